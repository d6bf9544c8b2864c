"""Gridded observations. A cell is rain, dry (0) or unseen (NaN)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.grids import Grid
from analysis.core.periods import Period

# Wider than the rounding of float32 and of sums of tips, far narrower than any instrument's step.
_THRESHOLD_TOLERANCE = 1e-6


class Quantity(StrEnum):
    AMOUNT = "amount"
    RATE = "rate"
    REFLECTIVITY = "reflectivity"

    @property
    def unit(self) -> str:
        return {"amount": "mm", "rate": "mm/h", "reflectivity": "dBZ"}[self]


@dataclass(frozen=True)
class Frame:
    """One grid of values. They are loaded on demand, so a long series costs little memory."""

    grid: Grid
    period: Period
    quantity: Quantity
    load: Callable[[], np.ndarray]
    source: str = ""


@dataclass(frozen=True)
class RainField:
    """Rain over one period, with the share of that period (0 to 1) in which each cell was seen.

    A composite of polar radars also knows its beams' heights, and the factor by which it would
    differ had one of the `fixed_folds` of the gauges not helped to set the radars' gains.
    """

    grid: Grid
    period: Period
    rain_mm: np.ndarray
    completeness: np.ndarray
    beam_height_m: np.ndarray | None = None
    without_fold: Callable[[int], np.ndarray] | None = None


def reaches(values: ArrayLike, threshold: float) -> np.ndarray:
    """Return where values are events: at or above the threshold. Unseen is no event."""
    return np.asarray(values) >= threshold - _THRESHOLD_TOLERANCE * abs(threshold)


def rate_from_reflectivity(dbz: np.ndarray, *, b: float = 200.0, beta: float = 1.6) -> np.ndarray:
    """Return the rain rate in mm/h for reflectivity in dBZ, by Z = B R^β.

    The defaults are Marshall and Palmer's, as in Makihara (2000), section 4.3.1. Rates under
    0.01 mm/h are dry: that is where files put their code for no echo.
    """
    # One exponential, in place, since this runs on every gate.
    per_db, at_0_dbz = math.log(10) / (10 * beta), -math.log(b) / beta
    rate_mm_h = np.asarray(dbz * per_db)
    np.exp(np.add(rate_mm_h, at_0_dbz, out=rate_mm_h), out=rate_mm_h)
    return np.multiply(rate_mm_h, rate_mm_h >= 0.01, out=rate_mm_h)


def neighbourhood(values: np.ndarray, row: np.ndarray, col: np.ndarray) -> np.ndarray:
    """Return the (n, 9) values in and around each cell; off the grid they are NaN."""
    rows = row[:, None] + np.repeat([-1, 0, 1], 3)
    cols = col[:, None] + np.tile([-1, 0, 1], 3)
    inside = (rows >= 0) & (rows < values.shape[0]) & (cols >= 0) & (cols < values.shape[1])
    return np.where(inside, values[rows * inside, cols * inside], np.nan)


def seen_quantile(values: np.ndarray, share: float) -> np.ndarray:
    """Return a quantile along the last axis of the values that are not NaN; NaN if all are.

    It is the nearest value by rank, so infinite ones count too.
    """
    rank = np.rint(share * ((~np.isnan(values)).sum(axis=-1, keepdims=True) - 1)).astype(int)
    return np.take_along_axis(np.sort(values), rank.clip(0), axis=-1)[..., 0]
