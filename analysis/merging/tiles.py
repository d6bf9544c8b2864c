"""Cut a grid into tiles that each meet few gauges, so that cost follows the rain, not the grid."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from analysis.core.grids import Grid

_TILE_SIDE = 32


@dataclass(frozen=True)
class Tile:
    """Some cells and the gauges in reach of them. Positions are from the tile's own centre."""

    cells: tuple[np.ndarray, np.ndarray]
    cells_km: np.ndarray
    gauges: np.ndarray
    gauges_km: np.ndarray

    def squared_distances_km2(self) -> np.ndarray:
        """Return the (cells, gauges) squared true distances."""
        squared = self.cells_km @ (-2 * self.gauges_km.T)
        squared += (self.cells_km**2).sum(axis=1)[:, None]
        squared += (self.gauges_km**2).sum(axis=1)
        return np.asarray(squared)


def tiles_in_reach(
    grid: Grid, chosen: np.ndarray, sites: KDTree, reach_km: float
) -> Iterator[Tile]:
    """Yield the `chosen` cells by tile, leaving out tiles with no gauge within `reach_km`."""
    for row, col in _cells_by_tile(chosen):
        cells_km = grid.positions_km(row, col)
        centre_km = cells_km.mean(axis=0)
        cells_km -= centre_km
        radius_km = np.sqrt((cells_km**2).sum(axis=1).max())
        near = np.array(sites.query_ball_point(centre_km, radius_km + reach_km), int)
        if near.size:
            near_km = sites.data[near] - centre_km
            yield Tile((row, col), cells_km.astype("f4"), near, near_km.astype("f4"))


def _cells_by_tile(chosen: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    # A sparse choice goes in larger tiles, or the cost of each tile would outweigh its cells.
    side = _TILE_SIDE * (4 if np.count_nonzero(chosen) < 0.02 * chosen.size else 1)
    for top in range(0, chosen.shape[0], side):
        for left in range(0, chosen.shape[1], side):
            row, col = np.nonzero(chosen[top : top + side, left : left + side])
            if row.size:
                yield row + top, col + left
