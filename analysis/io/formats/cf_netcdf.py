"""Grids of rain amount, rain rate or reflectivity in CF NetCDF."""

import re
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Quantity
from analysis.core.layers import (
    AMOUNT,
    BEAM_HEIGHT,
    LOWER,
    MEMBER_AMOUNT,
    MEMBER_RATE,
    RATE,
    SATELLITE_SHARE,
    UPPER,
    chance_threshold_mm,
)
from analysis.core.periods import Period
from analysis.core.text import _, sentences
from analysis.io import stamps
from analysis.io.contents import Grids
from analysis.io.facts import parse_time
from analysis.io.grids.forecasts import of_one_length
from analysis.io.grids.running_totals import count_rises
from analysis.io.grids.values import check_size, grid_unit, make_frames
from analysis.io.inquiry import Inquiry
from analysis.io.netcdf import variables as nc
from analysis.io.netcdf.placement import LATITUDE, LONGITUDE, Placement, place
from analysis.io.reading import reader
from analysis.io.units import Unit

_LONGEST_SCAN_STEP_S = 600
_DESCRIPTIONS = ("long_name", "GRIB_stepType", "description")
_ACCUMULATED = re.compile(r"cumul|accum|total|since", re.IGNORECASE)
_SURE = 8  # steps in which no cell falls


@reader("CF NetCDF", nc.is_netcdf, general=True)
def read_cf_netcdf(path: Path, inquiry: Inquiry) -> Grids:
    inquiry.kind = Grids.kind
    with nc.open_dataset(path) as dataset:
        variable = nc.rain_variable(_gridded(dataset), inquiry)
        check_size(*sorted(variable.shape)[-2:])
        unit = grid_unit(_stated_unit(variable), inquiry)
        time = _time_of(dataset, variable)
        bounds = None if time is None else nc.time_bounds(dataset, time, inquiry)
        periods = _bounded(*bounds) if bounds else _periods(variable, time, unit, inquiry)
        placement = place(dataset, variable, inquiry)
        loader = _Loader(path, variable, time, placement)
        calibrated_at, issued = _calibrated_at(dataset), _issued(dataset, inquiry)
        others = {v.name: _Loader(path, v, time, placement) for v in _layers(dataset, variable)}
        about = " ".join([variable.name, *(nc.text(variable, name) for name in _DESCRIPTIONS)])
    issued = issued if issued and periods and issued < max(periods).end else None
    if not bounds and periods == sorted(periods):
        unit = _running_or_not(unit, loader, len(periods), about, issued, inquiry)
    is_nested = len({period.start for period in periods}) < len({*periods})
    loader.keeps_last = unit.running or is_nested
    frames = make_frames(placement.grid, periods, unit, loader, inquiry, issued=issued)
    if unit.running:  # its stamps are moments, so what was assumed of their periods is void
        inquiry.questions = [q for q in inquiry.questions if q.fact not in ("stamp", "step")]
    if unit.running or is_nested:
        return Grids(of_one_length(frames, inquiry), calibrated_at, issued)
    last = {period: index for index, period in enumerate(periods)}
    layers: dict[str, list[Callable[[], np.ndarray]]] = {
        name: [partial(load, last[frame.period]) for frame in frames]
        for name, load in others.items()
    }
    return Grids(frames, calibrated_at, issued, layers)


def _stated_unit(variable: nc.Variable) -> str:
    stated = nc.text(variable, "units")
    is_reflectivity = nc.text(variable, "standard_name").endswith("reflectivity_factor")
    return "dBZ" if is_reflectivity and stated.casefold() in ("", "db") else stated


def _running_or_not(
    unit: Unit, loader: "_Loader", count: int, about: str, issued: datetime | None, inquiry: Inquiry
) -> Unit:
    """Models and reanalyses call both kinds of amount accumulated, so only the values tell."""
    is_hinted, answer = _ACCUMULATED.search(about), inquiry.facts.answers.get("unit")
    if unit.running or unit.quantity is not Quantity.AMOUNT or not (is_hinted or count > _SURE):
        return unit
    trial = copy(loader)
    trial.block, trial.block_frames = {}, min(loader.block_frames, 3)
    rises = count_rises(lambda i: trial(i) * unit.scale, min(count, 12), 2 if is_hinted else 0)
    cause = _("No cell's value falls from frame to frame, as in a running total.")
    if is_hinted and rises >= (1 if issued else _SURE):
        if answer:
            return replace(unit, running=inquiry.given("unit").running)
        return replace(unit, running=inquiry.assume("unit", cause, "mm-total").running)
    if rises >= (2 if is_hinted else _SURE) and not answer:
        inquiry.warn(sentences([cause, _("If it is one, give the unit mm-total.")]))
    return unit


def _bounded(start_s: np.ndarray, end_s: np.ndarray) -> list[Period]:
    """A running total may begin with one of no length, which is dry, and is given the next's."""
    is_first = (start_s == end_s) & (start_s == start_s.min()) & (np.ptp(start_s) == 0)
    return stamps.to_periods(start_s - is_first * (stamps.usual_spacing_s(end_s) or 0), end_s)


