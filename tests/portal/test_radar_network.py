import io
import zipfile
from dataclasses import replace

import numpy as np
import pytest
import rasterio
from django.core.files.base import ContentFile
from django.urls import reverse

from analysis.core.errors import InputError
from analysis.core.periods import HOUR, Period
from analysis.core.polar import Mode
from portal.common.text import localised
from portal.jobs import planner
from portal.jobs.graph import Topic
from portal.jobs.models import Job
from portal.observations import loading, uploading
from portal.observations.models import OtherGrid, PolarScan, Scan, Source
from portal.products import proposals, rulings
from portal.products.models import Product, Ruling
from portal.products.radar_input import radar_input
from portal.radar import planning, studies
from portal.radar.models import RadarFit, RadarStudy
from tests.portal.office import work
from tests.radar_samples import (
    NOON,
    PAIR,
    dx,
    grib2,
    obstructed,
    odim_bytes,
    pair_of_radars,
    shower_gauges,
    showers,
    sweep,
    volume,
)  # fmt: skip

JSON = "application/json"
AMOUNT = "precipitation_amount"


def send(office, volumes):
    sources = {
        name: Source.objects.get_or_create(name=f"<b>{name}</b>", kind="radar")[0] for name in PAIR
    }
    return [
        office.upload(odim_bytes(v, office.folder), sources[v.name], "scan.h5") for v in volumes
    ]


@pytest.fixture
def network(office):
    """An hour of two radars, 3 dB high and low, in the region that is proposed for them."""
    send(office, pair_of_radars(range(20, 61, 20)))
    office.upload(shower_gauges(), office.gauges, "gauges.csv")
    (proposal,) = proposals.open_proposals()
    proposal.region.method = "mean-field-bias"
    proposal.region.save()
    proposal.region.sources.set(proposal.sources)
    work()
    assert not Job.objects.filter(status="failed")
    return proposal.region.network


def current(network, kind):
    return network.region.products.filter(kind=kind, is_current=True).order_by("end", "part")


def at(product, layer, lon, lat=33.0):
    return product.grid.load().sample(product.layer(layer), lon, lat)


def gains(network):
    return {fit.source.name[3:7]: fit.a for fit in network.fits.all()}


def test_scans_become_a_calibrated_composite_and_an_analysis(network):
    assert gains(network) == pytest.approx({"West": 0.649, "East": 1.54}, rel=0.02)
    assert [current(network, kind).count() for kind in ("radar", "composite", "analysis")] == [
        6,
        3,
        1,
    ]
    analysis, lon = current(network, "analysis").get(), np.array([129.4, 130.05, 130.7])
    assert at(analysis, "radar_amount", lon) == pytest.approx(showers(lon, 33), rel=0.06)
    west, east = (Source.objects.get(name__contains=name).pk for name in PAIR)
    assert at(analysis, "radar_used", lon[::2]).tolist() == [west, east]
    assert at(analysis, "beam_height", 129.4) == pytest.approx(508, abs=15)
    assert analysis.inputs.count() == 7
    assert not any(
        "also those that a score withholds" in localised(note) for note in analysis.notes
    )


def test_running_again_changes_nothing_and_late_data_makes_a_revision(network, office, as_role):
    before = Product.objects.count()
    assert as_role("analyst").post(f"/api/v1/radar-networks/{network.pk}/run").status_code == 202
    planner.follow(Topic.BACKFILL, Period(NOON, NOON + HOUR), region=network.region)
    work()
    assert Product.objects.count() == before
    uploading.withdraw(office.gauges.uploads.get(), office.user)
    work()
    assert {fit.basis for fit in network.fits.all()} == {"overlaps"}
    assert "other radars only" in localised(current(network, "composite").first().notes[0])


def test_a_radar_that_drops_out_leaves_its_neighbour_s_values_and_a_note(network, office, as_role):
    send(office, [v for v in pair_of_radars(range(80, 121, 20)) if v.name == "West"])
    analysis = current(network, "analysis").last()
    assert analysis.end == NOON + 2 * HOUR
    assert at(analysis, AMOUNT, 130.405) == pytest.approx(showers(130.405, 33), rel=0.06)
    assert np.isnan(at(analysis, AMOUNT, 130.8))
    assert any("No scans from <b>East</b>" in localised(note) for note in analysis.notes)
    radars = as_role("viewer").get(f"/api/v1/radar-networks/{network.pk}/radars").json()
    assert [radar["is_silent"] for radar in radars] == [False, True]


