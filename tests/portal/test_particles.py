import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from django.test import Client

from analysis.core.periods import HOUR
from analysis.radar.gridding import grid_in
from analysis.synthetic.odim import write_odim
from analysis.synthetic.polarimetric import PolarimetricRadar
from analysis.synthetic.videosonde import write_flights_file
from portal.cli.main import main
from portal.observations import uploading
from portal.observations.models import Reading, Source, StoredGrid
from portal.particles.models import GraupelRadar, GraupelScan, ParticleStudy, SondeFlight
from portal.products.map_layers import layers_of
from portal.products.models import Product, Region
from tests.particle_samples import (
    DROP_MM,
    SITE,
    START,
    STEADY,
    TRUE_W,
    campaign,
    rd80_file,
    telegram,
)
from tests.portal.office import work

JSON = {"content_type": "application/json"}
FACTS = {"time_zone": "UTC", "site": "130.7,32.3,5"}


@pytest.fixture
def ground(office):
    return Source.objects.create(name="<b>x</b>", kind="disdrometer", facts=FACTS)


def minutes(first, last, count=10):
    return "".join(telegram(minute, {649: count}) for minute in range(first, last + 1))


def volume_file(folder, minute=1, elevations_deg=(1.0, 15.0, 20.0)):
    radar = PolarimetricRadar(STEADY, SITE, np.random.default_rng(0), reach_m=30_000)
    volume = radar.volume(START.timestamp() + 60 * minute, elevations_deg)
    return write_odim(folder / f"volume-{minute}.h5", volume)


def test_overlapping_uploads_count_once_and_serve_as_a_gauge(office, ground, as_role):
    def stored_drops():
        days_mm = sum(day.rain_mm for day in ground.disdrometer.days.all())
        return [
            round(mm / DROP_MM, -1)
            for mm in (days_mm, *Reading.objects.order_by("end").values_list("rain_mm", flat=True))
        ]

    office.upload(minutes(1, 15), ground)
    as_role("analyst").post(f"/disdrometers/{ground.pk}/settings/", {"is_gauge": "on"})
    later = office.upload(minutes(11, 20, 20), ground)
    assert "Already stored" in later.warnings[-1]["template"]
    assert stored_drops() == [300, 100, 200]
    assert Reading.objects.first().station.source.kind == "gauges"
    uploading.withdraw(later, office.user)
    work()
    assert stored_drops() == [150, 100]


def test_another_instrument_is_refused_and_nothing_is_lost(office, ground, tmp_path):
    office.upload(minutes(1, 2), ground)
    upload = office.upload(rd80_file(tmp_path / "rd80.txt").read_bytes(), ground)
    assert (upload.status, ground.disdrometer.days.get().records) == ("refused", 2)


def test_a_disdrometers_page_and_routes(office, ground, as_role):
    office.upload(minutes(1, 20, 2), ground)
    viewer, path = as_role("viewer"), f"/disdrometers/{ground.pk}/"
    page = viewer.get(path).text
    assert "&lt;b&gt;x" in page
    assert "too few particles" in page
    assert "means of days" in viewer.get(path, {"start": "2024-01-01", "end": "2024-12-31"}).text
    assert "No record passes" in viewer.get(path, {"start": "2020-01-01"}).text
    assert "must be under" in viewer.get(path, {"min_mm": 9, "max_mm": 2}).text
    assert len(viewer.get(f"{path}windows.csv").text.splitlines()) == 3
    asked = {"start": "2024-07-01T09:00Z", "end": "2024-07-01T10:00Z", "option": "window_min=5"}
    windows = viewer.get(f"/api/v1/disdrometers/{ground.pk}/windows", asked).json()
    assert windows["rain_mm"] == pytest.approx([10 * DROP_MM] * 4, rel=1e-4)
    assert windows["mu"] == [None] * 4


