"""The grid that the methods work on: a region's own, but no finer than an image can resolve."""

from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.earth import WGS84, wrap_longitude
from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid, Grid, Pair
from analysis.core.text import _
from analysis.motion import images

_LARGEST_JOINED_KM = 3.0
_MOST_CELLS = 20_000_000


class Canvas(Grid):
    """It covers the same ground as `region`, whose cells it joins while they stay under 3 km."""

    def __init__(self, region: Grid) -> None:
        self.region = region
        rows, columns = (
            max(2, round(count / max(1, int(_LARGEST_JOINED_KM / km))))
            for count, km in zip(region.shape, region.cell_size_km, strict=True)
        )
        self.shape = rows, columns
        self._scale = region.shape[0] / rows, region.shape[1] / columns

    def to_lonlat(self, row: ArrayLike, col: ArrayLike) -> Pair:
        down, across = self._scale
        return self.region.to_lonlat(np.add(row, 0.5) * down - 0.5, np.add(col, 0.5) * across - 0.5)

    def to_index(self, lon: ArrayLike, lat: ArrayLike) -> Pair:
        row, col = self.region.to_index(lon, lat)
        return (row + 0.5) / self._scale[0] - 0.5, (col + 0.5) / self._scale[1] - 0.5

    def to_arrays(self) -> dict[str, np.ndarray]:
        return self.region.to_arrays() | {"canvas": np.array(self.shape)}

    @cached_property
    def lonlat(self) -> Pair:
        return self.centres()

    @cached_property
    def area_m2(self) -> np.ndarray:
        down, across = np.gradient(self.positions_km(*np.indices(self.shape)), axis=(0, 1))
        return np.asarray(np.linalg.norm(np.cross(down, across), axis=-1) * 1e6, "f4")

    def shrunk(self, values: np.ndarray) -> np.ndarray:
        """Return the means of values on the region's grid."""
        return _resized(values, self.shape)

    def spread(self, values: np.ndarray, *, classes: bool = False) -> np.ndarray:
        """Return values on the region's grid."""
        if not classes:
            return _resized(values, self.region.shape)
        row, col = (
            ((np.arange(count) + 0.5) / scale).astype(int)
            for count, scale in zip(self.region.shape, self._scale, strict=True)
        )
        return np.asarray(values[row[:, None], col], "f4")

    def boxes(self, side_deg: float) -> np.ndarray:
        """Number the boxes of longitude and latitude that hold each cell, from 0."""
        lon, lat = self.lonlat
        lon = wrap_longitude(lon, (self.bounds[0] + self.bounds[2]) / 2)
        col, row = (np.floor(np.nan_to_num(a) / side_deg).astype(int) for a in (lon, lat))
        return np.asarray((row - row.min()) * (np.ptp(col) + 1) + col - col.min())

    def box_means(self, values: np.ndarray, side_deg: float) -> np.ndarray:
        """Give each seen cell the mean of its box. A side of zero leaves the cells as they are."""
        if not side_deg:
            return np.asarray(values, "f4")
        box = self.boxes(side_deg)
        return np.where(np.isfinite(values), means_by(box, values)[box], np.nan).astype("f4")


def means_by(group: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the mean of the seen values of each group; NaN for one with none."""
    seen, size = np.isfinite(values), int(group.max()) + 1
    count = np.bincount(group[seen], minlength=size)
    return np.asarray(np.bincount(group[seen], values[seen], size) / np.where(count, count, np.nan))


def _resized(values: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    means, share = images.split_unseen(values, shape)
    return np.where(share >= 0.5, means, np.float32("nan"))


def degree_grid(bounds: tuple[float, float, float, float], cell_deg: float) -> AxisGrid:
    """Return a grid over west, south, east and north, whose edges are multiples of `cell_deg`."""
    if not 0.002 <= cell_deg <= 5:
        raise InputError(_("A cell must be from 0.002° to 5° wide."))
    west, south, east, north = np.array(bounds) / cell_deg
    x, y = (
        np.arange(np.floor(a + 1e-6), np.ceil(b - 1e-6)) for a, b in ((west, east), (south, north))
    )
    if x.size * y.size > _MOST_CELLS:
        raise InputError(
            _(
                "The grid would have {cells:,} cells. Choose a smaller area or larger cells.",
                cells=x.size * y.size,
            )
        )
    return AxisGrid(WGS84, (x + 0.5) * cell_deg, (y[::-1] + 0.5) * cell_deg)
