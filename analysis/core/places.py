"""Which of millions of points lie on land, or in an area."""

from functools import lru_cache

import numpy as np
import shapely

from analysis.core.earth import wrap_longitude
from analysis.core.land import Bounds, land_rings

_BOX_DEG = 0.125


def inside(area: shapely.Geometry, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Return which points are in or on the edge of `area`, whose longitudes may pass ±180°."""
    result = np.zeros(lon.shape, bool)
    if area.is_empty:
        return result
    west, south, east, north = area.bounds
    lon = wrap_longitude(lon, (west + east) / 2)
    near = (lon >= west) & (lon <= east) & (lat >= south) & (lat <= north)
    lon, lat = lon[near], lat[near]
    shapely.prepare(area)
    # Small boxes settle most points at once. Only those in a box on the edge are tested singly.
    columns = int((east - west) / _BOX_DEG) + 1
    box = ((lat - south) / _BOX_DEG).astype(int) * columns + ((lon - west) / _BOX_DEG).astype(int)
    held = np.bincount(box)
    crowded = np.flatnonzero(held > 8)
    left, bottom = west + crowded % columns * _BOX_DEG, south + crowded // columns * _BOX_DEG
    boxes = shapely.box(left, bottom, left + _BOX_DEG, bottom + _BOX_DEG)
    wholly_in, doubtful = np.zeros(held.size, bool), np.ones(held.size, bool)
    wholly_in[crowded] = shapely.contains_properly(area, boxes)
    doubtful[crowded] = shapely.intersects(area, boxes) & ~wholly_in[crowded]
    found, singly = wholly_in[box], doubtful[box]
    found[singly] = shapely.intersects_xy(area, lon[singly], lat[singly])
    result[near] = found
    return result


def on_land(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Return which points are on land, by a coastline good to about 1 km. Lakes are water."""
    placed = np.isfinite(lon) & np.isfinite(lat)
    if not placed.any():
        return placed
    east, north = wrap_longitude(lon[placed], lon[placed][0]), lat[placed]
    low, high = np.floor([east.min(), north.min()]), np.floor([east.max(), north.max()])
    return inside(_land((*(low - 1).tolist(), *(high + 2).tolist())), lon, lat)


@lru_cache(maxsize=4)
def _land(bounds: Bounds) -> shapely.Geometry:
    shores = np.array([shapely.Polygon(ring) for ring in land_rings(bounds, 0)], object)
    # A shore within an odd number of others is that of a lake.
    within = shapely.STRtree(shores).query(shores, "contains")[1]
    depth = np.bincount(within, minlength=shores.size) - 1
    land = shapely.MultiPolygon()
    for level in np.unique(depth):
        layer = shapely.make_valid(shapely.multipolygons(shores[depth == level]))
        land = land.difference(layer) if level % 2 else land.union(layer)
    return land
