from dataclasses import replace

import numpy as np
import pytest

from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import analyse, withheld_at_gauges
from benchmarks.blind import blanked_scores
from benchmarks.cases import CASES
from tests.samples import SITES, field, filled, totals

HOLE = np.s_[10:21, 15:26]
CELLS = list(SITES.values())


def analysed(name, radar, gauges, **how):
    method = CALIBRATION.get(name)
    return analyse(radar, gauges, method, method.options(), **how)


@pytest.fixture
def storm():
    """8 mm everywhere, but for 60 mm at a gauge in a hole of the radar."""
    radar_mm = filled(8)
    radar_mm[HOLE] = np.nan
    return field(radar_mm), totals(CELLS, [8, 8, 60, 8, 8, 8])


@pytest.mark.parametrize(
    "name", [m.name for m in CALIBRATION.methods() if m.name != "as-published"]
)
def test_a_gauge_in_a_hole_reaches_the_map_and_is_marked(storm, name):
    found = analysed(name, *storm, gauge_fill=True)
    assert found.estimate.rain_mm[15, 20] > (40 if name == "gauges-only" else 57)
    assert (found.gauge_share == np.isnan(storm[0].rain_mm)).all()
    assert found.used.all()
    assert any("gauges alone" in note for note in found.notes)


@pytest.mark.parametrize(
    ("name", "fills"), [("variational", True), ("gauges-only", True), ("adaptive", False)]
)
def test_only_two_methods_fill_unasked(storm, name, fills):
    assert np.isfinite(analysed(name, *storm).estimate.rain_mm[HOLE]).all() == fills


def test_what_the_radar_saw_stays_and_the_interval_widens(storm):
    plain, found = (analysed("adaptive", *storm, gauge_fill=on).estimate for on in (False, True))
    seen = np.isfinite(storm[0].rain_mm)
    assert (found.rain_mm[seen] == plain.rain_mm[seen]).all()
    width = found.layers["precipitation_upper"] - found.layers["precipitation_lower"]
    assert (width / found.rain_mm)[~seen].min() > (width / found.rain_mm)[seen].mean()


def test_gauges_reach_30_km_and_no_farther():
    grid = AxisGrid(WGS84, 130 + 0.01 * np.arange(20), 33 + 0.01 * np.arange(200))
    found = analysed("adaptive", field(np.nan, grid), totals([(50, 10)], 7, grid), gauge_fill=True)
    column_mm = found.estimate.rain_mm[:, 10]
    assert np.flatnonzero(np.isfinite(column_mm))[[0, -1]].tolist() == [50 - 27, 50 + 27]
    np.testing.assert_allclose(column_mm[23:78], 7, rtol=0.01)


@pytest.mark.parametrize("name", ["adaptive", "gauges-only"])
def test_a_withheld_gauge_in_a_hole_does_not_see_itself(storm, name):
    method = CALIBRATION.get(name)
    found = withheld_at_gauges(analysed(name, *storm, gauge_fill=True), method, method.options())
    assert found["precipitation_amount"][2] == pytest.approx(8, abs=0.1)


def test_a_rejected_gauge_fills_nothing(storm):
    gauges = replace(storm[1], flag=np.array(["", "", "rejected", "", "", ""]))
    found = analysed("adaptive", storm[0], gauges, gauge_fill=True)
    assert found.estimate.rain_mm.max() < 8.5


@pytest.mark.heavy
def test_a_blanked_quarter_of_radolan_is_filled_well_and_without_a_step(data):
    hours = list(CASES["RADOLAN"].wet_hours(data))[:1]
    mae_mm, baseline_mm, step = blanked_scores(hours, quarter=1)
    assert (mae_mm <= baseline_mm, step <= 2) == (True, True)
