"""Put an image on a canvas, with each cloud top over the ground that it stands above."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from analysis.core.geostationary import apparent_place
from analysis.core.grids import Grid, extent
from analysis.core.imagery import Band, Image
from analysis.satellite.canvas import Canvas

_TOP_KM, _STEP_KM, _LAPSE_K_KM = 16.0, 1.0, 6.5
_MOST_SAMPLES_A_SIDE = 4


@dataclass(frozen=True)
class _Sight:
    """The (2, rows, columns) pixel over each cell, how it moves for a km of height, and the
    offsets of further pixels that lie in a cell."""

    ground: np.ndarray
    per_km: np.ndarray | None
    samples: list[np.ndarray]


@lru_cache(maxsize=4)
def _sight(grid: Grid, canvas: Canvas, satellite_lon: float | None) -> _Sight:
    lon, lat = canvas.lonlat
    ground, per_km = np.array(grid.to_index(lon, lat), "f4"), None
    if satellite_lon is not None:
        aloft = np.array(grid.to_index(*apparent_place(lon, lat, 10, satellite_lon)), "f4")
        per_km = np.nan_to_num((aloft - ground) / 10)
    steps = [np.diff(ground, axis=axis).reshape(2, -1)[:, ::7] for axis in (1, 2)]
    steps = [step[:, np.isfinite(step).all(axis=0)] for step in steps]
    down, across = (np.median(step, axis=1) if step.size else np.zeros(2) for step in steps)
    counts = (int(np.clip(round(np.hypot(*s)), 1, _MOST_SAMPLES_A_SIDE)) for s in (down, across))
    parts = product(*((np.arange(count) + 0.5) / count - 0.5 for count in counts))
    samples = [(a * down + b * across).astype("f4")[:, None, None] for a, b in parts]
    return _Sight(ground, per_km, samples)


class Projection:
    """Only the part of the image that lies over the canvas is loaded."""

    def __init__(self, image: Image, canvas: Canvas) -> None:
        self._image, self._canvas = image, canvas
        self._sight = sight = _sight(image.grid, canvas, image.satellite_lon)
        highest = sight.ground if sight.per_km is None else sight.ground + _TOP_KM * sight.per_km
        margin = int(np.abs(sight.samples).max()) + 2
        rows, columns = (
            extent(np.stack([sight.ground[axis], highest[axis]]), side, margin)
            for axis, side in enumerate(image.grid.shape)
        )
        self._corner = np.array([rows.start - 1, columns.start - 1], "f4")[:, None, None]
        is_empty = not (rows.stop and columns.stop)
        part = np.empty((0, 0), "f4") if is_empty else image.load((rows, columns))
        self._padded = np.pad(part, 1, constant_values=np.nan)

    def values(self, height_km: np.ndarray | None = None) -> np.ndarray:
        """Return the mean of the pixels that show each cell's column at a height."""
        sight, places = self._sight, self._sight.ground
        if height_km is not None and sight.per_km is not None:
            places = places + height_km * sight.per_km
        if self._image.band is Band.CLOUD_TYPE:
            return self._at(places)
        total, count = np.zeros((2, *self._canvas.shape), "f4")
        for offset in sight.samples:
            found = self._at(places + offset)
            total, count = total + np.nan_to_num(found), count + np.isfinite(found)
        return np.asarray(total / np.where(2 * count >= len(sight.samples), count, np.nan), "f4")

    def cloud_heights_km(self) -> np.ndarray | None:
        """Follow each cell's column down until the infrared image shows a cloud of that height.

        Ground that a taller cloud hides takes the last pixel beside that cloud.
        """
        sight = self._sight
        if sight.per_km is None:
            return None
        sea_level_k = (303 - 45 * np.sin(np.radians(self._canvas.lonlat[1])) ** 2).astype("f4")
        found = np.full(self._canvas.shape, np.nan, "f4")
        for level_km in np.arange(_TOP_KM, -_STEP_KM, -_STEP_KM, dtype="f4"):
            seen_k = self._at(sight.ground + level_km * sight.per_km)
            excess_km = ((sea_level_k - seen_k) / _LAPSE_K_KM).clip(0, _TOP_KM) - level_km
            met = np.isnan(found) & (excess_km >= -_STEP_KM / 2)
            found[met] = level_km + _STEP_KM * (excess_km[met] > 1.5 * _STEP_KM)
        return np.nan_to_num(found)

    def _at(self, places: np.ndarray) -> np.ndarray:
        # fmax also sends NaN to the unseen border.
        row, col = np.fmax(places - self._corner + np.float32(0.5), 0)
        rows, columns = self._padded.shape
        cell = np.minimum(row, rows - 1).astype("i4") * columns
        return self._padded.take(cell + np.minimum(col, columns - 1).astype("i4"))
