import numpy as np
import pytest
from scipy import ndimage

from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import analyse
from tests.samples import field, totals

GRID = AxisGrid(WGS84, 130 + np.arange(260) / 93, 33 - np.arange(120) / 111)  # 1 km cells
GAUGED = np.s_[10:110, 10:110]


def showers(seed, size=4):
    noise = ndimage.gaussian_filter(np.random.default_rng(seed).normal(size=GRID.shape), size)
    return (3 * (noise / noise.std() + 0.5).clip(0) ** 2).astype("f4")


def run(radar_mm, truth_mm, count=150, method="adaptive", grid=GRID, per_km=1):
    cells = np.random.default_rng(1).integers(10, 110, (count, 2)) * per_km
    gauges, found = totals(cells, truth_mm[tuple(cells.T)], grid), CALIBRATION.get(method)
    return analyse(field(radar_mm, grid), gauges, found, found.options())


def error(analysis, truth_mm):
    return np.abs(analysis.estimate.rain_mm - truth_mm)[GAUGED].mean()


def test_a_displaced_radar_is_moved_back():
    truth_mm = showers(0)
    radar_mm = 0.7 * np.roll(truth_mm, (3, -2), (0, 1))
    analysis = run(radar_mm, truth_mm)
    assert error(analysis, truth_mm) < 0.02 * truth_mm.mean()
    assert error(run(radar_mm, truth_mm, method="external-drift"), truth_mm) > 0.2 * truth_mm.mean()
    assert "displacement 3.6 km" in analysis.notes[0]


def test_the_displacement_is_found_on_a_grid_of_250_m():
    fine = AxisGrid(WGS84, 130 + np.arange(480) / 372, 33 - np.arange(480) / 444)
    truth_mm = ndimage.zoom(showers(0)[:, :120], 4, order=1)
    analysis = run(np.roll(truth_mm, 12, 1), truth_mm, grid=fine, per_km=4)
    assert np.abs(analysis.estimate.rain_mm - truth_mm)[40:440, 40:440].mean() < 0.05
    assert "displacement 3.0 km" in analysis.notes[0]


def test_a_useless_radar_does_little_harm():
    truth_mm = showers(0, size=12)
    alone = error(run(showers(5), truth_mm, method="gauges-only"), truth_mm)
    assert error(run(showers(5), truth_mm), truth_mm) < 1.3 * alone


@pytest.mark.parametrize("count", [15, 300])
def test_the_interval_holds_about_nine_true_values_in_ten(count):
    held = []
    for seed in range(6):
        truth_mm = showers(seed)
        noise = ndimage.gaussian_filter(np.random.default_rng(99 + seed).normal(size=GRID.shape), 3)
        estimate = run(truth_mm * np.exp(0.4 * noise / noise.std()), truth_mm, count).estimate
        lower_mm, upper_mm = (estimate.layers[f"precipitation_{end}"] for end in ("lower", "upper"))
        assert ((lower_mm <= estimate.rain_mm + 1e-4) & (estimate.rain_mm <= upper_mm + 1e-4)).all()
        inside = (lower_mm <= truth_mm) & (truth_mm <= upper_mm)
        held.append(inside[GAUGED][estimate.rain_mm[GAUGED] >= 0.5].mean())
    assert 0.85 < np.mean(held) < 0.96


def test_far_from_the_gauges_the_radar_keeps_its_pattern_and_the_factor_fades():
    wide = AxisGrid(WGS84, 130 + np.arange(520) / 93, GRID.y)
    truth_mm = np.tile(showers(0) + 1, 2)
    analysis = run(truth_mm / 2, truth_mm, grid=wide)
    factor = analysis.estimate.rain_mm / (truth_mm / 2)
    assert factor[:, 170:200] == pytest.approx(2, rel=0.01)
    assert (np.diff(factor[:, 200:], axis=1) < 1e-4).all()
    assert factor[:, 420:] == pytest.approx(1)
    assert any("over 30 km from any gauge" in note for note in analysis.notes)


def test_rain_that_the_radar_misses_altogether_comes_from_the_gauges():
    truth_mm = showers(0, size=15) + 1
    assert error(run(0, truth_mm), truth_mm) < 0.15 * truth_mm.mean()


@pytest.mark.parametrize("method", ["adaptive", "gauges-only", "additive", "external-drift"])
def test_patches_leave_no_seams(method):
    truth_mm = np.broadcast_to(5 + np.sin(np.arange(260) / 15), GRID.shape).astype("f4")
    rain_mm = run(5, truth_mm, method=method).estimate.rain_mm[GAUGED]
    assert np.abs(np.diff(rain_mm, axis=1)).max() < 2 / 15
    assert np.abs(rain_mm - truth_mm[GAUGED]).mean() < 0.05
