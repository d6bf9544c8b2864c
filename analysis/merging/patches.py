"""Cut a grid into patches that fade into each other, so that local work leaves no seams."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from analysis.core.grids import Grid


@dataclass(frozen=True)
class _Stretch:
    cells: slice
    weight: np.ndarray
    middle: float


@dataclass(frozen=True)
class Patch:
    """`centre_km` is earth-centred, and `steps_km` the (2, 3) moves of one row and one column."""

    rows: _Stretch
    columns: _Stretch
    centre_km: np.ndarray
    steps_km: np.ndarray
    radius_km: float

    @property
    def window(self) -> tuple[slice, slice]:
        return self.rows.cells, self.columns.cells

    @property
    def weight(self) -> np.ndarray:
        """In every cell, the weights of the patches that hold it add up to one."""
        return np.outer(self.rows.weight, self.columns.weight)

    @property
    def half_sides_km(self) -> np.ndarray:
        return self.steps_km * [[self.rows.weight.size / 2], [self.columns.weight.size / 2]]

    def offsets_km(self, row: np.ndarray, col: np.ndarray) -> np.ndarray:
        """Return (n, 3) positions from the centre, of cells counted from the patch's corner."""
        moves = [
            index + (stretch.cells.start - stretch.middle)
            for index, stretch in ((row, self.rows), (col, self.columns))
        ]
        return np.asarray(np.column_stack(moves) @ self.steps_km)


def patches(
    grid: Grid, side_km: float, overlap: float, keep: Callable[[np.ndarray, np.ndarray], np.ndarray]
) -> list[Patch]:
    """Return patches about `side_km` apart, which share `overlap` (0 to 1) of that with the next.

    `keep` chooses among them by their centres and radii. They lie the same from either end of an
    axis, so a grid's row order changes no result.
    """
    axes = (
        _stretches(size, float(np.clip(side_km / cell_km, 8, 128)), overlap)
        for size, cell_km in zip(grid.shape, grid.cell_size_km, strict=True)
    )
    found = list(product(*axes))
    row, col = np.array([[rows.middle, columns.middle] for rows, columns in found]).T
    steps_km = np.stack(
        [
            grid.positions_km(row + down, col + right) - grid.positions_km(row - down, col - right)
            for down, right in ((0.5, 0), (0, 0.5))
        ],
        axis=1,
    )
    sides = np.array([[rows.weight.size, columns.weight.size] for rows, columns in found])
    centres_km = grid.positions_km(row, col)
    radii_km = np.linalg.norm(steps_km * sides[:, :, None] / 2, axis=(1, 2))
    placed = np.flatnonzero(np.isfinite(radii_km + centres_km.sum(axis=1)))
    kept = placed[keep(centres_km[placed], radii_km[placed])]
    return [Patch(found[i][0], found[i][1], centres_km[i], steps_km[i], radii_km[i]) for i in kept]


def _stretches(size: int, side: float, overlap: float) -> list[_Stretch]:
    count = max(1, round(size / side))
    side = size / count
    past_edge = (np.arange(size) + 0.5 - side * np.arange(count + 1)[:, None]) / (side * overlap)
    risen = (past_edge + 0.5).clip(0, 1)
    risen[0], risen[-1] = 1, 0
    stretches = []
    for number, weight in enumerate(-np.diff(risen, axis=0).astype("f4")):
        first, last = np.flatnonzero(weight > 0)[[0, -1]].tolist()
        cells = slice(first, last + 1)
        stretches.append(_Stretch(cells, weight[cells], (number + 0.5) * side - 0.5))
    return stretches
