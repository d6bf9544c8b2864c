"""CfRadial. Version 2 goes through xradar.

Version 1 is read here, because xradar sorts a file's rays by time before it cuts them into sweeps,
which mixes the sweeps of a radar that does not scan from the bottom up.
"""

from functools import partial
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from analysis.core.errors import InputError
from analysis.core.polar import Moments, Sweep, Volume
from analysis.core.text import _, listing
from analysis.io.inquiry import Inquiry
from analysis.io.netcdf import variables as nc
from analysis.io.polar.contents import Volumes, check_gates, finished, named_reflectivities, site_of
from analysis.io.polar.rays import LIGHT_M_S, Antenna, Rays
from analysis.io.polar.xradar_trees import read_tree
from analysis.io.reading import reader

_RAYS = ("time", "range", "azimuth", "elevation", "sweep_start_ray_index", "sweep_end_ray_index")


@reader("CfRadial", nc.is_netcdf)
def read_cfradial(path: Path, inquiry: Inquiry) -> Volumes | None:
    if (dataset := nc.try_open(path)) is None:
        return None
    with dataset:
        if "sweep_start_ray_index" in dataset.variables:
            inquiry.kind = Volumes.kind
            about = {name: variable.__dict__ for name, variable in dataset.variables.items()}
            return finished(_volume(dataset, path, inquiry), inquiry, named_reflectivities(about))
        if "sweep_group_name" not in dataset.variables:
            return None
        antenna = _antenna(dataset)
    return read_tree("cfradial2", path, inquiry, antenna)


def _first(dataset: netCDF4.Dataset, *names: str) -> float | None:
    held = (dataset[name] for name in names if name in dataset.variables)
    return next((float(nc.floats(each).flat[0]) for each in held if 0 < each.size < 1e6), None)


def _antenna(dataset: netCDF4.Dataset) -> Antenna:
    frequency_hz = _first(dataset, "frequency")
    width_deg = _first(dataset, "radar_beam_width_v", "radar_beam_width_h")
    return Antenna(LIGHT_M_S / frequency_hz if frequency_hz else None, width_deg)


def _volume(dataset: netCDF4.Dataset, path: Path, inquiry: Inquiry) -> Volume:
    if lacking := [name for name in _RAYS if name not in dataset.variables]:
        raise InputError(_("The file lacks the variables {names}.", names=listing(lacking)))
    check_gates(sum(variable.size for variable in dataset.variables.values()))
    check_gates(dataset["time"].size * dataset["range"].size)
    inquiry.radar = nc.text(dataset, "instrument_name") or nc.text(dataset, "site_name")
    lon, lat, height_m = (_first(dataset, name) for name in ("longitude", "latitude", "altitude"))
    site, sweeps = site_of(lon, lat, height_m, inquiry), tuple(_sweeps(dataset, path))
    return _antenna(dataset).volume(site, sweeps, inquiry.radar)


def _sweeps(dataset: netCDF4.Dataset, path: Path) -> list[Sweep]:
    offset_s, range_m, azimuth_deg, elevation_deg, first, last = (
        nc.floats(dataset[name]).ravel() for name in _RAYS
    )
    if (
        first.shape != last.shape
        or not ((first >= 0) & (first <= last) & (last < offset_s.size)).all()
    ):
        raise InputError(_("The rays are damaged or cut short."))
    # Whole seconds would be too coarse for rays.
    start_s, unit = nc.seconds(dataset["time"]).ravel(), nc.text(dataset["time"], "units")
    time_s = (
        offset_s + np.round(np.median(start_s - offset_s))
        if unit.startswith("sec")
        else start_s * 1.0
    )
    names = [
        name
        for name, variable in dataset.variables.items()
        if variable.dimensions in (("time", "range"), ("n_points",)) and nc.is_numeric(variable)
    ]
    modes, fixed = (
        _of_sweeps(dataset, "sweep_mode", first.size),
        _of_sweeps(dataset, "fixed_angle", first.size),
    )
    sweeps = []
    for number in range(first.size):
        own = slice(int(first[number]), int(last[number]) + 1)
        rays = Rays(
            str(modes[number] or "ppi"),
            fixed[number],
            azimuth_deg[own],
            elevation_deg[own],
            time_s[own],
            range_m,
        )
        sweeps.append(
            rays.sweep(Moments({name: partial(_load, path, name, own) for name in names}))
        )
    return sweeps


def _of_sweeps(dataset: netCDF4.Dataset, name: str, count: int) -> list[Any]:
    if name not in dataset.variables:
        return [None] * count
    values = dataset[name][...]
    values = netCDF4.chartostring(np.ma.getdata(values)) if values.dtype == "S1" else values
    return [*np.ma.ravel(values).tolist(), *[None] * count]


def _load(path: Path, name: str, rays: slice) -> np.ndarray:
    with nc.open_dataset(path) as dataset:
        if dataset[name].ndim == 2:
            return nc.floats(dataset[name], rays, "f4")
        # Rays of different lengths are stored end to end.
        try:
            starts, counts = (
                dataset[each][rays][:, None] for each in ("ray_start_index", "ray_n_gates")
            )
            gates, points = np.arange(dataset["range"].size), nc.floats(dataset[name], dtype="f4")
            return np.append(points, np.float32("nan"))[
                np.where(gates < counts, starts + gates, -1)
            ]
        except IndexError as error:
            raise InputError(_("The rays are damaged or cut short.")) from error
