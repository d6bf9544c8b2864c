import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.core.accumulation import accumulate, gauge_totals
from analysis.core.earth import WGS84
from analysis.core.errors import AnalysisError
from analysis.core.fields import Quantity, rate_from_reflectivity, reaches
from analysis.core.gauges import GaugeTable
from analysis.core.grids import AxisGrid
from analysis.core.period_choice import common_periods
from analysis.core.periods import DAY, HOUR, MINUTE, Period
from tests.samples import GRID, TEN_O_CLOCK, at, filled, frame

TEN = 10 * MINUTE


def series(values, step=TEN, quantity=Quantity.AMOUNT, last="10:00"):
    return [frame(v, at(last) - i * step, step, quantity) for i, v in enumerate(values[::-1])][::-1]


def gauge(values, step=TEN, last="10:00", flags=""):
    end_s = np.array([int(f.period.end.timestamp()) for f in series(values, step, last=last)])
    stations = pd.DataFrame(
        [{"code": "A", "name": "", "lon": 130.1, "lat": 33.1, "elevation_m": 0}]
    )
    readings = {"station": 0, "start_s": end_s - int(step.total_seconds()), "end_s": end_s}
    return GaugeTable(stations, pd.DataFrame(readings | {"rain_mm": values, "flag": flags}))


def test_an_hour_holds_the_steps_that_end_inside_it():
    values = [5.0] + [1.0] * 6
    assert accumulate(series(values), TEN_O_CLOCK).rain_mm == pytest.approx(filled(6))
    assert gauge_totals(gauge(values), TEN_O_CLOCK).rain_mm == pytest.approx([6])


def test_a_rate_and_a_gauge_meet_in_millimetres():
    radar = accumulate(series([12] * 12, 5 * MINUTE, Quantity.RATE), TEN_O_CLOCK)
    assert radar.rain_mm == pytest.approx(filled(12))
    assert (radar.completeness == 1).all()
    assert gauge_totals(gauge([2.0] * 6), TEN_O_CLOCK).rain_mm == pytest.approx([12])


def test_reflectivity_follows_marshall_and_palmer():
    rate = rate_from_reflectivity(np.array([np.nan, 30, -32]))
    assert rate == pytest.approx([np.nan, 2.73, 0], abs=0.005, nan_ok=True)
    total = accumulate(series([30] * 6, quantity=Quantity.REFLECTIVITY), TEN_O_CLOCK)
    assert total.rain_mm == pytest.approx(filled(2.73), abs=0.005)


def test_a_missing_step_is_not_taken_for_dry():
    total = accumulate(series([1, 1, np.nan, 1, 1, 1]), TEN_O_CLOCK)
    assert total.rain_mm[0, 0] == pytest.approx(6, rel=1e-4)
    assert total.completeness[0, 0] == pytest.approx(5 / 6, rel=1e-4)


def test_a_cell_seen_for_half_the_period_is_unseen():
    assert np.isnan(accumulate(series([1, 1, 1]), TEN_O_CLOCK).rain_mm).all()


def test_overlapping_totals_are_not_added_up():
    hours = [frame(k, at("10:00") - k * TEN, HOUR) for k in range(7)]
    assert accumulate(hours, Period.ending(at("10:00"), 2 * HOUR)).rain_mm[0, 0] == 0 + 6


def test_a_gauge_with_two_steps_counts_its_rain_once():
    both = GaugeTable.join([gauge([1.0] * 6), gauge([6.0], HOUR)])
    assert gauge_totals(both, TEN_O_CLOCK).rain_mm == pytest.approx([6])


def test_a_short_step_is_split_at_the_boundary_but_a_long_one_is_not():
    assert gauge_totals(gauge([4.0, 1, 1, 1, 1, 1, 2], last="10:05"), TEN_O_CLOCK).rain_mm == [8]
    assert not len(gauge_totals(gauge([4.0, 4.0], HOUR, last="10:30"), TEN_O_CLOCK))


def test_one_radar_fills_in_for_another():
    frames = [
        frame(10, at("10:00"), HOUR, source="a"),
        frame(np.nan, at("10:00"), HOUR, source="b"),
    ]
    assert (accumulate(frames, TEN_O_CLOCK).rain_mm == 10).all()


def test_a_frame_on_another_grid_is_unseen_beyond_it():
    west = AxisGrid(WGS84, [130.05, 130.15], [33.075, 33.225])
    rain_mm = accumulate([frame(3, at("10:00"), HOUR, grid=west)], TEN_O_CLOCK, GRID).rain_mm
    assert (rain_mm[:, :20] == 3).all()
    assert np.isnan(rain_mm[:, 20:]).all()


def test_a_flagged_reading_takes_its_gauge_out_but_stays_visible():
    result = gauge_totals(gauge([1, 1, 1, 1, 1, 999.9], flags=[""] * 5 + ["range"]), TEN_O_CLOCK)
    assert (result.flag.tolist(), result.rain_mm) == (["range"], pytest.approx([1004.9]))


@given(st.lists(st.floats(0, 50), min_size=36, max_size=36), st.sampled_from([10, 30, 60, 180]))
def test_totals_conserve_the_rain(values, minutes):
    frames = series(values, last="12:00")
    periods = common_periods(frames, None, minutes * MINUTE)
    total = sum(accumulate(frames, period).rain_mm[0, 0] for period in periods)
    assert total == pytest.approx(sum(values), rel=1e-4, abs=1e-4)


def test_periods_follow_the_coarser_input():
    frames = series([1] * 12, 5 * MINUTE, last="09:50")
    assert common_periods(frames, gauge([1.0], HOUR, "09:50")) == [Period.ending(at("09:50"), HOUR)]
    assert len(common_periods(series([1] * 6), gauge([1.0] * 6))) == 6
    assert common_periods(series([1] * 12, 5 * MINUTE), None) == [TEN_O_CLOCK]


def test_days_can_end_at_local_midnight():
    days = common_periods(series([1] * 48, HOUR, last="15:00"), None, DAY, at("15:00", day=9))
    assert [day.end for day in days] == [at("15:00") - DAY, at("15:00")]


def test_a_period_under_ten_minutes_is_refused():
    with pytest.raises(AnalysisError, match="10 minutes"):
        common_periods(series([1] * 12, 5 * MINUTE), None, 5 * MINUTE)


def test_rounding_does_not_hide_an_event():
    assert reaches(np.float32(0.7).item(), 0.7)
    assert reaches(sum([0.1] * 10), 1.0)
    assert reaches([0.5, 1.0, 1.5, np.nan, 0.999], 1.0).tolist() == [
        False,
        True,
        True,
        False,
        False,
    ]
