"""Grids of rain amount, rain rate or reflectivity in CF NetCDF."""

from collections.abc import Callable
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
    RATE,
    SATELLITE_SHARE,
    UPPER,
    chance_threshold_mm,
)
from analysis.core.periods import Period
from analysis.core.text import _
from analysis.io import stamps
from analysis.io.contents import Grids
from analysis.io.facts import parse_time
from analysis.io.grids.values import check_size, grid_unit, make_frames
from analysis.io.inquiry import Inquiry
from analysis.io.netcdf import variables as nc
from analysis.io.netcdf.placement import LATITUDE, LONGITUDE, Placement, place
from analysis.io.reading import reader
from analysis.io.units import Unit

_LONGEST_SCAN_STEP_S = 600


@reader("CF NetCDF", nc.is_netcdf, general=True)
def read_cf_netcdf(path: Path, inquiry: Inquiry) -> Grids:
    inquiry.kind = Grids.kind
    with nc.open_dataset(path) as dataset:
        variable = nc.rain_variable(_gridded(dataset), inquiry)
        check_size(*sorted(variable.shape)[-2:])
        unit = grid_unit(nc.text(variable, "units"), inquiry)
        time = _time_of(dataset, variable)
        periods = _periods(dataset, variable, time, unit, inquiry)
        placement = place(dataset, variable, inquiry)
        loader = _Loader(path, variable, time, placement)
        calibrated_at, issued = _calibrated_at(dataset), _issued(dataset)
        others = {v.name: _Loader(path, v, time, placement) for v in _layers(dataset, variable)}
    frames = make_frames(placement.grid, periods, unit, loader, inquiry)
    last = {period: index for index, period in enumerate(periods)}
    layers: dict[str, list[Callable[[], np.ndarray]]] = {
        name: [partial(load, last[frame.period]) for frame in frames]
        for name, load in others.items()
    }
    return Grids(
        frames, calibrated_at, issued if issued and issued < frames[-1].period.end else None, layers
    )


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
        and name not in bounds | positions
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
    dataset: netCDF4.Dataset,
    variable: nc.Variable,
    time: nc.Variable | None,
    unit: Unit,
    inquiry: Inquiry,
) -> list[Period]:
    if time is not None and (bounds := nc.time_bounds(dataset, time)):
        return stamps.to_periods(*bounds)
    stamp_s = np.array([stamps.only_time(inquiry)]) if time is None else nc.seconds(time).ravel()
    if not stamp_s.size:
        return []
    stated_h = nc.text(variable, "accum_time_h")
    step_s = round(float(stated_h) * 3600) if stated_h else stamps.step_s(stamp_s, inquiry)
    stamp = "end" if time is None else None
    if unit.quantity is not Quantity.AMOUNT and step_s <= _LONGEST_SCAN_STEP_S:
        # Such a rate is a moment's, so it needs no question: it stands for the step that it ends.
        stamp = stamp or inquiry.given("stamp") or "end"
    return stamps.to_periods(*stamps.intervals(stamp_s, step_s, inquiry, stamp=stamp))


def _issued(dataset: netCDF4.Dataset) -> datetime | None:
    if text := nc.text(dataset, "forecast_reference_time"):
        time = parse_time(text)
        return time.replace(tzinfo=time.tzinfo or UTC)
    stated = [
        v for v in nc.find(dataset, "forecast_reference_time") if nc.is_time(v) and v.size == 1
    ]
    return stamps.to_datetime(nc.seconds(stated[0]).item()) if stated else None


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

    def __call__(self, index: int) -> np.ndarray:
        if index not in self.block:
            self.block = self._read_block(index)
        # Handing a frame over, rather than keeping it, frees the block as it is used.
        return self.block.pop(index)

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
