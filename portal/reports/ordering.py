"""Check and queue a report: for the form, for the API, or every day or month."""

from collections.abc import Mapping
from datetime import datetime, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import shapely
from django.db import transaction
from django.utils import timezone

from analysis.core.errors import InputError
from analysis.core.options import parse_numbers
from analysis.core.periods import DAY, HOUR, MINUTE, Period
from analysis.core.text import _, listing
from portal.accounts.models import User
from portal.common.text import localised
from portal.jobs.queue import enqueue
from portal.products.models import Region
from portal.reports.choices import Choice, choices, region_defaults
from portal.reports.models import Report, Schedule
from verification.inputs import Options, parse_area, span_between
from verification.overlap import check_time

MOST_PRODUCTS = 8
Request = Mapping[str, Any]
# A report is frozen, so it waits for late gauges.
GRACE = 2 * HOUR


def order(
    request: Request,
    user: User | None,
    *,
    zone: str,
    title: str = "",
    start: datetime | None = None,
    end: datetime | None = None,
    schedule: Schedule | None = None,
) -> Report:
    """Without `start` or `end`, the report reaches as far as all of its inputs do."""
    products, reference = chosen(request)
    span = _shared_span(products, reference, start, end)
    report = Report(
        title=(title or _title(products, reference))[:200], start=span.start, end=span.end,
        time_zone=zone, request={**request, "counted_from_start": bool(start)},
        created_by=user, schedule=schedule,
    )  # fmt: skip
    options(request, span, report.zone)
    return queued(report)


@transaction.atomic
def queued(report: Report) -> Report:
    report.save()
    job_title = _("Report: {title}", title=report.title)
    report.job = enqueue("report", {"report": report.pk}, job_title, report.created_by)
    report.save(update_fields=["job"])
    return report


def chosen(request: Request) -> tuple[list[Choice], list[Choice]]:
    """Return the products and the reference."""
    known = choices()
    keys = [list(dict.fromkeys(request[name])) for name in ("products", "reference")]
    if unknown := [key for key in keys[0] + keys[1] if key not in known]:
        raise InputError(_("The portal holds nothing under {keys}.", keys=listing(unknown)))
    products, reference = ([known[key] for key in some] for some in keys)
    if not 0 < len(products) <= MOST_PRODUCTS or any(one.is_gauges for one in products):
        raise InputError(_("Choose 1 to {most} gridded products.", most=MOST_PRODUCTS))
    if not reference or (len(reference) > 1 and not all(one.is_gauges for one in reference)):
        raise InputError(_("The reference is either gauge networks or one grid."))
    if reference[0].is_forecast or keys[1][0] in keys[0]:
        raise InputError(_("The reference cannot be a forecast, or one of the products."))
    return products, reference


def options(request: Request, span: Period, zone: tzinfo) -> Options:
    regions = {r.pk: r for r in Region.objects.select_related("grid")}
    shapes = {pk: shapely.from_wkb(bytes(r.grid.footprint.wkb)) for pk, r in regions.items()}
    area = parse_area(request["area"]) if request.get("area") else None
    if request.get("region"):
        if area or request["region"] not in shapes:
            raise InputError(_("The area is either one of the regions or a box."))
        area = shapes[request["region"]]
    minutes = request.get("period_minutes")
    numbers = {
        name: parse_numbers(" ".join(map(str, request.get(name, []))), what)
        for name, what in (
            ("thresholds_mm", _("The thresholds")),
            ("scales_km", _("The scales")),
            ("leads_minutes", _("The lead times")),
        )
    }
    return Options(
        **numbers,  # type: ignore[arg-type]
        length=minutes * MINUTE if minutes else None,
        anchor=span.start if minutes and request.get("counted_from_start") else None,
        span=span,
        area=area,
        regions={regions[pk].name: shape for pk, shape in shapes.items()},
        include_used_gauges=bool(request.get("include_used_gauges")),
        zone=zone,
    )


def _shared_span(
    products: list[Choice], reference: list[Choice], start: datetime | None, end: datetime | None
) -> Period:
    spans = [(one.name, one.span) for one in products]
    spans.append((reference[0].name, Period.spanning([one.span for one in reference])))
    check_time(spans, span_between(start, end))
    return Period(
        start or max(span.start for _name, span in spans),
        end or min(span.end for _name, span in spans),
    )


def _title(products: list[Choice], reference: list[Choice]) -> str:
    names = (listing(one.name for one in some) for some in (products, reference))
    return localised(
        _("{products} against {reference}", products=next(names), reference=next(names))
    )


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
        order(request, schedule.created_by, zone=schedule.time_zone, **details)
    except InputError as error:
        Report.objects.create(
            request=request, time_zone=schedule.time_zone, error=error.message.to_json(), **details
        )
