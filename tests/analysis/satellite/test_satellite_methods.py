from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage, optimize

from analysis.core.errors import AnalysisError, InputError
from analysis.core.imagery import Band, CloudType
from analysis.core.periods import DAY, HOUR, MINUTE, Period
from analysis.core.soundings import Sounding
from analysis.io import read
from analysis.satellite import gruber, nephanalysis, stout
from analysis.satellite.canvas import Canvas, degree_grid
from analysis.satellite.clouds import colder_than, follow
from analysis.satellite.filling import fill
from analysis.satellite.scenes import scenes_of
from analysis.satellite.situation import SATELLITE, Reference, Situation
from analysis.satellite.study import study
from tests.clouds import NOON, SEA, cloud, image, run, visible
from tests.samples import totals
from verification.categorical import ClassTable, Contingency
from verification.continuous import PairSums

CANVAS = Canvas(SEA)
CELL_M2 = 5566 * 5529
PRESSURES_HPA = np.arange(1000.0, 90, -20)
A_DAY = Period(NOON.start, NOON.start + DAY)


def volume_m3(rain_mm):
    return (rain_mm * CANVAS.area_m2).sum() / 1000


def sounding(temperature_c, dew_point_c):
    unknown = np.full_like(PRESSURES_HPA, np.nan)
    air = np.broadcast_arrays(temperature_c, dew_point_c, PRESSURES_HPA)[:2]
    return Sounding("", NOON.start, 136, 0, PRESSURES_HPA, unknown, *air, unknown, unknown)


def theta_e(celsius, hpa):
    """Of saturated air: Bolton (1980), equation 43."""
    kelvin, vapour_hpa = celsius + 273.15, 6.112 * np.exp(17.67 * celsius / (celsius + 243.5))
    g_kg = 622 * vapour_hpa / (hpa - vapour_hpa)
    theta = kelvin * (1000 / hpa) ** (0.2854 * (1 - 0.28e-3 * g_kg))
    return theta * np.exp((3.376 / kelvin - 0.00254) * g_kg * (1 + 0.81e-3 * g_kg))


def on_adiabat_c(hpa):
    return optimize.brentq(lambda celsius: theta_e(celsius, hpa) - theta_e(24, 1000), -110, 25)


# The pseudo-adiabat of 24 °C, and air that is 3 K colder, until they cross at 200 hPa.
ADIABAT_C = np.array([on_adiabat_c(hpa) for hpa in PRESSURES_HPA])
AIR_C = ADIABAT_C - np.interp(PRESSURES_HPA, [100, 200, 220, 980, 1000], [-15, 0, 3, 3, 0])
UNSTABLE = sounding(AIR_C, AIR_C)


@pytest.mark.parametrize(
    ("name", "seen", "mm"),
    [
        ("nakamura-infrared", image(240), 1.007),
        ("nakamura-infrared", image(210), 5.623),
        ("nakamura-infrared", image(np.resize([220, 260], 40)), 1.007),  # the box's mean counts
        ("nakamura-visible", visible(0.3), 0.1455),
        ("nakamura-visible", visible(0.8), 12.122),
        ("cold-cloud", image(np.resize([220, 260], 40)), 1.5),
    ],
)
def test_check_values_of_the_formulas(name, seen, mm):
    assert run(name, [seen]).rain_mm == pytest.approx(mm, abs=6e-4)


def test_night_and_a_missing_band_are_refused():
    midnight = Period.ending(NOON.end + 12 * HOUR, HOUR)
    with pytest.raises(AnalysisError, match="It is night"):
        run("nakamura-visible", [visible(0.5, 720)], period=midnight)
    with pytest.raises(AnalysisError, match="needs the infrared band"):
        run("tuned", [visible(0.5)])
    with pytest.raises(AnalysisError, match="miss the region"):
        run("tuned", [image(220)], grid=degree_grid((10, 10, 11, 11), 0.1))


def test_stouts_volume_falls_on_the_coldest_fifth():
    assert stout.volume_m3_s(1e9, 2e8 / 1800) == pytest.approx(851.1, abs=0.05)
    found = run("stout", [image(cloud((10, 20, 11, 19)), -30), image(cloud((10, 20, 10, 20)))])
    expected_m3 = 3600 * CELL_M2 * (5.4e-7 * 100 + 2.8e-3 * 20 / 1800)
    assert volume_m3(found.rain_mm) == pytest.approx(expected_m3, rel=1e-3)
    assert (found.rain_mm[10:12, 10:20] > 1).all()
    assert (found.rain_mm > 0.01).sum() == 20


