import numpy as np
import pytest
import rasterio
import shapely

from analysis.core.periods import HOUR, Period
from analysis.hydrology.soil_water import Soil
from portal.common.text import localised
from portal.jobs.models import Job
from portal.observations import uploading
from portal.observations.models import Source
from portal.products import publishing
from portal.products.models import Product
from portal.watch import editing, planning
from portal.watch.models import Skill
from portal.watch.skill import recent_skill
from portal.watch.standings import ranked
from portal.watch.timeline import Timeline
from tests.portal.office import work
from tests.portal.watching import SQUARE, open_watch, rain, set_level
from tests.samples import at, filled, gauge_text


@pytest.fixture
def watch(office):
    yield open_watch(office)
    assert not Job.objects.filter(status="failed").exists()


def latest(watch, quantity):
    return watch.areas.get().latest[quantity]


def events(watch):
    return [(event.kind, f"{event.time:%H:%M}") for event in watch.events.order_by("pk")]


def soil_after(*hours_mm):
    soil = Soil.empty((1,))
    for rain_mm in hours_mm:
        soil = soil.after(rain_mm, 1)
    return pytest.approx(soil.index_mm[0], abs=0.01)


def test_a_forecast_is_three_calibrated_hours_and_a_repeat_adds_none(watch):
    hours = Timeline(watch).hours
    assert [(p.lead_minutes, p.end) for p in hours] == [(60 * n, at(f"1{n}:00")) for n in (1, 2, 3)]
    for product in hours:
        np.testing.assert_allclose(product.layer("precipitation_amount"), 10, rtol=1e-3)
        assert product.layer("chance_of_5_mm").min() > 0.75
        assert product.layer("chance_of_50_mm").max() < 0.05
    count = Product.objects.count()
    planning.refresh(watch)
    work()
    assert Product.objects.count() == count


def test_totals_take_in_the_frames_since_the_last_analysis(office, watch):
    assert latest(watch, "rain_3h") == {"mean": 30, "max": 30, "coverage": 1}
    assert latest(watch, "rain_72h") == {"mean": 30, "max": 30, "coverage": round(3 / 72, 3)}
    rain(office, 15, "10:10", "10:20")
    assert watch.areas.get().checked_until == at("10:20")
    assert latest(watch, "rain_24h")["mean"] == pytest.approx(40, abs=0.02)
    assert latest(watch, "rain_1h")["mean"] == pytest.approx(10 * 2 / 3 + 10, abs=0.02)


def test_soil_water_is_carried_on_and_redone_from_a_revision(office, watch):
    assert latest(watch, "soil_water")["mean"] == soil_after(10, 10, 10)
    office.upload(gauge_text(15, ["09:00"]), office.gauges, "late.csv")
    products = list(watch.soil().order_by("end"))
    assert [product.revision for product in products] == [1, 2, 2]
    assert products[-1].layer("soil_water_index")[0, 0] == soil_after(10, 15, 10)
    assert latest(watch, "soil_water")["mean"] == soil_after(10, 15, 10)
    assert "lower bound" in products[-1].notes[0]["template"]


def test_soil_water_drains_through_a_gap_and_says_so(office, watch):
    upload = rain(office, 5, "12:10", "13:00")
    product = watch.soil().get(end=at("13:00"))
    assert product.layer("soil_water_index")[0, 0] == soil_after(10, 10, 10, 0, 0, 5)
    assert " 2h" in localised(product.notes[0])
    uploading.withdraw(upload, office.user)
    work()
    assert (watch.soil().count(), Timeline(watch).now) == (3, at("10:00"))


@pytest.mark.parametrize("pruned", [["soil-water"], ["soil-water", "analysis"]])
def test_soil_water_outlives_the_pruning_of_its_first_hours(watch, pruned):
    watch.region.analyses().update(created=at("12:00"))
    watch.region.products.filter(end=at("08:00"), kind__in=pruned).delete()
    planning.refresh(watch)
    work()
    assert [product.revision for product in watch.soil()] == [1, 1]


def test_a_level_is_expected_then_reached_once_each(office, watch):
    level = set_level(watch, 44.5)
    assert (level.value_mm, level.expected_at) == (30, at("11:27"))
    assert level.peak_mm == pytest.approx(60, abs=0.05)
    rain(office, 5, "10:10", "10:20")
    rain(office, 60, "10:30", "10:30")
    rain(office, 5, "10:40", "10:40")
    assert events(watch) == [("expected", "10:00"), ("reached", "10:30")]


def test_a_level_clears_when_the_rain_stops_but_not_when_it_goes_unseen(office, watch):
    set_level(watch, 9, "rain_1h")
    rain(office, np.nan, "10:10", "10:40")
    assert events(watch) == [("reached", "08:00")]
    rain(office, 0, "10:50", "12:00")
    assert events(watch)[1:] == [("cleared", "11:40")]  # the first whole hour seen again


