"""The exact share of each cell that lies in an area, and statistics with those weights."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyproj
import shapely
from shapely.affinity import translate

from analysis.core.grids import Grid
from analysis.motion.field import cell_axes_km

_GEOD = pyproj.Geod(ellps="WGS84")
_EDGE_DEG = 0.02  # an edge is straight in degrees, so it is cut up before it is projected
_SLIVER = 1e-9


@dataclass(frozen=True)
class Cover:
    """The cells that an area touches, the km² of it in each, and its share that is on the grid."""

    row: np.ndarray
    col: np.ndarray
    km2: np.ndarray
    on_grid: float


@dataclass(frozen=True)
class Statistics:
    """One value for each area. Mean and maximum are of its seen part, and NaN if it has none."""

    mean: np.ndarray
    max: np.ndarray
    coverage: np.ndarray


def polygons(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """Return a geometry without its points and lines."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon([p for p in parts if p.geom_type == "Polygon" and not p.is_empty])


def area_km2(shape: shapely.Geometry) -> float:
    fine = shapely.orient_polygons(shapely.segmentize(shape, _EDGE_DEG))
    return float(_GEOD.geometry_area_perimeter(fine)[0] / 1e6)


def cover(shape: shapely.Geometry, grid: Grid) -> Cover:
    """Lay a valid polygon in longitude and latitude on a grid."""
    west, south, east, north = grid.bounds
    around = shapely.box(west - 0.2, south - 0.2, east + 0.2, north + 0.2)
    near = shapely.union_all([polygons(translate(shape, t) & around) for t in (-360, 0, 360)])
    in_cells = shapely.transform(
        shapely.segmentize(polygons(near), _EDGE_DEG),
        lambda points: np.column_stack(grid.to_index(*points.T)[::-1]) + 0.5,
    )
    in_cells = polygons(shapely.make_valid(_placed(polygons(in_cells))))
    inside = polygons(in_cells & shapely.box(0, 0, grid.shape[1], grid.shape[0]))
    if inside.is_empty:
        return Cover(np.zeros(0, int), np.zeros(0, int), np.zeros(0), 0.0)
    row, col, fraction = _fractions(inside)
    km2 = fraction * np.abs(np.linalg.det(cell_axes_km(grid, row, col)))
    is_whole = np.isclose(near.area, shape.area) and np.isclose(inside.area, in_cells.area)
    return Cover(row, col, km2, 1.0 if is_whole else min(km2.sum() / area_km2(shape), 1.0))


def _placed(shape: shapely.MultiPolygon) -> shapely.MultiPolygon:
    """Drop the points, far off the grid, that have no place in its coordinates."""

    def points(ring: shapely.LinearRing) -> np.ndarray:
        found = shapely.get_coordinates(ring)
        return np.asarray(found[np.isfinite(found).all(axis=1)])

    rings = [
        [points(ring) for ring in shapely.get_rings(part)] for part in shapely.get_parts(shape)
    ]
    return shapely.MultiPolygon(
        [(outer, [h for h in holes if len(h) > 3]) for outer, *holes in rings if len(outer) > 3]
    )


def _fractions(shape: shapely.MultiPolygon) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the row, column and covered share of each unit cell under a shape.

    By Green's theorem, each piece of the outline adds or takes away all that lies to its right.
    """
    corner = np.floor(shape.bounds[:2]).astype(int)
    cols, rows = np.floor(shape.bounds[2:]).astype(int) - corner + 2
    start, end = (points - corner for points in _pieces(shape))
    middle, rise = (start + end) / 2, start[:, 1] - end[:, 1]
    col, row = np.floor(middle).astype(int).clip(0).T
    to_right = col + 1 - middle[:, 0]
    steps = np.zeros((rows, cols))
    np.add.at(steps, (row, col), rise * to_right)
    np.add.at(steps, (row, col + 1), rise * (1 - to_right))
    covered = steps.cumsum(axis=1)
    row, col = np.nonzero(covered > _SLIVER)
    return row + corner[1], col + corner[0], covered[row, col].clip(max=1)


def _pieces(shape: shapely.MultiPolygon) -> tuple[np.ndarray, np.ndarray]:
    """Return the ends of the outline's edges, cut wherever they pass from cell to cell."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    joined = ring[:-1] == ring[1:]
    start, run = points[:-1][joined], np.diff(points, axis=0)[joined]
    every = np.arange(len(start))
    edges, shares = [every, every], [np.zeros(every.size), np.ones(every.size)]
    for axis in (0, 1):
        low, high = np.sort([start[:, axis], start[:, axis] + run[:, axis]], axis=0)
        counts = (np.ceil(high) - np.floor(low) - 1).astype(int).clip(0)
        edge = np.repeat(every, counts)
        line = np.floor(low)[edge] + 1 + np.arange(edge.size) - (counts.cumsum() - counts)[edge]
        edges.append(edge)
        shares.append((line - start[edge, axis]) / run[edge, axis])
    edge, share = np.concatenate(edges), np.concatenate(shares)
    order = np.lexsort([share, edge])
    edge, cuts = edge[order], (start[edge] + share[:, None] * run[edge])[order]
    same = edge[:-1] == edge[1:]
    return cuts[:-1][same], cuts[1:][same]


class AreaCells:
    """The cells under a list of areas, so that work on the rest of a grid is spared."""

    def __init__(self, covers: Sequence[Cover]) -> None:
        row, col, self._km2 = (
            np.concatenate([getattr(one, name) for one in covers]) for name in ("row", "col", "km2")
        )
        self._count = len(covers)
        self._area = np.repeat(np.arange(self._count), [one.row.size for one in covers])
        self._on_grid = np.array([one.on_grid for one in covers])
        top, left = (int(index.min()) if index.size else 0 for index in (row, col))
        bottom, right = (int(index.max(initial=0)) + 1 for index in (row, col))
        self.window = slice(top, bottom), slice(left, right)
        numbers = (row - top) * (right - left) + col - left
        self._cells, self._cell = np.unique(numbers, return_inverse=True)

    @property
    def size(self) -> int:
        return int(self._cells.size)

    def pick(self, in_window: np.ndarray) -> np.ndarray:
        """Return the cells' values from the `window` of a field."""
        return np.asarray(in_window.ravel()[self._cells])

    def statistics(self, values: np.ndarray, completeness: np.ndarray | None = None) -> Statistics:
        """Summarise picked values. Coverage is the share of area and time that was seen."""
        values = values[self._cell]
        seen_km2 = np.where(np.isfinite(values), self._km2, 0)
        known_km2 = seen_km2 if completeness is None else seen_km2 * completeness[self._cell]
        total, seen, known, whole = (
            np.bincount(self._area, weights, self._count)
            for weights in (seen_km2 * np.nan_to_num(values), seen_km2, known_km2, self._km2)
        )
        peak = np.full(self._count, np.nan)
        np.fmax.at(peak, self._area, values.astype("f8"))
        coverage = self._on_grid * known / np.where(whole > 0, whole, 1)
        return Statistics(total / np.where(seen > 0, seen, np.nan), peak, coverage.clip(0, 1))
