import numpy as np
import pyproj
import pytest
import shapely

from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid, MeshGrid
from analysis.core.land import is_land
from analysis.core.places import inside, on_land
from analysis.core.regridding import regrid
from tests.samples import GRID, LAT, LON

SHOWER = np.pad(np.random.default_rng(0).gamma(0.5, 8, (10, 20)), 10).astype("f4")
COARSE = AxisGrid(WGS84, 130.0125 + 0.025 * np.arange(16), 33.0125 + 0.025 * np.arange(12))
PLANE = pyproj.CRS("+proj=laea +lon_0=130.2 +lat_0=33.15 +ellps=WGS84")
PROJECTED = AxisGrid(PLANE, np.arange(-15e3, 16e3, 2e3), np.arange(-13e3, 14e3, 2e3))


def volume(values, grid):
    """In mm × km², with cell areas from the ellipsoid."""
    row, col = np.indices(grid.shape)
    corners = [
        grid.to_lonlat(row + a, col + b)
        for a, b in np.array([[-1, -1], [-1, 1], [1, 1], [1, -1]]) / 2
    ]
    rings = np.reshape(corners, (4, 2, -1)).transpose(2, 1, 0)
    areas = [abs(pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*ring)[0]) for ring in rings]
    return np.nansum(values.ravel() * areas) / 1e6


@pytest.mark.parametrize("target", [COARSE, PROJECTED, MeshGrid(*PROJECTED.centres())])
def test_volume_and_even_rain_are_kept(target):
    moved = regrid(SHOWER, GRID, target)
    assert volume(moved, target) == pytest.approx(volume(SHOWER, GRID), rel=2e-3)
    assert regrid(np.full(GRID.shape, 3, "f4"), GRID, target) == pytest.approx(3)


@pytest.mark.parametrize("turn", [0, -360])
def test_whole_cells_give_their_mean_in_either_row_order(turn):
    target = AxisGrid(WGS84, LON.reshape(-1, 2).mean(1) + turn, LAT.reshape(-1, 2).mean(1)[::-1])
    expected = SHOWER.reshape(15, 2, 20, 2).mean(axis=(1, 3))[::-1]
    assert regrid(SHOWER, GRID, target) == pytest.approx(expected, rel=1e-3, abs=1e-6)


def test_unseen_is_not_dry():
    target = AxisGrid(WGS84, LON.reshape(-1, 2).mean(1) + 0.02, LAT.reshape(-1, 5).mean(1))
    values = np.full(GRID.shape, 4, "f4")
    values[0, 2], values[:2, 4:6] = np.nan, np.nan
    moved = regrid(values, GRID, target)
    assert moved[0, [0, 1, 2, -1]] == pytest.approx([4, np.nan, 4, np.nan], nan_ok=True)


def test_land_is_found_as_by_testing_every_point():
    lon, lat = np.meshgrid(np.linspace(135, 137, 150), np.linspace(34.3, 35.8, 120))
    assert (on_land(lon, lat) == is_land(lon, lat)).all()
    kyoto, biwa, pacific = on_land(np.array([135.77, 136.1, 137]), np.array([35.01, 35.3, 33]))
    assert (kyoto, biwa, pacific) == (True, False, False)


def test_an_area_may_cross_180_degrees():
    found = inside(shapely.box(179, 0, 181, 1), np.array([179.5, -179.5, -178]), np.full(3, 0.5))
    assert found.tolist() == [True, True, False]
