"""Bring a level's events into step with its data, whenever and in whatever order that came.

The crossings of a span are worked out afresh. An event that is near one of them follows it, a
crossing without one gets a new event, and an event that the data no longer shows is marked so.
"""

from collections.abc import Sequence
from datetime import datetime

from django.db.models import QuerySet

from analysis.core.periods import HOUR
from analysis.watch.crossings import Crossing, Point, crossings, expect, expected_time
from portal.watch.models import Event, Level

# The fields of a level that `judge` sets.
STANDING = [
    "value_mm", "coverage", "peak_mm", "reached_at", "expected_at", "checked_until",
    "watched_since", "expectations",
]  # fmt: skip
_SAME_CROSSING = HOUR


def rejudge(
    level: Level, points: Sequence[Point], since: datetime, until: datetime | None = None
) -> list[Event]:
    """Save the crossings after `since` and up to `until`, and return the events that are new."""
    before = level.crossings().filter(time__lte=since).last()
    reached = before.crossing.point if before and before.crossing.is_reached else None
    events = level.crossings().filter(time__gt=since)
    unmatched, new = list(events.filter(time__lte=until) if until else events), []
    found = crossings([p for p in points if p.time > since], level.threshold_mm, reached)
    for crossing in found:
        if event := _take_nearest(unmatched, crossing, found):
            if event.crossing != crossing:
                _shown_by(event, crossing.point).save()
        else:
            kind = Event.Kind.REACHED if crossing.is_reached else Event.Kind.CLEARED
            new.append(_new_event(level, kind, crossing.point))
    _rows(unmatched).update(is_revised=True)
    return new


def judge(
    level: Level, past: Sequence[Point], since: datetime, ahead: dict[str, list[Point]]
) -> list[Event]:
    """Bring a level up to the last of `past`, and return the events that are worth a notice."""
    now, was_in_force, is_new = past[-1], bool(level.reached_at), level.checked_until is None
    news = rejudge(level, past, since)
    last = level.crossings().last()
    level.reached_at = last.time if last and last.crossing.is_reached else None
    level.value_mm, level.coverage, level.checked_until = now.value_mm, now.coverage, now.time
    level.watched_since = level.watched_since or now.time
    if is_new:  # its past is listed, but only what still stands is worth a notice
        news = news[-1:] if level.reached_at and last in news else []
    else:
        news = _true_news(level, news, now, was_in_force=was_in_force)
    level.peak_mm = max(
        (p.value_mm for p in ahead["forecast"] if p.value_mm is not None), default=None
    )
    return news + _expected(level, now, ahead)


def forget(levels: QuerySet[Level], time: datetime) -> list[Event]:
    """Clear levels whose data has all been withdrawn."""
    news = []
    for level in levels.exclude(checked_until=None):
        level.crossings().update(is_revised=True)
        news += judge(level, [Point(time, None, 0)], time, {"forecast": []})
        level.save(update_fields=STANDING)
    return news


def _true_news(level: Level, new: list[Event], now: Point, *, was_in_force: bool) -> list[Event]:
    """Return notices that alternate, and that lead from what was last said to what now holds."""
    is_in_force = bool(level.reached_at)
    if was_in_force and is_in_force:
        return []  # a lull that came to light late must not read as an all-clear
    news, said = [], was_in_force
    for event in new:
        if event.crossing.is_reached != said:
            news.append(event)
            said = not said
    if said != is_in_force:
        kind = Event.Kind.REACHED if is_in_force else Event.Kind.CLEARED
        news.append(_new_event(level, kind, now, is_revised=True))
    return news


def _expected(level: Level, now: Point, ahead: dict[str, list[Point]]) -> list[Event]:
    """Persistence is followed too, for the account, but makes no event."""
    times = {
        rival: None if level.reached_at else expected_time([now, *points], level.threshold_mm)
        for rival, points in ahead.items()
    }
    level.expected_at, held = times["forecast"], level.expected
    if not any(times.values()):
        return []
    last = level.crossings().filter(kind=Event.Kind.REACHED).last()
    is_news = {r: expect(held[r], now.time, last and last.time) for r in times if times[r]}
    level.expected = held
    if is_news.get("forecast"):
        return [_new_event(level, Event.Kind.EXPECTED, now, expected_at=level.expected_at)]
    return []


def _take_nearest(events: list[Event], crossing: Crossing, every: list[Crossing]) -> Event | None:
    """Take the event of this crossing out of the list, unless it is exactly another's."""
    time = crossing.point.time
    taken = {one.point.time for one in every if one.is_reached == crossing.is_reached} - {time}
    alike = [e for e in events if e.crossing.is_reached == crossing.is_reached]
    near = [e for e in alike if abs(e.time - time) <= _SAME_CROSSING and e.time not in taken]
    if event := min(near, key=lambda event: abs(event.time - time), default=None):
        events.remove(event)
    return event


def _rows(events: list[Event]) -> QuerySet[Event]:
    return Event.objects.filter(pk__in=[event.pk for event in events])


def _shown_by(event: Event, point: Point) -> Event:
    event.time, event.value_mm, event.coverage = point.time, point.value_mm, point.coverage
    event.marks = list(point.marks)
    return event


def _new_event(level: Level, kind: str, point: Point, **details: object) -> Event:
    area = level.area
    event = Event(
        watch_id=area.watch_id, area=area, area_name=area.name, is_synthetic=area.is_synthetic,
        kind=kind, **level.described, **details,
    )  # fmt: skip
    _shown_by(event, point).save()
    return event
