"""A part of a grid, and frames read for just that part."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity, rate_from_reflectivity
from analysis.core.grids import AxisGrid, Grid, MeshGrid
from analysis.core.regridding import regrid
from analysis.core.rendering import Window
from analysis.core.text import _

_POINTS_A_SIDE = 33


def window_over(grid: Grid, lon: np.ndarray, lat: np.ndarray) -> Window | None:
    """Return the rows and columns that hold some points, or None if they miss the grid."""
    found = []
    for index, size in zip(grid.to_index(lon, lat), grid.shape, strict=True):
        index = index[np.isfinite(index)] + 0.5
        if not index.size:
            return None
        # A cell that only touches with its edge is left out.
        first, last = (
            max(int(np.floor(index.min() + 0.01)), 0),
            min(int(np.ceil(index.max() - 0.01)), size),
        )
        found.append(slice(first, last))
    return (found[0], found[1]) if all(part.stop - part.start >= 2 for part in found) else None


def part_of(grid: Grid, window: Window) -> Grid:
    if isinstance(grid, AxisGrid):
        return AxisGrid(grid.crs, grid.x[window[1]], grid.y[window[0]])
    assert isinstance(grid, MeshGrid)
    return MeshGrid(grid.lon[window], grid.lat[window])


def cut(grid: Grid, bounds: Sequence[float]) -> Grid:
    """Return the grid's own cells that cover west, south, east and north."""
    lon, lat = np.meshgrid(
        *(np.linspace(bounds[axis], bounds[axis + 2], _POINTS_A_SIDE) for axis in (0, 1))
    )
    if (window := window_over(grid, lon, lat)) is None:
        raise InputError(
            _(
                "That holds under two rows or columns of the grid, which spans {bounds} "
                "(west, south, east, north).",
                bounds=", ".join(f"{edge:.2f}" for edge in grid.bounds),
            )
        )
    return part_of(grid, window)


@lru_cache(maxsize=16)
def _under(source: Grid, target: Grid) -> tuple[Window, Grid] | None:
    window = window_over(source, *target.outline(_POINTS_A_SIDE))
    return window and (window, part_of(source, window))


def onto(frame: Frame, read: Callable[[Window], np.ndarray], grid: Grid) -> Frame:
    """Return a frame on another grid, with its volume kept. Only the window under it is `read`."""
    if (under := _under(frame.grid, grid)) is None:
        return frame
    is_echo = frame.quantity is Quantity.REFLECTIVITY and under[1] != grid

    def load() -> np.ndarray:
        values = read(under[0])
        return regrid(rate_from_reflectivity(values) if is_echo else values, under[1], grid)

    return replace(
        frame, grid=grid, load=load, quantity=Quantity.RATE if is_echo else frame.quantity
    )
