"""Rank areas by how near they are to their levels."""

import math
from dataclasses import dataclass
from functools import cached_property

from portal.watch.models import Area, Level, Watch


@dataclass(frozen=True)
class Standing:
    area: Area
    levels: list[Level]

    @cached_property
    def reached(self) -> Level | None:
        """The most severe level that is in force."""
        in_force = (level for level in self.levels if level.reached_at)
        return max(in_force, key=lambda level: (level.rank, level.nearness), default=None)

    @cached_property
    def next(self) -> Level | None:
        """Of the levels more severe than that, the first to be expected, or else the nearest."""
        floor = self.reached.rank if self.reached else 0
        return min((k for k in self.levels if k.rank > floor), key=_urgency, default=None)

    @property
    def shown(self) -> Level | None:
        return self.next or self.reached

    @property
    def order(self) -> tuple[float, ...]:
        rank = self.reached.rank if self.reached else 0
        hour_mm = self.area.latest.get("rain_1h", {}).get("mean") or 0
        return -rank, *(_urgency(self.shown) if self.shown else (math.inf, 1)), -hour_mm


def _urgency(level: Level) -> tuple[float, float]:
    return level.expected_at.timestamp() if level.expected_at else math.inf, -level.nearness


def ranked(watch: Watch) -> list[Standing]:
    areas = watch.areas.defer("series", "geometry").prefetch_related("levels")
    return sorted(
        (Standing(area, list(area.levels.all())) for area in areas), key=lambda s: s.order
    )