def test_studies_lead_from_flights_and_spectra_to_a_radars_settings(
    office, ground, as_role, tmp_path
):
    (flight,), rhis = campaign(1)
    sondes, analyst = Source.objects.create(name="Sondes", kind="videosonde"), as_role("analyst")
    office.upload(write_flights_file(tmp_path / "f.csv", [flight]).read_bytes(), sondes)
    growing = replace(STEADY, rate_mm_h=lambda time_s, lon, _lat: 5 + 0 * lon + time_s % 3600 / 99)
    office.upload(rd80_file(tmp_path / "rd80.txt", cloud=growing).read_bytes(), ground)
    for rhi in rhis:
        office.upload(write_odim(tmp_path / "rhi.h5", rhi).read_bytes(), office.radar)
    stored = SondeFlight.objects.get()
    assert stored.track.coords[-1][2] == flight.height_m[-1]
    assert "Radar on the path" in analyst.get(stored.get_absolute_url()).text
    profile = analyst.get(f"/api/v1/flights/{stored.pk}/profile").json()
    assert len(profile["path"]["dbz"]) == len(rhis)
    particles = analyst.get(f"/api/v1/flights/{stored.pk}/particles").json()
    assert len(particles["type"]) == flight.particle_s.size
    assert len(analyst.get("/api/v1/flights", {"bbox": "130,32,131,33"}).json()["results"]) == 1
    given = {"sondes": sondes.pk, "disdrometer": ground.pk, "radar": office.radar.pk}
    given["window_min"] = 4
    for kind in ("fits", "flights", "calibration"):
        assert analyst.post(f"/particle-studies/new/{kind}/", given).status_code == 302
    work()
    fits, flights, calibration = ParticleStudy.objects.order_by("pk")
    assert "It needs 5" in analyst.get(calibration.get_absolute_url()).text  # RHIs cannot serve
    asked = {"part": "mu_lambda", "radar": office.radar.pk}
    refused = analyst.post(f"/api/v1/particle-studies/{fits.pk}/adopt", asked, **JSON)
    assert "spectra of graupel" in refused.text  # these are of rain
    assert "RMSE D99" in analyst.get(flights.get_absolute_url()).text
    flights.result["mu_lambda"] = {
        "relation": "0,0.5,2",
        "b": 0.5,
        "c": 2,
    }  # one flight has too few stretches
    flights.save()
    for study, part in (
        (fits, "zr"),
        (fits, "rain_relations"),
        (flights, "mu_lambda"),
        (flights, "graupel"),
    ):
        assert "Adopt for this radar" in analyst.get(study.get_absolute_url()).text
        asked = {"part": part, "radar": office.radar.pk}
        assert (
            analyst.post(f"/api/v1/particle-studies/{study.pk}/adopt", asked, **JSON).status_code
            == 204
        )
    radar = GraupelRadar.objects.get()
    assert radar.source.facts["zr"] == fits.result["zr"]["relation"]
    assert radar.parsed_options().mu_lambda == "0,0.5,2"
    assert radar.source.facts["rain_relations"] == fits.result["rain_relations"]["relation"]
    assert radar.parsed_options().density_g_cm3 == pytest.approx(0.3, rel=0.3)


def test_a_disdrometers_offset_reaches_both_the_rain_and_the_graupel(
    office, ground, as_role, tmp_path
):
    office.upload(rd80_file(tmp_path / "rd80.txt").read_bytes(), ground)
    low = PolarimetricRadar(STEADY, SITE, np.random.default_rng(0), gain_db=-4, reach_m=20_000)
    for minute in range(5, 60, 5):
        scan = low.volume(START.timestamp() + 60 * minute, (1.0,))
        office.upload(write_odim(tmp_path / "scan.h5", scan).read_bytes(), office.radar)
    region = Region.objects.create(
        name="Bay", grid=StoredGrid.of(grid_in((130.5, 32.1, 130.7, 32.3), 2))
    )
    region.sources.add(office.radar)
    GraupelRadar.objects.create(source=office.radar, is_active=False, options={"z_offset_db": 1})
    analyst, given = as_role("analyst"), {"disdrometer": ground.pk, "radar": office.radar.pk}
    analyst.post("/particle-studies/new/calibration/", given)
    work()

    def rain_mm():
        return np.nanmean(
            region.products.current("radar").earliest("end").layer("precipitation_amount")
        )

    before_mm = rain_mm()
    analyst.post(
        f"/particle-studies/{ParticleStudy.objects.get().pk}/adopt/", given | {"part": "offset_db"}
    )
    work()
    offset_db = GraupelRadar.objects.get().parsed_options().z_offset_db
    assert rain_mm() / before_mm == pytest.approx(10 ** (offset_db / 16), rel=0.01)
    assert offset_db == pytest.approx(4, abs=1.2)


def test_graupel_follows_its_scans_onto_the_map_and_goes_with_them(office, as_role, tmp_path):
    grid = StoredGrid.of(grid_in((130.2, 31.9, 131, 32.5), 2))
    region, analyst = Region.objects.create(name="Bay", grid=grid), as_role("analyst")
    upload = office.upload(volume_file(tmp_path).read_bytes(), office.radar)
    asked = {"source": office.radar.pk, "regions": [region.pk]}
    assert (
        analyst.post("/api/v1/graupel-radars", asked | {"options": {"x": 1}}, **JSON).status_code
        == 400
    )
    assert analyst.post("/api/v1/graupel-radars", asked, **JSON).status_code == 201
    work()
    page = f"/graupel/radars/{office.radar.pk}/"
    assert "freezing level is unknown" in analyst.get(page).text
    levels = "2024-07-01T09:00Z,1000,200,25\n2024-07-01T09:00Z,300,10200,-25\n"
    air = Source.objects.create(name="Air", kind="sounding")
    office.upload("time,pressure_hPa,height_m,temperature_C\n" + levels, air)
    assert "5200 m" in analyst.get(GraupelScan.objects.get().get_absolute_url()).text
    settings = {"method": "zhh-kdp", "regions": region.pk, "is_active": "on", "density_g_cm3": 0.3}
    analyst.post(f"{page}settings/", settings | {"correct_attenuation": "on"})
    office.upload(volume_file(tmp_path, 11).read_bytes(), office.radar)
    assert "the rain that follows" in analyst.get(page).text
    gates = analyst.get(
        f"/api/v1/graupel-scans/{GraupelScan.objects.last().pk}/gates?sweep=2"
    ).json()
    assert np.mean(gates["w_mm3_m3"]) == pytest.approx(TRUE_W, rel=0.25)
    layer = layers_of(region)[f"graupel-{office.radar.pk}"]
    shown = layer.total(region, replace(upload.period, end=START + HOUR))
    assert np.nanmax(layer.read(shown, np.s_[:, :])) > 5
    assert analyst.get(shown.products[0].get_absolute_url()).status_code == 200
    assert analyst.get(f"/products/{shown.products[0].pk}/grid.nc").status_code == 200
    uploading.withdraw(upload, office.user)
    work()
    assert GraupelScan.objects.count() == Product.objects.filter(is_current=True).count() == 1


