import numpy as np
import pytest

from analysis.core.errors import AnalysisError
from analysis.core.periods import HOUR, MINUTE, Period
from analysis.io import read
from analysis.nowcast.calibration import Calibration, carried
from analysis.nowcast.history import recent_rain
from analysis.nowcast.pipeline import nowcast
from analysis.nowcast.situation import NOWCAST, Air, Situation, parse_wind
from tests.rain_patterns import START, band, blob, km_grid, rate_frames, showers, texture
from verification.categorical import Contingency

GRID = km_grid()
SHAPE = GRID.shape
NOW = START + 30 * MINUTE
METHODS = [method.name for method in NOWCAST.methods()]


def forecast(frames, name=None, air=None, terrain_m=None, calibration=None, **options):
    method = NOWCAST.get(name)
    situation = Situation(recent_rain(frames, frames[0].grid), air or Air(), terrain_m)
    return nowcast(situation, method, method.parse_options(options), calibration)


def ahead(made, minutes):
    return made.frames(minutes * MINUTE)[-1].load()


def centre(rate):
    return np.average(np.indices(rate.shape).reshape(2, -1), 1, np.nan_to_num(rate).ravel())


def travelling(hours):
    return blob(SHAPE, 100 - 20 * hours, 50 + 40 * hours)


@pytest.mark.parametrize("minutes", [(0, 10, 20, 30), (0, 20, 30), (20, 30)])
def test_a_shower_keeps_its_course_and_its_water(minutes):
    made = forecast(rate_frames(GRID, travelling, minutes))
    rate = ahead(made, 60)
    assert centre(rate) == pytest.approx((70, 110), abs=2)
    assert np.nansum(rate) == pytest.approx(travelling(0).sum(), rel=0.1)
    assert any("uneven" in note for note in made.notes) == (minutes == (0, 20, 30))


def test_rain_from_outside_the_view_is_unseen_not_dry():
    rate = ahead(forecast(rate_frames(GRID, lambda h: showers(SHAPE, 0, 48 * h))), 60)
    assert np.isnan(rate[:, :46]).all()
    assert np.isfinite(rate[2:-2, 50:]).all()


def test_a_band_is_forecast_across_its_cells():
    frames = rate_frames(GRID, lambda hours: band(SHAPE, hours))
    made = forecast(frames)
    assert made.motions_km_h()["cells"] == pytest.approx((50, 0), abs=3)
    assert made.motions_km_h()["pattern"][1] == pytest.approx(-20, abs=3)
    assert np.nansum(ahead(made, 60), axis=1).argmax() == pytest.approx(64 + 30, abs=3)
    assert centre(ahead(forecast(frames, "extrapolation"), 60))[0] == pytest.approx(64 + 10, abs=3)


def test_small_scales_fade_before_large_ones():
    wave = np.cos(2 * np.pi * np.arange(400) / 200)
    fine = texture((120, 400), size=1.5)
    rain = (10 + 4 * wave + fine).astype("f4")
    rate = ahead(forecast(rate_frames(km_grid(120, 400), lambda _hours: rain)), 30)
    assert np.mean((rate - 10) * wave) / np.mean(4 * wave**2) > 0.9
    assert np.mean((rate - 10 - 4 * wave) * fine) < 0.2


@pytest.mark.parametrize(("per_h", "low", "high"), [(1.2, 1.1, 1.3), (-1.2, 0.7, 0.9)])
def test_growth_and_decay_go_on_for_a_while(per_h, low, high):
    frames = rate_frames(GRID, lambda hours: travelling(hours) * np.exp(per_h * hours))
    steady = np.nansum(ahead(forecast(frames, trend_minutes=0), 60))
    assert low < np.nansum(ahead(forecast(frames), 60)) / steady < high


def test_rain_grows_on_the_windward_slope_and_fades_in_the_lee():
    ridge_m = np.broadcast_to(1000 - 25 * abs(np.arange(200) - 140), SHAPE).clip(0)
    frames = rate_frames(GRID, lambda _hours: np.where(np.indices(SHAPE)[1] < 88, 4, np.nan), [0])
    air = Air(steering=(115, 0), low_level=parse_wind("270,20"))
    rate = ahead(forecast(frames, air=air, terrain_m=ridge_m), 60)
    # 20 m/s on a slope of 25 m a km rises at 0.5 m/s.
    assert rate[80, [120, 160, 195]] == pytest.approx([4 * 1.5, 4 / 1.5, 4], rel=0.03)
    assert "No low-level wind" in forecast(frames, terrain_m=ridge_m).notes[-1]