def test_merging_and_splitting_are_not_growth():
    apart, joined = cloud((10, 20, 9, 15), (10, 20, 16, 20)), cloud((10, 20, 10, 20))
    scenes = scenes_of([image(apart, -30), image(joined), image(apart, 30)], CANVAS)
    _first, merged, split = follow(scenes, colder_than(253)).values()
    assert merged.has_merged.tolist() == [False, True]
    assert len(split.track[1:]) == 2
    for clouds in (merged, split):
        assert clouds.growth_m2_s.sum() * 1800 / CELL_M2 == pytest.approx(0, abs=0.1)


@pytest.mark.parametrize(("earlier", "now", "mm_h"), [(10, 10, 11.76), (10, 6, 7.92)])
def test_the_life_cycle_keeps_its_volume_through_the_split(earlier, now, mm_h):
    images = [image(cloud((10, 20, 10, 10 + side)), t) for side, t in ((earlier, -30), (now, 0))]
    rain_mm = run("life-cycle", images, echo_curve=",".join(["0.1"] * 8)).rain_mm
    assert volume_m3(rain_mm) == pytest.approx(mm_h / 1000 * 0.1 * 100 * CELL_M2, rel=1e-3)
    assert rain_mm[10].sum() / rain_mm.sum() == pytest.approx(0.5, abs=1e-3)
    assert rain_mm[11:15].sum() / rain_mm.sum() == pytest.approx(0.5, abs=1e-3)


def life(widths, curve=("0.5",) * 8, **options):
    """Return the volume at noon, in mm/h times cells, of a cloud that is imaged every hour."""
    images = [image(cloud((10, 20, 10, 10 + w)), 60 * hour) for hour, w in widths.items()]
    return run("life-cycle", images, echo_curve=",".join(curve), **options).rain_mm.sum()


