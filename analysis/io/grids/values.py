"""What every reader of grids does with the values: units, limits and impossible cells."""

from collections.abc import Callable

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity
from analysis.core.gauges import record_mm
from analysis.core.grids import Grid
from analysis.core.limits import limit
from analysis.core.periods import Period, time_text
from analysis.core.text import _, listing
from analysis.io.inquiry import Inquiry
from analysis.io.units import Unit
from analysis.radar.relation import dbz_of_counts

MOST_CELLS = limit("CELLS", 200_000_000)
MOST_CELLS_IN_ALL = limit("CELLS_IN_FILE", 2_500_000_000)
MOST_DBZ, _LEAST_DBZ, _MOST_MM_H = 100, -100, 2500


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
    unit = inquiry.unit(stated)
    if unit.running:
        raise InputError(_("Running totals can be read from gauges, but not from grids."))
    return unit


def make_frames(
    grid: Grid,
    periods: list[Period],
    unit: Unit,
    load: Callable[[int], np.ndarray],
    inquiry: Inquiry,
) -> list[Frame]:
    """Return frames in time order, each period once. `load` gives float32 values by position."""

    def frame(index: int, period: Period) -> Frame:
        return Frame(grid, period, unit.quantity, lambda: clean(load(index), unit, period, inquiry))

    if not periods:
        raise InputError(_("The file holds no time steps."))
    last = {period: index for index, period in enumerate(periods)}
    if repeated := [time_text(period.end) for i, period in enumerate(periods) if last[period] != i]:
        inquiry.warn(
            _("Repeated times, of which the last frame is kept: {times}.", times=listing(repeated))
        )
    return [frame(last[period], period) for period in sorted(last)]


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
        impossible = (values < 0) | (values > record_mm(period.hours))
    if impossible.any():
        values[impossible] = np.nan
        inquiry.warn(_("Cells with negative or impossibly large values are taken as unseen."))
    return values
