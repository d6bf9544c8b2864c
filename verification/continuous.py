"""Scores of amounts, kept as sums that pool over periods."""

import math
from dataclasses import astuple, dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike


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
        error = estimate - reference
        terms = (estimate, reference, estimate**2, reference**2, np.abs(error), error**2)
        return cls(error.size, *(float(term.sum()) for term in terms))

    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def scores(self) -> Scores:
        if not self.n:
            return Scores(0, None, None, None, None)
        return Scores(
            n=self.n,
            bias=(self.estimate - self.reference) / self.n,
            mae=self.absolute_error / self.n,
            rmse=math.sqrt(self.squared_error / self.n),
            correlation=self._correlation(),
        )

    def _correlation(self) -> float | None:
        estimate_spread = self.estimate_squared - self.estimate**2 / self.n
        reference_spread = self.reference_squared - self.reference**2 / self.n
        # A constant series leaves only rounding error in its spread.
        if (
            estimate_spread <= 1e-11 * self.estimate_squared
            or reference_spread <= 1e-11 * self.reference_squared
        ):
            return None
        product = (self.estimate_squared + self.reference_squared - self.squared_error) / 2
        covariation = product - self.estimate * self.reference / self.n
        return max(-1.0, min(1.0, covariation / math.sqrt(estimate_spread * reference_spread)))
