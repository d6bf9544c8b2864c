"""What must hold for every method in the registry."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid
from analysis.merging.calibration import CALIBRATION, FILLS_BLIND, FINISHED
from analysis.merging.pipeline import analyse, withheld_estimates
from tests.samples import GRID, LAT, LON, field, filled, totals

CELLS = [(row, col) for row in (3, 11, 19, 27) for col in (4, 14, 24, 34)]
RAIN = np.random.default_rng(0).gamma(2, 2, GRID.shape).astype("f4")
GAUGE_MM = 1.6 * RAIN[tuple(np.transpose(CELLS))]
pytestmark = pytest.mark.parametrize(
    "method", [m for m in CALIBRATION.methods() if FINISHED not in m.traits], ids=lambda m: m.name
)


def run(method, radar, gauges):
    analysis = analyse(radar, gauges, method, method.options())
    return analysis.estimate.rain_mm, " ".join(analysis.notes)


@pytest.mark.parametrize("amount_mm", [0, 1, 12])
def test_agreement_changes_nothing(method, amount_mm):
    rain_mm, _notes = run(method, field(amount_mm), totals(CELLS, amount_mm))
    assert rain_mm == pytest.approx(filled(amount_mm), abs=1e-4)


def test_a_radar_that_reads_half_is_doubled(method):
    rain_mm, _notes = run(method, field(5), totals(CELLS, 10))
    assert rain_mm == pytest.approx(filled(10), rel=0.01)


@given(st.lists(st.floats(0, 100), min_size=16, max_size=16), st.floats(0, 10))
def test_unseen_stays_unseen_and_the_rest_is_rain_or_dry(method, gauge_mm, scale):
    radar_mm = np.where(RAIN > 9, np.nan, (RAIN - 2).clip(0) * scale)
    rain_mm, _notes = run(method, field(radar_mm), totals(CELLS, gauge_mm))
    assert (np.isnan(rain_mm) == np.isnan(radar_mm) * (FILLS_BLIND not in method.traits)).all()
    assert 0 <= np.nanmin(rain_mm) <= np.nanmax(rain_mm) < np.inf


def test_two_gauges_at_one_point_give_a_value_between_them_and_a_note(method):
    rain_mm, notes = run(method, field(3), totals([*CELLS, (15, 20), (15, 20)], [5] * 16 + [4, 6]))
    assert np.isfinite(rain_mm).all()
    assert 4 < rain_mm[15, 20] < 6
    assert "share a cell, all used (2): G16, G17" in notes


def test_a_trace_under_a_downpour_makes_no_huge_factor(method):
    radar_mm = filled(4)
    radar_mm[15, 20] = 0.01
    rain_mm, notes = run(method, field(radar_mm), totals([*CELLS, (15, 20)], [4] * 16 + [20]))
    assert rain_mm.max() <= 20
    assert "more than tenfold (1): G16" in notes


def test_two_wet_gauges_give_a_result_that_says_what_was_done_and_why(method):
    rain_mm, notes = run(method, field(2), totals(CELLS[:2], 4))
    assert np.isfinite(rain_mm).all()
    assert "number 2" in notes
    assert any(s in notes for s in ("uncalibrated", "only close to the gauges", "few gauges"))


def test_without_gauges_the_radar_is_returned_with_a_note(method):
    rain_mm, notes = run(method, field(RAIN), totals([(-50, 0)], 4))
    assert (rain_mm == RAIN).all()
    assert "no usable gauge" in notes
    assert "off the grid (1): G0" in notes


def test_a_gauge_stuck_at_zero_is_left_out(method):
    rain_mm, notes = run(method, field(20), totals(CELLS, [0] + [20] * 15))
    assert rain_mm == pytest.approx(filled(20))
    assert "stuck at zero (1): G0" in notes


def test_dry_gauges_under_a_false_echo_are_believed(method):
    assert "stuck" not in run(method, field(20), totals(CELLS, 0))[1]


def test_row_order_and_longitude_change_nothing(method):
    expected, _notes = run(method, field(RAIN), totals(CELLS, GAUGE_MM))
    flipped = AxisGrid(WGS84, LON, LAT[::-1])
    rain_mm, _notes = run(method, field(RAIN[::-1], flipped), totals(CELLS, GAUGE_MM))
    assert rain_mm[::-1] == pytest.approx(expected, abs=1e-3)
    pacific = AxisGrid(WGS84, LON + 49.8, LAT)
    gauges = totals(CELLS, GAUGE_MM, pacific)
    gauges.lon[gauges.lon > 180] -= 360
    assert run(method, field(RAIN, pacific), gauges)[0] == pytest.approx(expected, abs=1e-3)


def test_a_withheld_estimate_is_the_analysis_made_without_that_gauge(method):
    cells, gauge_mm = [*CELLS[:8], CELLS[0]], [*GAUGE_MM[:8], 30]
    gauges, options = totals(cells, gauge_mm), method.options()
    withheld_mm = withheld_estimates(
        analyse(field(RAIN), gauges, method, options).pairs, method, options
    )
    for i, cell in enumerate(cells):
        others = gauges[np.array([other != cell for other in cells])]
        assert withheld_mm[i] == pytest.approx(run(method, field(RAIN), others)[0][cell], rel=1e-4)
