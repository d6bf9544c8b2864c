"""The distribution that an estimate and its 5th and 95th percentiles stand for.

It is normal in the square root of the rain, with the estimate as its middle and a spread of its
own on each side. What falls below zero is dry.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

SPREADS_TO_BOUND = float(ndtri(0.95))


@dataclass(frozen=True)
class Uncertain:
    """Arrays of one shape, in mm. Where any is NaN, so is every result."""

    rain_mm: np.ndarray
    lower_mm: np.ndarray
    upper_mm: np.ndarray

    @cached_property
    def _shape(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        middle = np.sqrt(self.rain_mm)
        above = (np.sqrt(self.upper_mm) - middle).clip(0) / SPREADS_TO_BOUND
        below = (middle - np.sqrt(self.lower_mm)).clip(0) / SPREADS_TO_BOUND
        # A bound of zero only says that the true one lies at or beyond it.
        return middle, np.where(self.lower_mm == 0, np.maximum(below, above), below), above

    def quantile_mm(self, level: float) -> np.ndarray:
        middle, below, above = self._shape
        return np.asarray((middle + ndtri(level) * (below if level < 0.5 else above)).clip(0) ** 2)

    def chance_of(self, threshold_mm: float) -> np.ndarray:
        """Return the chance, 0 to 1, of rain at or above a threshold greater than zero."""
        middle, below, above = self._shape
        lead = middle - np.sqrt(threshold_mm * (1 - 1e-6), dtype=middle.dtype)
        return np.asarray(ndtr(lead / np.maximum(np.where(lead > 0, below, above), 1e-12)))