def test_products_go_with_their_scans_or_their_radar(network, office):
    west, east = network.radars()
    network.region.sources.remove(east)
    work()
    assert {product.part for product in current(network, "radar")} == {str(west.pk)}
    assert np.isnan(at(current(network, "analysis").get(), AMOUNT, 130.8))
    for upload in west.uploads.all():
        uploading.withdraw(upload, office.user)
    work()
    assert not network.region.products.filter(
        is_current=True, kind__in=["radar", "composite", "analysis"]
    )
    assert not RadarFit.objects.exists()


def test_new_settings_replace_the_composites_of_the_old(network, as_role):
    url, client = f"/radars/networks/{network.pk}/settings/", as_role("analyst")
    form = client.get(url).context["form"]
    given = {field.name: field.value() for field in form} | {
        "compositing": "maximum",
        "network": "none",
    }
    assert client.post(url, given | {"step_minutes": 30}).status_code == 302
    work()
    network.refresh_from_db()
    assert network.options == {"compositing": "maximum", "network": "none"}
    assert [(p.method, p.period.hours) for p in current(network, "composite")] == [
        ("maximum", 0.5)
    ] * 2
    assert at(current(network, "analysis").get(), "radar_amount", 130.05) == pytest.approx(
        1.54 * showers(130.05, 33), rel=0.06
    )
    refused = client.patch(f"/api/v1/radar-networks/{network.pk}", {"options": {"x": 1}}, JSON)
    assert (refused.status_code, "no option “x”" in refused.text) == (400, True)


def test_a_terrain_among_the_sources_blocks_the_beam(network, office):
    heights = np.zeros((100, 100), "f4")
    heights[:, 58:62] = 2000  # a wall at 129.6 E
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.01, 0, 129, 0, -0.01, 33.5)}
    with rasterio.open(
        office.folder / "a.tif", "w", "GTiff", 100, 100, 1, dtype="float32", **place
    ) as image:
        image.write(heights, 1)
    terrain = Source.objects.create(name="Hills", kind="terrain")
    assert office.upload((office.folder / "a.tif").read_bytes(), terrain, "a.tif").kind == "terrain"
    network.region.sources.add(terrain)
    work()
    analysis, lon = current(network, "analysis").get(), [129.4, 129.7]
    assert np.isnan(at(analysis, "radar_amount", lon)).tolist() == [True, False]
    assert at(analysis, "gauge_share", lon).tolist() == [1, 0]


def test_an_adopted_relation_is_applied(network, office, as_role):
    west, client = network.radars()[0], as_role("analyst")
    page = client.post("/radars/zr/", {"source": west.pk, "gauges": office.gauges.pk}, follow=True)
    assert "The fit is being made" in page.text
    work()
    study = RadarStudy.objects.get()
    page = client.get(study.get_absolute_url())
    assert ("Graphical method" in page.text, "<b>West" in page.text) == (True, False)
    study.result["rows"][0]["is_stable"] = False
    study.save()
    url = f"/api/v1/radar-studies/{study.pk}/adopt"
    assert "unstable" in client.post(url, {}, JSON).text
    b, beta = map(
        float, client.post(url, {"even_if_unstable": True}, JSON).json()["facts"]["zr"].split(",")
    )
    assert (b, beta) == pytest.approx((399, 1.6), rel=0.06)
    work()
    assert gains(network)["West"] == pytest.approx(1, abs=0.03)


def test_a_rain_types_fit_holds_in_its_periods_and_a_cells_fit_is_refused(network, office, as_role):
    west, client, half = network.radars()[0], as_role("analyst"), Period(NOON, NOON + 2 * HOUR / 3)
    asked = {"source": west.pk, "gauges": office.gauges.pk, "rain_types": f"front={half}"}
    client.post("/radars/zr/", asked)
    work()
    study = RadarStudy.objects.get()
    rows, url = study.result["rows"], f"/api/v1/radar-studies/{study.pk}/adopt"
    number = next(i for i, row in enumerate(rows) if row["rain_type"])
    before = [
        at(p, "precipitation_rate", 129.6) for p in current(network, "radar").of_radars(west.pk)
    ]
    for _twice in range(2):
        assert client.post(url, {"fit": number}, JSON).json()["facts"]["zr"].count("@") == 1
    work()
    after = [
        at(p, "precipitation_rate", 129.6) for p in current(network, "radar").of_radars(west.pk)
    ]
    assert np.divide(after, before) == pytest.approx([0.649, 0.649, 1], rel=0.05)
    rows[0]["cell"] = "G1"
    study.save()
    assert "holds only there" in client.post(url, {}, JSON).text


