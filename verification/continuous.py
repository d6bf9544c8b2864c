"""Scores of amounts, kept as sums that pool over periods."""

from dataclasses import astuple, dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from verification.undefined import number, ratio


@dataclass(frozen=True)
class Scores:
    """Bias (estimate minus reference), MAE and RMSE in mm, and Pearson's correlation.

    A score that is undefined is None. Reference: Wilks (2019), Statistical Methods in the
    Atmospheric Sciences, chapter 9.
    """

    n: int
    bias: float | None
    mae: float | None
    rmse: float | None
    correlation: float | None


@dataclass(frozen=True)
class PairSums:
    """Sums over pairs of estimate and reference in mm. Add two to pool their pairs."""

    n: int = 0
    estimate: float = 0.0
    reference: float = 0.0
    estimate_squared: float = 0.0
    reference_squared: float = 0.0
    absolute_error: float = 0.0
    squared_error: float = 0.0

    @classmethod
    def of(cls, estimate_mm: ArrayLike, reference_mm: ArrayLike) -> Self:
        """Sum the pairs in which both are seen."""
        pairs = np.array([estimate_mm, reference_mm], "f8").reshape(2, -1)
        estimate, reference = pairs[:, np.isfinite(pairs).all(axis=0)]
        return cls(estimate.size, *(float(term.sum()) for term in _terms(estimate, reference)))

    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def scores(self) -> Scores:
        scores = amount_scores(np.array(astuple(self)))
        return Scores(self.n, **{name: number(value) for name, value in scores.items()})


def _terms(estimate: np.ndarray, reference: np.ndarray) -> tuple[np.ndarray, ...]:
    error = estimate - reference
    return estimate, reference, estimate**2, reference**2, np.abs(error), error**2


def grouped_sums(
    estimate_mm: np.ndarray, reference_mm: np.ndarray, group: np.ndarray, groups: int
) -> np.ndarray:
    """Return the fields of `PairSums` for each group of seen pairs, as a (groups, 7) array."""
    wet = np.flatnonzero((estimate_mm != 0) | (reference_mm != 0))
    terms = _terms(estimate_mm[wet].astype("f8"), reference_mm[wet].astype("f8"))
    sums = (np.bincount(group[wet], term, groups) for term in terms)
    return np.column_stack([np.bincount(group, minlength=groups), *sums]).astype("f8")


def amount_scores(sums: np.ndarray) -> dict[str, np.ndarray]:
    """Return the scores of (…, 7) sums; NaN where undefined."""
    n, estimate, reference, estimate_2, reference_2, absolute, squared = np.moveaxis(sums, -1, 0)
    estimate_spread = estimate_2 - ratio(estimate**2, n)
    reference_spread = reference_2 - ratio(reference**2, n)
    # A constant series leaves only rounding error in its spread.
    varies = (estimate_spread > 1e-11 * estimate_2) & (reference_spread > 1e-11 * reference_2)
    covariation = (estimate_2 + reference_2 - squared) / 2 - ratio(estimate * reference, n)
    spread = np.sqrt(np.where(varies, estimate_spread * reference_spread, 0))
    return {
        "bias": ratio(estimate - reference, n),
        "mae": ratio(absolute, n),
        "rmse": np.sqrt(ratio(squared, n)),
        "correlation": ratio(covariation, spread).clip(-1, 1),
    }
