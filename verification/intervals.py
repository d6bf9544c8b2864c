"""95 % intervals, by resampling whole blocks of time.

Rain and its errors hang together in space and from one period to the next, so single pairs would
give intervals far too narrow. A block holds every place for some periods in a row.

References: Hamill (1999), Wea. Forecasting 14, 155–167, for paired resampling in blocks, and
Hall (1988), J. Roy. Stat. Soc. B 50, 35–45, for the symmetric bootstrap-t interval. Rain is so
skewed that percentile intervals from a week of it are too narrow.
"""

import math
from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from analysis.core.periods import DAY, Period
from verification.undefined import number, ratio

LEVEL = 0.95
DRAWS = 1000
LEAST_BLOCKS, _MOST_BLOCKS = 6, 16
ANY = (-math.inf, math.inf)


class Value(TypedDict):
    value: float | None
    low: float | None
    high: float | None


def block_numbers(periods: Sequence[Period]) -> np.ndarray:
    """Return each period's block: about two days, but so that there are from 6 to 16 of them."""
    days = len(periods) * periods[0].length // DAY
    blocks = min(max(days // 2, LEAST_BLOCKS), _MOST_BLOCKS, len(periods))
    return np.arange(len(periods)) * blocks // len(periods)


class Bootstrap:
    """One set of draws for all scores and products, so that their differences are paired."""

    def __init__(self, blocks: int) -> None:
        self.blocks = blocks
        self.has_intervals = blocks >= LEAST_BLOCKS
        self._weights = np.ones((1, blocks))
        if self.has_intervals:
            draws = np.random.default_rng(0).multinomial(blocks, [1 / blocks] * blocks, DRAWS)
            self._weights = np.vstack([self._weights, 1 - np.eye(blocks), draws])

    def pooled(self, sums: np.ndarray) -> np.ndarray:
        """Pool (blocks, …) sums: as they are, then without each block, then for each draw."""
        return np.tensordot(self._weights, sums, 1)

    def value(self, scores: np.ndarray, limits: tuple[float, float] = ANY) -> Value:
        """Return a score with its interval, from its values for the rows of `pooled`."""
        whole, margin = scores[0], self._margin(scores) if self.has_intervals else math.nan
        if not math.isfinite(margin):
            return Value(value=number(whole), low=None, high=None)
        low, high = np.clip([whole - margin, whole + margin], *limits)
        return Value(value=number(whole), low=number(low), high=number(high))

    def _margin(self, scores: np.ndarray) -> float:
        """It is undefined where one or two blocks hold all the events, or all blocks agree."""
        whole, without_each, draws = np.split(scores, [1, self.blocks + 1])
        pull = without_each.mean() - without_each
        variance = pull @ pull
        if not variance > 1e-20 * (1 + whole[0] ** 2):
            return math.nan
        # Each draw's own standard error follows from the pulls of the blocks that it holds.
        counts = self._weights[self.blocks + 1 :]
        spread = counts @ pull**2 - (counts @ pull) ** 2 / self.blocks
        t = ratio(np.abs(draws - whole), np.sqrt(np.where(spread > 1e-9 * variance, spread, 0)))
        return float(np.sort(t)[round(LEVEL * DRAWS)] * math.sqrt(variance))
