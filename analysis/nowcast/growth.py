"""What makes rain grow and decay as it moves: its own trend, and the slopes under it."""

import numpy as np

from analysis.core.grids import Grid
from analysis.core.soundings import KM_H_PER_M_S
from analysis.motion import images
from analysis.motion.advection import advect
from analysis.motion.field import Motion
from analysis.motion.images import Sizes
from analysis.nowcast.situation import Wind

_TREND_KM = 20
_FAINT_MM_H = 0.1
# Decay is believed further than growth, which seldom lasts.
_LOG_CHANGE_LIMITS = (-1.0, 0.25)
_SLOPE_KM = 4
_USUAL_VAPOUR = 0.015
_MOST_ENHANCEMENT = 2.5


def trend_per_h(
    earlier: np.ndarray, later: np.ndarray, hours: float, motion: Motion, cell_km: Sizes
) -> np.ndarray:
    """Return the relative change of the rain in an hour, along the motion, on a coarser shape."""
    shape = images.coarse_shape(later.shape, cell_km, _TREND_KM / 5)
    sizes_km = images.cell_sizes(later.shape, cell_km, shape)
    before, seen_before = images.split_unseen(advect(earlier, motion, hours), shape)
    after, seen_after = images.split_unseen(later, shape)
    both = (seen_before * seen_after > 0.95).astype("f4")
    change, level = (
        images.blurred(values * both, _TREND_KM, sizes_km)
        for values in (after - before, (after + before) / 2)
    )
    return np.asarray(change / (level + _FAINT_MM_H) / hours)


def growth_factor(trend: np.ndarray, hours: float, lasts_h: float) -> np.ndarray:
    """Return the factor after `hours` of a trend that dies away in `lasts_h`."""
    acting_h = float(lasts_h * -np.expm1(-hours / lasts_h))
    return np.asarray(np.exp((trend * acting_h).clip(*_LOG_CHANGE_LIMITS)))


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
