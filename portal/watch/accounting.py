"""The live watch's account of itself: how well each level's crossings were foreseen."""

from collections import defaultdict
from datetime import timedelta
from itertools import product
from typing import Any

from analysis.core.periods import DAY, Period
from analysis.watch.account import account, heralded, pooled
from portal.watch.models import FROM_RAIN, Area, Event, Level, Quantity, Watch

USUAL_DAYS, MOST_DAYS = 30, 365


def own_account(watch: Watch, days: int = USUAL_DAYS) -> dict[str, Any]:
    """Return the last days' account of each level, counted from when it was set."""
    events = defaultdict(list)
    crossed = watch.events.exclude(kind=Event.Kind.EXPECTED).filter(is_revised=False)
    for event in crossed.order_by("time", "pk"):
        events[event.area_id, *event.described.values()].append(event.crossing)
    levels = Level.objects.filter(area__watch=watch, quantity__in=FROM_RAIN).select_related("area")
    rows = [
        {"area": level.area.name, **level.described}
        | account(events[level.area_id, *level.described.values()], level.expected, span)
        for level in levels.defer("area__series", "area__geometry").order_by("area__name", "pk")
        if (span := _counted(level, days * DAY))
    ]
    return {"days": days, "levels": rows, "total": pooled(rows)}


def graupel_leads(area: Area) -> list[dict[str, Any]]:
    """Return how well each level of graupel foretold each level of rain, since both were judged."""
    levels: list[Any] = [
        level for level in area.levels.all() if level.watched_since and level.checked_until
    ]
    aloft = [level for level in levels if level.quantity == Quantity.GRAUPEL]
    rows = []
    for graupel, rain in product(aloft, (level for level in levels if level not in aloft)):
        # A new level of rain is judged through the day before.
        start = max(graupel.watched_since, rain.watched_since - DAY)
        end = min(graupel.checked_until, rain.checked_until)
        if start < end:
            fell, seen = ([e.crossing for e in one.crossings()] for one in (rain, graupel))
            rows.append(
                {"graupel": graupel, "rain": rain} | heralded(fell, seen, Period(start, end))
            )
    return rows


def _counted(level: Level, length: timedelta) -> Period | None:
    if not (level.watched_since and level.checked_until):
        return None
    start = max(level.watched_since, level.checked_until - length)
    return Period(start, level.checked_until) if start < level.checked_until else None
