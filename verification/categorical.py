"""Scores of events and of classes, kept as counts that pool over periods.

An event is a value at or above the threshold. A pair with an unseen member is not counted.
Reference: Wilks (2019), Statistical Methods in the Atmospheric Sciences, section 9.2.
"""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.fields import reaches
from verification.undefined import number, ratio


@dataclass(frozen=True)
class EventScores:
    """`far` is the false alarm ratio. A score that is undefined is None."""

    n: int
    pod: float | None
    far: float | None
    csi: float | None
    ets: float | None
    frequency_bias: float | None
    heidke: float | None


@dataclass(frozen=True)
class Contingency:
    """The 2 × 2 table at one threshold. Add two to pool their pairs."""

    hits: int = 0
    false_alarms: int = 0
    misses: int = 0
    correct_negatives: int = 0

    @classmethod
    def of(cls, estimate: ArrayLike, reference: ArrayLike, threshold: float) -> Self:
        return cls.at_each(estimate, reference, [threshold])[0]

    @classmethod
    def at_each(
        cls, estimate: ArrayLike, reference: ArrayLike, thresholds: Sequence[float]
    ) -> list[Self]:
        """Return a table for each threshold, for little more than the cost of one."""
        table = ClassTable.of(estimate, reference, sorted(thresholds))
        counts = dict(zip(sorted(thresholds), event_counts(table.counts).tolist(), strict=True))
        return [cls(*counts[threshold]) for threshold in thresholds]

    def __add__(self, other: Self) -> Self:
        return type(self)(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    def scores(self) -> EventScores:
        scores = event_scores(np.array(astuple(self)))
        return EventScores(sum(astuple(self)), **{name: number(x) for name, x in scores.items()})


@dataclass(frozen=True)
class ClassScores:
    """The shares of pairs in the right class and within one of it, and Heidke's skill score."""

    n: int
    exact: float | None
    within_one: float | None
    heidke: float | None


@dataclass(frozen=True, eq=False)
class ClassTable:
    """Counts by the reference's class (rows) and the estimate's (columns). Add two to pool them."""

    counts: np.ndarray

    @classmethod
    def of(cls, estimate: ArrayLike, reference: ArrayLike, edges: Sequence[float]) -> Self:
        """`edges` rise, and are the lower bounds of all classes but the first."""
        estimate, reference = np.broadcast_arrays(estimate, reference)
        seen = np.isfinite(estimate) & np.isfinite(reference)
        # Most of a rain field is below every edge, and needs only to be counted.
        wet = seen & (reaches(estimate, edges[0]) | reaches(reference, edges[0]))
        size = len(edges) + 1
        cell = class_of(reference[wet], edges) * size + class_of(estimate[wet], edges)
        counts = np.bincount(cell, minlength=size**2)
        counts[0] += np.count_nonzero(seen) - cell.size
        return cls(counts.reshape(size, size))

    def __add__(self, other: Self) -> Self:
        return type(self)(self.counts + other.counts)

    def contingency(self, edge: int) -> Contingency:
        """Return the 2 × 2 table at the edge with that index."""
        return Contingency(*event_counts(self.counts)[edge].tolist())

    def scores(self) -> ClassScores:
        scores = {name: number(x) for name, x in class_scores(self.counts).items()}
        return ClassScores(int(self.counts.sum()), **scores)


def class_of(values: np.ndarray, edges: Sequence[float]) -> np.ndarray:
    """Return how many of the edges each value reaches."""
    reached = np.zeros(values.shape, "u1" if len(edges) < 256 else "i8")
    for edge in edges:
        reached += reaches(values, edge)
    return reached.astype(np.intp)


def event_counts(classes: np.ndarray) -> np.ndarray:
    """Turn (…, k, k) class tables into (…, k − 1, 4) counts, in the order of `Contingency`."""
    tables = [
        [classes[..., rows, columns].sum(axis=(-2, -1)) for columns in sides for rows in sides]
        for sides in ((slice(k, None), slice(k)) for k in range(1, classes.shape[-1]))
    ]
    return np.moveaxis(np.array(tables), (0, 1), (-2, -1))


def event_scores(counts: np.ndarray) -> dict[str, np.ndarray]:
    """Return the scores of (…, 4) counts; NaN where undefined."""
    hits, false_alarms, misses, negatives = np.moveaxis(counts.astype("f8"), -1, 0)
    estimated, observed = hits + false_alarms, hits + misses
    total = estimated + misses + negatives
    # ETS and Heidke with their fractions cleared, so that "undefined" is an exact zero.
    skill, wrong = hits * negatives - false_alarms * misses, false_alarms + misses
    return {
        "pod": ratio(hits, observed),
        "far": ratio(false_alarms, estimated),
        "csi": ratio(hits, hits + wrong),
        "ets": ratio(skill, skill + wrong * total),
        "frequency_bias": ratio(estimated, observed),
        "heidke": ratio(2 * skill, 2 * skill + wrong * total),
    }


def class_scores(counts: np.ndarray) -> dict[str, np.ndarray]:
    """Return the scores of (…, k, k) class tables; NaN where undefined."""
    counts = counts.astype("f8")
    total = counts.sum(axis=(-2, -1))
    below, right, above = (np.trace(counts, k, axis1=-2, axis2=-1) for k in (-1, 0, 1))
    by_chance = (counts.sum(axis=-1) * counts.sum(axis=-2)).sum(axis=-1)
    return {
        "exact": ratio(right, total),
        "within_one": ratio(below + right + above, total),
        "heidke": ratio(right * total - by_chance, total**2 - by_chance),
    }
