"""Grids: where each cell lies on the earth.

Rows and columns are in the order of the data, whichever way they run. A fractional index
is whole at a cell's centre, so cell (0, 0) reaches from -0.5 to 0.5.
"""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from analysis.core.earth import WGS84, cartesian_km, wrap_longitude
from analysis.core.errors import InputError
from analysis.core.text import _

Pair = tuple[np.ndarray, np.ndarray]


class Grid(ABC):
    shape: tuple[int, int]

    @abstractmethod
    def to_lonlat(self, row: ArrayLike, col: ArrayLike) -> Pair:
        """Return longitude and latitude at fractional indices; longitude may pass ±180°."""

    @abstractmethod
    def to_index(self, lon: ArrayLike, lat: ArrayLike) -> Pair:
        """Return fractional row and column; off the grid they are out of range or NaN."""

    @abstractmethod
    def to_arrays(self) -> dict[str, np.ndarray]:
        """Return the definition that `grid_from_arrays` reads."""

    def locate(self, lon: ArrayLike, lat: ArrayLike) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each point's row, column, and whether it is on the grid (else cell 0, 0)."""
        row, col = (np.floor(index + 0.5) for index in self.to_index(lon, lat))
        inside = (row >= 0) & (row < self.shape[0]) & (col >= 0) & (col < self.shape[1])
        return np.where(inside, row, 0).astype(int), np.where(inside, col, 0).astype(int), inside

    def sample(self, values: np.ndarray, lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
        """Return the value of the cell that holds each point, NaN off the grid."""
        row, col, inside = self.locate(lon, lat)
        return np.where(inside, values[row, col], np.nan)

    def centres(self) -> Pair:
        """Return the longitude and latitude of every cell."""
        return self.to_lonlat(*np.indices(self.shape))

    def positions_km(self, row: ArrayLike, col: ArrayLike) -> np.ndarray:
        return cartesian_km(*self.to_lonlat(row, col))

    @cached_property
    def cell_size_km(self) -> tuple[float, float]:
        """True distance between rows and between columns, at the middle of the grid."""
        row, col = self.shape[0] / 2, self.shape[1] / 2
        here, *beside = self.positions_km([row, row - 1, row], [col, col, col - 1])
        between_rows, between_columns = np.linalg.norm(np.array(beside) - here, axis=1)
        return float(between_rows), float(between_columns)

    def outline(self, points_a_side: int = 16) -> Pair:
        """Return the outer edge as a ring, with longitudes that run on across 180°."""
        along = np.linspace(0, 1, points_a_side, endpoint=False)
        first, last = np.zeros_like(along), np.ones_like(along)
        row = np.concatenate([first, along, last, 1 - along]) * self.shape[0] - 0.5
        col = np.concatenate([along, last, 1 - along, first]) * self.shape[1] - 0.5
        lon, lat = self.to_lonlat(row, col)
        placed = np.isfinite(lon) & np.isfinite(lat)
        lon = np.unwrap(lon[placed], period=360)
        middle = (lon.min() + lon.max()) / 2
        return lon + (wrap_longitude(middle) - middle), lat[placed].clip(-90, 90)

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north of the outer edges. East passes 180° where the grid does."""
        lon, lat = self.outline()
        south_pole, north_pole = self.locate([0, 0], [-90, 90])[2]
        if (south_pole or north_pole) and np.ptp(lon) > 300:
            south, north = -90 if south_pole else lat.min(), 90 if north_pole else lat.max()
            return -180.0, float(south), 180.0, float(north)
        turn = 360 if lon.min() < -180.001 else 0
        return float(lon.min() + turn), float(lat.min()), float(lon.max() + turn), float(lat.max())

    @cached_property
    def digest(self) -> str:
        """A hash that two grids share when their definitions are the same."""
        digest = hashlib.sha256(repr(self.shape).encode())
        for array in self.to_arrays().values():
            digest.update(array.tobytes())
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)


class AxisGrid(Grid):
    """A grid whose cell centres lie along an x and a y axis of a CRS, in that CRS's units."""

    def __init__(self, crs: pyproj.CRS, x: ArrayLike, y: ArrayLike) -> None:
        self.crs = crs
        self.x, self.y = np.asarray(x, "f8"), np.asarray(y, "f8")
        if crs.is_geographic:
            self.x = np.unwrap(self.x, period=360)
        for name, axis in (("x", self.x), ("y", self.y)):
            steps = np.diff(axis)
            if axis.size < 2 or not ((steps > 0).all() or (steps < 0).all()):
                raise InputError(
                    _("The grid's {axis} axis needs two or more values in order.", axis=name)
                )
        if crs.is_geographic and np.abs(self.y).max() > 90:
            raise InputError(
                _("The grid's latitudes pass 90°: its axes are swapped, or are not in degrees.")
            )
        self.shape = (self.y.size, self.x.size)

    @cached_property
    def _to_earth(self) -> pyproj.Transformer:
        return pyproj.Transformer.from_crs(self.crs, WGS84, always_xy=True)

    @cached_property
    def _is_lonlat(self) -> bool:
        return self.crs.equals(WGS84, ignore_axis_order=True)

    def to_lonlat(self, row: ArrayLike, col: ArrayLike) -> Pair:
        x, y = np.broadcast_arrays(
            _extrapolate(col, np.arange(self.x.size), self.x),
            _extrapolate(row, np.arange(self.y.size), self.y),
        )
        return (x, y) if self._is_lonlat else self._transform(x, y, "FORWARD")

    def to_index(self, lon: ArrayLike, lat: ArrayLike) -> Pair:
        x, y = np.broadcast_arrays(np.asarray(lon, "f8"), np.asarray(lat, "f8"))
        if not self._is_lonlat:
            x, y = self._transform(x, y, "INVERSE")
        if self.crs.is_geographic:
            x = wrap_longitude(x, (self.x[0] + self.x[-1]) / 2)
        return (
            _extrapolate(y, self.y, np.arange(self.y.size)),
            _extrapolate(x, self.x, np.arange(self.x.size)),
        )

    def _transform(self, x: np.ndarray, y: np.ndarray, direction: str) -> Pair:
        # PROJ answers with infinity where a point has no place in the other system.
        moved = np.array(self._to_earth.transform(x, y, direction=direction))
        moved[~np.isfinite(moved)] = np.nan
        return moved[0], moved[1]

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"crs": np.array(self.crs.to_wkt()), "x": self.x, "y": self.y}


