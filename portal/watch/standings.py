"""How near areas are to their levels, and what the next hour holds for them."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from urllib.parse import urlencode

from analysis.core.periods import HOUR, iso
from portal.watch.models import Area, Level, Quantity, Watch

_AREAS_IN_VIEW = 2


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
        """Of the levels more severe than that, the first to be expected, or come nearest."""
        floor = self.reached.rank if self.reached else 0
        above = (level for level in self.levels if level.rank > floor)
        return min(above, key=lambda level: (*_urgency(level), level.rank), default=None)

    @property
    def shown(self) -> Level | None:
        return self.next or self.reached

    @property
    def order(self) -> tuple[float, ...]:
        rank = self.reached.rank if self.reached else 0
        hour_mm = self.area.latest.get("rain_1h", {}).get("mean") or 0
        return -rank, *(_urgency(self.shown) if self.shown else (math.inf, 1)), -hour_mm


def _urgency(level: Level) -> tuple[float, float]:
    return level.expected_at.timestamp() if level.expected_at else math.inf, -level.outlook


def ranked(watch: Watch) -> list[Standing]:
    areas = watch.areas.defer("series", "geometry").prefetch_related("levels")
    return sorted(
        (Standing(area, list(area.levels.all())) for area in areas), key=lambda s: s.order
    )


def next_hour_rain(areas: Iterable[Area]) -> dict[int, dict[str, float | None]]:
    """Return the forecast mean, max and coverage of each area that has them, by its id."""
    rows = Area.objects.filter(pk__in=[area.pk for area in areas], checked_until__isnull=False)
    columns = ("pk", "checked_until", "series__times", f"series__{Quantity.RAIN_1H}")
    return {
        pk: {name: values[times.index(end)] for name, values in rain.items()}
        for pk, now, times, rain in rows.values_list(*columns)
        if (end := iso(now + HOUR)) in times
    }


def next_hour_on_map(area: Area) -> str:
    """Return the address of the map at the area, with the hour that follows its last check."""
    west, south, east, north = area.shape.bounds
    height = _AREAS_IN_VIEW * max(north - south, east - west, 0.02)
    view = f"{(west + east) / 2:.4f},{(south + north) / 2:.4f},{height:.3f}"
    query = {"span": "1h", "view": view, "area": area.pk}
    if area.checked_until:
        query["end"] = iso(area.checked_until + HOUR)
    return f"{area.watch.region.get_absolute_url()}&{urlencode(query, safe=',:')}"
