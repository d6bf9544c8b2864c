"""Propose regions for radars that have none, and regions for gauges that none uses."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass

from django.db.models import Count

from analysis.core.accumulation import usual_period
from analysis.core.fields import Quantity
from analysis.core.periods import EPOCH, HOUR, MINUTE, Period
from portal.observations.models import Reading, Source, StoredGrid
from portal.products.models import Region

_RECENT = 2000


@dataclass(frozen=True)
class Proposal:
    """A region that is not saved yet."""

    radar: Source
    region: Region
    sources: list[Source]


def propose(radar: Source, gauges: list[Source] | None = None) -> Proposal | None:
    """Take the radar's latest grid and the gauges on it; use hours unless the data is coarser."""
    scans = list(radar.scans.select_related("grid").order_by("-end")[:24])
    if not scans:
        return None
    if gauges is None:
        gauges = [s for s in _gauges_on(scans[0].grid) if s.is_synthetic == radar.is_synthetic]
    intervals = [scan.period for scan in scans if scan.quantity == Quantity.AMOUNT]
    length, anchor = usual_period(intervals + list(_usual_intervals(gauges)))
    region = Region(
        name=radar.name,
        grid=scans[0].grid,
        period_minutes=(length if HOUR % length else HOUR) // MINUTE,
        offset_minutes=(anchor - EPOCH) // MINUTE,
    )
    return Proposal(radar, region, [radar, *gauges])


def open_proposals() -> list[Proposal]:
    radars = Source.objects.filter(kind=Source.Kind.RADAR, regions=None)
    return [proposal for radar in radars if (proposal := propose(radar))]


def unused_gauges() -> list[tuple[Source, Region]]:
    """Return each gauge network that is in no region, with each region that it lies in."""
    unused = set(Source.objects.filter(kind=Source.Kind.GAUGES, regions=None))
    regions = Region.objects.select_related("grid") if unused else []
    return [(s, region) for region in regions for s in _gauges_on(region.grid) if s in unused]


def _gauges_on(grid: StoredGrid) -> list[Source]:
    return list(Source.objects.filter(stations__location__intersects=grid.footprint).distinct())


def _usual_intervals(networks: list[Source]) -> Iterator[Period]:
    """Yield the latest intervals of the network with the most stations."""
    counted = Source.objects.filter(pk__in=[s.pk for s in networks]).annotate(
        count=Count("stations")
    )
    readings = Reading.objects.filter(station__source=counted.order_by("-count").first())
    recent = [
        Period(*row) for row in readings.order_by("-end").values_list("start", "end")[:_RECENT]
    ]
    if recent:
        usual = statistics.mode(period.length for period in recent)
        yield from (period for period in recent if period.length == usual)
