"""From a radar's lattice to the part of a grid that it reaches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analysis.core import beams
from analysis.core.earth import WGS84, wrap_longitude
from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid, Grid
from analysis.core.polar import Site
from analysis.core.rendering import Window
from analysis.core.text import _
from analysis.radar.kernels import over_points
from analysis.radar.lattice import Lattice

_MOST_CELLS = 40_000_000


@dataclass(frozen=True)
class Footprint:
    """The bin under each of the points that sample a cell, as (row, column, point) of a window."""

    window: Window
    index: np.ndarray

    def mean(self, values: np.ndarray) -> np.ndarray:
        """A cell is seen if any of its points is."""
        return self._over_points(values, False)

    def maximum(self, values: np.ndarray) -> np.ndarray:
        return self._over_points(values, True)

    def _over_points(self, values: np.ndarray, as_maximum: bool) -> np.ndarray:
        cells = over_points(values.ravel(), self.index.reshape(-1, self.index.shape[2]), as_maximum)
        return np.asarray(cells.reshape(self.index.shape[:2]))


@lru_cache(maxsize=48)
def footprint(
    lattice: Lattice, grid: Grid, window: tuple[int, ...], points_a_side: int
) -> Footprint:
    """Return where the cells in (top, bottom, left, right) lie on the lattice. It is kept."""
    top, bottom, left, right = window
    azimuth_deg, ground_m = beams.from_lonlat(
        lattice.site, *grid.to_lonlat(*np.mgrid[top:bottom, left:right])
    )
    # As north + i east, the points within a cell follow from the centres of its neighbours.
    places = (ground_m * np.exp(1j * np.radians(azimuth_deg))).astype("c8")
    down, across = np.gradient(places)
    shifts = ((np.arange(points_a_side) + 0.5) / points_a_side - 0.5).tolist()
    points = (places + down * row + across * col for row in shifts for col in shifts)
    index = np.dstack([lattice.index(np.angle(each, deg=True), np.abs(each)) for each in points])
    return Footprint((slice(top, bottom), slice(left, right)), index)


def window_of(site: Site, reach_m: float, grid: Grid) -> tuple[int, int, int, int] | None:
    """Return the rows and columns within reach, with one more all round; None if there are none."""
    row, col = grid.to_index(*beams.to_lonlat(site, np.arange(360.0), reach_m))
    if not np.isfinite(row + col).all():
        return 0, grid.shape[0], 0, grid.shape[1]
    top, bottom, left, right = (
        int(np.clip(edge, 0, size))
        for index, size in zip((row, col), grid.shape, strict=True)
        for edge in (np.floor(index.min()) - 1, np.ceil(index.max()) + 2)
    )
    return (top, bottom, left, right) if min(bottom - top, right - left) >= 2 else None


def grid_over(reaches: Sequence[tuple[Site, float]], cell_km: float = 1.0) -> AxisGrid:
    """Return a grid of longitudes and latitudes over all that radars reach (in m)."""
    rings = [beams.to_lonlat(site, np.arange(0.0, 360, 2), reach_m) for site, reach_m in reaches]
    lon, lat = (np.concatenate(axis) for axis in zip(*rings, strict=True))
    lon = wrap_longitude(lon, reaches[0][0].lon)
    return grid_in((lon.min(), lat.min(), lon.max(), lat.max()), cell_km)


def grid_in(bounds: Sequence[float], cell_km: float = 1.0) -> AxisGrid:
    """Return cells of about `cell_km` over west, south, east and north.

    At Japan's latitudes they are those of JMA's grids, so that cells of 1 km are the same cells.
    """
    west, south, east, north = bounds
    middle = abs(south + north) / 2
    in_degree = (
        80 if 20 <= middle <= 48 else max(10, 10 * round(11.1 * math.cos(math.radians(middle))))
    )
    lon, lat = _centres(west, east, in_degree / cell_km), _centres(south, north, 120 / cell_km)
    if lon.size * lat.size > _MOST_CELLS:
        raise InputError(
            _(
                "One grid over these radars would have {cells:,} cells; the limit is {most:,}. "
                "Choose larger cells, or radars that lie nearer each other.",
                cells=lon.size * lat.size,
                most=_MOST_CELLS,
            )
        )
    return AxisGrid(WGS84, lon, lat[::-1])


def _centres(low: float, high: float, in_degree: float) -> np.ndarray:
    first, last = math.floor(low * in_degree + 1e-6), math.ceil(high * in_degree - 1e-6)
    return (np.arange(first, max(last, first + 2)) + 0.5) / in_degree
