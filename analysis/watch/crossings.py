"""When a level is expected, reached and cleared."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import pairwise

from analysis.core.fields import reaches
from analysis.core.periods import HOUR, MINUTE

# A value that hovers at the threshold, or a forecast that wavers, is one crossing and not many.
_CLEARS_UNDER = 0.9
LAPSE = HOUR
# A total that falls because rain went unseen clears nothing.
_LEAST_COVERAGE_KEPT = 0.9


@dataclass(frozen=True)
class Point:
    """A measure at a time. `marks` name the kinds of less sure rain that it rests on."""

    time: datetime
    value_mm: float | None
    coverage: float
    marks: tuple[str, ...] = ()

    def reaches(self, threshold_mm: float) -> bool:
        return self.value_mm is not None and bool(reaches(self.value_mm, threshold_mm))

    def clears(self, threshold_mm: float, reached: "Point") -> bool:
        is_seen = self.coverage >= _LEAST_COVERAGE_KEPT * reached.coverage
        is_low = self.value_mm is not None and not self.reaches(_CLEARS_UNDER * threshold_mm)
        return is_seen and is_low


@dataclass(frozen=True)
class Crossing:
    point: Point
    is_reached: bool


def crossings(
    points: Iterable[Point], threshold_mm: float, reached: Point | None = None
) -> list[Crossing]:
    """Return where a level is reached and cleared, in turn. It may stand, as `reached` earlier."""
    found = []
    for point in points:
        if point.clears(threshold_mm, reached) if reached else point.reaches(threshold_mm):
            reached = None if reached else point
            found.append(Crossing(point, reached is not None))
    return found


def expected_time(course: Sequence[Point], threshold_mm: float) -> datetime | None:
    """Return the minute at which a forecast reaches a threshold. Its first point is the present."""
    for before, after in pairwise(course):
        if after.reaches(threshold_mm):
            low, high = before.value_mm or 0, after.value_mm or 0
            share = min((threshold_mm - low) / (high - low), 1) if high > low else 0
            minutes = round(share * (after.time - before.time) / MINUTE)
            return before.time + max(minutes, 1) * MINUTE
    return None


@dataclass
class Expectation:
    """The first and the last of a run of forecasts that reached a level."""

    first: datetime
    last: datetime


def expect(expectations: list[Expectation], now: datetime, last_reached: datetime | None) -> bool:
    """Record that the forecast of `now` reaches the level, and return whether that is news."""
    held = expectations[-1] if expectations else None
    if held and now - held.last <= LAPSE and not (last_reached and last_reached > held.first):
        held.last = max(held.last, now)
        return False
    expectations.append(Expectation(now, now))
    return True
