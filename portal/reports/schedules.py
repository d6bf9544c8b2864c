"""Reports that a region makes every day or month."""

from datetime import datetime, timedelta
from typing import Any
from zoneinfo import ZoneInfo

from django.db import transaction
from django.utils import timezone

from analysis.core.errors import InputError
from analysis.core.periods import DAY, HOUR, Period
from portal.reports import ordering
from portal.reports.choices import region_defaults
from portal.reports.models import Report, Schedule

# A report is frozen, so it waits for late gauges.
GRACE = 2 * HOUR


def order_due(now: datetime | None = None) -> None:
    """Order at most one report for each schedule. After a pause, later calls catch up."""
    for schedule in Schedule.objects.select_related("region"):
        span = _next_span(schedule)
        if span.end + GRACE <= (now or timezone.now()):
            with transaction.atomic():
                mine = Schedule.objects.filter(pk=schedule.pk, done_until=schedule.done_until)
                if mine.update(done_until=span.end):
                    _order(schedule, span)


def _next_span(schedule: Schedule) -> Period:
    """The first report is of the last whole day or month before the schedule was made."""
    zone, monthly = ZoneInfo(schedule.time_zone), schedule.every == Schedule.Every.MONTH

    def beginning(time: datetime) -> datetime:
        midnight = time.astimezone(zone).replace(hour=0, minute=0, second=0, microsecond=0)
        return midnight.replace(day=1) if monthly else midnight

    start = beginning(schedule.done_until or beginning(schedule.created) - timedelta(seconds=1))
    return Period(start, beginning(start + (32 * DAY if monthly else 1.5 * DAY)))


def _order(schedule: Schedule, span: Period) -> None:
    region = schedule.region
    # Each of the region's periods goes to the day in which it ends.
    start, end = (
        region.anchor + (time - region.anchor) // region.period_length * region.period_length
        for time in (span.start, span.end)
    )
    if not region.analyses().filter(end__gt=start, end__lte=end).exists():
        return
    date = f"{span.start:%Y-%m}" if schedule.every == Schedule.Every.MONTH else span.start.date()
    request = region_defaults(region) | {"region": region.pk}
    details: dict[str, Any] = {
        "title": f"{region.name} {date}",
        "start": start,
        "end": end,
        "schedule": schedule,
    }
    try:
        ordering.order(request, schedule.created_by, zone=schedule.time_zone, **details)
    except InputError as error:
        Report.objects.create(
            request=request, time_zone=schedule.time_zone, error=error.message.to_json(), **details
        )
