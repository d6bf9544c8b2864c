"""The height of the ground."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.grids import Grid


@dataclass(frozen=True, eq=False)
class Terrain:
    """Heights above sea level; NaN where the file has none, as it often does at sea."""

    grid: Grid
    height_m: np.ndarray

    def at(self, lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
        """Return the height in m at points; NaN off the grid. The sea floor counts as sea level."""
        return np.maximum(self.grid.sample(self.height_m, lon, lat), 0).astype("f4")

    def on(self, grid: Grid) -> np.ndarray:
        """Return the height in m at the centre of each cell of another grid."""
        return self.at(*grid.centres())
