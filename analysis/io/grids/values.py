"""What every reader of grids does with the values: units, limits and impossible cells."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity
from analysis.core.gauges import record_mm
from analysis.core.grids import Grid
from analysis.core.limits import limit
from analysis.core.periods import Period, time_text
from analysis.core.text import _, listing
from analysis.io.grids.running_totals import from_counter
from analysis.io.inquiry import Inquiry
from analysis.io.units import UNITS, Unit
from analysis.radar.relation import dbz_of_counts

MOST_CELLS = limit("CELLS", 200_000_000)
MOST_CELLS_IN_ALL = limit("CELLS_IN_FILE", 2_500_000_000)
MOST_DBZ, _LEAST_DBZ, _MOST_MM_H = 100, -100, 2500
_LEAST_DRY = -0.005  # models and packing leave dry cells a little below zero
_YEAR_H = 8784


def check_size(rows: int, columns: int) -> None:
    if rows * columns > MOST_CELLS:
        raise InputError(
            _(
                "The grid has {cells:,} cells; the limit is {most:,}.",
                cells=rows * columns,
                most=MOST_CELLS,
            )
        )


def check_total_size(cells: int, most: int = MOST_CELLS_IN_ALL) -> None:
    if cells > most:
        raise InputError(
            _(
                "The file decodes to {cells:,} values; the limit is {most:,}.",
                cells=cells,
                most=most,
            )
        )


def grid_unit(stated: str, inquiry: Inquiry) -> Unit:
    """A unit that the file states is kept, also where the user says that its values run on."""
    unit = inquiry.unit(stated)
    if inquiry.facts.answers.get("unit") is UNITS["mm-total"] and unit.quantity is Quantity.AMOUNT:
        return replace(unit, running=inquiry.given("unit").running)
    return unit


def make_frames(
    grid: Grid,
    periods: list[Period],
    unit: Unit,
    load: Callable[[int], np.ndarray],
    inquiry: Inquiry,
    *,
    issued: datetime | None = None,
) -> list[Frame]:
    """Return frames in time order, each period once. `load` gives float32 values by position.

    Running totals are differenced. Those of a forecast began when it was `issued`.
    """

    def frame(index: int, period: Period) -> Frame:
        return Frame(grid, period, unit.quantity, lambda: clean(load(index), unit, period, inquiry))

    if not periods:
        raise InputError(_("The file holds no time steps."))
    last = {period: index for index, period in enumerate(periods)}
    if repeated := [time_text(period.end) for i, period in enumerate(periods) if last[period] != i]:
        inquiry.warn(
            _("Repeated times, of which the last frame is kept: {times}.", times=listing(repeated))
        )
    frames = [frame(last[period], period) for period in sorted(last)]
    if unit.running and len(frames) == 1 and not issued and unit is not UNITS["mm-total"]:
        inquiry.warn(_("One frame cannot be a running total, so it is read as it stands."))
        return frames
    return from_counter(frames, issued, inquiry) if unit.running else frames


def clean(values: np.ndarray, unit: Unit, period: Period, inquiry: Inquiry) -> np.ndarray:
    """Bring values to the quantity's own unit, and take impossible ones as unseen."""
    if unit.scale != 1:
        values *= np.float32(unit.scale)
    if unit.name == "receiver-counts":
        values = dbz_of_counts(values)
    if (levels := inquiry.given("levels")) and unit.quantity is not Quantity.REFLECTIVITY:
        values = levels.represent(values)
    if unit.quantity is Quantity.REFLECTIVITY:
        values[np.isneginf(values)] = _LEAST_DBZ
        impossible = (values < _LEAST_DBZ) | (values > MOST_DBZ)
    elif unit.quantity is Quantity.RATE:
        impossible = (values < 0) | (values > _MOST_MM_H)
    else:
        impossible = (values < 0) | (values > record_mm(_YEAR_H if unit.running else period.hours))
    if unit.quantity is not Quantity.REFLECTIVITY and impossible.any():
        rounding = impossible & (values < 0) & (values > _LEAST_DRY)
        values[rounding], impossible[rounding] = 0, False
    if impossible.any():
        values[impossible] = np.nan
        inquiry.warn(_("Cells with negative or impossibly large values are taken as unseen."))
    return values