def _layers(dataset: netCDF4.Dataset, rain: nc.Variable) -> list[nc.Variable]:
    """Return the layers that Amagumo writes beside its rain, and that verification reads."""
    names = [layer.name for layer in (LOWER, UPPER, BEAM_HEIGHT, SATELLITE_SHARE)]
    return [
        variable
        for name, variable in dataset.variables.items()
        if (name in names or chance_threshold_mm(name))
        and variable.dimensions == rain.dimensions
        and rain.name in (AMOUNT.name, RATE.name)
    ]


def _gridded(dataset: netCDF4.Dataset) -> list[nc.Variable]:
    bounds = {nc.text(variable, "bounds") for variable in dataset.variables.values()}
    positions = {variable.name for variable in nc.find(dataset, *LONGITUDE, *LATITUDE)}
    gridded = [
        variable
        for name, variable in dataset.variables.items()
        if variable.ndim >= 2
        and nc.is_numeric(variable)
        and name not in bounds | positions | {MEMBER_AMOUNT.name, MEMBER_RATE.name}
        and not name.endswith(("_bnds", "_bounds"))
    ]
    if not gridded:
        raise InputError(_("The file holds no grid in the form of CF NetCDF."))
    return gridded


def _time_of(dataset: netCDF4.Dataset, variable: nc.Variable) -> nc.Variable | None:
    times = [
        time
        for time in dataset.variables.values()
        if nc.is_time(time)
        and time.ndim <= 1
        and (time.size == 1 or time.dimensions[0] in variable.dimensions)
        and nc.text(time, "standard_name") != "forecast_reference_time"
    ]
    return max(
        times,
        key=lambda t: (t.size, nc.text(t, "standard_name") == "time", t.name != "start_time"),
        default=None,
    )


def _periods(
    variable: nc.Variable,
    time: nc.Variable | None,
    unit: Unit,
    inquiry: Inquiry,
) -> list[Period]:
    stamp_s = (
        np.array([stamps.only_time(inquiry)])
        if time is None
        else nc.seconds(time, None, inquiry).ravel()
    )
    if not stamp_s.size:
        return []
    stated_h = nc.text(variable, "accum_time_h")
    step_s = round(float(stated_h) * 3600) if stated_h else stamps.step_s(stamp_s, inquiry)
    stamp = "end" if time is None else None
    if unit.quantity is not Quantity.AMOUNT and step_s <= _LONGEST_SCAN_STEP_S:
        # Such a rate is a moment's, so it needs no question: it stands for the step that it ends.
        stamp = stamp or inquiry.given("stamp") or "end"
    return stamps.to_periods(*stamps.intervals(stamp_s, step_s, inquiry, stamp=stamp))


def _issued(dataset: netCDF4.Dataset, inquiry: Inquiry) -> datetime | None:
    if text := nc.text(dataset, "forecast_reference_time"):
        time = parse_time(text)
        return time.replace(tzinfo=time.tzinfo or UTC)
    stated = [
        v for v in nc.find(dataset, "forecast_reference_time") if nc.is_time(v) and v.size == 1
    ]
    return stamps.to_datetime(nc.seconds(stated[0], None, inquiry).item()) if stated else None


def _calibrated_at(dataset: netCDF4.Dataset) -> np.ndarray | None:
    if not {"gauge_lon", "gauge_lat"} <= dataset.variables.keys():
        return None
    return np.column_stack([nc.floats(dataset["gauge_lon"]), nc.floats(dataset["gauge_lat"])])


class _Loader:
    """Loads frames by position, holding no file open, so that any number of files can be read."""

    # Files are often compressed in chunks of many frames, each unpacked whole for any one frame.
    _MOST_BLOCK_CELLS = 16_000_000

    def __init__(
        self, path: Path, variable: nc.Variable, time: nc.Variable | None, placement: Placement
    ) -> None:
        self.path, self.name = path, variable.name
        self.time_dimension = next(
            (d for d in getattr(time, "dimensions", ()) if d in variable.dimensions), None
        )
        self.wanted = [self.time_dimension, placement.row_dimension, placement.column_dimension]
        sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
        for name, size in sizes.items():
            if name not in self.wanted and size != 1:
                raise InputError(
                    _(
                        "The dimension “{name}” is neither a time with units nor the grid's.",
                        name=name,
                    )
                )
        self.block_frames = max(1, self._MOST_BLOCK_CELLS // int(np.prod(placement.grid.shape)))
        self.block: dict[int, np.ndarray] = {}
        self.keeps_last = False  # for differences, which need each frame twice
        self.last: tuple[int, np.ndarray] | None = None

    def __call__(self, index: int) -> np.ndarray:
        if self.last and self.last[0] == index:
            return self.last[1].copy()
        if index not in self.block:
            self.block = self._read_block(index)
        # Handing a frame over, rather than keeping it, frees the block as it is used.
        values = self.block.pop(index)
        self.last = (index, values.copy()) if self.keeps_last else None
        return values

    def _read_block(self, first: int) -> dict[int, np.ndarray]:
        with nc.open_dataset(self.path) as dataset:
            variable = dataset[self.name]
            parts = dict.fromkeys(self.wanted, slice(None))
            parts[self.time_dimension] = slice(first, first + self.block_frames)
            values = nc.floats(variable, tuple(parts.get(d, 0) for d in variable.dimensions), "f4")
            kept = [name for name in variable.dimensions if name in self.wanted]
        values = values.transpose([kept.index(name) for name in self.wanted if name])
        frames = values if self.time_dimension else values[None]
        return {first + i: np.ascontiguousarray(frame) for i, frame in enumerate(frames)}
