"""Scores of products that state their uncertainty, kept as sums that pool over periods.

Reference: Wilks (2019), Statistical Methods in the Atmospheric Sciences, sections 9.4 and 9.5.
"""

import numpy as np

from analysis.core.uncertainty import Uncertain
from verification.undefined import ratio

CHANCE_BINS = 10
# Equally likely members that stand for a distribution.
MEMBER_LEVELS = (np.arange(50) + 0.5) / 50


def crps(members_mm: np.ndarray, reference_mm: np.ndarray) -> np.ndarray:
    """Return the CRPS in mm of each case, from (members, cases) quantiles in rising order.

    It is twice the mean quantile loss, which for evenly spaced levels is the ensemble's CRPS.
    """
    levels = ((np.arange(len(members_mm)) + 0.5) / len(members_mm))[:, None]
    error = members_mm - reference_mm
    return np.asarray(2 * (error * ((error > 0) - levels)).mean(axis=0))


def spread_sums(stated: Uncertain, reference_mm: np.ndarray) -> np.ndarray:
    """Return n, Σ CRPS, Σ absolute error, and the cases between the 5th and 95th percentiles."""
    rain_mm, lower_mm, upper_mm = stated.rain_mm, stated.lower_mm, stated.upper_mm
    known = np.isfinite(lower_mm + upper_mm)
    # What is stated to be dry for certain scores the rain that fell.
    total_mm = reference_mm[known & (upper_mm == 0)].sum(dtype="f8")
    doubtful = np.flatnonzero(known & (upper_mm > 0))
    for some in np.array_split(doubtful, doubtful.size // 20_000 + 1):
        few = Uncertain(rain_mm[some], lower_mm[some], upper_mm[some])
        members_mm = np.array([few.quantile_mm(level) for level in MEMBER_LEVELS])
        total_mm += crps(members_mm, reference_mm[some]).sum()
    error_mm = np.abs(rain_mm - reference_mm)[known].sum(dtype="f8")
    between = (lower_mm <= reference_mm) & (reference_mm <= upper_mm)
    return np.array([known.sum(), total_mm, error_mm, between.sum()])


def spread_scores(sums: np.ndarray) -> dict[str, np.ndarray]:
    """Return the CRPS, the MAE of the same cases, and the share within the 90 % range."""
    names = enumerate(("crps", "mae", "coverage"), 1)
    return {name: ratio(sums[..., column], sums[..., 0]) for column, name in names}


def chance_sums(chance: np.ndarray, happened: np.ndarray) -> np.ndarray:
    """Return n, Σ chance, events and Σ squared error for each tenth of chance, as (10, 4)."""
    known = np.isfinite(chance)
    chance, happened = chance[known].astype("f8").clip(0, 1), happened[known]
    tenth = np.minimum(chance * CHANCE_BINS + 1e-6, CHANCE_BINS - 1).astype(int)
    terms = (None, chance, happened, (chance - happened) ** 2)
    return np.column_stack([np.bincount(tenth, term, CHANCE_BINS) for term in terms]).astype("f8")


def chance_scores(sums: np.ndarray) -> dict[str, np.ndarray]:
    """Return the Brier score of (…, 10, 4) sums, its skill over always stating the sample's
    frequency, and Murphy's reliability and resolution terms."""
    n, chance, events, squared = np.moveaxis(sums, -1, 0)
    total = n.sum(axis=-1)
    brier, frequency = ratio(squared.sum(axis=-1), total), ratio(events.sum(axis=-1), total)

    def mean_square(summed_difference: np.ndarray) -> np.ndarray:
        return ratio(np.nansum(ratio(summed_difference**2, n), axis=-1), total)

    return {
        "brier": brier,
        "brier_skill": 1 - ratio(brier, frequency * (1 - frequency)),
        "reliability": mean_square(chance - events),
        "resolution": mean_square(events - n * frequency[..., None]),
    }
