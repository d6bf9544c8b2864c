"""Composites and other Cartesian products in ODIM_H5."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from analysis.core.earth import WGS84, parse_crs
from analysis.core.errors import InputError
from analysis.core.fields import Quantity
from analysis.core.grids import AxisGrid
from analysis.core.periods import MINUTE, Period
from analysis.core.text import _
from analysis.io import hdf5, stamps
from analysis.io.contents import Contents, Field, Fields, Grids
from analysis.io.grids import forecasts
from analysis.io.grids.values import check_total_size, make_frames
from analysis.io.hdf5 import odim
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.units import UNITS

_RAIN = {"ACRR": UNITS["mm"], "RATE": UNITS["mm/h"]}
_RAIN |= dict.fromkeys(("DBZH", "TH", "DBZ", "DBZV", "TV"), UNITS["dBZ"])
_LONGEST_SCAN = 15 * MINUTE
_NOT_RAIN = {"HGHT": ("echo_top", "km"), "VIL": ("vertically_integrated_liquid", "kg m-2")}


@reader("ODIM composite", hdf5.is_hdf5)
def read_odim_composite(path: Path, inquiry: Inquiry) -> Contents | None:
    with hdf5.open_file(path) as file:
        if odim.kind_of_object(file) not in ("COMP", "IMAGE", "CVOL"):
            return None
        inquiry.kind = Grids.kind
        datasets = hdf5.numbered(file, "dataset")
        found = [data for dataset in datasets for data in odim.data_in(dataset, path)]
        if not found:
            raise InputError(_("The file holds no time steps."))
        check_total_size(sum(data.shape[0] * data.shape[1] for data in found))
        quantity = _chosen_quantity([data.quantity for data in found], inquiry)
        chosen = [data for data in found if data.quantity == quantity]
        chosen = [data for data in chosen if data.shape == chosen[0].shape]
        where = hdf5.attributes(file, "where") | hdf5.attributes(datasets[0], "where")
        grid, what = _grid(where, chosen[0].shape, inquiry), hdf5.attributes(file, "what")
        periods = [_period(what | data.what, inquiry) for data in chosen]
        about = hdf5.attributes(file, ".", "how") | hdf5.attributes(datasets[0], "how")
    issued = _issued(odim.time_in(what), periods, about)
    if quantity not in _RAIN:
        variable, stated = _NOT_RAIN.get(quantity, (quantity.lower() or "unnamed", "unknown"))
        scale = np.float32(0.001 if stated == "km" and odim.is_in_metres(about) else 1)
        loads = (lambda data=data: data.load(0) * scale for data in chosen)
        pairs = zip(periods, loads, strict=True)
        return Fields([Field(variable, stated, grid, *pair) for pair in pairs], issued)
    unit = _RAIN[quantity]
    dry = -np.inf if unit.quantity is Quantity.REFLECTIVITY else 0
    # Several levels of one time come lowest first, and the last frame of a period is the one kept.
    frames = make_frames(grid, periods[::-1], unit, lambda i: chosen[~i].load(dry), inquiry)
    return forecasts.marked(frames, issued, inquiry)


def _chosen_quantity(held: list[str], inquiry: Inquiry) -> str:
    return inquiry.choice("variable", [name for name in (*_RAIN, *held) if name in held])


def _issued(
    nominal: datetime | None, periods: list[Period], how: dict[str, Any]
) -> datetime | None:
    """A forecast's nominal time is that of its issue. That of a scan may be its start."""
    if nominal is None or str(how.get("simulated")).casefold() != "true":
        return nominal if nominal and min(periods).start > nominal + _LONGEST_SCAN else None
    return nominal if max(periods).end > nominal else None


def _grid(where: dict[str, Any], shape: tuple[int, int], inquiry: Inquiry) -> AxisGrid:
    """The corners are outer ones, and rows run from north to south."""
    crs = parse_crs(where["projdef"])
    project = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).transform
    if crs.is_geographic:
        left, top = where["UL_lon"], where["UL_lat"]
        width = (where["LR_lon"] - left) % 360 / shape[1]
        height = (top - where["LR_lat"]) / shape[0]
    else:
        unit_m = crs.axis_info[0].unit_conversion_factor
        width, height = where["xscale"] / unit_m, where["yscale"] / unit_m
        if {"UL_lon", "UL_lat", "LR_lon", "LR_lat"} <= where.keys():
            ul, lr = (project(where[f"{name}_lon"], where[f"{name}_lat"]) for name in ("UL", "LR"))
            width = _cell_side(width, lr[0] - ul[0], shape[1], inquiry)
            height = _cell_side(height, ul[1] - lr[1], shape[0], inquiry)
        corner = "UL" if "UL_lon" in where else "LL"
        left, top = project(where[f"{corner}_lon"], where[f"{corner}_lat"])
        top += height * shape[0] if corner == "LL" else 0
    if not np.isfinite([left, top, width, height]).all():
        raise InputError(_("The grid's corners have no place in its projection."))
    x, y = left + (np.arange(shape[1]) + 0.5) * width, top - (np.arange(shape[0]) + 0.5) * height
    return AxisGrid(crs, x, y)


def _cell_side(stated: float, extent: float, count: int, inquiry: Inquiry) -> float:
    """Corners are often rounded, or are those of the cells' centres, which is no contradiction."""
    if not 0 < extent < np.inf or abs(stated * count - extent) <= max(2 * stated, 0.01 * extent):
        return stated
    inquiry.warn(_("The corners contradict the size of the cells, which is taken from them."))
    is_in_km = abs(1000 * stated * count - extent) <= 0.01 * extent
    return 1000 * stated if is_in_km else extent / count


def _period(what: dict[str, Any], inquiry: Inquiry) -> Period:
    start, end = odim.time_in(what, "start"), odim.time_in(what, "end")
    is_amount = what.get("quantity") == "ACRR"
    # The span of a scan, such as 4 min 23 s, is not the step that the product stands for.
    if start and end and start < end and (is_amount or not (end - start) % (5 * MINUTE)):
        return Period(start, end)
    time = odim.time_in(what) or end
    stamp_s = round(time.timestamp() / 60) * 60 if time else stamps.only_time(inquiry)
    cause = _("The file has one time stamp, which does not tell how long its interval is.")
    step = inquiry.assume("step", cause, "1h" if is_amount else "5min")
    return Period.ending(stamps.to_datetime(stamp_s), step)
