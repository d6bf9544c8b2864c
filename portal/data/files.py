"""Find what a query asks for, and write it as NetCDF or GeoTIFF."""

from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from django.db.models import QuerySet

from analysis.core.errors import InputError
from analysis.core.gauges import USABLE_FLAGS
from analysis.core.layers import AMOUNT
from analysis.core.limits import limit
from analysis.core.text import _
from analysis.io.writers import Output, Step, write
from analysis.io.writers.netcdf import CLOCK, CONVENTIONS
from analysis.io.writers.output import file_attributes, provenance
from portal.data.catalogue import Collection
from portal.data.cutouts import Cutout, cut_out
from portal.data.queries import Query
from portal.data.series import GaugeSeries, series_of
from portal.observations.models import Upload
from portal.products.downloads import listed

_MOST_VALUES = limit("QUERY_VALUES", 5_000_000_000)


def select(collection: Collection, query: Query) -> Cutout | GaugeSeries | None:
    if query.format == "GeoTIFF" and not collection.is_gridded:
        raise InputError(_("GeoTIFF holds grids, not gauges. Ask for another format."))
    found = cut_out(collection, query) if collection.is_gridded else series_of(collection, query)
    if found and found.size > _MOST_VALUES:
        raise InputError(
            _(
                "That is {size:,} values, and a query may ask for {most:,}.",
                size=found.size,
                most=_MOST_VALUES,
            )
        )
    return found


def write_file(
    path: Path, found: Cutout | GaugeSeries, collection: Collection, query: Query
) -> None:
    about = {"title": collection.title} | _provenance(collection, query.during(collection.rows))
    if isinstance(found, GaugeSeries):
        _write_stations(path, found, about)
        return
    steps = (Step({x.name: found.read(period, x) for x in found.layers}) for period in found.steps)
    write(path, Output(found.grid, list(found.steps), about), steps)


def _provenance(collection: Collection, rows: QuerySet[Any]) -> dict[str, Any]:
    """A collection has one method. If its options have changed meanwhile, the last are given."""
    if collection.source:
        return provenance("", {}, listed(Upload.objects.filter(pk__in=rows.values("upload"))))
    last, inputs = rows.latest("end"), Upload.objects.filter(pk__in=rows.values("inputs"))
    return provenance(last.method, last.options, listed(inputs), last.version)


def _write_stations(path: Path, series: GaugeSeries, about: dict[str, Any]) -> None:
    """Write CF's indexed ragged array of time series. A flagged reading is missing."""
    with netCDF4.Dataset(path, "w") as dataset:
        kind = CONVENTIONS | {"featureType": "timeSeries"}
        dataset.setncatts(file_attributes(kind | about))
        for name, size in (("station", len(series.stations)), ("obs", None), ("nv", 2)):
            dataset.createDimension(name, size)

        def add(name: str, kind: object, *dimensions: str, **attributes: str) -> netCDF4.Variable:
            variable = dataset.createVariable(name, kind, dimensions)  # type: ignore[call-overload]
            variable.setncatts(attributes)
            return variable

        codes, names, lon, lat = zip(
            *((s.code, s.name, *s.location.coords) for s in series.stations), strict=True
        )
        add("station_id", str, "station", cf_role="timeseries_id", long_name="code")[:] = np.array(
            codes, object
        )
        add("station_name", str, "station", long_name="name")[:] = np.array(names, object)
        add("lon", "f8", "station", standard_name="longitude", units="degrees_east")[:] = lon
        add("lat", "f8", "station", standard_name="latitude", units="degrees_north")[:] = lat
        index = add("station_index", "i4", "obs", instance_dimension="station", long_name="station")
        time = add("time", "f8", "obs", standard_name="time", bounds="time_bnds", **CLOCK)
        bounds = add("time_bnds", "f8", "obs", "nv")
        amount = add(AMOUNT.name, "f4", "obs", units="mm", standard_name=AMOUNT.standard_name)
        amount.setncatts({"coordinates": "time lat lon station_id", "cell_methods": "time: sum"})
        numbers = {station.pk: number for number, station in enumerate(series.stations)}
        for station, readings in series.by_station():
            rows = slice(len(index), len(index) + len(readings))
            seconds = np.column_stack(
                [readings[end].dt.as_unit("s").astype("i8") for end in ("start", "end")]
            )
            index[rows], time[rows], bounds[rows] = (
                np.full(len(readings), numbers[station.pk]),
                seconds[:, 1],
                seconds,
            )
            amount[rows] = readings[AMOUNT.name].where(readings.flag.isin(USABLE_FLAGS)).to_numpy()
