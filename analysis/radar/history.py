"""The coefficients that are applied, from the hourly fits (Makihara 2000, 4.5.4.5 and 4.5.5)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from analysis.core.gauges import FOLDS
from analysis.core.periods import HOUR
from analysis.radar.network import Coefficients, GainSource

RECENT, REMEMBERED = 6 * HOUR, 240 * HOUR
_RECENT_WEIGHT = 20  # the paper gives none
DRIFT_DB = 1.5


@dataclass(frozen=True)
class Past:
    """A radar's fit for the hour that ends at `end`, of which it rests on `share`."""

    end: datetime
    coefficients: Coefficients
    basis: GainSource
    share: float = 1.0


def remembered(fits: Sequence[Past], end: datetime) -> Coefficients | None:
    """Return the mean of the 240 hours before the one ending at `end`, the last 6 weighted up."""
    earlier = [fit for fit in fits if end - REMEMBERED <= fit.end < end]
    return _mean(earlier, [_RECENT_WEIGHT if fit.end >= end - RECENT else 1 for fit in earlier])


def applied(fits: Sequence[Past], end: datetime) -> tuple[Coefficients, GainSource]:
    """Return the mean of the last six hours' fits, or else the history, or else no change."""
    recent = [fit for fit in fits if end - RECENT < fit.end <= end]
    if mean := _mean(recent):
        return mean, max(recent, key=lambda fit: fit.end).basis
    past = remembered(fits, end)
    return (past, GainSource.HISTORY) if past else (Coefficients(), GainSource.NONE)


def drift_db(fits: Sequence[Past], beta: float = 1.6) -> float | None:
    """Return by how many dB of reflectivity a radar reads higher than it did: the last three fits'
    median against that of the first half of the earlier ones. It needs five fits."""
    log_a = np.log10([fit.coefficients.a for fit in sorted(fits, key=lambda fit: fit.end)])
    if log_a.size < 5:
        return None
    before = log_a[:-3][: max(2, (log_a.size - 3) // 2)]
    return float(10 * beta * (np.median(before) - np.median(log_a[-3:])))


def _mean(fits: Sequence[Past], weights: Sequence[float] | None = None) -> Coefficients | None:
    if not fits:
        return None
    shares = np.array([fit.share for fit in fits]) * (1 if weights is None else weights)
    values = [(np.log(fit.coefficients.a), fit.coefficients.x) for fit in fits]
    log_a, x = np.average(values, axis=0, weights=shares)
    withheld = []
    if any(fit.coefficients.withheld for fit in fits):
        ratios = np.log([fit.coefficients.withheld or (1.0,) * FOLDS for fit in fits])
        withheld = np.exp(np.average(ratios, axis=0, weights=shares)).tolist()
    return Coefficients(float(np.exp(log_a)), float(x), tuple(withheld))
