"""Gauge series in NetCDF, by the OpenSense convention: mm, UTC, stamped at the interval's end."""

from pathlib import Path

import netCDF4
import numpy as np
import pandas as pd

from analysis.io.contents import Gauges
from analysis.io.gauges.positions import checked_stations
from analysis.io.gauges.values import gauge_table
from analysis.io.inquiry import Inquiry
from analysis.io.netcdf import variables as nc
from analysis.io.netcdf.placement import LATITUDE, LONGITUDE
from analysis.io.reading import reader
from analysis.io.units import UNITS


@reader("OpenSense NetCDF", nc.is_netcdf)
def read_opensense(path: Path, inquiry: Inquiry) -> Gauges | None:
    with nc.open_dataset(path) as dataset:
        lon, lat = (_first(nc.find(dataset, *names)) for names in (LONGITUDE, LATITUDE))
        time = _first([v for v in dataset.variables.values() if nc.is_time(v)])
        if lon is None or lat is None or time is None or lon.dimensions != lat.dimensions:
            return None
        wanted = {*lon.dimensions, *time.dimensions}
        series = [
            v for v in dataset.variables.values() if v.ndim == 2 and set(v.dimensions) == wanted
        ]
        if not (series := list(filter(nc.is_numeric, series))):
            return None
        inquiry.kind = Gauges.kind
        variable = nc.rain_variable(series, inquiry)
        listed = _listed_stations(dataset, lon, lat)
        rows = _rows(dataset, variable, time, inquiry)
        conventional, stated = variable.name == "rainfall_amount", nc.text(variable, "units")
    if conventional and not stated:
        unit = inquiry.given("unit") or UNITS["mm"]
    else:
        unit = inquiry.unit(stated)
    stations = checked_stations(listed, inquiry)
    rows["station"] = pd.Index(stations.code).get_indexer(listed.code)[rows.station]
    stamp = inquiry.given("stamp") or ("end" if conventional else None)
    return Gauges(gauge_table(stations, rows[rows.station >= 0], unit, inquiry, stamp=stamp))


def _first(variables: list[nc.Variable]) -> nc.Variable | None:
    return next((variable for variable in variables if variable.ndim == 1), None)


def _listed_stations(dataset: netCDF4.Dataset, lon: nc.Variable, lat: nc.Variable) -> pd.DataFrame:
    def column(*names: str) -> np.ndarray | None:
        found = [v for v in nc.find(dataset, *names) if v.dimensions[:1] == lon.dimensions]
        if not found:
            return None
        if nc.is_numeric(found[0]) and "elevation" in names:
            return nc.floats(found[0])
        values = np.ma.getdata(found[0][:])
        return np.asarray(netCDF4.chartostring(values) if values.ndim == 2 else values)

    codes = column("id", "station_id", "station", lon.dimensions[0].lower())
    names, heights = column("name", "station_name", "location"), column("elevation", "altitude")
    return pd.DataFrame(
        {
            "code": (np.arange(lon.size) if codes is None else codes).astype(str),
            "name": "" if names is None else names.astype(str),
            "lon": nc.floats(lon),
            "lat": nc.floats(lat),
            "elevation_m": np.nan if heights is None else heights.astype(float),
        }
    )


def _rows(
    dataset: netCDF4.Dataset, variable: nc.Variable, time: nc.Variable, inquiry: Inquiry
) -> pd.DataFrame:
    values = nc.floats(variable)
    values = values.T if variable.dimensions[0] == time.dimensions[0] else values
    station, step = np.indices(values.shape).reshape(2, -1)
    rows = pd.DataFrame({"station": station, "value": values.ravel()})
    if bounds := nc.time_bounds(dataset, time, inquiry):
        return rows.assign(start_s=bounds[0][step], stamp_s=bounds[1][step])
    return rows.assign(stamp_s=nc.seconds(time, None, inquiry)[step])
