"""Decide which of a region's periods need analysing, and queue them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

from django.db.models import Max, QuerySet

from analysis.core.accumulation import gauges_cover
from analysis.core.layers import SATELLITE_SHARE
from analysis.core.period_choice import covered_periods
from analysis.core.periods import Period, periods_over
from analysis.core.text import _
from analysis.merging.calibration import CALIBRATION
from portal.accounts.models import User
from portal.jobs import planner
from portal.jobs.graph import LIVE_TIME, Topic
from portal.jobs.models import Job
from portal.jobs.planner import Change, Order
from portal.observations.clock import horizon
from portal.observations.models import Reading, Source
from portal.products.filling import filling_of
from portal.products.models import Product, Region
from portal.products.publishing import withdraw
from portal.products.radar_input import radar_input, radar_span


def follow_region(instance: Any, action: str = "post_save", **signal: Any) -> None:
    """Follow a region's settings and sources, by whichever page or program they were saved."""
    if action.startswith("post_") and not signal.get("raw"):
        ids = [instance.pk] if isinstance(instance, Region) else signal["pk_set"] or ()
        for region in Region.objects.filter(pk__in=ids).order_by("pk"):
            planner.follow(Topic.REGION if action == "post_save" else Topic.SOURCES, region=region)


def plan(region: Region, span: Period | None = None, user: User | None = None) -> list[Job]:
    """Queue the analyses of a span, by default all time, and no other stage."""
    jobs = planner.plan("analysis", Change(Topic.REGION, span, region=region, user=user))
    return [job for job in jobs if job.parameters["method"] == region.method]


def periods_with_radar(change: Change, kind: str) -> Iterator[Order]:
    """Order every period of the change that the radars, or else gauges, cover, latest first.

    A product for any other period has lost its observations, or its place in the region's
    schedule, and stops being current.
    """
    span = change.span
    for region in change.regions:
        if change.topic is Topic.ESTIMATE and not _bears_on_filling(region, change.product):
            continue
        periods = _covered(region, span or observed_span(region))
        planned, last_end = set(periods), region.analyses().aggregate(end=Max("end"))["end"]
        for period in reversed(periods):
            latest = max(periods[-1].end, last_end or period.end)
            yield replace(order(region, period, region.method), latest=latest, region=region)
        for product in region.products.current(Product.Kind.ANALYSIS).during(span):
            if product.period not in planned:
                withdraw(product)
            elif product.method != region.method:  # made to compare, and kept as fresh as the rest
                yield order(region, product.period, product.method, product.options)


def is_complete(region: Region, period: Period) -> bool:
    """Whether every radar and gauge network has reported."""
    recent = radar_input(region, Period(period.start - period.length, period.end)).frames
    radars_in = {f.source for f in recent} == {
        f.source for f in recent if f.period.end >= period.end
    }
    gauges_in = all(
        Reading.objects.filter(station__source=source, end__range=(period.end, horizon())).exists()
        for source in region.sources.filter(kind=Source.Kind.GAUGES)
    )
    return radars_in and gauges_in


def is_scheduled(region: Region, period: Period) -> bool:
    """Whether a period is still the region's: it or its observations may have changed meanwhile."""
    return period in _covered(region, period)


def _covered(region: Region, span: Period | None) -> list[Period]:
    if span is None:
        return []
    length = region.period_length
    radar = radar_input(region, Period(span.start - length, span.end + length))
    periods = covered_periods(radar.frames, length, region.anchor)
    periods = sorted({*periods, *_gauged(region, span)})
    return [period for period in periods if period.overlaps(span) and period.start < horizon()]


def observed_span(region: Region) -> Period | None:
    """Return the time from the first frame to the last, or to the last reading that may fill."""
    span = radar_span(region)
    if span is None or not region.fills_from_gauges:
        return span
    last = _readings(region).filter(end__gt=span.end).aggregate(end=Max("end"))["end"]
    return Period(span.start, last or span.end)


def _gauged(region: Region, span: Period) -> list[Period]:
    """Return the periods that gauges alone may fill: those in an outage of the radar.

    An outage lasts up to a day after a frame, and as long as readings arrive live. So a year of
    readings beside one storm's radar makes no year of maps.
    """
    if not region.fills_from_gauges or (seen := radar_span(region)) is None:
        return []
    length, near = region.period_length, Period(span.start - LIVE_TIME, span.end)
    frames = radar_input(region, Period(near.start - length, near.end + length)).frames
    starts = sorted(frame.period.start for frame in frames)
    around = (span.start - length, span.end + length)
    readings = _readings(region).filter(start__gte=seen.start, end__range=around)
    intervals = defaultdict(set)
    for start, end, arrived in readings.values_list("start", "end", "upload__created").distinct():
        before = bisect_left(starts, end)
        if arrived - end < LIVE_TIME or (before and start - starts[before - 1] < LIVE_TIME):
            for period in periods_over(Period(start, end), length, region.anchor):
                intervals[period].add((start.timestamp(), end.timestamp()))
    return [period for period, found in intervals.items() if gauges_cover(found, period)]


def _readings(region: Region) -> QuerySet[Reading]:
    return Reading.objects.filter(station__source__regions=region, end__lte=horizon())


def _bears_on_filling(region: Region, estimate: Product) -> bool:
    """Whether the region fills this period, or did so until the estimate was withdrawn."""
    filled = (SATELLITE_SHARE.name in p.layers for p in region.analyses().during(estimate.period))
    return any(filled) or filling_of(region, estimate.period) is not None


def order(
    region: Region, period: Period, method: str, options: dict[str, Any] | None = None
) -> Order:
    """The region's own method runs with the region's options."""
    given = region.options if method == region.method else options or {}
    parsed = asdict(CALIBRATION.get(method).parse_options(given))
    parameters = {"region": region.pk, "method": method, "options": parsed}
    return Order(_("Analyse {region}", region=region.name), parameters, period)
