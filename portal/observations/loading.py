"""Stored observations as the analysis's own types."""

from collections.abc import Iterable
from datetime import datetime

import pandas as pd
from django.db.models import QuerySet

from analysis.core.fields import Frame
from analysis.core.gauges import GaugeTable
from analysis.core.periods import Period
from analysis.core.polar import Volume
from analysis.core.volume_joining import LONGEST_VOLUME, join_volumes
from analysis.io.gauges.positions import STATION_COLUMNS
from analysis.io.grids.running_totals import in_periods
from portal.observations.models import OtherGrid, PolarScan, Reading, Scan, Source, Station


def scans_during(sources: Iterable[Source], span: Period) -> QuerySet[Scan]:
    overlapping = Scan.objects.filter(source__in=sources, end__gt=span.start, start__lt=span.end)
    return (
        overlapping.select_related("grid")
        .defer("grid__footprint")
        .order_by("end", "source_id", "pk")
    )


def forecast_grids(source: Source) -> QuerySet[OtherGrid]:
    """Return the rain that a source has forecast, with the `issued` time of each grid."""
    return source.other_grids.filter(variable=OtherGrid.FORECAST, issued__isnull=False)


def forecast(source: Source, issued: datetime) -> list[Frame]:
    """Return one run of an outside forecast in periods, whichever files its leads came in."""
    grids = forecast_grids(source).filter(issued=issued).select_related("grid")
    frames = (grid.frame() for grid in grids.defer("grid__footprint").order_by("upload_id"))
    return in_periods({(f.grid, f.period, f.quantity): f for f in frames}.values())


def polar_scans_during(source: Source, span: Period) -> QuerySet[PolarScan]:
    """Return the files' sweeps in a span, and those near it, which may be of the same volumes."""
    near = (span.start - 2 * LONGEST_VOLUME, span.end + LONGEST_VOLUME)
    return source.polar_scans.filter(start__range=near).order_by("start", "upload_id")


def volumes(source: Source, span: Period) -> list[Volume]:
    """Return a radar's whole volumes and RHIs whose time lies in a span."""
    joined = join_volumes(scan.volume() for scan in polar_scans_during(source, span))
    return [volume for volume in joined if span.start < volume.time <= span.end]


def terrain_grid(sources: Iterable[Source]) -> OtherGrid | None:
    """Return the latest terrain of these sources. Its `terrain()` has the heights."""
    heights = OtherGrid.objects.filter(source__in=sources, variable=OtherGrid.ELEVATION)
    return heights.select_related("grid").order_by("upload_id").last()


def station_table(source: Source) -> pd.DataFrame | None:
    table = _as_table(source.stations.all())
    return table if len(table) else None


def gauge_table(sources: Iterable[Source], period: Period) -> tuple[GaugeTable, set[int]]:
    """Return the readings that overlap a period, and the ids of the uploads they came from."""
    stations = Station.objects.filter(source__in=sources)
    # Only a reading that ends within a period's length of it can count towards it.
    found = Reading.objects.filter(
        station__in=stations,
        end__gt=period.start,
        end__lt=period.end + period.length,
        start__lt=period.end,
    ).values_list("station_id", "start", "end", "rain_mm", "flag", "upload_id")
    readings = pd.DataFrame(
        [(pk, start.timestamp(), end.timestamp(), *rest) for pk, start, end, *rest in found],
        columns=["station", "start_s", "end_s", "rain_mm", "flag", "upload"],
    ).astype({"start_s": "i8", "end_s": "i8", "rain_mm": "f8"})
    table = _as_table(stations)
    readings["station"] = table.index.get_indexer(readings.station)
    uploads = set(readings.pop("upload").tolist())
    return GaugeTable(table.reset_index(drop=True), readings), uploads


def _as_table(stations: QuerySet[Station]) -> pd.DataFrame:
    rows = {
        station.pk: (station.code, station.name, *station.location.coords, station.elevation_m)
        for station in stations.order_by("pk")
    }
    table = pd.DataFrame(list(rows.values()), list(rows), STATION_COLUMNS)
    return table.astype({"elevation_m": "f8"})
