"""What makes rain grow and decay as it moves: its own trend, and the ground under it."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from analysis.core.grids import Grid
from analysis.core.soundings import KM_H_PER_M_S
from analysis.motion import images
from analysis.motion.advection import Paths, advect
from analysis.motion.field import Motion
from analysis.motion.images import Sizes
from analysis.nowcast.situation import Wind

_CELL_KM = 4
_TREND_KM, _TREND_H = 20, 1 / 4
_STANDING_KM, _SURROUNDINGS_KM, _STANDING_STEP_H = 10, 40, 1 / 6
_STANDING_LASTS = 3  # times as long as a trend, since its cause does not move on
_STANDING_BELIEF = 0.5
_FAINT_MM_H = 0.1
# Decay is believed further than growth, which seldom lasts.
_LOG_CHANGE_LIMITS = (-1.0, 0.25)
_SLOPE_KM = 4
_USUAL_VAPOUR = 0.015
_MOST_ENHANCEMENT = 2.5


class Growth:
    """How the rain has grown and decayed along its motion, as relative changes in an hour.

    The trend belongs to the rain, and moves with it. Standing growth belongs to a place, such as a
    slope or the upwind end of a line of storms, and acts on whatever rain passes there.
    """

    def __init__(
        self,
        rates_mm_h: Sequence[np.ndarray],
        hours: Sequence[float],
        motion: Motion,
        cell_km: Sizes,
        lasts_h: float,
    ) -> None:
        self.shape = images.coarse_shape(motion.shape, cell_km, _CELL_KM)
        self._cell_km = images.cell_sizes(motion.shape, cell_km, self.shape)
        self._motion, self._lasts_h = motion, lasts_h
        frames = {h: _coarse(rate, self.shape) for h, rate in zip(hours, rates_mm_h, strict=True)}
        self._trend_per_h = self._trend(frames)
        self._standing_per_h = self._standing(frames)

    def of_trend(self, hours: float, origins: np.ndarray) -> np.ndarray:
        """Return the logarithm of the factor, for rain that has come from `origins` in `hours`."""
        trend = images.sampled(self._trend_per_h, origins, held=True)
        return np.asarray((trend * _acting_h(hours, self._lasts_h)).clip(*_LOG_CHANGE_LIMITS))

    def of_places(self, hours: float, origins: np.ndarray) -> np.ndarray:
        """Return the same for the standing growth on the way, which is taken as straight."""
        lasts_h = _STANDING_LASTS * self._lasts_h
        acting_h, way = _acting_h(hours, lasts_h), images.displaced(-origins)
        # The times by which these shares of the growth have acted.
        times_h = -lasts_h * np.log1p(-np.array([1, 3, 5]) / 6 * acting_h / lasts_h)
        met = [
            images.sampled(self._standing_per_h, origins + way * float(h / hours)) for h in times_h
        ]
        return np.asarray((_STANDING_BELIEF * acting_h * np.mean(met, axis=0)).clip(-1, 1))

    def _trend(self, frames: dict[float, np.ndarray]) -> np.ndarray:
        *earlier, last = frames
        first = min(earlier, key=lambda hour: round(abs(last - hour - _TREND_H), 3))
        change, level = self._compared(frames[first], frames[last], last - first)
        return self._relative(change, level, _TREND_KM, _FAINT_MM_H)

    def _standing(self, frames: dict[float, np.ndarray]) -> np.ndarray:
        hours = list(frames)
        stride = round(_STANDING_STEP_H / np.diff(hours).mean())
        steps = []
        for end, start in pairwise(hours[:: -np.clip(stride, 1, len(hours) - 1)]):
            # Square roots keep one heavy cell from speaking for a place.
            pair = self._compared(np.sqrt(frames[start]), np.sqrt(frames[end]), end - start)
            midway = Paths(self._motion).follow((start - end) / 2).origins(self.shape)
            steps.append([images.sampled(values, midway) for values in pair])
        change, level = np.mean(steps, axis=0)
        # What the surroundings share is the trend's.
        change -= level * self._relative(change, level, _SURROUNDINGS_KM, 1e-6)
        return 2 * self._relative(change, level, _STANDING_KM, _FAINT_MM_H**0.5)

    def _compared(
        self, earlier: np.ndarray, later: np.ndarray, hours: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the change in an hour along the motion and the mean, or 0 where unseen."""
        moved = advect(earlier, self._motion, hours)
        return np.nan_to_num((later - moved) / hours), np.nan_to_num((later + moved) / 2)

    def _relative(
        self, change: np.ndarray, level: np.ndarray, km: float, faint: float
    ) -> np.ndarray:
        change, level = (images.blurred(values, km, self._cell_km) for values in (change, level))
        return np.asarray(change / (level + faint))


def _coarse(rate_mm_h: np.ndarray, shape: images.Shape) -> np.ndarray:
    mean, seen = images.split_unseen(rate_mm_h, shape)
    return np.where(seen > 0.95, mean, np.nan)


def _acting_h(hours: float, lasts_h: float) -> float:
    """Return for how long, in effect, a change that dies away in `lasts_h` has acted."""
    return float(lasts_h * -np.expm1(-hours / lasts_h))


def orographic_factor(
    grid: Grid, terrain_m: np.ndarray, wind: Wind, vapour: float | None, gain_s_m: float
) -> np.ndarray:
    """Return how much the slopes multiply passing rain: over 1 to windward, under 1 in the lee.

    Condensation goes with the forced ascent w = V·∇h and the air's vapour (Smith 1979), and rain
    from above washes it out. The factor is 1 + gain × w, or its inverse where the air sinks.
    """
    heights_m = np.nan_to_num(terrain_m).clip(0)  # the sea's floor lifts no air
    smooth_m = images.seen_mean(heights_m, np.ones(grid.shape), _SLOPE_KM, grid.cell_size_km)
    per_row, per_col = np.gradient(smooth_m)
    cells_h = Motion.of_wind(grid, *wind).on(grid.shape)
    ascent_m_s = (per_col * cells_h[..., 0] + per_row * cells_h[..., 1]) / (1000 * KM_H_PER_M_S)
    lift = gain_s_m * (vapour or _USUAL_VAPOUR) / _USUAL_VAPOUR * ascent_m_s
    return np.asarray(np.minimum(1 + abs(lift), _MOST_ENHANCEMENT) ** np.sign(lift), "f4")
