"""Stored observations as the analysis's own types."""

from collections.abc import Iterable

import pandas as pd
from django.db.models import QuerySet

from analysis.core.gauges import GaugeTable
from analysis.core.periods import Period
from analysis.io.positions import STATION_COLUMNS
from portal.observations.models import Reading, Scan, Source, Station


def scans_during(sources: Iterable[Source], span: Period) -> QuerySet[Scan]:
    overlapping = Scan.objects.filter(source__in=sources, end__gt=span.start, start__lt=span.end)
    return (
        overlapping.select_related("grid")
        .defer("grid__footprint")
        .order_by("end", "source_id", "pk")
    )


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
