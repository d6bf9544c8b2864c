"""Work out every area's totals through the last day and the forecast, and check its levels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from analysis.core.periods import DAY, Period, iso
from analysis.hydrology.totals import QUANTITIES, Piece, RunningTotals
from analysis.watch.account import RIVALS
from analysis.watch.course import STATISTICS, Course
from analysis.watch.record import Record
from portal.watch import inputs, judging, notices, planning
from portal.watch.forecasting import AT_ISSUE
from portal.watch.models import FROM_RAIN, Area, Level, Quantity, Watch
from portal.watch.soil import soil_before
from portal.watch.timeline import Timeline

_MOST_PAST_TIMES = 24
_LOOKED_AT = 4 * DAY  # the last day, and the longest total at its start
_RESULTS = [
    "series", "latest", "marks", "forecast_coverage", "checked_until", "inputs_read",
    "is_synthetic",
]  # fmt: skip


@dataclass(frozen=True)
class _Check:
    """Levels are judged at the `judged` times, which follow `since`. Pages draw those `shown`."""

    since: datetime
    judged: list[datetime]
    shown: list[datetime]
    past: Course
    ahead: dict[str, Course]


def check_areas(watch: Watch) -> None:
    started = timezone.now()
    timeline, areas = Timeline(watch), list(watch.areas.defer("series"))
    if (now := inputs.observed_until(watch)) is None:
        _forget(watch, areas, started)
    elif areas:
        basis = _basis(watch, now)
        since = _unjudged_since(watch, basis, now)
        check = _worked_out(timeline, areas, Period(max(since, now - DAY), now))
        for number, area in enumerate(areas):
            area.inputs_read, area.is_synthetic = started, timeline.is_synthetic
            _save(_with_series(area, number, check), number, check)
        with transaction.atomic():
            Watch.objects.filter(pk=watch.pk).update(judged=basis)
            if since < now - DAY:
                planning.queue_past(watch, Period(since, now - DAY))


def check_past(watch: Watch, day: Period) -> None:
    """Judge a day that the live check no longer looks at. It wakes nobody."""
    areas = list(watch.areas.filter(levels__quantity__in=FROM_RAIN).distinct().defer("series"))
    if not areas or (now := inputs.observed_until(watch)) is None or day.start >= now - DAY:
        return
    span = Period(day.start, min(day.end, now - DAY))
    record = inputs.record(watch, areas, span)
    times = [time for time in record.times if span.start < time <= span.end]
    quantities = sorted({level.quantity for area in areas for level in _levels(area)})
    course = _past(watch, record, span, times, quantities)[1] if times else Course()
    for number, area in enumerate(areas):
        with transaction.atomic():
            for level in area.levels.filter(quantity__in=quantities) if area.locked() else ():
                before = level.is_in_force_at(span.end)
                points = course.points(level.criterion(number))
                judging.rejudge(level, points, span.start, span.end)
                if level.is_in_force_at(span.end) != before:
                    planning.queue_after(watch, span.end, is_live=span.end == now - DAY)


def _basis(watch: Watch, now: datetime) -> dict[str, Any]:
    """Name what the levels are judged on, so that the next check can tell what has changed."""
    basis: dict[str, Any] = {"now": iso(now), "periods": {}}
    for products in (watch.region.analyses(), watch.soil()):
        for start, pk in products.filter(start__gte=now - _LOOKED_AT).values_list("start", "pk"):
            basis["periods"].setdefault(iso(start), []).append(pk)
    return basis


def _unjudged_since(watch: Watch, basis: dict[str, Any], now: datetime) -> datetime:
    """Frames can come late or be corrected, so all since the last analysis are judged again."""
    analyses = watch.region.analyses().filter(max_mm__isnull=False, end__lt=now)
    starts = [max(analyses.aggregate(end=Max("end"))["end"] or now - DAY, now - DAY)]
    levels = Level.objects.filter(area__watch=watch, quantity__in=FROM_RAIN)
    if not watch.judged or levels.filter(checked_until=None).exists():
        starts.append(now - DAY)
    if watch.judged:
        then, before = datetime.fromisoformat(watch.judged["now"]), watch.judged["periods"]
        changed = (s for s in before | basis["periods"] if before.get(s) != basis["periods"].get(s))
        times = (time for time in map(datetime.fromisoformat, changed) if time >= now - _LOOKED_AT)
        # What lay before that check's last day has had a job of its own.
        starts += [then, *(max(time, min(then, now) - DAY) for time in times)]
    return min(starts)


def _worked_out(timeline: Timeline, areas: list[Area], span: Period) -> _Check:
    watch, now = timeline.watch, span.end
    record = inputs.record(watch, areas, Period.ending(now, DAY))
    judged = sorted({now, *(time for time in record.times if span.start < time <= now)})
    shown = _shown(record, now)
    totals, past = _past(watch, record, span, sorted({*judged, *shown}), QUANTITIES)
    ahead = {rival: Course() for rival in RIVALS}
    for rival, pieces in _ahead(timeline, record, now):
        ahead[rival] = Course.of(totals.branch(), pieces, [piece.period.end for piece in pieces])
    return _Check(span.start, judged, shown, past, ahead)


def _shown(record: Record, now: datetime) -> list[datetime]:
    """Every one of the latest analyses, fewer of the earlier ones, and the frames since."""
    ends = [one.period.end for one in record.analyses if now - DAY < one.period.end <= now][::-1]
    since = [t for t in record.times if (ends[0] if ends else now - DAY) < t <= now][::-1]
    return sorted({now, *_thinned(ends), *_thinned(since)})


def _thinned(latest_first: list[datetime]) -> list[datetime]:
    stride = len(latest_first) // (_MOST_PAST_TIMES + 1) + 1
    return latest_first[: _MOST_PAST_TIMES // 2] + latest_first[::stride]


def _past(
    watch: Watch, record: Record, judged: Period, times: list[datetime], quantities: Sequence[str]
) -> tuple[RunningTotals, Course]:
    soil = soil_before(watch, times[0], record.cells)
    totals = RunningTotals(record.cells, quantities, soil, watch.region.anchor)
    pieces = record.pieces(Period(times[0] - totals.memory, times[-1]), judged.start)
    return totals, Course.of(totals, pieces, times)


def _ahead(timeline: Timeline, record: Record, now: datetime) -> Iterator[tuple[str, list[Piece]]]:
    if timeline.first is None:
        return
    cells, steps = record.cells, [step for step in timeline.steps if step.period.end > now]
    held_mm_h = cells.pick(timeline.first.layer(AT_ISSUE, cells.window))
    yield "forecast", [Piece(s.period, cells.pick(s.rain_mm(cells.window))) for s in steps]
    yield "persistence", [Piece(s.period, held_mm_h * s.period.hours) for s in steps]


def _with_series(area: Area, number: int, check: _Check) -> Area:
    forecast, now = check.ahead["forecast"], check.judged[-1]
    both = Course(check.past.found | forecast.found)
    times = [*check.shown, *forecast.found]
    area.series, area.latest, area.marks = {"times": list(map(iso, times))}, {}, {}
    for quantity in QUANTITIES:
        points = {s: [both.point(time, number, quantity, s) for time in times] for s in STATISTICS}
        own = {name: [point.value_mm for point in found] for name, found in points.items()}
        area.series[quantity] = own | {"coverage": [point.coverage for point in points["mean"]]}
        area.latest[quantity] = {n: v[times.index(now)] for n, v in area.series[quantity].items()}
        area.marks[quantity] = points["mean"][times.index(now)].marks
    area.forecast_coverage = area.series[Quantity.RAIN_3H]["coverage"][-1] if forecast.found else 0
    area.checked_until = now
    return area


def _levels(area: Area) -> QuerySet[Level]:
    return area.levels.filter(quantity__in=FROM_RAIN)


@transaction.atomic
def _save(area: Area, number: int, check: _Check) -> None:
    stored = area.locked()
    if stored is None or (
        stored.inputs_read and area.inputs_read and stored.inputs_read > area.inputs_read
    ):
        return
    area.save(update_fields=_RESULTS)
    news = []
    for level in _levels(area):
        if level.checked_until is None and check.since > check.judged[-1] - DAY:
            continue  # it was set meanwhile, and has queued a check of the whole day
        own = level.criterion(number)
        ahead = {rival: course.points(own) for rival, course in check.ahead.items()}
        news += judging.judge(level, check.past.points(own, check.judged), check.since, ahead)
        level.save(update_fields=judging.STANDING)
    notices.announce(area, news, check.judged[-1])


@transaction.atomic
def _forget(watch: Watch, areas: list[Area], started: datetime) -> None:
    """All data has been withdrawn, so no level stands."""
    for area in filter(Area.locked, areas):
        time = area.checked_until or started
        notices.announce(area, judging.forget(_levels(area), time), time)
    watch.areas.update(series={}, latest={}, marks={}, checked_until=None, inputs_read=started)
    Watch.objects.filter(pk=watch.pk).update(judged={})