def test_a_relation_changes_grids_of_rate_and_is_refused_for_hourly_totals(office):
    office.upload(grib2([1, 2, 3, 3], 2, 2, table=(0, 40, 100)), office.radar)
    with pytest.raises(InputError, match="over 15 minutes"):
        studies.adopt_fact(office.radar, "zr", "400,1.6", NOON)
    Scan.objects.update(start=NOON - HOUR / 6, quantity="rate")
    region, hour = office.open_region(), Period.ending(NOON, HOUR)
    before = radar_input(region, hour)
    studies.adopt_fact(office.radar, "zr", "400,1.6", NOON - HOUR)
    after = radar_input(region, hour)
    assert after.frames[0].load().max() == pytest.approx(10 * 0.5 ** (1 / 1.6))
    assert after.identity != before.identity


def test_a_ruling_takes_a_gauge_out_of_the_gains_and_lifting_it_puts_it_back(network, office):
    def compared():
        return network.fits.get(source=network.radars()[0]).gauges

    before, station = compared(), office.gauges.stations.get(code="G3")
    rulings.make(ruling := Ruling(station=station, verdict="reject", start=NOON, by=office.user))
    work()
    assert compared() == before - 1
    rulings.lift(ruling, office.user)
    work()
    assert compared() == before


def test_a_clutter_map_is_learned_adopted_and_set_aside(office, as_role):
    for minute in range(4):
        scan = obstructed(np.full((360, 60), -np.inf), (minute + 1) / 6)
        office.upload(odim_bytes(scan, office.folder), office.radar)
    (proposal,) = proposals.open_proposals()
    proposal.region.save()
    proposal.region.sources.set(proposal.sources)
    client = as_role("analyst")
    client.post("/radars/clutter/", {"source": office.radar.pk, "fewest_scans": 4})

    def heaviest_mm():
        work()
        return max(product.max_mm for product in current(proposal.region.network, "composite"))

    assert heaviest_mm() > 1
    study = RadarStudy.objects.get()
    assert "Lost share of the beam" in client.get(study.get_absolute_url()).text
    assert "Stop using it" in client.post(f"/radars/studies/{study.pk}/adopt/", follow=True).text
    assert heaviest_mm() == 0
    url = f"/api/v1/radar-studies/{study.pk}/set-aside"
    assert [as_role(role).post(url).status_code for role in ("viewer", "analyst")] == [403, 204]
    assert heaviest_mm() > 1


def test_a_late_sounding_places_the_bright_band(network, office):
    network.options = {"profile": "bright-band"}
    network.save()
    planning.plan(network)
    work()
    before = at(current(network, "radar").first(), AMOUNT, 129.25)
    levels = "2024-07-01T12:00Z,1000,0,6\n2024-07-01T12:00Z,800,2000,-6\n"
    air = Source.objects.create(name="Air", kind="sounding")
    sounding = office.upload("time,pressure_hPa,height_m,temperature_C\n" + levels, air)
    total = current(network, "radar").first()
    assert at(total, AMOUNT, 129.25) < 0.7 * before  # the beam is at 700 m there
    assert sounding in total.inputs.all()


def test_levels_fitted_to_the_archive_are_used_on_import(office, as_role):
    def hour(last):
        return grib2(
            [2, 213, 3, 109, 4, 57, 5, 40, last], 16, 25, table=(0, 5, 15, 25, 35), highest=5
        )

    client = as_role("analyst")
    assert office.upload(hour(1), office.radar).status == "stored"
    asked = {"kind": "levels", "source": office.radar.pk}
    assert (
        client.post("/api/v1/radar-studies", asked | {"options": {"x": 1}}, JSON).status_code == 400
    )
    study = RadarStudy.objects.get(
        pk=client.post("/api/v1/radar-studies", asked, JSON).json()["id"]
    )
    work()
    assert "Adopted" in client.post(f"/radars/studies/{study.pk}/adopt/", follow=True).text
    office.upload(hour(0), office.radar)
    # Counts that halve from level to level put a value at 0.44 of its level.
    assert np.unique(Scan.objects.get().load())[1] == pytest.approx(1.44, abs=0.01)


