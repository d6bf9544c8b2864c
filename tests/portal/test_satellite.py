import base64
import zlib

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr

from portal.cli.main import main
from portal.jobs.models import Job
from portal.observations import uploading
from portal.observations.models import Source
from portal.products import planning as analyses
from portal.products.models import Region
from portal.satellite import planning
from portal.satellite.models import Estimator
from portal.watch import planning as watching
from portal.watch.models import Watch
from tests.clouds import image_dataset
from tests.himawari import write_disk
from tests.portal.office import work
from tests.samples import LAT, LON, at, gauge_text, radar_dataset, save

ENDS = ["08:00", "09:00", "10:00"]
CLOCKS = [f"{hour:02}:{minute}" for hour in (7, 8, 9) for minute in ("00", "30")]
VIEW = {"west": 130, "east": 130.4, "south": 33, "north": 33.3, "width": 40, "height": 30}
WEST_ONLY = np.where(np.arange(40) < 32, 2, np.nan)


def images(clocks=CLOCKS, kelvin=210):
    return image_dataset(kelvin, clocks, LON, LAT)


@pytest.fixture
def estimator(office):
    """The radar sees the west, where the gauges make it 4 mm. The cloud is 210 K everywhere."""
    office.upload(radar_dataset(WEST_ONLY, ENDS), office.radar, "radar.nc")
    office.upload(gauge_text(4, ENDS), office.gauges, "gauges.csv")
    office.satellite = Source.objects.create(name="<b>Sat</b>", kind="satellite")
    office.images = office.upload(images(), office.satellite, "images.nc")
    region = office.open_region()
    region.method, region.gauge_fill = "mean-field-bias", False
    region.save()
    region.sources.add(office.satellite)
    analyses.plan(region)
    work()
    return Estimator.objects.get()


def change(estimator, **settings):
    vars(estimator).update(settings)
    planning.save(estimator, None)
    work()


def last_analysis(estimator):
    return estimator.region.analyses().latest("end")


def pixels(raster):
    return np.frombuffer(zlib.decompress(base64.b64decode(raster["counts"])), "<u2").reshape(30, 40)


def test_images_become_estimates_without_touching_the_analysis(estimator):
    products = estimator.estimates().order_by("end")
    assert [(p.method, p.end) for p in products] == [("tuned", at(end)) for end in ENDS]
    assert np.isnan(last_analysis(estimator).layer("precipitation_amount")[:, 32:]).all()
    assert not Job.objects.filter(status="failed").exists()


def test_filling_blends_keeps_the_scores_and_can_be_undone(estimator):
    before = last_analysis(estimator)
    change(estimator, method="nakamura-infrared", fills=True, blend_km=5)
    filled = last_analysis(estimator)
    rain_mm, share = (filled.layer(n)[15] for n in ("precipitation_amount", "satellite_share"))
    assert rain_mm[[31, 39]] == pytest.approx([4, 5.623], abs=1e-3)
    assert 4 < rain_mm[32] < 5
    assert share[[31, 39]].tolist() == [0, 1]
    assert filled.sums == before.sums
    assert filled.notes[:-1] == before.notes
    assert "images.nc" in [upload.name for upload in filled.inputs.all()]
    assert {p.method for p in estimator.estimates()} == {"nakamura-infrared"}
    change(estimator, fills=False)
    assert last_analysis(estimator).file == before.file


def test_tuning_learns_only_what_the_radar_saw_and_comes_to_rest(estimator, office):
    before = estimator.estimates().latest("end")
    change(estimator, fills=True)
    assert estimator.estimates().latest("end") == before
    assert before.details["cells"] == 3 * 15 * 10  # of a canvas of 15 × 13
    office.upload(gauge_text(8, ENDS), office.gauges, "more.csv")
    assert last_analysis(estimator).layer("precipitation_amount") == pytest.approx(8, rel=0.02)
    assert estimator.estimates().latest("end").details["cells"] == before.details["cells"]


def test_later_images_revise_the_life_cycle_within_its_hindsight(estimator, office):
    change(
        estimator,
        method="life-cycle",
        options={"echo_curve": ",".join(["0.5"] * 8), "hindsight_h": 1},
    )
    earlier, latest = (estimator.estimates().get(end=at(end)) for end in ENDS[1:])
    assert "no later image" in str(latest.notes)
    office.upload(images(["10:00", "10:30"]), office.satellite, "later.nc")
    assert estimator.estimates().get(end=at("09:00")) == earlier
    assert "no later image" not in str(estimator.estimates().get(end=at("10:00")).notes)


