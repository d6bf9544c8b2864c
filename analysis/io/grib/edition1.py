"""The field of a GRIB1 message."""

from datetime import timedelta

from analysis.core.periods import MINUTE
from analysis.io.grib.records import TIME_UNITS, Message, Record, Section, elapsed, time_of
from analysis.io.grids.values import check_size

_TIME_UNITS = TIME_UNITS | {13: 15 * MINUTE, 14: 30 * MINUTE, 254: timedelta(seconds=1)}
_RANGES, _LONG_LEAD = {2: "", 3: "mean", 4: "sum", 5: "sum"}, 10
# The edition cannot mark an analysis. These are NCEP's Stage II and Stage IV, by their process.
_ANALYSES = {(7, 152), (7, 182)}
_HAS_GRID, _UNEVEN = 0x80, 0xFFFF


def record(message: memoryview) -> Record:
    product = Section(message[8:])
    year = 100 * (product.unsigned(25) - 1) + product.unsigned(13)
    reference = time_of(year, *product.part(14, 17))
    unit, kind = _TIME_UNITS.get(product.unsigned(18)), product.unsigned(21)
    first = reference + elapsed(product.unsigned(19, 20 if kind == _LONG_LEAD else 19), unit)
    end = reference + elapsed(product.unsigned(20), unit) if kind in _RANGES else first
    centre = product.unsigned(5)
    return Record(
        centre,
        parameter=(-1, product.unsigned(4), product.unsigned(9)),
        surface=(product.unsigned(10), product.unsigned(11, 12)),
        reference=reference,
        start=first if kind in _RANGES else None,
        end=end,
        values=_message(message, product),
        is_forecast=end > reference and (centre, product.unsigned(6)) not in _ANALYSES,
        statistic=_RANGES.get(kind, ""),
    )


def _message(message: memoryview, product: Section) -> Message:
    if not product.unsigned(8) & _HAS_GRID:
        return Message(bytes(message), bytes(product.part(5, 7)), 0)
    grid = Section(product.octets[product.unsigned(1, 3) :])
    columns, rows = grid.unsigned(7, 8), grid.unsigned(9, 10)
    columns = 2 * rows if columns == _UNEVEN else columns
    check_size(rows, columns)
    return Message(bytes(message), bytes(grid.part(1, grid.unsigned(1, 3))), rows * columns)