def test_areas_are_ranked_by_level_then_time_then_nearness(watch):
    thresholds = {"far": 500, "late": 55, "over": 20, "near": 70, "soon": 35}
    for area in editing.add_areas(watch, dict.fromkeys(thresholds, SQUARE), None)[0]:
        set_level(watch, thresholds[area.name], areas=[area])
    assert [s.area.name for s in ranked(watch)][:5] == ["over", "soon", "late", "near", "far"]


def test_every_forecast_is_verified_when_its_hour_has_come(office, watch):
    rain(office, 5, "10:10", "10:20")
    assert not Skill.objects.exists()
    rain(office, 5, "10:30", "11:20")
    office.upload(gauge_text(16, ["11:00"]), office.gauges, "late.csv")
    references = {f"{s.product.end:%H:%M}": s.reference for s in Skill.objects.all()}
    assert references == {"11:00": "analysis", "11:20": "frames"}
    (skill,) = recent_skill(watch, at("11:20"))
    assert (skill.forecasts, skill.csi["1"].forecast) == (2, 1)
    assert (skill.mae_mm.forecast, skill.mae_mm.persistence) == pytest.approx((6, 6), abs=0.02)


def test_an_earlier_forecast_uses_nothing_that_came_after_it(office, watch):
    office.upload(gauge_text(20, ["09:00"]), office.gauges, "late.csv")
    planning.queue_forecast_from(watch, at("08:45"))
    work()
    product = watch.forecasts().get(end=at("09:40"))
    assert product.max_mm == pytest.approx(10, abs=0.01)
    assert (product.skill.reference, Timeline(watch).now) == ("frames", at("10:00"))


def test_a_sounding_and_terrain_reach_the_forecast(office, watch, tmp_path):
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.01, 0, 130, 0, -0.01, 33.3)}
    with rasterio.open(
        tmp_path / "dem.tif", "w", "GTiff", 40, 30, 1, dtype="float32", **place
    ) as file:
        file.write(filled((np.arange(40) - 22).clip(0) * 40), 1)
    hills = Source.objects.create(name="Hills", kind="terrain")
    watch.region.sources.add(hills)
    office.upload((tmp_path / "dem.tif").read_bytes(), hills, "dem.tif")
    sondes = Source.objects.create(name="Sondes", kind="sounding")
    text = "p,dir,speed (m/s)\n900,270,15\n700,270,3\n"
    office.upload(text, sondes, "ascent.csv", time="2024-07-01T09:00Z")
    first = Timeline(watch).first
    assert {upload.name for upload in first.inputs.all()} >= {"dem.tif", "ascent.csv"}
    rate_mm_h = first.layer("precipitation_rate")
    assert np.nanmax(rate_mm_h) > 11


def test_an_area_whose_rain_would_come_from_outside_is_not_called_safe(watch, as_role):
    watch.steering_wind = "270,10"
    watch.save()
    planning.refresh(watch)
    assert set_level(watch, 45).expected_at is None
    # Its middle lies 14 km from the radar's edge, which the wind passes in 23 minutes,
    # counted from the middle of the last frame.
    assert watch.areas.get().forecast_coverage == pytest.approx(18 / 180, abs=0.01)
    assert "partly unseen" in as_role("viewer").get(watch.get_absolute_url()).text


def test_a_satellite_estimate_can_be_forecast(watch):
    watch.basis = "satellite"
    watch.save()
    for end in ("10:30", "11:00"):
        period = Period.ending(at(end), HOUR / 2)
        product = publishing.draft(watch.region, "satellite", "any", {}, period, None)
        publishing.attach(product, {"precipitation_amount": filled(3)})
        publishing.publish(product, [])
    work()
    first = Timeline(watch).first
    assert (first.start, first.max_mm) == (at("11:00"), pytest.approx(6, abs=0.01))


def test_a_paused_watch_queues_nothing(office, watch):
    watch.is_active = False
    watch.save()
    rain(office, 5, "10:10", "10:20")
    assert Timeline(watch).now == at("10:00")


def test_a_new_outline_keeps_the_levels_and_says_what_is_outside(watch):
    level = set_level(watch, 50)
    shapes = {"<b>Town</b>": shapely.box(130.3, 33.1, 130.5, 33.2), "Far": shapely.box(1, 1, 2, 2)}
    (area,), notes = editing.add_areas(
        watch, {n: shapely.MultiPolygon([s]) for n, s in shapes.items()}, None
    )
    work()
    assert (list(area.levels.all()), len(notes)) == ([level], 3)
    assert latest(watch, "rain_3h") == {"mean": 30, "max": 30, "coverage": 0.5}
