"""Queue the jobs of the chain: each radar's totals, then the network's fit, then the composite.

Each job works on one hour, and queues the next. A job whose inputs are as before stores nothing.
"""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.db.models.signals import m2m_changed
from django.dispatch import receiver

from analysis.core.periods import HOUR, MINUTE, Period, periods_over
from analysis.core.text import Message, _
from portal.accounts.models import User
from portal.jobs.models import Job
from portal.jobs.queue import by_age, enqueue
from portal.observations.models import PolarScan, Source
from portal.observations.signals import observations_changed
from portal.products.models import Product, Region
from portal.products.planning import replanning
from portal.radar.models import Network


@receiver(observations_changed)
def _follow_observations(source: Source, span: Period, **_signal: Any) -> None:
    for network in filter(None, map(Network.of, source.regions.order_by("pk"))):
        if source.kind == Source.Kind.RADAR:
            plan(network, span, radar=source)
        elif source.kind == Source.Kind.GAUGES:
            for hour in hours_with_totals(network, span):
                queue_fit(network, hour)


@receiver(replanning)
def _follow_backfill(region: Region, span: Period, user: User | None, **_signal: Any) -> None:
    if network := Network.of(region):
        plan(network, span, user)


@receiver(m2m_changed, sender=Region.sources.through)
def _follow_sources(instance: Any, action: str, pk_set: set[int] | None, **_signal: Any) -> None:
    if action.startswith("post_"):
        ids = [instance.pk] if isinstance(instance, Region) else pk_set or ()
        for network in filter(None, map(Network.of, Region.objects.filter(pk__in=ids))):
            plan(network)


@transaction.atomic
def plan(
    network: Network,
    span: Period | None = None,
    user: User | None = None,
    radar: Source | None = None,
) -> list[Job]:
    """Queue the totals of the hours that scans in `span` (by default all) bear on, in order."""
    wanted, jobs = _wanted(network, span, radar), []
    sources = Source.objects.in_bulk({pk for _hour, pk in wanted})
    for hour, pk in wanted:
        title = _("Total {radar}", radar=sources[pk].name)
        with by_age(hour, wanted[-1][0].end):
            jobs.append(_queue("radar-totals", network, hour, title, user, source=pk))
    return jobs


def _wanted(
    network: Network, span: Period | None, radar: Source | None
) -> list[tuple[Period, int]]:
    """Return the hours and radars that have scans, or totals whose scans may have gone."""
    reach = bridged(network)
    span = span and Period(span.start - reach, span.end + reach)
    scans = PolarScan.objects.filter(
        source__in=[radar] if radar else network.radars(), reach_m__gt=0
    )
    scans = scans.filter(start__range=(span.start - HOUR, span.end + HOUR)) if span else scans
    made = _totals(network, span).filter(part=str(radar.pk)) if radar else _totals(network, span)
    spans = [
        *(
            (Period(start - reach, end + reach), pk)
            for start, end, pk in scans.values_list("start", "end", "source")
        ),
        *(
            (Period(start, end), int(pk))
            for start, end, pk in made.values_list("start", "end", "part")
        ),
    ]
    wanted = {(hour, pk) for own, pk in spans for hour in periods_over(own, HOUR)}
    return sorted((hour, pk) for hour, pk in wanted if span is None or hour.overlaps(span))


def bridged(network: Network) -> timedelta:
    """Return how far from its own time a scan can count."""
    return max(network.chain.totals.options.longest_gap_min * MINUTE, 1.5 * network.step)


def hours_with_totals(network: Network, span: Period) -> list[Period]:
    return _hours(Period(*row) for row in _totals(network, span).values_list("start", "end"))


def queue_fit(network: Network, hour: Period) -> Job:
    title = _("Calibrate the radars of {region}", region=network.region.name)
    return _queue("radar-network", network, hour, title)


def queue_composite(network: Network, hour: Period) -> Job:
    title = _("Composite {region}", region=network.region.name)
    return _queue("radar-composite", network, hour, title)


def _totals(network: Network, span: Period | None) -> QuerySet[Product]:
    totals = network.region.products.filter(kind=Product.Kind.RADAR, is_current=True)
    return totals.filter(end__gt=span.start, start__lt=span.end) if span else totals


def _hours(spans: Iterable[Period]) -> list[Period]:
    return sorted({hour for span in spans for hour in periods_over(span, HOUR)})


def _queue(
    kind: str, network: Network, hour: Period, title: Message, user: User | None = None, **more: int
) -> Job:
    return enqueue(kind, {"region": network.pk} | hour.to_json() | more, title, user)