def test_one_frame_moves_with_the_steering_wind_or_says_that_it_cannot():
    frames = rate_frames(GRID, travelling, [0])
    steered = forecast(frames, air=Air(steering=(30, 10)))
    assert centre(ahead(steered, 60)) == pytest.approx((90, 80), abs=1.5)
    assert "steering wind" in steered.notes[0]
    assert "stays put" in forecast(frames).notes[0]


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("wet", [(0, 0, 0), (1, 1, 0), (0, 0, 1)])
def test_dry_frames_give_finite_forecasts(name, wet):
    frames = rate_frames(GRID, lambda h: travelling(h) * wet[round(6 * h)], (0, 10, 20))
    made = forecast(frames, name)
    rate = ahead(made, 60)
    assert np.isfinite(rate[30:-30, 50:]).all()
    assert (np.nanmax(rate) > 1) == wet[-1]
    assert any("is dry" in note for note in made.notes) != wet[-1]
    if not wet[-1]:
        assert Contingency.of(rate, np.zeros(SHAPE), 1).scores().csi is None


def test_an_unseen_last_frame_does_not_delay_the_rain():
    made = forecast(rate_frames(GRID, lambda h: travelling(h) * (np.nan if h == 0.5 else 1)))
    assert made.issued == NOW
    assert centre(ahead(made, 60)) == pytest.approx((70, 110), abs=2)
    assert "wholly unseen" in made.notes[0]


def test_frames_that_cannot_be_followed_are_refused():
    with pytest.raises(AnalysisError, match="saw no cell"):
        forecast(rate_frames(GRID, lambda _hours: np.full(SHAPE, np.nan)))
    with pytest.raises(AnalysisError, match="covers 3h"):
        forecast(rate_frames(GRID, travelling, (0, 180), step=180))


def test_the_calibration_reaches_cells_that_were_dry_until_it_is_too_old():
    radar_mm = travelling(0)
    calibration = carried(2 * radar_mm, radar_mm, Period.ending(START, HOUR), (1, 1))
    np.testing.assert_allclose(calibration.factor, 2, rtol=1e-3)
    frames = rate_frames(GRID, travelling)
    plain = np.nansum(ahead(forecast(frames), 30))
    calibrated = np.nansum(ahead(forecast(frames, calibration=calibration), 30))
    assert calibrated == pytest.approx(2 * plain, rel=0.02)
    old = forecast(frames, calibration=Calibration(calibration.factor, START - 7 * HOUR))
    assert (np.nansum(ahead(old, 30)), "uncalibrated" in old.notes[0]) == (plain, True)


def test_hourly_totals_and_their_chances():
    made = forecast(rate_frames(GRID, lambda _hours: np.full(SHAPE, 12, "f4")))
    layers = made.totals(made.frames(HOUR), Period(NOW, NOW + HOUR), [2, 12, 60])
    np.testing.assert_allclose(layers["precipitation_amount"], 12, rtol=1e-4)
    assert [layers[f"chance_of_{mm}_mm"].mean() for mm in (2, 12, 60)] == [1, 0.5, 0]


def test_on_real_rain_the_default_beats_both_baselines(data):
    def frame(minutes):
        name = f"RAD_NL25_RAP_5min_20100826{minutes // 60:02}{minutes % 60:02}.h5"
        return read(data / "sequences" / "knmi" / name).frames[0]

    tables = dict.fromkeys(METHODS, Contingency())
    for start in (150, 270):
        frames, observed = [frame(start - 5 * n) for n in (3, 2, 1, 0)], frame(start + 60).load()
        for name in METHODS:
            rate = np.nan_to_num(ahead(forecast(frames, name), 60))
            tables[name] += Contingency.of(rate, 12 * observed, 1)
    csi = {name: table.scores().csi for name, table in tables.items()}
    assert csi["two-motion"] > 1.05 * csi["extrapolation"] > 1.05 * csi["persistence"]


def test_heavy_rain_stays_as_heavy_and_as_widespread():
    frames = rate_frames(GRID, lambda hours: 10 * blob(SHAPE, 80, 50 + 40 * hours))
    now = frames[-1].load()
    heavy = now.max() / 2
    areas = [(ahead(forecast(frames, peaks=peaks), 60) >= heavy).sum() for peaks in (1, 0)]
    assert (ahead(forecast(frames), 60) >= heavy).sum() == areas[0] > areas[1]
    assert areas[0] == pytest.approx((now >= heavy).sum(), rel=0.1)


def test_a_storm_lends_no_peaks_to_steady_rain_far_away():
    rain = np.zeros((120, 400), "f4")
    rain[58:63, 40:45], rain[:, 250:] = 100, 10
    rate = ahead(forecast(rate_frames(km_grid(120, 400), lambda _hours: rain)), 60)
    assert np.nanmax(rate[:, 200:]) == pytest.approx(10, rel=0.01)


def test_rain_that_grows_over_one_place_goes_on_growing_there():
    """Showers pass at 40 km/h, and double as they cross column 100 in the northern half."""
    row, col = np.indices(SHAPE)
    gain = 1 + (row < 80) * np.clip((col - 95) / 10, 0, 1) * np.clip((150 - col) / 30, 0, 1)
    frames = rate_frames(GRID, lambda h: gain * (4 + showers(SHAPE, 0, 40 * h) / 5))

    def contrast(**options):
        rate = ahead(forecast(frames, **options), 60)
        return rate[20:60, 105:120].mean() / rate[100:140, 105:120].mean()

    assert contrast() > 1.1 * contrast(trend_minutes=0)
