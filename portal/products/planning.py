"""Decide which of a region's periods need analysing, and queue them."""

from dataclasses import asdict
from typing import Any

from django.db import transaction
from django.dispatch import receiver

from analysis.core.accumulation import covered_periods
from analysis.core.periods import Period, iso
from analysis.core.text import _
from analysis.merging.calibration import CALIBRATION
from portal.accounts.models import User
from portal.jobs.models import Job
from portal.jobs.queue import enqueue
from portal.observations.models import Source
from portal.observations.signals import observations_changed
from portal.products.models import Product, Region
from portal.products.publishing import withdraw
from portal.products.radar_input import radar_input, radar_span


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
    jobs = [queue(region, period, region.method, user=user) for period in reversed(periods)]
    for product in current:
        if product.period not in planned:
            withdraw(product)
        elif product.method != region.method:  # made to compare, and kept as fresh as the rest
            queue(region, product.period, product.method, product.options, user)
    return jobs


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
) -> Job:
    """Queue one period by one method; the region's own method runs with the region's options."""
    given = region.options if method == region.method else options or {}
    parameters = {
        "region": region.pk,
        "method": method,
        "options": asdict(CALIBRATION.get(method).parse_options(given)),
        "start": iso(period.start),
        "end": iso(period.end),
    }
    title = _("Analyse {region}", region=region.name)
    return enqueue("analysis", parameters, title, user)
