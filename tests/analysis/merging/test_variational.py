import numpy as np
import pytest

from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import analyse
from analysis.merging.variational import from_scale, to_scale
from tests.samples import field, totals

METHOD = CALIBRATION.get("variational")
CELLS = np.array([(1, 1), (2, 6), (4, 3), (6, 7), (7, 2)])
GAUGE_MM = np.array([9.0, 3, 12, 5, 7])
RADAR_MM = np.random.default_rng(0).uniform(4, 8, (9, 9)).astype("f4")


def grid(per_10_km):
    """90 km square on the equator, where a degree is 111.32 km eastward and 110.57 northward."""
    km = (np.arange(9 * per_10_km) + 0.5) * 10 / per_10_km - 45
    return AxisGrid(WGS84, km / 111.32, km / 110.574)


def run(radar_mm, cells, gauge_mm, on, **options):
    analysis = analyse(
        field(radar_mm, on), totals(cells, gauge_mm, on), METHOD, METHOD.options(**options)
    )
    return analysis.estimate.rain_mm, " ".join(analysis.notes)


def minimise(terms, sigma_gradient):
    """Solve A.6 or A.10 as the dense least-squares problem that it is."""
    cell = np.eye(81).reshape(9, 9, 81)
    rows = [np.diff(cell, axis=axis).reshape(-1, 81) / sigma_gradient for axis in (0, 1)]
    wanted = [np.zeros(144)]
    for where, values in terms:
        rows.append(cell[where].reshape(-1, 81) / 0.1)
        wanted.append(values.ravel() / 0.1)
    return np.linalg.lstsq(np.vstack(rows), np.concatenate(wanted))[0].reshape(9, 9)


def test_the_scale():
    assert to_scale(np.array([0.9, 1, 2, 8])) == pytest.approx([0, 1, 2, 4])
    assert from_scale(np.array([-1, 0, 0.5, 1, 2, 4])) == pytest.approx([0, 0, 0.5, 1, 2, 8])


@pytest.mark.parametrize("sigma_gradient", [0.25, 0.5, 1.0])
def test_on_10_km_cells_it_minimises_the_papers_two_sums(sigma_gradient):
    at = tuple(CELLS.T)
    radar, gauge = 1 + np.log2(RADAR_MM), 1 + np.log2(GAUGE_MM)
    corrected = radar + minimise([(at, gauge - radar[at])], sigma_gradient)
    expected_mm = 2 ** (minimise([(at, gauge), (np.s_[:], corrected)], sigma_gradient) - 1)
    rain_mm, _notes = run(RADAR_MM, CELLS, GAUGE_MM, grid(1), sigma_gradient=sigma_gradient)
    assert rain_mm == pytest.approx(expected_mm, rel=2e-3)


def test_a_finer_grid_gives_the_same_rain():
    coarse_mm, _notes = run(RADAR_MM, CELLS, GAUGE_MM, grid(1))
    fine_mm, _notes = run(np.kron(RADAR_MM, np.ones((9, 9))), CELLS * 9 + 4, GAUGE_MM, grid(9))
    assert fine_mm[4::9, 4::9] == pytest.approx(coarse_mm, rel=0.05)


def test_a_factor_of_two_leaves_dry_cells_dry():
    radar_mm = np.where(np.arange(9) < 4, 4, 0) * np.ones((9, 1))
    rain_mm, _notes = run(radar_mm, [(1, 1), (4, 1), (7, 1)], 8, grid(1))
    assert rain_mm[:, :2] == pytest.approx(8, rel=0.01)
    assert (rain_mm[:, 5:] == 0).all()


def test_it_says_when_it_drops_light_rain():
    rain_mm, notes = run(0.5, CELLS, 0.5, grid(1))
    assert not rain_mm.any()
    assert "100% of what the gauges caught" in notes
