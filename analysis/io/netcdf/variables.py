"""Open NetCDF files, and read their values, attributes and times."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any, cast

import cftime
import netCDF4
import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import _, listing
from analysis.io.facts import stated_zone
from analysis.io.inquiry import Inquiry
from analysis.io.units import find_unit

Variable = Any  # netCDF4.Variable, whose type parameter says nothing useful here
VALID_LIMITS = ("valid_range", "valid_min", "valid_max")
_FARTHEST_S = 230 * 365 * 86400
_RAIN_NAME = re.compile(r"rain|precip|prcp|reflectivity|dbz", re.IGNORECASE)
_USUAL_NAMES = ("precipitation_amount", "precipitation", "rainfall_amount")
_ZONE = re.compile(r"(.* since .*?(?:[ T]\d+:[\d:.]+|\d-\d+(?= )))\s*([A-Za-z][^ ]*|[+-][\d:]+)")
_NOT_THE_ESTIMATE = re.compile(r"lower|upper|error|quality|probab|flag", re.IGNORECASE)


def is_netcdf(head: bytes) -> bool:
    return head.startswith((b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n"))


def open_dataset(path: Path) -> netCDF4.Dataset:
    """A dataset in memory, with the library's interface, can stand in for the path."""
    if not isinstance(path, Path):
        return path
    dataset = netCDF4.Dataset.__new__(netCDF4.Dataset)
    try:
        netCDF4.Dataset.__init__(dataset, path.resolve())
    except Exception:
        # Closing a damaged file that it opened only in part crashes the library, so it is let be.
        vars(netCDF4.Dataset)["_isopen"].__set__(dataset, 0)
        raise
    # The library reads zeros past the end of a classic file, which would pass for dry cells.
    if dataset.data_model.startswith("NETCDF3"):
        data_bytes = sum(v.size * v.dtype.itemsize for v in dataset.variables.values())
        if path.stat().st_size < _least_header_bytes(dataset) + data_bytes:
            dataset.close()
            raise InputError(_("The file is cut short."))
    return dataset


def try_open(path: Path) -> netCDF4.Dataset | None:
    """It may be HDF5 that is not NetCDF. If it is damaged, a later reader says so."""
    try:
        return open_dataset(path)
    except OSError:
        return None