@pytest.mark.parametrize("width", [2, 4, 8, 16])
def test_a_cloud_that_is_still_growing_has_the_intensity_of_growth(width):
    even = ["0.0625", "0.1875", "0.3125", "0.4375"]  # an echo under half of the cloud, at any size
    found = life({-1: width // 2, 0: width}, even + even[::-1])
    assert found == pytest.approx(15.60 * 0.5 * 10 * width, rel=1e-3)


def test_later_images_revise_a_clouds_stage_and_largest_area():
    at_peak, halfway = {-1: 4, 0: 8, 1: 6}, {-1: 4, 0: 8, 1: 16, 2: 12}
    assert life(at_peak) == pytest.approx(11.76 * 0.5 * 80, rel=1e-3)
    assert life(halfway) == pytest.approx(15.60 * 0.5 * 160, rel=1e-3)
    assert life(halfway, hindsight_h=0) == life({-1: 4, 0: 8})


def test_the_curve_is_fitted_to_clouds_as_they_were_known_on_arrival():
    """Every cloud rains 4 mm/h. In hindsight the earlier ones would be small parts of their Am."""
    widths = {-180: 2, -120: 4, -60: 8, 0: 16}
    scenes = scenes_of([image(cloud((5, 35, 10, 10 + w)), t) for t, w in widths.items()], CANVAS)
    references = [
        Reference(Period(s.time, s.time + HOUR), lambda s=s: 4.0 * (s.infrared_k < 253))
        for s in scenes[:-1]
    ]
    method = SATELLITE.get("life-cycle")
    found = method.run(Situation(CANVAS, NOON, scenes, references), method.options())
    assert found.rain_mm.sum() == pytest.approx(4 * 30 * 16, rel=1e-3)
    assert found.details["unfinished_echo_share"] == pytest.approx(4 / 15.60, rel=1e-3)


def test_the_tuned_method_tells_cirrus_from_rain_by_day():
    kelvin, is_thick = np.full(SEA.shape, 220.0), np.tile(np.arange(40) // 10 % 2 == 0, (40, 1))
    rain_mm = np.where(is_thick, 3.0, 0)
    seen_mm = np.where(np.arange(40)[:, None] < 24, rain_mm, np.nan)
    albedo = np.where(np.arange(40)[:, None] < 36, np.where(is_thick, 0.9, 0.3), np.nan)
    by_day, alone = (
        run("tuned", [image(kelvin), visible(albedo)], seen_mm, albedo=use) for use in (True, False)
    )
    assert np.abs(by_day.rain_mm - rain_mm)[24:36].mean() < 0.4
    assert np.abs(alone.rain_mm - rain_mm)[24:36].mean() > 1
    assert by_day.rain_mm[36:] == pytest.approx(alone.rain_mm[36:])  # where it is dark
    assert "albedo is used too" in str(by_day.notes)


@pytest.mark.parametrize("name", ["life-cycle", "scofield-oliver", "bispectral"])
def test_figures_that_the_paper_lacks_are_fitted_and_say_so(name):
    kelvin = cloud((5, 20, 5, 15), (5, 20, 25, 35))
    rain_mm = np.where(kelvin < 250, 4.0, 0)
    found = run(name, [image(kelvin)], np.where(np.arange(40) < 20, rain_mm, np.nan))
    assert found.rain_mm[:, 20:].sum() == pytest.approx(rain_mm[:, 20:].sum(), rel=0.01)
    assert any("fitted to radar" in note for note in found.notes)
    with pytest.raises(AnalysisError, match="fit the"):
        run(name, [image(kelvin)])


def test_scofield_and_olivers_terms_and_moisture():
    kelvin = np.full(SEA.shape, 211.0)
    kelvin[20, 20] = 201
    found = run("scofield-oliver", [image(kelvin)], chart="2,0,0,10,0,0").rain_mm
    assert (found[5, 5], found[20, 20]) == pytest.approx((2, 2 * 40 / 30 + 10))
    dry = sounding(AIR_C, np.interp(PRESSURES_HPA, [500, 700, 1000], [3.9, 8.7, 14.1]))  # 10 g/kg
    found = run("scofield-oliver", [image(211)], given={"sounding": dry}, chart="2,0,0,0,0,0")
    assert found.rain_mm == pytest.approx(2 * (0.01 * 50000 / 9.807) / 38, rel=0.02)


def test_the_visible_image_tells_cirrus_from_rain():
    kelvin, is_thick = cloud((0, 20, 0, 40)), np.arange(40) % 2 == 0
    rain_mm = np.where((kelvin < 250) & is_thick, 3.0, 0)
    found = run("bispectral", [image(kelvin), visible(np.where(is_thick, 0.9, 0.3))], rain_mm)
    assert found.rain_mm == pytest.approx(rain_mm)
    by_night = run("bispectral", [image(kelvin)], rain_mm)
    assert by_night.layers["rain_probability"][:20] == pytest.approx(0.5, abs=1e-3)
    assert "infrared alone" in by_night.notes[1]


def test_gruber():
    # Table 1, case 1: P is 0.006 cm in 10 minutes, and Δt comes to 27 minutes.
    assert gruber.rate_mm_h(12.6, 0.013, 27.3) == pytest.approx(0.36, rel=1e-3)
    air = gruber.convection(UNSTABLE)
    mm_a_kelvin = 1005.7 * 78000 / 9.807 / 2.501e6
    assert air.water_mm / mm_a_kelvin == pytest.approx(3, abs=0.5)  # as two adiabats may differ
    assert air.top_k == pytest.approx(273.15 + on_adiabat_c(200), abs=3)
    found = run("gruber", [image(cloud((0, 5, 0, 5), kelvin=205))], given={"sounding": UNSTABLE})
    assert found.rain_mm[[0, 9], 0] == pytest.approx([air.water_mm * 0.13 * 2, 0])
    assert gruber.convection(sounding(20.0, 0.0)).water_mm == 0
    with pytest.raises(AnalysisError, match="needs a sounding"):
        run("gruber", [image(200)])


def test_follansbee_takes_an_analysts_types():
    types = image(np.resize([5, 4, 3, 1], 40), band=Band.CLOUD_TYPE)
    found = run("follansbee", [types], period=A_DAY)
    assert found.rain_mm[0, :4] == pytest.approx([25.4, 6.35, 0.508, 0])
    proposed = run("follansbee", [image(210), visible(np.resize([0.9, 0.2], 40))])
    assert proposed.layers["cloud_type"][0, :2].tolist() == [5, CloudType.CIRRIFORM]
    assert "proposed by thresholds" in proposed.notes[0]


def test_the_scores_of_follansbees_and_barretts_tables():
    follansbee = np.zeros((8, 8), int)
    follansbee[:, :6] = [
        [114, 45, 9, 3, 0, 0], [30, 54, 22, 20, 11, 7], [1, 10, 9, 10, 16, 4], [0, 4, 6, 7, 12, 9],
        [0, 1, 4, 5, 21, 18], [1, 1, 1, 2, 10, 10], [0, 2, 0, 0, 3, 4], [0, 0, 0, 0, 2, 0],
    ]  # fmt: skip
    table = ClassTable(follansbee)
    scores = table.scores()
    assert (scores.exact, scores.within_one) == pytest.approx((0.44, 0.79), abs=0.005)
    assert table.contingency(0) == Contingency(285, 57, 32, 114)
    assert table.contingency(0).scores().heidke == pytest.approx(0.585, abs=5e-4)
    barrett = np.array([
        [22, 5, 5, 3, 1, 0, 0], [7, 4, 10, 7, 6, 2, 2],
        [3, 1, 8, 7, 31, 7, 3], [1, 0, 1, 0, 5, 8, 34]
    ])  # fmt: skip
    observed, forecast = np.indices(barrett.shape)
    assert (barrett[nephanalysis.is_right(forecast, observed)].sum(), barrett.sum()) == (135, 183)


def test_barretts_index_is_fitted_to_gauges():
    types = image(np.repeat([5, 4, 3, 0], 10), band=Band.CLOUD_TYPE)
    index = np.array([0.72, 0.25, 0.02, 0])
    gauges = totals([(row, col) for row in (5, 25) for col in (5, 15, 25, 35)], 0, SEA)
    gauges = replace(gauges, rain_mm=np.tile(2 + 100 * index, 2))
    found = run("barrett", [types], given={"gauges": gauges})
    assert found.layers["cloud_index"][39, ::10] == pytest.approx(index)
    assert found.rain_mm[39, ::10] == pytest.approx(2 + 100 * index, rel=1e-4)
    system = run("barrett", [types], given={"gauges": gauges}, system_deg=0.5)
    assert system.layers["cloud_index"][0, [0, 10]] == pytest.approx([2.88, 1])
    with pytest.raises(AnalysisError, match="5 or more gauges"):
        run("barrett", [types])


def test_barretts_forecast_carries_the_clouds_on():
    images = [image(cloud((10, 30, left, left + 8)), t) for left, t in ((5, -30), (8, 0))]
    found = run("barrett-forecast", images, period=Period(NOON.start, NOON.end + HOUR), box_deg=0)
    assert np.average(np.arange(40), weights=found.rain_mm[20]) == pytest.approx(11.5 + 6, abs=1)
    assert found.layers["rain_class"][20, 39] == 0 < found.layers["rain_class"][20, 20]


def test_kilonsky_and_ramage_count_days():
    days = [visible(0.9 if day < 4 else 0.1, day * 1440) for day in range(30)]
    month = Period(NOON.start, NOON.start + 30 * DAY)
    assert run("kilonsky-ramage", days, period=month, radius_deg=1).rain_mm == pytest.approx(212.1)
    assert run("kilonsky-ramage", days, period=month).rain_mm == pytest.approx(55.3)  # too small


@pytest.fixture(scope="module")
def showers():
    """Rain that is known in the mean: it rises under cold cloud, with exponential scatter."""
    random, grid = np.random.default_rng(1), degree_grid((130, -4, 138, 4), 0.05)
    noise = ndimage.gaussian_filter(random.standard_normal(grid.shape), 3)
    kelvin = (255 + 25 * noise / noise.std()).clip(195, 295)
    mean_mm = (250 - kelvin).clip(0) / 5
    return grid, kelvin, mean_mm, mean_mm * random.exponential(size=grid.shape)


def test_the_tuned_method_learns_the_mean_and_the_chances(showers):
    grid, kelvin, mean_mm, rain_mm = showers
    seen_mm = np.where(np.arange(160) < 80, rain_mm, np.nan)
    found = run("tuned", [image(kelvin, grid=grid)], seen_mm, grid=grid, levels_mm="5,10,500")
    assert np.abs(found.rain_mm - mean_mm)[:, 80:].mean() < 0.25 * mean_mm.mean()
    chance = found.layers["chance_of_5_mm"]
    true_chance = np.exp(-5 / np.maximum(mean_mm, 1e-9))
    assert np.abs(chance - true_chance)[:, 80:].mean() < 0.025
    assert (found.layers["chance_of_10_mm"] <= chance).all()
    assert "500 mm is extrapolated" in found.notes[1]


@pytest.mark.parametrize(("rain_mm", "cause"), [(None, "no analysis"), (0.0, "too little rain")])
def test_the_tuned_method_names_its_fallback(rain_mm, cause):
    found = run("tuned", [image(210)], None if rain_mm is None else np.zeros(SEA.shape))
    assert found.rain_mm == pytest.approx(5.623, abs=1e-3)
    assert cause in found.notes[0]
    assert found.details["fallback"] == "nakamura-infrared"


def test_even_cloud_over_even_rain_gives_that_rain():
    found = run("tuned", [image(220)], np.full(SEA.shape, 3.0))
    assert found.rain_mm == pytest.approx(3, rel=0.01)
    assert (found.layers["chance_of_20_mm"] < 0.05).all()


@pytest.mark.parametrize(
    "options", [{"levels_mm": "5,x"}, {"levels_mm": "0"}, {"levels_mm": "nan"}]
)
def test_bad_levels_are_refused(options):
    with pytest.raises(InputError):
        SATELLITE.get().parse_options(options)


def test_the_tuned_method_beats_the_formulas_on_real_rain(data):
    frame = read(next(data.glob("satellite/3B-HHR*S173000*"))).frames[0]
    images = read(data / "satellite/merg_2016080117_4km-pixel.nc4.nc4").images
    truth_mm, is_west = frame.load() / 2, np.arange(480) < 240
    seen_mm, scores = np.where(is_west, truth_mm, np.nan), []
    for name in ("tuned", "nakamura-infrared", "cold-cloud"):
        pair = run(name, images, seen_mm, frame.period, frame.grid).rain_mm, truth_mm
        pair = [each[:, ~is_west] for each in pair]
        scores.append((Contingency.of(*pair, 0.5).scores().csi, -PairSums.of(*pair).scores().rmse))
    assert (np.array(scores[0]) > scores[1:]).all()


def test_filling_keeps_what_was_seen_and_blends_beyond_it():
    analysis_mm = np.tile(np.float32([10] * 10 + [np.nan] * 30), (20, 1))
    satellite_mm = np.full_like(analysis_mm, 2)
    satellite_mm[:, -1] = np.nan
    rain_mm, share = fill(analysis_mm, satellite_mm, (1, 2), 20)
    np.testing.assert_allclose(share[7, [9, 14, 19, 30, 39]], [0, 0.5, 1, 1, np.nan])
    np.testing.assert_allclose(rain_mm[7, [9, 14, 19, 30, 39]], [10, 6, 2, 2, np.nan], rtol=1e-5)


def test_the_study_finds_the_threshold_and_the_rate_that_made_the_rain(showers):
    grid, kelvin, _mean_mm, _rain_mm = showers
    canvas, hours = Canvas(grid), [np.roll(kelvin, 37 * hour, 1) for hour in range(3)]
    scenes = scenes_of([image(k, 60 * hour, grid=grid) for hour, k in enumerate(hours)], canvas)
    references = [
        Reference(Period(s.time, s.time + 60 * MINUTE), lambda k=k: 4.0 * (k < 235))
        for s, k in zip(scenes, hours, strict=True)
    ]
    rows = study(canvas, scenes, references)
    assert {row["hours"] for row in rows} == {1, 3}
    own = [row for row in rows if (row["box_deg"], row["hours"]) == (1, 3)]
    best = max(own, key=lambda row: row["correlation"])
    assert [best[k] for k in ("threshold_k", "correlation", "rate_mm_h", "n")] == [235, 1, 4, 64]
