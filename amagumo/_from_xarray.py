"""Present the user's xarray and pandas objects to the readers, as their files would be."""

import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Self, cast

import numpy as np
import pandas as pd
import shapely
import xarray as xr

from analysis.core.errors import InputError
from analysis.core.polar import NO_ECHO, REFLECTIVITIES, Moments, Sweep
from analysis.core.text import _
from analysis.io import Contents
from analysis.io.inquiry import Inquiry
from analysis.io.netcdf.variables import VALID_LIMITS, is_unpacked_range
from analysis.io.packing import scratch_path
from analysis.io.polar.contents import Volumes, finished, site_of
from analysis.io.polar.rays import LIGHT_M_S, Antenna
from analysis.io.polar.xradar_trees import parts_of, rays_of, reflectivities_in
from analysis.io.reading import InMemory, Input, recognise
from analysis.io.writers.netcdf import CLOCK

_PACKING = {"_FillValue", "missing_value", "scale_factor", "add_offset"}
_NETCDF_FILL = 9.9e36
_SLAB_VALUES = 4_000_000


def as_input(given: Any, role: str) -> Input:
    if isinstance(given, str | os.PathLike):
        return given if isinstance(given, Path) else Path(given)
    if isinstance(given, pd.DataFrame):
        return _as_file(given, role)
    if isinstance(given, Contents):
        name, sha256 = vars(given).get("origin", (role, None))
        return InMemory(name, lambda _inquiry: replace(given), lambda: sha256)
    if isinstance(given, xr.DataArray):
        return as_input(_as_dataset(given), role)
    if not isinstance(given, xr.Dataset | xr.DataTree):
        cause = _(
            "“{name}” must be a path, an xarray object or a DataFrame, not {kind}.",
            name=role,
            kind=type(given).__name__,
        )
        raise InputError(cause)
    if isinstance(given, xr.DataTree) and not given.children:
        given = given.to_dataset()
    read = partial(_read_tree if isinstance(given, xr.DataTree) else _read_dataset, given)
    name = Path(str(given.encoding.get("source") or role)).name
    return InMemory(name, read, partial(_sha256, given))


