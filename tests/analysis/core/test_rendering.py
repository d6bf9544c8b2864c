import numpy as np
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.core import land
from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid, MeshGrid
from analysis.core.rendering import View, projector
from tests.samples import GRID, filled

TURNED = AxisGrid(
    pyproj.CRS("+proj=stere +lat_0=90 +lon_0=100"),
    3e6 + np.arange(300) * 1e3,
    -6e6 + np.arange(200) * 1e3,
)
PACIFIC = AxisGrid(WGS84, 178 + np.arange(400) / 100, -18 + np.arange(300) / 100)


def drawn(grid, values, view):
    onto_view = projector(grid, view)
    return onto_view.draw(values[onto_view.window])


@given(
    st.sampled_from([TURNED, MeshGrid(*TURNED.centres()), PACIFIC]),
    st.sampled_from([23, 140, 700]),
    st.integers(0, 199),
    st.integers(0, 299),
)
def test_one_wet_cell_shows_where_it_is_at_any_zoom(grid, pixels, row, col):
    values = filled(0, grid)
    values[row, col] = 80
    view = View(*grid.bounds, pixels, pixels)
    wet_row, wet_col = np.nonzero(drawn(grid, values, view) == 80)
    true_row, true_col = divmod(view.pixel(*grid.to_lonlat(row, col)), pixels)
    assert wet_row.size
    assert np.hypot(wet_row.mean() - true_row, wet_col.mean() - true_col) < 2.5


def test_unseen_dry_and_beyond_the_grid_stay_apart():
    values = filled(0)
    values[:15] = np.nan  # the north
    image = drawn(GRID, values, View(130.0, 33.0, 130.8, 33.3, 160, 60))
    assert (image[:30, :80] == 0).all()
    assert np.isnan(image[30:]).all()
    assert np.isnan(image[:, 80:]).all()


@pytest.mark.parametrize("west", [0, -52])
def test_a_view_elsewhere_is_unseen(west):
    assert np.isnan(drawn(GRID, filled(1), View(west, 30, west + 5, 35, 50, 50))).all()


def test_land_is_where_the_atlas_has_it():
    aso, east_china_sea, lake_biwa, fiji = (131.1, 32.9), (128, 31), (136.1, 35.3), (178, -17.8)
    lon, lat = np.array([aso, east_china_sea, lake_biwa, fiji]).T
    assert land.is_land(lon, lat).tolist() == [True, False, False, True]


def test_coastlines_run_on_across_180_degrees():
    lon = np.vstack(land.coastlines((177, -19, 183, -15), 0.01))[:, 0]
    assert 177 <= lon.min() < 178
    assert 181 < lon.max() <= 183