def test_withdrawing_the_images_withdraws_the_estimates_and_the_filling(estimator, office):
    change(estimator, fills=True)
    uploading.withdraw(office.images, office.user)
    work()
    assert not estimator.estimates().exists()
    assert "satellite_share" not in last_analysis(estimator).layers


def test_the_map_marks_filled_cells_and_shows_periods_without_radar(estimator, office, as_role):
    change(estimator, method="nakamura-infrared", fills=True)
    office.upload(images(["10:00", "10:30"]), office.satellite, "later.nc")
    viewer, path = as_role("viewer"), f"/map/{estimator.pk}"
    assert len(viewer.get(f"{path}/timeline/").json()["steps"]) == 4

    def get(what, end, **query):
        query = VIEW | {"span": "1h", "end": f"2024-07-01T{end}Z"} | query
        return viewer.get(f"{path}/{what}/", query).json()

    frame = get("frame", "10:00", backdrop="on")
    assert ((pixels(frame["filled"]) > 0) == np.isnan(WEST_ONLY)).all()
    assert (pixels(frame["beneath"]["raster"]) == 21000).all()
    assert "from the satellite" in frame["legend"]
    alone = get("frame", "11:00")
    assert (pixels(alone["raster"]) == 562).all()
    assert "from the satellite alone" in alone["summary"]
    assert pixels(get("frame", "11:00", span="3h")["raster"])[0, 0] == 1362
    assert "13.62" in get("series", "11:00", span="3h", lon=130.01, lat=33.1)["summary"]
    for layer in ("radar_amount", "satellite_albedo"):
        assert "nothing" in get("frame", "11:00", layer=layer)
    assert pixels(get("frame", "10:00", layer="satellite_share")["raster"])[0, 0] == 0


def test_every_method_has_a_page_and_trials_stay_apart(estimator, as_role):
    analyst, path = as_role("analyst"), estimator.get_absolute_url()
    assert analyst.post(f"{path}run/").status_code == 302
    work()
    assert estimator.estimates().filter(part="").count() == 3
    page = analyst.get(path)
    assert "needs a sounding" in page.text
    for row in page.context["rows"]:
        assert analyst.get(f"{path}methods/{row['method'].name}/").status_code == 200
    assert not Job.objects.filter(error__template__startswith="Internal").exists()
    analyst.post(f"{path}methods/cold-cloud/", {"cold-cloud.rate_mm_h": 7})
    work()
    assert estimator.estimates().get(method="cold-cloud").max_mm == pytest.approx(7)
    refused = analyst.post(f"{path}methods/life-cycle/", {"life-cycle.echo_curve": "1,2"})
    assert "must list 8 numbers" in refused.text
    assert len(analyst.get(f"{path}maps/?left=stout").json()["layout"]["annotations"]) == 4
    assert "<b>Sat" not in analyst.get("/satellite/").text


def test_viewers_read_and_analysts_change(estimator, as_role):
    viewer, path = as_role("viewer"), estimator.get_absolute_url()
    for page in ("", "studies/", "methods/stout/"):
        assert viewer.get(path + page).status_code == 200
    for page in ("run/", "studies/", "methods/stout/", "settings/"):
        assert viewer.post(path + page).status_code == 403
    assert viewer.post(f"/api/v1/satellite-regions/{estimator.pk}/run").status_code == 403
    settings = {"method": "tuned", "blend_km": 9, "fills": "on", "tuned.levels_mm": "3"}
    assert as_role("analyst").post(f"{path}settings/", settings).status_code == 302
    work()
    assert "chance_of_3_mm" in estimator.estimates().latest("end").layers


def test_the_api(estimator, as_role):
    analyst, path = as_role("analyst"), f"/api/v1/satellite-regions/{estimator.pk}"

    def send(verb, url, **body):
        return getattr(analyst, verb)(url, body, content_type="application/json")

    assert len(analyst.get("/api/v1/satellite-images?band=infrared").json()["results"]) == 6
    ran = send("post", f"{path}/run", method="stout", after="2024-07-01T08:00Z")
    assert (ran.status_code, len(ran.json())) == (202, 2)
    for bad in ({"method": "no"}, {"options": {"memory_h": -1}}, {"options": []}):
        assert send("post", f"{path}/run", **bad).status_code == 400
        assert send("patch", path, **bad).status_code == 400
    assert send("patch", path, method="stout").status_code == 200
    study = send("post", "/api/v1/satellite-studies", region=estimator.pk).json()
    work()
    assert list(estimator.estimates().values_list("method", "part")) == [("stout", "")] * 3
    assert "too few boxes" in Job.objects.get(pk=study["job"]).error["template"]


