"""Lay a field's tiles on one grid, at the resolution of the finest."""

from collections.abc import Sequence

import numpy as np

from analysis.core.earth import WGS84
from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid
from analysis.core.text import _
from analysis.io.grib.records import Tile
from analysis.io.grids.values import check_size


class Mosaic:
    def __init__(self, tiles: Sequence[Tile]) -> None:
        self.tiles = tiles
        lat, self.rows = _axis(np.array([(*tile.lat, tile.rows) for tile in tiles]))
        lon, self.columns = _axis(np.array([(*tile.lon, tile.columns) for tile in tiles]))
        check_size(lat.size, lon.size)
        self.grid = AxisGrid(WGS84, lon, lat)

    def __call__(self) -> np.ndarray:
        if len(self.tiles) == 1:
            return self.tiles[0].packed.values().reshape(self.grid.shape)
        values = np.full(self.grid.shape, np.nan, "f4")
        # Coarse tiles go first, so that a finer one wins where they overlap.
        for i in np.argsort(-self.rows[:, 1], kind="stable"):
            (top, tall), (left, wide) = self.rows[i], self.columns[i]
            tile = self.tiles[i].packed.values().reshape(self.tiles[i].rows, -1)
            tile = tile.repeat(tall, axis=0).repeat(wide, axis=1)
            values[top : top + tile.shape[0], left : left + tile.shape[1]] = tile
        return values


def _axis(tiles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From each tile's first centre, last centre and count, return the common axis, and each
    tile's first cell on it and its cells' width in cells of it."""
    first, last, count = tiles.T
    steps = (last - first) / (count - 1)
    finest = steps[np.abs(steps).argmin()]
    # Positions are rounded to a millionth of a degree; JMA's cells divide a degree evenly.
    if abs(1 / finest - (per_degree := round(1 / finest))) < 1e-4 * abs(per_degree):
        finest = 1 / per_degree
    edges = (first - steps / 2) / finest
    origin = edges.min()
    origin = round(origin) if abs(origin - round(origin)) < 0.01 else origin
    places = np.column_stack([edges - origin, steps / finest])
    if np.abs(places - places.round()).max() > 0.05 or places[:, 1].min() < 0.5:
        raise InputError(_("The GRIB message is damaged: its tiles do not lie on one grid."))
    places = places.round().astype(int)
    size = int((places[:, 0] + places[:, 1] * count).max())
    check_size(size, 1000)
    return (origin + 0.5 + np.arange(size)) * finest, places
