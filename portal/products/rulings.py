"""An analyst's word on a gauge, which stands above the automatic checks."""

from dataclasses import replace

import numpy as np
from django.db import transaction
from django.db.models import Q, QuerySet

from analysis.core.gauges import Flag, GaugeTotals
from analysis.core.periods import Period
from portal.accounts.models import User
from portal.jobs import planner
from portal.jobs.graph import Topic
from portal.observations.models import Station
from portal.products.models import Region, Ruling
from portal.products.planning import observed_span

Identity = tuple[str, float, float]


def identity(station: Station) -> Identity:
    """What tells a station apart in a table of totals, which has no ids."""
    return station.code, station.location.x, station.location.y


def in_force(region: Region | None, period: Period) -> dict[Identity, Ruling]:
    """Return the rulings that touch a period. Of several for one station, the last counts.

    Without a region, they are those of all stations.
    """
    touching: QuerySet[Ruling] = Ruling.objects.filter(
        Q(end__gt=period.start) | Q(end=None), start__lt=period.end
    )
    touching = touching.filter(station__source__regions=region) if region else touching
    return {identity(r.station): r for r in touching.select_related("station", "by").order_by("pk")}


def apply(
    region: Region | None, period: Period, gauges: GaugeTotals
) -> tuple[GaugeTotals, np.ndarray]:
    """Return the totals with rejected gauges flagged, and which gauges are trusted."""
    rulings = in_force(region, period)
    verdicts = np.array(
        [
            rulings[key].verdict if key in rulings else ""
            for key in zip(gauges.code, gauges.lon, gauges.lat, strict=True)
        ],
        str,
    )
    # No ruling makes rain of a negative reading.
    trusted = (verdicts == Ruling.Verdict.ACCEPT) & (gauges.rain_mm >= 0)
    gauges = replace(gauges, flag=np.where(trusted, Flag.NONE.value, gauges.flag))
    return gauges.flagged(verdicts == Ruling.Verdict.REJECT, Flag.REJECTED), trusted


@transaction.atomic
def make(ruling: Ruling) -> None:
    ruling.full_clean()
    ruling.save()
    _analyse_again(ruling, ruling.by)


@transaction.atomic
def lift(ruling: Ruling, user: User) -> None:
    ruling.delete()
    _analyse_again(ruling, user)


def _analyse_again(ruling: Ruling, user: User | None) -> None:
    for region in ruling.station.source.regions.order_by("pk"):
        observed = observed_span(region)
        if observed and (end := min(ruling.end or observed.end, observed.end)) > ruling.start:
            planner.follow(Topic.RULING, Period(ruling.start, end), region=region, user=user)
