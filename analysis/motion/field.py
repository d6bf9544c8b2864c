"""A field of motion over a grid, and its meaning on the earth."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.grids import Grid
from analysis.motion.images import Shape, coarse_shape, resized, sampled

_WIND_LATTICE_KM = 25


@dataclass(frozen=True)
class Motion:
    """Motion over a grid of `shape`, held on a coarser lattice that covers the same ground.

    `cells_h` is (rows, columns, 2): the grid's columns and rows that are passed in an hour.
    `support` says from 0 to 1 how far the motion there was measured, and not filled in.
    """

    shape: Shape
    cells_h: np.ndarray
    support: np.ndarray

    @classmethod
    def uniform(cls, shape: Shape, *, rows_h: float = 0, cols_h: float = 0) -> Self:
        return cls(shape, np.full((2, 2, 2), (cols_h, rows_h), "f4"), np.zeros((2, 2), "f4"))

    @classmethod
    def of_wind(cls, grid: Grid, east_km_h: float, north_km_h: float) -> Self:
        """Return one wind everywhere, whichever way the grid's rows and columns run."""
        lattice = coarse_shape(grid.shape, grid.cell_size_km, _WIND_LATTICE_KM)
        axes = cell_axes_km(grid, *lattice_places(grid.shape, lattice))
        cells_h = np.linalg.pinv(np.nan_to_num(axes)) @ np.array([east_km_h, north_km_h])
        return cls(grid.shape, cells_h.astype("f4"), np.zeros(lattice, "f4"))

    @property
    def lattice(self) -> Shape:
        return self.cells_h.shape[0], self.cells_h.shape[1]

    def on(self, shape: Shape) -> np.ndarray:
        """Return the motion on another shape, in that shape's own columns and rows an hour."""
        return np.asarray(resized(self.cells_h * cells_per_cell(self.shape, shape), shape))

    def at(self, row: ArrayLike, col: ArrayLike) -> np.ndarray:
        """Return the (n, 2) columns and rows an hour at fractional indices of the grid."""
        places = np.column_stack([np.ravel(col), np.ravel(row)])
        places = (places + 0.5) * cells_per_cell(self.shape, self.lattice) - 0.5
        return np.asarray(sampled(self.cells_h, places[None].astype("f4"), held=True)[0])

    def mean_km_h(self, grid: Grid, weights: np.ndarray) -> tuple[float, float]:
        """Return the speed east and north, averaged with weights that cover the grid."""
        axes = cell_axes_km(grid, *lattice_places(self.shape, self.lattice))
        km_h = np.nan_to_num(axes @ self.cells_h[..., None]).reshape(-1, 2)
        weights = resized(np.nan_to_num(weights), self.lattice).ravel() + 1e-12
        east, north = np.average(km_h, axis=0, weights=weights)
        return round(float(east), 2), round(float(north), 2)


def cells_per_cell(shape: Shape, other: Shape) -> np.ndarray:
    """Return how many columns and rows of `other` make one of `shape`."""
    return np.array([other[1] / shape[1], other[0] / shape[0]], "f4")


def lattice_places(shape: Shape, lattice: Shape) -> tuple[np.ndarray, np.ndarray]:
    """Return the fractional row and column on the grid of each point of a lattice."""
    row, col = np.indices(lattice) + 0.5
    return row * shape[0] / lattice[0] - 0.5, col * shape[1] / lattice[1] - 0.5


def cell_axes_km(grid: Grid, row: ArrayLike, col: ArrayLike) -> np.ndarray:
    """Return (…, 2, 2) matrices that turn columns and rows into km east and north."""
    row, col = np.asarray(row, "f8"), np.asarray(col, "f8")
    lon, lat = np.radians(grid.to_lonlat(row, col))
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], axis=-1)
    north = np.stack([-np.sin(lat) * np.cos(lon), -np.sin(lat) * np.sin(lon), np.cos(lat)], axis=-1)
    across = grid.positions_km(row, col + 0.5) - grid.positions_km(row, col - 0.5)
    down = grid.positions_km(row + 0.5, col) - grid.positions_km(row - 0.5, col)
    return np.asarray(np.stack([east, north], axis=-2) @ np.stack([across, down], axis=-1))
