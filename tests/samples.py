"""Small inputs with known content. Files are written with xarray, not with our own writers."""

from datetime import UTC, datetime

import numpy as np
import xarray as xr

from analysis.core.earth import WGS84
from analysis.core.fields import Frame, Quantity, RainField
from analysis.core.gauges import GaugeTotals
from analysis.core.grids import AxisGrid
from analysis.core.periods import HOUR, Period

LON = 130.005 + 0.01 * np.arange(40)
LAT = 33.295 - 0.01 * np.arange(30)
GRID = AxisGrid(WGS84, LON, LAT)
HEADING = "station,time,lon,lat,precipitation_mm"
SITES = {"A": (5, 5), "B": (5, 30), "C": (15, 20), "D": (25, 8), "E": (25, 32), "F": (12, 10)}


def at(clock, day=1):
    return datetime.fromisoformat(f"2024-07-{day:02}T{clock}").replace(tzinfo=UTC)


TEN_O_CLOCK = Period.ending(at("10:00"), HOUR)


def filled(values, grid=GRID):
    return np.broadcast_to(np.float32(values), grid.shape).copy()


def frame(values, end, length, quantity=Quantity.AMOUNT, grid=GRID, source=""):
    return Frame(grid, Period.ending(end, length), quantity, lambda: filled(values, grid), source)


def field(values, grid=GRID):
    return RainField(grid, TEN_O_CLOCK, filled(values, grid), filled(1, grid))


def totals(cells, rain_mm, grid=GRID):
    """Gauges G0, G1, … at the centres of (row, column) cells."""
    lon, lat = grid.to_lonlat(*np.array(cells).reshape(-1, 2).T)
    codes = np.array([f"G{i}" for i in range(lon.size)], str)
    rain_mm = np.broadcast_to(rain_mm, lon.shape).astype(float)
    return GaugeTotals(codes, codes, lon, lat, rain_mm, np.ones(lon.size), np.full(lon.size, ""))


def radar_dataset(values=2.0, ends=("10:00",), minutes=60, units="mm", bounds=True):
    times = np.array([f"2024-07-01T{end}" for end in ends], "M8[ns]")
    rain = np.broadcast_to(np.float32(values), (len(ends), *GRID.shape)).copy()
    dataset = xr.Dataset(
        {"precipitation": (("time", "lat", "lon"), rain, {"units": units} if units else {})},
        {"time": times, "lat": LAT, "lon": LON},
    )
    if bounds:
        dataset["time_bnds"] = (
            ("time", "nv"),
            np.stack([times - np.timedelta64(minutes, "m"), times], 1),
        )
        dataset.time.attrs["bounds"] = "time_bnds"
    dataset.time.encoding["units"] = "minutes since 2024-01-01"
    return dataset


def save(dataset, path, **options):
    dataset.to_netcdf(path, engine="netcdf4", **options)
    return path


def gauge_text(rain_mm=4.0, ends=("10:00",), zone="Z", sites=SITES):
    rows = [
        f"{code},2024-07-01T{end}{zone},{LON[col]:.3f},{LAT[row]:.3f},{rain_mm}"
        for end in ends
        for code, (row, col) in sites.items()
    ]
    return "\n".join([HEADING, *rows, ""])