def test_the_watch_forecasts_from_the_estimates(estimator):
    change(estimator, method="nakamura-infrared")
    watch = Watch.objects.create(region=estimator.region, basis="satellite")
    watching.refresh(watch)
    work()
    assert not Job.objects.filter(status="failed").exists()
    first_hour = watch.forecasts().get(lead_minutes=60)
    assert first_hour.layer("precipitation_amount")[15, 30] == pytest.approx(5.623, rel=0.05)


def test_segments_in_a_region_without_radar(office, as_role, tmp_path):
    source, analyst = Source.objects.create(name="Himawari", kind="satellite"), as_role("analyst")
    for path in write_disk(tmp_path, at("03:00"), lambda lon, lat: 240 + 0 * lat, side=220):
        if "S0310" not in path.name:
            office.upload(path.read_bytes(), source, path.name)
    overview = analyst.get("/satellite/")
    (row,) = overview.context["page"]
    assert "left unseen: 3." in analyst.get(row.get_absolute_url()).text
    assert analyst.get("/satellite/regions/new/").status_code == 200
    form = {"name": "Sea", "period_minutes": 60, "source": source.pk, "cell_deg": 1}
    assert "Give west" in analyst.post("/satellite/regions/new/", form | {"bounds": "1,2"}).text
    analyst.post("/satellite/regions/new/", form | {"bounds": "175,5,-175,30"})
    work()
    rain_mm = Region.objects.get().products.get().layer("precipitation_amount")
    assert np.isnan(rain_mm[3]).all()
    assert rain_mm[-1] == pytest.approx(1.007, abs=0.01)


def test_the_command_tunes_fills_and_ignores_what_it_filled(tmp_path, capsys):
    given = ["--images", save(images(), tmp_path / "images.nc")]
    radar, out = save(radar_dataset(WEST_ONLY, ENDS), tmp_path / "radar.nc"), tmp_path / "out.nc"

    def satellite(*words):
        return main(["satellite", *map(str, [*given, *words])]), capsys.readouterr().err

    assert satellite("--radar", radar, "--fill", "--method", "cold-cloud", "--out", out)[0] == 0
    with xr.open_dataset(out) as written:
        assert written.precipitation_amount[-1, 0, 0] == written.satellite_share[-1, 0, 0] + 2
        assert 2.2 < written.precipitation_amount[-1, 0, -1] <= 3
    code, notes = satellite("--radar", out, "--out", tmp_path / "again.nc")
    assert (code, "Tuned on 450 cells" in notes) == (0, True)
    code, cause = satellite("--method", "nakamura-visible", "--out", tmp_path / "none.nc")
    assert (code, "needs the visible band" in cause) == (1, True)
    assert not (tmp_path / "none.nc").exists()
    assert "Its kind is “images”" in satellite("--radar", given[1], "--out", out)[1]


@pytest.mark.parametrize("ending", ["csv", "tif"])
def test_a_period_that_cannot_be_answered_is_written_unseen(tmp_path, capsys, ending):
    by_day = image_dataset(0.5, ["03:00", "15:00"], LON, LAT, "albedo", "1").isel(time=[1, 0])
    paths = [save(by_day, tmp_path / "vis.nc"), save(images(["02:00"]), tmp_path / "ir.nc")]
    out = tmp_path / f"out.{ending}"
    words = ["--images", *paths, "--method", "nakamura-visible", "--out", out]
    assert main(["satellite", *map(str, words)]) == 0
    assert "It is night" in capsys.readouterr().err
    if ending == "csv":
        counts = pd.read_csv(out).groupby("end").precipitation_amount.count()
        assert counts.tolist() == [0, 1200, 0]
    else:
        with rasterio.open(out) as written:
            assert np.isfinite(written.read([1, 4, 7])).sum(axis=(1, 2)).tolist() == [0, 1200, 0]


def test_verification_splits_by_what_was_filled(estimator, as_role, tmp_path, capsys):
    change(estimator, fills=True, blend_km=3)
    grid = as_role("viewer").get(f"/products/{last_analysis(estimator).pk}/grid.nc")
    (tmp_path / "filled.nc").write_bytes(b"".join(grid.streaming_content))
    words = ["--estimate", tmp_path / "filled.nc", "--json"]
    words += ["--reference", save(radar_dataset(4), tmp_path / "truth.nc")]
    assert main(["verify", *map(str, words)]) == 0
    report = capsys.readouterr().out
    assert all(f'"{share}"' in report for share in ("satellite_share", "none", "part", "whole"))
