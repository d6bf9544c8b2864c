"""Dense motion from a few frames: Lucas and Kanade's (1981) fit, from coarse cells to fine.

One steady motion is fitted to all the frames at once. Each window's fit leans on that of a wider
window, so the motion is as detailed as the echoes allow, and smooth where they say nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from analysis.motion import images
from analysis.motion.correlation import best_shift
from analysis.motion.field import Motion, cells_per_cell
from analysis.motion.images import Shape, Sizes

FASTEST_KM_H = 160
_FINEST_KM = 2.0
_LATTICE_KM = 6.0
_FEWEST_CELLS = 12
_UNEXPECTED_KM_H = 40  # how far from the first guess the coarsest cells can still find the motion
_ROUNDS, _PATTERN_ROUNDS = 3, 4
_WIDER_WINDOWS = (9, 3, 1)
_LEANING = 0.02  # the share of a window that must hold echoes to count as much as the wider one
_FAINTEST_SLOPE = 0.02


@dataclass(frozen=True)
class _Level:
    """The frames at one cell size, with where each can be trusted."""

    pictures: list[np.ndarray]
    trusted: list[np.ndarray]
    cell_km: float

    @property
    def shape(self) -> Shape:
        return self.pictures[0].shape[0], self.pictures[0].shape[1]


def rain_signal(rate_mm_h: np.ndarray) -> np.ndarray:
    """Return rain on a scale on which light and heavy echoes both tell of motion."""
    return np.asarray(np.log1p(np.maximum(rate_mm_h, 0) * np.float32(2)))


def estimate_motion(
    fields: Sequence[np.ndarray],
    hours: Sequence[float],
    cell_km: Sizes,
    *,
    steering: Motion | None = None,
    window_km: float = 25.0,
) -> Motion:
    """Return the motion of the small features in `fields`, which were seen at rising `hours`.

    NaN is unseen, and features should differ by about 1, as in `rain_signal`. Far from any
    feature the motion is `steering`, or without it the mean of all that was measured.
    """
    shape = fields[0].shape[0], fields[0].shape[1]
    lattice = images.coarse_shape(shape, cell_km, _LATTICE_KM)
    fallback = (steering or Motion.uniform(shape)).cells_h
    motion = Motion(shape, images.resized(fallback, lattice), np.zeros(lattice, "f4"))
    if len(fields) < 2:
        return motion
    levels = _pyramid(fields, cell_km, max(np.diff(hours)) * _UNEXPECTED_KM_H)
    fit = _Fit(hours, images.cell_sizes(shape, cell_km, lattice), motion, steering is None)
    motion = _first_guess(levels[len(levels) // 2], hours, motion)
    for level in reversed(levels):
        for _round in range(_ROUNDS):
            motion = fit.improved(motion, level, max(window_km, 4 * level.cell_km))
    return motion


def pattern_motion(
    fields: Sequence[np.ndarray],
    hours: Sequence[float],
    cell_km: Sizes,
    cells: Motion,
    scale_km: float,
) -> Motion:
    """Return the motion of the fields smoothed over `scale_km`.

    Where the pattern does not tell, as along a straight band, it is that of the `cells`.
    """
    if len(fields) < 2:
        return cells
    shape = images.coarse_shape(cells.shape, cell_km, scale_km / 3)
    sizes_km = images.cell_sizes(cells.shape, cell_km, shape)
    parts = [images.split_unseen(field, shape) for field in fields]
    level = _Level(
        [images.seen_mean(values, seen, scale_km, sizes_km) for values, seen in parts],
        # Rain that crosses the edge of the view would look like a pattern that stands still.
        [(5 * images.blurred(seen, scale_km, sizes_km) - 4).clip(0) for _values, seen in parts],
        max(sizes_km),
    )
    fit = _Fit(hours, images.cell_sizes(cells.shape, cell_km, cells.lattice), cells, False)
    motion = cells
    for _round in range(_PATTERN_ROUNDS):
        motion = fit.improved(motion, level, 4 * scale_km)
    return motion


def _pyramid(fields: Sequence[np.ndarray], cell_km: Sizes, coarsest_km: float) -> list[_Level]:
    full = fields[0].shape[0], fields[0].shape[1]
    size_km = max(min(_FINEST_KM, min(np.multiply(full, cell_km)) / 64), min(cell_km))
    parts = [images.split_unseen(f, images.coarse_shape(full, cell_km, size_km)) for f in fields]
    levels: list[_Level] = []
    while True:
        # Taking away the local mean keeps growth and decay from passing for motion.
        details = [images.seen_mean(*part, 0.8) - images.seen_mean(*part, 4) for part in parts]
        trusted = [(10 * images.blurred(seen, 1) - 9).clip(0) for _values, seen in parts]
        levels.append(_Level(details, trusted, size_km))
        shape = images.coarse_shape(full, cell_km, 2 * size_km)
        if size_km >= coarsest_km or min(shape) < _FEWEST_CELLS:
            return levels
        size_km *= 2
        parts = [_shrunk(values, seen, shape) for values, seen in parts]


def _shrunk(values: np.ndarray, seen: np.ndarray, shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    share = images.resized(seen, shape)
    return images.ratio(images.resized(values * seen, shape), share), share


def _first_guess(level: _Level, hours: Sequence[float], otherwise: Motion) -> Motion:
    """Return the shift of the whole picture between the two frames that are nearest in time."""
    gaps_h = np.diff(hours).round(6)
    at = len(gaps_h) - 1 - int(gaps_h[::-1].argmin())
    pair = [np.where(level.trusted[i] > 0, level.pictures[i], np.nan) for i in (at, at + 1)]
    reach = FASTEST_KM_H * gaps_h[at] / level.cell_km
    shift = best_shift(pair[0], pair[1], (reach, reach))
    if shift is None:
        return otherwise
    cells_h = np.array([shift.cols, shift.rows]) * cells_per_cell(level.shape, otherwise.shape)
    everywhere = np.full_like(otherwise.cells_h, cells_h / gaps_h[at])
    return Motion(otherwise.shape, everywhere, otherwise.support)


@dataclass(frozen=True)
class _Fit:
    hours: Sequence[float]
    lattice_km: Sizes
    fallback: Motion
    spreads_mean: bool

    def improved(self, motion: Motion, level: _Level, window_km: float) -> Motion:
        terms = images.resized(self._equations(level, motion.on(level.shape)), motion.lattice)
        scale = cells_per_cell(motion.shape, level.shape)
        fitted = self.fallback.cells_h * scale
        if self.spreads_mean:
            fitted = _solved(terms.mean(axis=(0, 1), keepdims=True), fitted, 1e-7)
        near = terms
        for widening in _WIDER_WINDOWS:
            near = images.blurred(terms, widening * window_km, self.lattice_km)
            fitted = _solved(near, fitted, _LEANING / widening**2)
        evidence = near[..., 0] + near[..., 2]
        return Motion(motion.shape, fitted / scale, evidence / (evidence + _LEANING))

    def _equations(self, level: _Level, cells_h: np.ndarray) -> np.ndarray:
        """Return each cell's terms xx, xy, yy, x and y of the normal equations for the motion."""
        moved = []
        for picture, trusted, hour in zip(level.pictures, level.trusted, self.hours, strict=True):
            places = images.displaced(cells_h * np.float32(hour - self.hours[-1]))
            moved.append((images.sampled(picture, places), images.sampled(trusted, places), hour))
        terms = np.zeros((5, *level.shape), "f4")
        for (before, trust_before, start), (after, trust_after, end) in pairwise(moved):
            both, change = before + after, after - before
            x, y = (cv2.Sobel(both, cv2.CV_32F, *axis, scale=1 / 16) for axis in ((1, 0), (0, 1)))
            # Every echo has about the same weight, less so where it changes more than it moves.
            variance = images.blurred(x * x + y * y + change * change, 1.5) + _FAINTEST_SLOPE**2
            weight = trust_before * trust_after * _likeness(before, after) / variance
            along = x * cells_h[..., 0] + y * cells_h[..., 1] - change / np.float32(end - start)
            weighted_x, weighted_y = weight * x, weight * y
            products = weighted_x * x, weighted_x * y, weighted_y * y
            for term, product in zip(
                terms, (*products, weighted_x * along, weighted_y * along), strict=True
            ):
                term += product
        return cv2.merge(list(terms / np.float32(len(moved) - 1)))


def _likeness(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Return 0 to 1 for how alike two pictures are nearby. An echo that appears has not moved."""
    shared, own = (images.blurred(p, 3) for p in (2 * before * after, before**2 + after**2))
    return np.asarray(images.ratio(shared, own).clip(0))


def _solved(terms: np.ndarray, prior: np.ndarray, leaning: float) -> np.ndarray:
    """Solve the normal equations, with a pull of weight `leaning` towards `prior`."""
    xx, xy, yy, x, y = np.moveaxis(terms.astype("f8"), -1, 0)
    xx, yy = xx + leaning, yy + leaning
    x, y = x + leaning * prior[..., 0], y + leaning * prior[..., 1]
    solution = np.stack([yy * x - xy * y, xx * y - xy * x], axis=-1)
    return np.asarray(solution / (xx * yy - xy * xy)[..., None], "f4")
