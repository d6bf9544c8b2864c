"""Which hours the chain works on. A job whose inputs are as before stores nothing."""

from collections.abc import Iterator
from datetime import timedelta

from analysis.core.periods import HOUR, MINUTE, Period, periods_over
from analysis.core.text import _
from analysis.radar import history
from portal.accounts.models import User
from portal.jobs import planner
from portal.jobs.graph import Topic
from portal.jobs.models import Job
from portal.jobs.planner import Change, Order
from portal.observations.models import PolarScan, Source
from portal.products.models import Product
from portal.radar.models import Network


def plan(network: Network, user: User | None = None) -> list[Job]:
    return planner.follow(Topic.NETWORK, region=network.region, user=user)


def hours_with_scans(change: Change, kind: str) -> Iterator[Order]:
    """Order each radar's totals of the hours that the change bears on, earliest first."""
    for network in filter(None, map(Network.of, change.regions)):
        is_air = change.topic is Topic.SOUNDING
        if is_air and not network.chain.wants_sounding:
            continue
        wanted = _wanted(network, change.span, None if is_air else change.source)
        sources = Source.objects.in_bulk({pk for _hour, pk in wanted})
        for hour, pk in wanted:
            title = _("Total {radar}", radar=sources[pk].name)
            yield Order(title, {"region": network.pk, "source": pk}, hour, wanted[-1][0].end)


def hours_to_fit(change: Change, kind: str) -> Iterator[Order]:
    """An hour that has lost its totals is fitted too, which takes its composites away."""
    for network in filter(None, map(Network.of, change.regions)):
        title = _("Calibrate the radars of {region}", region=network.region.name)
        is_own = change.topic is Topic.RADAR_TOTALS
        for hour in [change.span] if is_own else _hours_with_totals(network, change.span):
            yield Order(title, {"region": network.pk}, hour)


def hours_using_gains(change: Change, kind: str) -> Iterator[Order]:
    """An hour's fit is part of the mean that each of the next five hours applies."""
    region, hour = change.region, change.span
    if hour:
        later = _hours_with_totals(region.network, Period(hour.end, hour.start + history.RECENT))
        for each in (hour, *later):
            yield Order(_("Composite {region}", region=region.name), {"region": region.pk}, each)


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
    made = network.region.products.current(Product.Kind.RADAR).during(span)
    made = made.of_radars(radar.pk) if radar else made
    spans = [
        *(
            (Period(start - reach, end + reach), pk)
            for start, end, pk in scans.values_list("start", "end", "source")
        ),
        *((total.period, total.radar_id) for total in made.only("start", "end", "part", "region")),
    ]
    wanted = {(hour, pk) for own, pk in spans for hour in periods_over(own, HOUR)}
    return sorted((hour, pk) for hour, pk in wanted if span is None or hour.overlaps(span))


def bridged(network: Network) -> timedelta:
    """Return how far from its own time a scan can count."""
    return max(network.chain.totals.options.longest_gap_min * MINUTE, 1.5 * network.step)


def _hours_with_totals(network: Network, span: Period | None) -> list[Period]:
    totals = network.region.products.current(Product.Kind.RADAR).during(span)
    spans = (Period(*row) for row in totals.values_list("start", "end"))
    return sorted({hour for span in spans for hour in periods_over(span, HOUR)})
