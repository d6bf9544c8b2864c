"""Decide which of a region's periods need analysing, and queue them."""

from dataclasses import asdict
from datetime import datetime
from typing import Any

from django.db import transaction
from django.db.models import Max
from django.dispatch import Signal, receiver
from django.utils import timezone

from analysis.core.period_choice import covered_periods
from analysis.core.periods import MINUTE, Period
from analysis.core.text import _
from analysis.merging.calibration import CALIBRATION
from portal.accounts.models import User
from portal.jobs.models import Job
from portal.jobs.queue import by_age, enqueue
from portal.observations.models import Reading, Source
from portal.observations.signals import observations_changed
from portal.products.models import Product, Region
from portal.products.publishing import withdraw
from portal.products.radar_input import radar_input, radar_span

# Sent with `region`, `span` and `user`, for the stages before the analysis to queue themselves.
replanning = Signal()


@receiver(observations_changed)
def _analyse_what_changed(source: Source, span: Period, **_signal: Any) -> None:
    for region in source.regions.order_by("pk"):
        plan(region, span)


@transaction.atomic
def plan(region: Region, span: Period | None = None, user: User | None = None) -> list[Job]:
    """Queue every period in `span` (by default all time) that the radars cover, latest first.

    A product for any other period has lost its observations, or its place in the region's
    schedule, and stops being current.
    """
    # Two imports that each bring half a period take turns here, so the second sees it whole.
    region = Region.objects.select_for_update(no_key=True).get(pk=region.pk)
    periods = _covered(region, span or radar_span(region))
    current = region.products.filter(kind=Product.Kind.ANALYSIS, is_current=True)
    if span:
        current = current.filter(start__lt=span.end, end__gt=span.start)
    planned = set(periods)
    last_end = region.analyses().aggregate(end=Max("end"))["end"]
    jobs = []
    for period in reversed(periods):
        with by_age(period, max(periods[-1].end, last_end or period.end)):
            jobs.append(queue(region, period, region.method, user=user, due=_due(region, period)))
    for product in current:
        if product.period not in planned:
            withdraw(product)
        elif product.method != region.method:  # made to compare, and kept as fresh as the rest
            queue(region, product.period, product.method, product.options, user)
    return jobs


def plan_anew(region: Region, span: Period, user: User | None) -> None:
    """Queue every stage that leads up to the analyses of a span, and those too."""
    replanning.send(Region, region=region, span=span, user=user)
    plan(region, span, user)


def _due(region: Region, period: Period) -> datetime | None:
    """Return the deadline, if it lies ahead and a radar or gauge network has yet to report."""
    deadline = period.end + region.deadline_minutes * MINUTE
    if deadline <= timezone.now():
        return None
    recent = radar_input(region, Period(period.start - period.length, period.end)).frames
    radars_in = {f.source for f in recent} == {
        f.source for f in recent if f.period.end >= period.end
    }
    gauges_in = all(
        Reading.objects.filter(station__source=source, end__gte=period.end).exists()
        for source in region.sources.filter(kind=Source.Kind.GAUGES)
    )
    return None if radars_in and gauges_in else deadline


def is_scheduled(region: Region, period: Period) -> bool:
    """Whether a period is still the region's: it or its observations may have changed meanwhile."""
    return period in _covered(region, period)


def _covered(region: Region, span: Period | None) -> list[Period]:
    if span is None:
        return []
    length = region.period_length
    radar = radar_input(region, Period(span.start - length, span.end + length))
    periods = covered_periods(radar.frames, length, region.anchor)
    return [period for period in periods if period.overlaps(span)]


def queue(
    region: Region,
    period: Period,
    method: str,
    options: dict[str, Any] | None = None,
    user: User | None = None,
    due: datetime | None = None,
) -> Job:
    """Queue one period by one method; the region's own method runs with the region's options."""
    given = region.options if method == region.method else options or {}
    parameters = {
        "region": region.pk,
        "method": method,
        "options": asdict(CALIBRATION.get(method).parse_options(given)),
    } | period.to_json()
    title = _("Analyse {region}", region=region.name)
    return enqueue("analysis", parameters, title, user, due=due)