def _least_header_bytes(dataset: netCDF4.Dataset) -> int:
    def padded(size: int) -> int:
        return 4 + -(-size // 4) * 4

    def attributes(owner: Any) -> int:
        values = {name: owner.getncattr(name) for name in owner.ncattrs()}
        sizes = (len(v) if isinstance(v, str) else np.asarray(v).nbytes for v in values.values())
        return 8 + sum(padded(len(name)) + 4 for name in values) + sum(map(padded, sizes))

    dimensions = sum(padded(len(name)) + 4 for name in dataset.dimensions)
    variables = sum(
        padded(len(name)) + 4 * v.ndim + attributes(v) + 16 for name, v in dataset.variables.items()
    )
    return 24 + dimensions + attributes(dataset) + variables


def text(owner: Any, attribute: str) -> str:
    return str(owner.getncattr(attribute)).strip() if attribute in owner.ncattrs() else ""


def floats(variable: Variable, index: Any = ..., dtype: str = "f8") -> np.ndarray:
    """Return unpacked values, with NaN for fill values and those outside the valid range."""
    if _has_unpacked_range(variable):
        return _within_unpacked_range(variable, index).astype(dtype)
    values = variable[index]
    plain = np.array(np.ma.getdata(values), dtype, copy=None)
    if np.ma.is_masked(values):
        plain = np.where(values.mask, np.nan, plain).astype(dtype, copy=False)
    return plain


def is_unpacked_range(limits: Iterable[Any], stored: Any) -> bool:
    """CF wants the range in packed values. One in floats, on integers, is in unpacked ones."""
    return np.dtype(stored).kind in "iu" and any(np.asarray(x).dtype.kind == "f" for x in limits)


def _has_unpacked_range(variable: Variable) -> bool:
    names = {*variable.ncattrs()}
    is_packed = isinstance(variable, netCDF4.Variable) and "scale_factor" in names
    limits = (variable.getncattr(name) for name in names & {*VALID_LIMITS})
    return is_packed and is_unpacked_range(limits, variable.dtype)


def _within_unpacked_range(variable: Variable, index: Any) -> np.ndarray:
    stated = {name: variable.getncattr(name) for name in variable.ncattrs()}
    variable.set_auto_maskandscale(False)
    stored = np.asarray(variable[index])
    fill = stated.get("_FillValue", netCDF4.default_fillvals[stored.dtype.str[1:]])
    is_blank = np.isin(stored, np.append(stated.get("missing_value", []), fill))
    if str(stated.get("_Unsigned")).lower() == "true":
        stored = stored.view(stored.dtype.str.replace("i", "u"))
    values = stored * float(stated["scale_factor"]) + float(stated.get("add_offset", 0))
    low, high = stated.get(
        "valid_range", (stated.get("valid_min", -np.inf), stated.get("valid_max", np.inf))
    )
    slack = abs(stated["scale_factor"]) / 2
    return np.where(is_blank | (values < low - slack) | (values > high + slack), np.nan, values)


def is_numeric(variable: Variable) -> bool:
    return isinstance(variable.dtype, np.dtype) and variable.dtype.kind in "iuf"


def find(dataset: netCDF4.Dataset, *names: str) -> list[Variable]:
    """Return the variables whose name or standard name is one of `names`."""
    return [
        variable
        for name, variable in dataset.variables.items()
        if name.lower() in names or text(variable, "standard_name") in names
    ]


def rain_variable(candidates: list[Variable], inquiry: Inquiry) -> Variable:
    """Choose the variable that holds the rain, or ask."""
    by_name = {variable.name: variable for variable in candidates}
    usual = (inquiry.facts.answers.get("variable", ""), *_USUAL_NAMES)
    if names := [name for name in usual if name in by_name]:
        return by_name[inquiry.choice("variable", names)]
    likely = [variable for variable in candidates if _looks_like_rain(variable)]
    unlabelled = len(candidates) == 1 and not text(candidates[0], "standard_name")
    if len(likely) == 1 or (unlabelled and not text(candidates[0], "units")):
        return (likely or candidates)[0]
    possible = [v.name for v in likely or candidates if not (u := text(v, "units")) or find_unit(u)]
    if not possible:
        held = listing(f"{v.name} ({text(v, 'units')})" for v in candidates)
        raise InputError(_("No variable is in a unit of rain: {names}.", names=held))
    cause = _("It is unclear which variable holds the rain: {names}.", names=listing(possible))
    inquiry.stop_for("variable", cause, possible)


def _looks_like_rain(variable: Variable) -> bool:
    names = " ".join([variable.name, text(variable, "standard_name"), text(variable, "long_name")])
    unit = find_unit(text(variable, "units"))
    # Metres and metres a second are also the units of heights and winds.
    has_rain_unit = (
        unit and unit.name in ("mm", "mm/h", "dBZ") and not text(variable, "standard_name")
    )
    return bool(_RAIN_NAME.search(names) or has_rain_unit) and not _NOT_THE_ESTIMATE.search(
        variable.name
    )


def is_time(variable: Variable) -> bool:
    return is_numeric(variable) and " since " in text(variable, "units")


def seconds(
    variable: Variable, like: Variable | None = None, inquiry: Inquiry | None = None
) -> np.ndarray:
    """Return times as whole seconds since 1970. Bounds take their units from the time `like`."""
    owner = variable if like is None or is_time(variable) else like
    values = floats(variable)
    if not np.isfinite(values).all():
        raise InputError(_("Some times of “{name}” are missing.", name=variable.name))
    calendar = text(owner, "calendar").lower() or "standard"
    # cftime passes over a zone that it does not know.
    zoned = _ZONE.fullmatch(text(owner, "units"))
    units, zone = (zoned[1], zoned[2]) if zoned else (text(owner, "units"), "UTC")
    try:
        origin, next_one = cftime.num2date([0, 1], units, calendar)
        first = cftime.num2date(values.min(), units, calendar) if values.size else origin
        # Observations fall on real dates, even where a file calls its calendar Julian.
        first_s = (datetime.fromisoformat(first.isoformat()) - datetime(1970, 1, 1)).total_seconds()  # noqa: DTZ001
    except (ValueError, OverflowError) as error:
        raise InputError(
            _("The times in “{units}” cannot be read.", units=text(owner, "units"))
        ) from error
    if calendar not in ("standard", "gregorian", "proleptic_gregorian", "julian"):
        raise InputError(_("The calendar “{name}” does not hold real dates.", name=calendar))
    began = datetime(max(origin.year, 1900), origin.month, min(origin.day, 28), tzinfo=UTC)
    first_s -= (_zone(zone, inquiry).utcoffset(began) or timedelta()).total_seconds()
    elapsed_s = (values - values.min(initial=np.inf)) * (next_one - origin).total_seconds()
    stamp_s = np.round(first_s + elapsed_s)
    if (np.abs(stamp_s) > _FARTHEST_S).any():
        raise InputError(_("Some times of “{name}” are centuries away.", name=variable.name))
    return np.asarray(stamp_s, "i8")


def _zone(name: str, inquiry: Inquiry | None) -> tzinfo:
    if zone := stated_zone(name):
        return zone
    cause = _("The time zone “{name}” is not known.", name=name)
    if inquiry is None:
        raise InputError(cause)
    return cast(tzinfo, inquiry.require("time_zone", cause, meanwhile="UTC"))


def time_bounds(
    dataset: netCDF4.Dataset, time: Variable, inquiry: Inquiry | None = None
) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the starts and ends that the file gives for the steps of `time`, if it does."""
    variables = dataset.variables
    for name in (text(time, "bounds"), f"{time.name}_bnds", f"{time.name}_bounds"):
        if name in variables and variables[name].size == 2 * time.size:
            start_s, end_s = np.sort(seconds(variables[name], time, inquiry).reshape(-1, 2)).T
            return (start_s, end_s) if (start_s < end_s).any() else None
    start = variables.get("start_time")
    if start is not None and start is not time and is_time(start) and start.size == time.size:
        return seconds(start, None, inquiry).ravel(), seconds(time, None, inquiry).ravel()
    return None
