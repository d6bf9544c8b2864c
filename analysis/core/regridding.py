"""Move rain between grids so that its volume is kept.

A cell of the new grid gets the mean of the cells that overlap it, weighted by the area of each
overlap: the first-order conservative remapping of Jones (1999), Mon. Wea. Rev. 127, 2204–2210.
"""

from collections.abc import Callable
from functools import lru_cache
from itertools import product

import numpy as np
from scipy import sparse

from analysis.core.accumulation import LEAST_GRID_COMPLETENESS
from analysis.core.earth import wrap_longitude
from analysis.core.fields import reaches
from analysis.core.grids import AxisGrid, Grid

# Takes values on one grid; gives each cell of the other their sum, weighted by its share of area.
Overlap = Callable[[np.ndarray], np.ndarray]
_PARTS_A_SIDE = (4, 32)
_MOST_PARTS = 30e6


def regrid(values: np.ndarray, source: Grid, target: Grid) -> np.ndarray:
    """Return area means on `target`; NaN where under three quarters of a cell is seen."""
    if source == target:
        return values
    overlap, seen = _overlap(source, target), np.isfinite(values)
    share = overlap(seen.astype("f4"))
    enough = reaches(share, LEAST_GRID_COMPLETENESS)
    means = np.full(target.shape, np.nan, "f4")
    return np.divide(overlap(np.where(seen, values, 0)), share, out=means, where=enough)


def nearest(values: np.ndarray, source: Grid, target: Grid) -> np.ndarray:
    """Return for each cell of `target` the value under its centre; NaN off `source`."""
    if source == target:
        return values
    cell, on_grid = _cells_under(source, target)
    return np.where(on_grid, values.ravel()[cell], np.float32("nan"))


@lru_cache(maxsize=4)
def _cells_under(source: Grid, target: Grid) -> tuple[np.ndarray, np.ndarray]:
    row, col, on_grid = source.locate(*target.centres())
    return (row * source.shape[1] + col).astype("i4"), on_grid


@lru_cache(maxsize=4)
def _overlap(source: Grid, target: Grid) -> Overlap:
    if isinstance(source, AxisGrid) and isinstance(target, AxisGrid) and source.crs == target.crs:
        return _along_axes(source, target)
    return _by_parts(source, target)


def _along_axes(source: AxisGrid, target: AxisGrid) -> Overlap:
    """Cells of one CRS overlap in rectangles, so rows and columns can be done in turn, exactly."""
    from_x, to_x, from_y, to_y = map(_edges, (source.x, target.x, source.y, target.y))
    across = _shares(from_x, to_x)
    if source.crs.is_geographic:
        turn = float(wrap_longitude(from_x.mean(), to_x.mean()) - from_x.mean())
        across = sum(_shares(from_x + turn + more, to_x) for more in (-360, 0, 360))
        from_y, to_y = (np.sin(np.radians(y.clip(-90, 90))) for y in (from_y, to_y))
    down = _shares(from_y, to_y)
    return lambda values: (across @ (down @ values).T).T


def _edges(centres: np.ndarray) -> np.ndarray:
    padded = np.pad(centres, 1, "reflect", reflect_type="odd")
    return (padded[:-1] + padded[1:]) / 2


def _shares(source: np.ndarray, target: np.ndarray) -> sparse.csr_array:
    """Return the share of each target interval (rows) that each source interval covers."""
    low, high = np.sort([source[:-1], source[1:]], axis=0)
    start, end = np.sort([target[:-1], target[1:]], axis=0)[..., None]
    length = (np.minimum(high, end) - np.maximum(low, start)).clip(0)
    return sparse.csr_array(length / (end - start))


def _by_parts(source: Grid, target: Grid) -> Overlap:
    """Cut each source cell into parts, and give each part to the target cell that holds it."""
    index = np.array(target.to_index(*source.centres()))
    by_row, by_col = np.gradient(index, axis=(1, 2))
    # The Jacobian is a source cell's area in target cells.
    area = np.abs(by_row[0] * by_col[1] - by_row[1] * by_col[0])
    reach, shape = (np.abs(by_row) + np.abs(by_col)) / 2, np.array(target.shape)[:, None]
    overlaps = (np.abs(index - (shape[..., None] - 1) / 2) < shape[..., None] / 2 + reach).all(0)
    # Where the target's longitudes wrap, a cell would seem to span the whole grid.
    near = overlaps & (reach[1] < max(shape[1, 0] / 8, 8))
    index, by_row, by_col, area = index[:, near], by_row[:, near], by_col[:, near], area[near]
    side = int(np.clip(np.sqrt(_MOST_PARTS / max(area.size, 1)), *_PARTS_A_SIDE))
    cell = np.flatnonzero(near)
    weights = sparse.csr_array((near.size, int(shape.prod())))
    for down, across in product((np.arange(side) + 0.5) / side - 0.5, repeat=2):
        place = np.floor(index + down * by_row + across * by_col + 0.5).astype(int)
        held = ((place >= 0) & (place < shape)).all(axis=0)
        cells = cell[held], place[0, held] * target.shape[1] + place[1, held]
        weights += sparse.csr_array((area[held] / side**2, cells), weights.shape)
    return lambda values: (values.ravel() @ weights).reshape(target.shape)
