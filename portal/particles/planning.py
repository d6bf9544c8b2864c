"""Queue what follows from new spectra, scans and soundings."""

from typing import Any

from django.db import transaction
from django.dispatch import receiver

from analysis.core.periods import HOUR, Period, periods_over
from analysis.core.text import _
from analysis.core.volume_joining import LONGEST_VOLUME
from portal.accounts.models import User
from portal.jobs.models import Job
from portal.jobs.queue import by_age, enqueue
from portal.observations.models import Source
from portal.observations.signals import observations_changed
from portal.particles.models import Disdrometer, GraupelRadar
from portal.products.models import Product


@receiver(observations_changed)
def _follow_observations(source: Source, span: Period, **_signal: Any) -> None:
    active = GraupelRadar.objects.filter(is_active=True).select_related("source")
    if source.kind == Source.Kind.DISDROMETER:
        for disdrometer in Disdrometer.objects.filter(source=source, is_gauge=True):
            queue_gauge(disdrometer, span)
    elif source.kind == Source.Kind.RADAR:
        for radar in active.filter(source=source):
            plan_graupel(radar, Period(span.start - LONGEST_VOLUME, span.end + LONGEST_VOLUME))
    elif source.kind == Source.Kind.SOUNDING:
        for radar in active.filter(source__is_synthetic=source.is_synthetic):
            plan_graupel(radar, Period(span.start - 13 * HOUR, span.end + 13 * HOUR))


def queue_gauge(disdrometer: Disdrometer, span: Period, user: User | None = None) -> Job:
    parameters = {"disdrometer": disdrometer.pk} | span.to_json()
    title = _("Total {name} as a gauge", name=disdrometer.source.name)
    return enqueue("disdrometer-gauge", parameters, title, user)


@transaction.atomic
def plan_graupel(radar: GraupelRadar, span: Period | None = None, user: User | None = None) -> None:
    """Queue each hour in `span` (by default all time) that has scans, or results of former ones."""
    products = Product.objects.filter(
        kind=Product.Kind.GRAUPEL, part=str(radar.pk), is_current=True
    )
    hours: set[Period] = set()
    for rows in (radar.source.polar_scans.all(), radar.scans.all(), products):
        near = rows.filter(end__gte=span.start, start__lte=span.end) if span else rows
        for start, end in near.values_list("start", "end"):
            hours.update(periods_over(Period(start - HOUR / 3600, end), HOUR))
    title = _("Retrieve graupel from {radar}", radar=radar.source.name)
    latest_first = sorted(hours, reverse=True)
    for hour in latest_first:
        with by_age(hour, latest_first[0].end):
            enqueue("graupel", {"radar": radar.pk} | hour.to_json(), title, user)
