import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.core.earth import WGS84, cartesian_km
from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid, MeshGrid, grid_from_arrays

POLAR = AxisGrid(pyproj.CRS(3413), np.arange(-40, 40) * 5e3, np.arange(30, -30, -1) * 5e3)
JAPAN = AxisGrid(pyproj.CRS(6670), np.arange(-50, 50) * 1e3, np.arange(-40, 40) * 1e3)
PACIFIC = AxisGrid(WGS84, [178.5, 179.5, -179.5, -178.5], [-17.5, -16.5, -15.5])
GRIDS = [POLAR, JAPAN, PACIFIC]
MESHES = [MeshGrid(*grid.centres()) for grid in GRIDS]


def test_bounds_lie_half_a_cell_beyond_the_centres():
    grid = AxisGrid(WGS84, [130.005, 130.015, 130.025], [33.005, 33.015])
    assert grid.bounds == pytest.approx((130.0, 33.0, 130.03, 33.02))
    _row, col, inside = grid.locate([130.001, 129.999, 130.029, 130.031], 33.01)
    assert inside.tolist() == [True, False, True, False]
    assert col[inside].tolist() == [0, 2]


@given(st.sampled_from(GRIDS + MESHES), st.floats(0, 1), st.floats(0, 1))
def test_index_and_position_are_inverses(grid, down, across):
    row, col = down * grid.shape[0] - 0.5, across * grid.shape[1] - 0.5
    assert grid.to_index(*grid.to_lonlat(row, col)) == pytest.approx((row, col), abs=0.01)


def test_a_mesh_finds_the_cells_that_its_projection_would():
    x, y = np.random.default_rng(0).uniform(-70e3, 70e3, (2, 3000))
    lon, lat = pyproj.Transformer.from_crs(6670, 4326, always_xy=True).transform(x, y)
    row, col, inside = MESHES[1].locate(lon, lat)
    assert (inside == ((abs(x + 500) < 50e3) & (abs(y + 500) < 40e3))).all()
    assert (col == np.round(x / 1e3) + 50)[inside].all()
    assert (row == np.round(y / 1e3) + 40)[inside].all()


@pytest.mark.parametrize("grid", [PACIFIC, MESHES[2]])
def test_a_grid_across_180_degrees_takes_either_longitude(grid):
    assert grid.locate([-179.4, 180.6, 179.4], -16.4)[1].tolist() == [2, 2, 1]
    assert grid.bounds == pytest.approx((178, -18, 182, -15), abs=0.02)


def test_longitudes_from_0_to_360_are_the_same_places():
    grid = AxisGrid(WGS84, [269.5, 270.5], [30.5, 31.5])
    assert grid.locate(-89.6, 31.2) == (1, 1, True)
    assert grid.bounds == pytest.approx((-91, 30, -89, 32))


@pytest.mark.parametrize("grid", GRIDS + MESHES)
def test_far_and_missing_points_are_off_the_grid(grid):
    assert not grid.locate([-49, 0, np.nan], [-33, -90, np.nan])[2].any()


def test_a_grid_over_the_pole_reaches_it():
    assert POLAR.bounds[::2] == (-180, 180)
    assert POLAR.bounds[3] == 90


@given(st.floats(-180, 180), st.floats(-89, 89), st.floats(0, 360))
def test_distances_are_geodesic(lon, lat, azimuth):
    *there, _back = pyproj.Geod(ellps="WGS84").fwd(lon, lat, azimuth, 200e3)
    assert np.linalg.norm(cartesian_km(lon, lat) - cartesian_km(*there)) == pytest.approx(
        200, rel=1e-4
    )


def test_cell_size_is_true_where_the_projection_is_not():
    mercator = AxisGrid(pyproj.CRS(3857), [0, 1000], [8399238, 8400238])  # at 60° N
    assert mercator.cell_size_km == pytest.approx((0.5, 0.5), rel=0.01)


@pytest.mark.parametrize("grid", GRIDS + MESHES)
def test_a_grid_comes_back_from_its_arrays(grid):
    assert grid_from_arrays(grid.to_arrays()) == grid


@pytest.mark.parametrize(
    ("x", "y", "cause"), [([1, 3, 2], [1, 2], "in order"), ([33, 34], [130, 131], "swapped")]
)
def test_bad_axes_are_refused(x, y, cause):
    with pytest.raises(InputError, match=cause):
        AxisGrid(WGS84, x, y)
