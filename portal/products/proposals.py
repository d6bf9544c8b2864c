"""Propose regions for radars that have none, and regions for gauges that none uses."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from django.db.models import Count

from analysis.core import beams, cutting
from analysis.core.earth import parse_bounds
from analysis.core.errors import InputError
from analysis.core.fields import Quantity
from analysis.core.period_choice import usual_period
from analysis.core.periods import EPOCH, HOUR, MINUTE, Period
from analysis.core.text import _
from analysis.radar.gridding import grid_in, grid_over
from portal.observations.models import PolarScan, Reading, Source, StoredGrid
from portal.products.models import Region

_RECENT = 2000
_MARGIN_DEG = 0.2  # around areas, for the rain that is coming and for the gauges near by


@dataclass(frozen=True)
class Proposal:
    """A region that is not saved yet."""

    radar: Source
    region: Region
    sources: list[Source]


def propose(radar: Source, gauges: list[Source] | None = None) -> Proposal | None:
    """Take the radar's latest grid, or one over a polar radar and those it overlaps, and the
    gauges on it; use hours unless the data is coarser."""
    scans = list(radar.scans.select_related("grid").order_by("-end")[:24])
    network = _network_of(radar)
    if not scans and not network:
        return None
    reaches = [(scan.site, scan.reach_m) for scan in network.values()]
    grid = StoredGrid.of(grid_over(reaches)) if network else scans[0].grid
    if gauges is None:
        gauges = [s for s in _gauges_on(grid) if s.is_synthetic == radar.is_synthetic]
    terrain = Source.objects.filter(
        kind=Source.Kind.TERRAIN,
        is_synthetic=radar.is_synthetic,
        other_grids__grid__footprint__intersects=grid.footprint,
    )
    intervals = [scan.period for scan in scans if scan.quantity == Quantity.AMOUNT]
    length, anchor = usual_period(intervals + list(_usual_intervals(gauges)))
    region = Region(
        name=" + ".join(source.name for source in network or [radar])[:100],
        grid=grid,
        period_minutes=(length if HOUR % length else HOUR) // MINUTE,
        offset_minutes=(anchor - EPOCH) // MINUTE,
    )
    return Proposal(radar, region, [*(network or [radar]), *gauges, *terrain.distinct()])


def cut_grid(
    grid: StoredGrid,
    box: str = "",
    areas: Sequence[shapely.Geometry] = (),
    cell_km: float | None = None,
) -> dict[str, Any]:
    """Return the fields of a region that is cut to a box, or to the box around some areas.

    Without `cell_km` it keeps the grid's own cells, and their values.
    """
    if box and areas:
        raise InputError(_("Give a box or areas, not both."))
    if not (box or areas or cell_km):
        return {"grid": grid}
    whole = grid.load()
    bounds = parse_bounds(box) if box else whole.bounds
    if areas:
        bounds = tuple(shapely.total_bounds(areas) + _MARGIN_DEG * np.array([-1, -1, 1, 1]))
    part = cutting.cut(whole, bounds) if box or areas else whole
    if cell_km:
        if not min(whole.cell_size_km) / 2 <= cell_km <= 100:
            least = min(whole.cell_size_km) / 2
            raise InputError(_("The cells must be from {least:.2g} to 100 km.", least=least))
        part = grid_in(part.bounds, cell_km)
    return {"grid": StoredGrid.of(part), "is_cut": True}


def open_proposals() -> list[Proposal]:
    radars = Source.objects.filter(kind=Source.Kind.RADAR, regions=None)
    found: list[Proposal] = []
    for radar in radars:
        if not any(radar in other.sources for other in found) and (proposal := propose(radar)):
            found.append(proposal)
    return found


def _network_of(radar: Source) -> dict[Source, PolarScan]:
    """Return the polar radars that a chain of overlaps joins to this one, each with a late scan."""
    peers = Source.objects.filter(kind=Source.Kind.RADAR, is_synthetic=radar.is_synthetic)
    latest = {s: s.polar_scans.filter(reach_m__gt=0).order_by("-start").first() for s in peers}
    others = {source: scan for source, scan in latest.items() if scan}
    members = [radar] if radar in others else []
    for member in members:
        members += [s for s in others if s not in members and _overlap(others[s], others[member])]
    return {source: scan for source, scan in others.items() if source in members}


def _overlap(one: PolarScan, other: PolarScan) -> bool:
    apart_m = beams.from_lonlat(one.site, other.site.lon, other.site.lat)[1]
    return bool(apart_m < one.reach_m + other.reach_m)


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