class MeshGrid(Grid):
    """A grid known only by the longitude and latitude of each cell's centre."""

    _SEED_CELLS_A_SIDE = 64
    _NEWTON_STEPS = 6

    def __init__(self, lon: ArrayLike, lat: ArrayLike) -> None:
        self.lon, self.lat = np.asarray(lon, "f8"), np.asarray(lat, "f8")
        if self.lon.ndim != 2 or self.lon.shape != self.lat.shape or min(self.lon.shape) < 2:
            raise InputError(_("The grid needs two or more rows and columns of positions."))
        if not (np.isfinite(self.lon).all() and (np.abs(self.lat) <= 90).all()):
            raise InputError(_("Some of the grid's cells have no valid longitude and latitude."))
        self.shape = (self.lon.shape[0], self.lon.shape[1])

    @cached_property
    def _plane(self) -> pyproj.Proj:
        """A smooth local plane, in which cells can be interpolated across 180° or a pole."""
        middle = self.shape[0] // 2, self.shape[1] // 2
        return pyproj.Proj(proj="stere", lon_0=self.lon[middle], lat_0=self.lat[middle], R=6371e3)

    def _on_plane(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        x, y = np.nan_to_num(self._plane(lon, lat), nan=1e12, posinf=1e12, neginf=1e12)
        return np.asarray(x + 1j * y)

    @cached_property
    def _cells(self) -> np.ndarray:
        return self._on_plane(self.lon, self.lat)

    def _bilinear(self, row: np.ndarray, col: np.ndarray) -> tuple[np.ndarray, ...]:
        """Return the position in the plane, and its change per row and per column."""
        top = np.floor(row).clip(0, self.shape[0] - 2).astype(int)
        left = np.floor(col).clip(0, self.shape[1] - 2).astype(int)
        corner = self._cells[top, left]
        down, across = self._cells[top + 1, left] - corner, self._cells[top, left + 1] - corner
        # Beyond the edge the twist would magnify rounding in the positions, so it is held.
        twist = self._cells[top + 1, left + 1] - corner - down - across
        twisted = twist * (row - top).clip(-1, 2) * (col - left).clip(-1, 2)
        return corner + down * (row - top) + across * (col - left) + twisted, down, across

    def to_lonlat(self, row: ArrayLike, col: ArrayLike) -> Pair:
        row, col = np.broadcast_arrays(row, col)
        if row.dtype.kind == col.dtype.kind == "i":
            return self.lon[row, col], self.lat[row, col]
        point = self._bilinear(row, col)[0]
        lon, lat = self._plane(point.real, point.imag, inverse=True)
        return np.asarray(lon), np.asarray(lat)

    def to_index(self, lon: ArrayLike, lat: ArrayLike) -> Pair:
        lon, lat = np.broadcast_arrays(np.asarray(lon, "f8"), np.asarray(lat, "f8"))
        target = self._on_plane(lon.ravel(), lat.ravel())
        row, col = self._first_guess(target)
        moving = np.arange(target.size)
        for _step in range(self._NEWTON_STEPS):
            point, down, across = self._bilinear(row[moving], col[moving])
            miss = target[moving] - point
            area = (down.conj() * across).imag
            area[area == 0] = np.inf
            row_step, col_step = (
                (miss.conj() * across).imag / area,
                (down.conj() * miss).imag / area,
            )
            row[moving] += row_step
            col[moving] += col_step
            moving = moving[np.hypot(row_step, col_step) > 0.01]
        row[moving] = col[moving] = np.nan
        return row.reshape(lon.shape), col.reshape(lon.shape)

    def _first_guess(self, target: np.ndarray) -> Pair:
        from scipy.spatial import KDTree

        stride = max(1, max(self.shape) // self._SEED_CELLS_A_SIDE)
        seeds = self._cells[::stride, ::stride]
        tree = KDTree(np.column_stack([seeds.real.ravel(), seeds.imag.ravel()]))
        nearest = tree.query(np.column_stack([target.real, target.imag]))[1]
        row, col = np.unravel_index(nearest, seeds.shape)
        return row * float(stride), col * float(stride)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"lon": self.lon, "lat": self.lat}


def grid_from_arrays(arrays: Mapping[str, np.ndarray]) -> Grid:
    if "crs" in arrays:
        return AxisGrid(pyproj.CRS(str(arrays["crs"])), arrays["x"], arrays["y"])
    return MeshGrid(arrays["lon"], arrays["lat"])


def extent(index: np.ndarray, size: int, margin: int) -> slice:
    """Return the part of an axis that holds fractional indices, with a margin of cells."""
    index = index[(index > -margin) & (index < size + margin)]
    if not index.size:
        return slice(0, 0)
    return slice(max(int(index.min()) - margin, 0), min(int(index.max()) + margin + 1, size))


def _extrapolate(at: ArrayLike, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Interpolate linearly along a monotonic axis, and carry the end slopes on beyond it."""
    at = np.asarray(at, "f8")
    if known[0] > known[-1]:
        known, values = known[::-1], values[::-1]
    below = np.minimum(at - known[0], 0) * (values[1] - values[0]) / (known[1] - known[0])
    above = np.maximum(at - known[-1], 0) * (values[-1] - values[-2]) / (known[-1] - known[-2])
    return np.asarray(np.interp(at, known, values) + below + above)