def test_who_may_use_the_routes(office, ground, as_role):
    office.upload(minutes(1, 2), ground)
    lists = [
        "disdrometers",
        "spectrum-days",
        "flights",
        "particle-studies",
        "graupel-radars",
        "graupel-scans",
    ]
    for path in [
        "/disdrometers/",
        "/videosondes/",
        "/graupel/",
        *(f"/api/v1/{name}" for name in lists),
    ]:
        assert as_role("viewer").get(path).status_code == 200
        assert Client().get(path).status_code in (302, 401)
    for path in [
        f"/disdrometers/{ground.pk}/settings/", "/particle-studies/new/fits/",
        "/graupel/radars/1/settings/",
        "/particle-studies/1/adopt/", f"/api/v1/disdrometers/{ground.pk}/configure",
        "/api/v1/particle-studies", "/api/v1/particle-studies/1/adopt", "/api/v1/graupel-radars",
    ]:  # fmt: skip
        assert as_role("viewer").post(path).status_code == 403
        assert as_role("analyst").post(path).status_code in (200, 302, 400, 404)


def test_the_dsd_command_writes_windows_and_a_gauge(tmp_path, capsys):
    out, gauge = tmp_path / "out.csv", tmp_path / "gauge.csv"
    words = ["dsd", str(rd80_file(tmp_path / "rd80.txt")), "--time-zone", "UTC", "--json"]
    assert main([*words, "--as-gauge", str(gauge)]) == 1
    assert "Give --site" in capsys.readouterr().err
    assert main([*words, "--site", FACTS["site"], "--out", str(out), "--as-gauge", str(gauge)]) == 0
    assert json.loads(capsys.readouterr().out)["rain_mm"] == pytest.approx(12, rel=0.03)
    assert pd.read_csv(out).mu.between(0, 4.5).tolist() == [True] * 6
    main(["inspect", str(gauge), "--json"])
    assert json.loads(capsys.readouterr().out)["sum"] == pytest.approx(12, rel=0.03)


def test_the_dsd_command_follows_a_flight(tmp_path, capsys):
    flights, rhis = campaign(1)
    scans = [str(write_odim(tmp_path / f"{n}.h5", rhi)) for n, rhi in enumerate(rhis)]
    flown, out = write_flights_file(tmp_path / "f.csv", flights), tmp_path / "out.csv"
    assert main(["dsd", str(flown), "--out", str(out), "--radar", *scans]) == 0
    assert "density_g_cm3" in capsys.readouterr().out
    assert pd.read_csv(out).density_g_cm3.median() == pytest.approx(0.3, rel=0.3)


def test_the_graupel_command_writes_columns_and_gates(tmp_path, capsys):
    words = ["graupel", "--radar", str(volume_file(tmp_path)), "--option", "density_g_cm3=0.3"]
    words += ["--out", str(tmp_path / "columns.nc"), "--gates", str(tmp_path / "gates.nc")]
    assert main(words) == 1
    assert not list(tmp_path.glob("*.nc"))
    assert main([*words, "--freezing-level", "5200", "--json"]) == 0
    (scan,) = json.loads(capsys.readouterr().out)["scans"]
    with xr.open_dataset(tmp_path / "columns.nc", engine="netcdf4") as columns:
        assert 1000 * float(columns.graupel_column.sum()) == pytest.approx(scan["volume"], rel=0.1)
        rows, cols = columns.graupel_column[0].shape
        assert np.isnan(columns.graupel_column[0, rows // 2, cols // 2])  # above the radar
    with xr.open_dataset(tmp_path / "gates.nc", group="sweep_2", engine="netcdf4") as gates:
        assert float(gates.w_mm3_m3.mean()) == pytest.approx(TRUE_W, rel=0.25)
