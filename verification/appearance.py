"""Appearance rates: how often each amount occurs, dry cases included.

They need no pairs, so they can judge rain over the sea by gauges on land.
Reference: Makihara (2000), MRI Technical Report 39, section 4.7.5.
"""

import numpy as np
from numpy.typing import ArrayLike

from verification.categorical import class_of
from verification.undefined import ratio

# The lower bounds of the classes. The last bound only closes the class before it.
CLASSES_MM = (0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50, 70, 100, 150, 200, 300, 500, 1000, 2000)
# Bins 2 % wide, fine enough to hold a gauge's steps or a product's levels one to a bin.
_BINS_MM = np.union1d(0.05 * 1.02 ** np.arange(535), CLASSES_MM) * (1 - 1e-6)
_BINS = _BINS_MM.size + 1


def histograms(rain_mm: np.ndarray, group: np.ndarray, groups: int) -> np.ndarray:
    """Return the count and the sum of seen values in each fine bin, as (groups, 2, bins)."""
    wet = np.flatnonzero(rain_mm >= _BINS_MM[0])
    cell = group[wet].astype(np.intp) * _BINS + np.searchsorted(_BINS_MM, rain_mm[wet], "right")
    counts, sums = (
        np.bincount(cell, weights, groups * _BINS).reshape(groups, _BINS)
        for weights in (None, rain_mm[wet])
    )
    counts[:, 0] = np.bincount(group, minlength=groups) - counts.sum(axis=1)
    return np.stack([counts, sums], axis=1).astype("f8")


def histogram(rain_mm: ArrayLike) -> np.ndarray:
    seen_mm = np.asarray(rain_mm)[np.isfinite(rain_mm)]
    return histograms(seen_mm, np.zeros(seen_mm.size, int), 1)[0]


def class_counts(pooled: np.ndarray) -> np.ndarray:
    """Return how many values of a histogram lie in each class, as they were recorded."""
    classes = class_of(_BINS_MM / (1 - 1e-6), CLASSES_MM)
    return np.bincount(classes, pooled[0, 1:], len(CLASSES_MM) + 1)[1:-1].astype(int)


class Exceedance:
    """The share of values at or above any amount, as a curve without steps.

    A gauge that tips at 0.5 mm, or a product stored in levels, gives only certain values. Counted
    as they are, some classes would hold two of them and some one, which makes a saw-tooth. So each
    value that occurs is spread from halfway to the one below to halfway to the one above, falling
    off exponentially as rain does. Unrounded values are left as they are, to within a bin.
    """

    def __init__(self, resampled: np.ndarray) -> None:
        """Take (rows, 2, bins) histograms. The first is the whole sample, the others its draws."""
        counts, sums = resampled[0]
        held = np.flatnonzero(counts[1:]) + 1
        levels = sums[held] / counts[held]
        gaps = np.diff(levels, prepend=0)
        # A value stands for no more than half its size either way, however far its neighbours are.
        below, above = (np.minimum(g, levels) / 2 for g in (gaps, np.append(gaps[1:], gaps[-1:])))
        self._knots_mm = np.append(0, np.column_stack([levels - below, levels + above]))
        self._knots_mm = np.append(self._knots_mm, self._knots_mm[-1] + 1)
        tail = np.cumsum(resampled[:, 0, held[::-1]], axis=1)[:, ::-1]
        self._total = resampled[:, 0].sum(axis=1, keepdims=True)
        beyond = np.repeat(np.pad(tail, ((0, 0), (0, 1))), 2, axis=1)
        # Half a case is added so that the curve can reach zero.
        self._logs = np.log(beyond + 0.5)

    def share(self, rain_mm: ArrayLike) -> np.ndarray:
        """Return (rows, amounts) shares."""
        place = np.interp(np.asarray(rain_mm), self._knots_mm, np.arange(self._knots_mm.size))
        knot = np.minimum(place.astype(int), self._knots_mm.size - 2)
        logs = self._logs[:, knot] + (place - knot) * np.diff(self._logs)[:, knot]
        return ratio((np.exp(logs) - 0.5).round(9).clip(0), self._total)

    def amount(self, share: np.ndarray) -> np.ndarray:
        """Return the amounts in mm that are reached with (rows, n) shares; 0 if those are dry."""
        wanted = np.log(share * self._total + 0.5)
        knot = np.array([np.searchsorted(-a, -b) for a, b in zip(self._logs, wanted, strict=True)])
        after = knot.clip(1, self._knots_mm.size - 1)
        high, low = (np.take_along_axis(self._logs, k, axis=1) for k in (after - 1, after))
        along = np.nan_to_num(ratio(high - wanted, high - low))
        found_mm = self._knots_mm[after - 1] + along * np.diff(self._knots_mm)[after - 1]
        found_mm[knot == 0] = 0
        return np.where(share * self._total > 0, found_mm, np.nan)

    def rates(self) -> np.ndarray:
        """Return equation 4.7.1 for each class, per mm of its width."""
        return -np.diff(self.share(CLASSES_MM)) / np.diff(CLASSES_MM)


def log_ppm(rates: np.ndarray) -> np.ndarray:
    return np.log10(1e6 * np.where(rates > 0, rates, np.nan))


def matched_ratio(product: Exceedance, reference: Exceedance, rain_mm: ArrayLike) -> np.ndarray:
    """Return R′/R, where the product reaches R′ as often as the reference does R (4.7.2)."""
    return product.amount(reference.share(rain_mm)) / np.asarray(rain_mm)