def test_pages_and_routes_are_for_their_roles_and_keep_names_as_text(network, as_role, client):
    viewer, scan = as_role("viewer"), PolarScan.objects.first()
    pages = [
        "",
        f"networks/{network.pk}/",
        f"networks/{network.pk}/?end=x",
        f"scans/{scan.pk}/?sweep=9&moment=x",
        "zr/",
        "levels/",
    ]
    for url in (f"/radars/{page}" for page in pages):
        answer = viewer.get(url)
        assert (answer.status_code, "<b>West" in answer.text, client.get(url).status_code) == (
            200,
            False,
            302,
        )
    for route in ("polar-scans", "other-grids", "radar-networks", "radar-fits", "radar-studies"):
        assert [c.get(f"/api/v1/{route}").status_code for c in (viewer, client)] == [200, 401]
    writes = [
        f"/radars/networks/{network.pk}/settings/",
        "/radars/zr/",
        "/radars/studies/1/adopt/",
        f"/api/v1/radar-networks/{network.pk}/run",
        "/api/v1/radar-studies",
        "/api/v1/radar-studies/1/adopt",
    ]
    assert {viewer.post(url).status_code for url in writes} == {403}
    assert viewer.patch(f"/api/v1/radar-networks/{network.pk}", {}, JSON).status_code == 403
    view = {
        "west": 129,
        "east": 131,
        "south": 32,
        "north": 34,
        "width": 40,
        "height": 40,
        "span": "1h",
        "end": "2024-07-01T13:00Z",
    }
    layers = [
        layer.name
        for layer in viewer.get("/").context["layers"]
        if layer.kind in ("radar", "composite")
    ]
    assert len(layers) == 9
    for layer in layers:
        assert (
            viewer.get(reverse("map-frame", args=[network.pk]), view | {"layer": layer}).status_code
            == 200
        )


def test_a_stored_volume_keeps_its_moments_rhis_ray_times_and_wavelength(office, as_role):
    ppi = sweep([np.nan, -np.inf, 30], gates=3, ZDR=1.5, KDP=0.5, HCLASS=7)
    angles = np.linspace(0, 40, 360)
    rhi = replace(
        ppi, mode=Mode.RHI, fixed_deg=90, elevation_deg=angles, time_s=ppi.time_s + angles
    )
    office.upload(odim_bytes(volume(ppi, rhi), office.folder), office.radar)
    (stored,) = loading.volumes(office.radar, Period.ending(NOON, HOUR))
    assert (stored.wavelength_m, [s.mode for s in stored.sweeps]) == (0.053, [Mode.PPI, Mode.RHI])
    np.testing.assert_allclose(stored.sweeps[1].time_s - NOON.timestamp(), angles, atol=1e-5)
    for name, values in ppi.moments.items():
        np.testing.assert_allclose(stored.sweeps[1].moments[name], values)
    viewer, pk = as_role("viewer"), PolarScan.objects.get().pk
    assert viewer.get(f"/api/v1/polar-scans/{pk}/sweeps/0/DBZH").json()["values"][0] == [
        None,
        -999,
        30,
    ]
    assert "ZDR · RHI 90.0°" in viewer.get(f"/radars/scans/{pk}/?sweep=1&moment=ZDR").text


def test_each_file_of_an_archive_is_an_upload_and_only_rain_is_rain(office, as_role):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, content in {
            "rain": grib2([0, 1, 2, 3], 2, 2),
            "tops": grib2([0, 1, 2, 3], 2, 2, parameter=(15, 192)),
            "forecast": grib2([3, 3, 3, 3], 2, 2, forecast=True),
            "cut": grib2([0, 1, 2, 3], 2, 2)[:-9],
        }.items():
            archive.writestr(name, content)
    upload = office.upload(buffer.getvalue(), office.radar, "all.zip")
    assert [member.status for member in upload.members.order_by("pk")] == ["stored"] * 3 + [
        "refused"
    ]
    assert len(radar_input(office.open_region(), Period.ending(NOON, HOUR)).frames) == 1
    assert [grid.variable for grid in OtherGrid.objects.order_by("pk")] == [
        "echo_top",
        "rain_forecast",
    ]
    for grid in OtherGrid.objects.all():
        assert "not observed rain" in as_role("viewer").get(f"/radars/grids/{grid.pk}/").text
    uploading.withdraw(upload, office.user)
    assert (Scan.objects.count(), OtherGrid.objects.count()) == (0, 0)


def test_another_radar_s_file_asks_for_a_source_of_its_own(office):
    asking = office.upload(dx(), office.radar)
    assert asking.open_facts == ["site"]
    uploading.answer(asking, office.user, None, {"site": "8,48,900"})
    work()
    assert office.radar.polar_scans.get().site.height_m == 900
    others = [dx().replace(b"10908", b"10832"), odim_bytes(volume(sweep(30)), office.folder)]
    assert [(u.status, u.source) for u in (office.upload(c, office.radar) for c in others)] == [
        ("questions", None)
    ] * 2


def test_a_file_sent_again_while_it_is_read_is_queued_once(office):
    first, _new = uploading.receive(ContentFile(dx(), "a"), office.user, office.radar)
    Job.objects.claim(first.job_id)
    uploading.receive(ContentFile(dx(), "a"), office.user, office.radar)
    assert Job.objects.count() == 1