def as_areas(given: Any) -> Path:
    """Take a path, a GeoDataFrame, GeoJSON, or shapes in degrees by name."""
    if isinstance(given, str | os.PathLike):
        return Path(given)
    if getattr(given, "crs", None):
        given = given.to_crs(4326)
    document = getattr(given, "__geo_interface__", given)
    if not isinstance(document, Mapping):
        raise InputError(_("The areas must be a path, GeoJSON, or shapes by name."))
    if all(isinstance(shape, shapely.Geometry) for shape in document.values()):
        features = [
            {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
            for name, shape in document.items()
        ]
        document = {"type": "FeatureCollection", "features": features}
    path = scratch_path("areas.geojson")
    path.write_text(json.dumps(document, default=str))
    return path


def _as_file(table: pd.DataFrame, role: str) -> Path:
    """The reader of tables knows every layout and heading, so a DataFrame goes through it."""
    if isinstance(table.index, pd.DatetimeIndex) and table.index.name is None:
        table = table.rename_axis("time")
    path = scratch_path(f"{role}.csv")
    table.to_csv(path, index=any(n and n not in table.columns for n in table.index.names))
    return path


def _as_dataset(array: xr.DataArray) -> xr.Dataset:
    dataset = array.to_dataset(name=array.name or "values")
    dataset.encoding["source"] = array.encoding.get("source")
    return dataset


def _read_dataset(dataset: xr.Dataset, inquiry: Inquiry) -> Contents:
    if any(_PACKING & variable.attrs.keys() for variable in dataset.variables.values()):
        dataset = xr.decode_cf(dataset, decode_times=False, decode_timedelta=False)
    _check_bounds(dataset)
    return recognise(cast(Path, _Dataset(dataset)), b"CDF\x01", inquiry)


def _check_bounds(dataset: xr.Dataset) -> None:
    """Shifting `time` leaves its bounds behind, and they would silently undo the shift."""
    if "time" not in dataset.variables or dataset["time"].dtype.kind != "M":
        return
    time = dataset["time"]
    for name in {time.attrs.get("bounds"), "time_bnds", "time_bounds"} & {*dataset.variables}:
        if (ends := dataset[name]).dtype.kind == "M":
            sides = [dim for dim in ends.dims if dim not in time.dims]
            if ((time < ends.min(sides)) | (time > ends.max(sides))).any():
                raise InputError(
                    _("The times lie outside “{name}”. Shift both, or drop it.", name=name)
                )


class _Attributes:
    attrs: dict[Any, Any]

    def ncattrs(self) -> list[str]:
        return list(self.attrs)

    def getncattr(self, name: str) -> Any:
        return self.attrs[name]


class _Dataset(_Attributes):
    """As much of `netCDF4.Dataset` as the readers use. Values are loaded when they are indexed."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.attrs, self.groups = dataset.attrs, dict[str, Any]()
        self.variables = {str(n): _Variable(str(n), v) for n, v in dataset.variables.items()}

    def __getitem__(self, name: str) -> "_Variable":
        return self.variables[name]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_error: object) -> None:
        """The dataset is the user's to close."""


class _Variable(_Attributes):
    def __init__(self, name: str, variable: xr.Variable) -> None:
        links = {k: v for k, v in variable.encoding.items() if k in ("grid_mapping", "bounds")}
        self.attrs = links | variable.attrs
        if (seconds := _seconds(variable)) is not None:
            variable, self.attrs = xr.Variable(variable.dims, seconds), self.attrs | CLOCK
        self.name, self.held, self.dimensions = name, variable, tuple(map(str, variable.dims))
        self.shape, self.ndim, self.size = variable.shape, variable.ndim, variable.size
        self.dtype = variable.dtype

    def __len__(self) -> int:
        return len(self.held)

    def __getitem__(self, index: Any) -> np.ndarray:
        values = np.array(self.held[index].values)  # a copy, as the readers mend values in place
        if values.dtype.kind not in "iuf":
            return values
        unpacked = partial(_unpacked, self.held)
        low, high = self.attrs.get("valid_range", (-np.inf, np.inf))
        low, high = self.attrs.get("valid_min", low), self.attrs.get("valid_max", high)
        limits = (self.attrs[name] for name in self.attrs.keys() & {*VALID_LIMITS})
        if is_unpacked_range(limits, self.held.encoding.get("dtype", self.dtype)):
            slack = abs(self.held.encoding.get("scale_factor", 0)) / 2
            low, high = low - slack, high + slack
        else:
            low, high = sorted([unpacked(low, -0.5), unpacked(high, 0.5)])
        return np.ma.masked_where(
            (values < low) | (values > min(high, _NETCDF_FILL)), values, False
        )


def _unpacked(variable: xr.Variable, code: Any, margin: float = 0) -> float:
    """CF states a limit in the codes of the file, which xarray has turned into values."""
    if not {"scale_factor", "add_offset"} & variable.encoding.keys():
        return float(code)
    scale, offset = variable.encoding.get("scale_factor", 1), variable.encoding.get("add_offset", 0)
    return float((float(code) + margin) * scale + offset)


def _seconds(variable: xr.Variable) -> np.ndarray | None:
    """Return decoded times as seconds since 1970, or None for anything else."""
    if variable.dtype.kind not in "MO" or not variable.size:
        return None
    values = np.ravel(variable.values)
    if values.dtype.kind == "O":
        if not hasattr(values[0], "isoformat"):
            return None
        values = np.array([each.isoformat() for each in values])
    elapsed = pd.to_datetime(values, utc=True, format="ISO8601") - pd.Timestamp(0, tz="UTC")
    return np.array(elapsed.total_seconds()).reshape(variable.shape)


def _read_tree(tree: xr.DataTree, inquiry: Inquiry) -> Volumes:
    inquiry.kind = Volumes.kind
    (lon, lat, height_m), inquiry.radar, sweeps = parts_of(tree)
    numbers = {
        name: variable.values.flat[0]
        for node in tree.subtree
        for name, variable in node.variables.items()
        if variable.size and name in ("frequency", "radar_beam_width_v", "radar_beam_width_h")
    }
    wavelength_m = LIGHT_M_S / numbers["frequency"] if numbers.get("frequency") else None
    width_deg = numbers.get("radar_beam_width_v", numbers.get("radar_beam_width_h"))
    try:
        made = tuple(map(_sweep, sweeps))
    except KeyError as error:
        names = str(error.args[0]).partition(".")[0]
        raise InputError(_("The file lacks the variables {names}.", names=names)) from error
    site = site_of(lon, lat, height_m, inquiry)
    return finished(
        Antenna(wavelength_m, width_deg).volume(site, made, inquiry.radar),
        inquiry,
        reflectivities_in(sweeps),
    )


def _sweep(sweep: xr.Dataset) -> Sweep:
    dimensions = (*sweep["time"].dims, "range")
    moments = {
        str(name): array.variable.transpose(*dimensions)
        for name, array in sweep.data_vars.items()
        if {*array.dims} == {*dimensions} and array.dtype.kind in "iuf"
    }
    loaders = {name: partial(_moment, name, variable) for name, variable in moments.items()}
    tells_dry = any(_no_echo(variable) is not None for variable in moments.values())
    return replace(rays_of(sweep).sweep(Moments(loaders)), blank_is_dry=not tells_dry)


def _no_echo(variable: xr.Variable) -> float | None:
    """xradar keeps ODIM's code for no echo, and decodes it as if it were a value."""
    code = variable.attrs.get("_Undetect")
    is_own = code is not None and code != variable.encoding.get("_FillValue")
    return _unpacked(variable, code) if is_own else None


def _moment(name: str, variable: xr.Variable) -> np.ndarray:
    values = np.array(variable[...].values, "f4")
    if (blank := _no_echo(variable)) is not None:
        is_reflectivity = name in (*REFLECTIVITIES, "TH", "TV")
        values[np.isclose(values, blank, rtol=1e-6)] = NO_ECHO if is_reflectivity else np.nan
    return values


def _sha256(held: xr.Dataset | xr.DataTree) -> str:
    """Hash the names and values, since they may have changed since they came from a file."""
    digest = hashlib.sha256()
    for node in held.subtree if isinstance(held, xr.DataTree) else [held]:
        for name, variable in sorted(node.variables.items(), key=lambda named: str(named[0])):
            digest.update(repr((name, variable.sizes, variable.attrs.get("units"))).encode())
            for values in _slabs(variable):
                plain = values.astype(str) if values.dtype.kind == "O" else values
                digest.update(plain.tobytes())
    return digest.hexdigest()


def _slabs(variable: xr.Variable) -> Iterator[np.ndarray]:
    if variable.size <= _SLAB_VALUES:
        yield np.asarray(variable[...].values)
        return
    step = max(1, _SLAB_VALUES * len(variable) // variable.size)
    for first in range(0, len(variable), step):
        yield np.asarray(variable[first : first + step].values)
