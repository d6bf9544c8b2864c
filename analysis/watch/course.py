"""Areas' measures through time, as points that levels are judged on."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Self

import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import _, listing
from analysis.hydrology.areas import Statistics
from analysis.hydrology.totals import QUANTITIES, Piece, RunningTotals
from analysis.watch.crossings import Point

STATISTICS = ("mean", "max")
LEAST_THRESHOLD_MM, MOST_THRESHOLD_MM = 0.1, 5000


@dataclass(frozen=True)
class Criterion:
    """A level of one area, which is given by its number. A trial level has no severity."""

    area: int
    quantity: str
    statistic: str
    threshold_mm: float
    severity: str = ""

    @classmethod
    def parse(cls, text: str, area: int = 0) -> Self:
        """Read a level such as `rain_1h:mean:20`."""
        try:
            quantity, statistic, number = (word.strip() for word in text.split(":"))
            is_known = quantity in QUANTITIES and statistic in STATISTICS
            if is_known and LEAST_THRESHOLD_MM <= float(number) <= MOST_THRESHOLD_MM:
                return cls(area, quantity, statistic, float(number))
        except ValueError:
            pass
        raise InputError(
            _(
                "“{text}” is not a level such as rain_1h:mean:20. It needs a quantity "
                "({quantities}), mean or max, and a threshold from 0.1 to 5000 mm.",
                text=text,
                quantities=listing(QUANTITIES),
            )
        )


@dataclass
class Course:
    """For each time and quantity: the areas' statistics, and which areas have each mark."""

    found: dict[datetime, dict[str, tuple[Statistics, dict[str, np.ndarray]]]] = field(
        default_factory=dict
    )

    @classmethod
    def of(cls, totals: RunningTotals, pieces: Iterable[Piece], times: Sequence[datetime]) -> Self:
        """Carry the totals through the pieces, up to the last of the rising `times`."""
        course = cls()
        for time in totals.through(pieces, times):
            course.found[time] = {
                name: (totals.statistics(name), totals.marks(name)) for name in totals.quantities
            }
        return course

    def point(self, time: datetime, area: int, quantity: str, statistic: str) -> Point:
        statistics, marks = self.found[time][quantity]
        value = float(getattr(statistics, statistic)[area])
        return Point(
            time,
            None if np.isnan(value) else round(value, 3),
            round(float(statistics.coverage[area]), 3),
            tuple(sorted(str(mark) for mark, areas in marks.items() if areas[area])),
        )

    def points(self, level: Criterion, times: Iterable[datetime] | None = None) -> list[Point]:
        chosen = self.found if times is None else times
        return [self.point(time, level.area, level.quantity, level.statistic) for time in chosen]
