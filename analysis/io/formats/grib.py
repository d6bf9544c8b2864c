"""GRIB 1 and 2: analysed rain, composites, models' forecasts, and what is not rain."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache, partial
from pathlib import Path

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity
from analysis.core.grids import Grid
from analysis.core.periods import HOUR, MINUTE, Period
from analysis.core.text import _
from analysis.io import stamps
from analysis.io.contents import Contents, Field, Fields, Grids
from analysis.io.grib import edition1, edition2, unpacking
from analysis.io.grib.mosaic import Mosaic
from analysis.io.grib.parameters import Rain, known_field, rain_in
from analysis.io.grib.records import Message, Record, Section, Tile
from analysis.io.grids import forecasts
from analysis.io.grids.values import check_total_size, clean
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader

# A bulletin has its own heading before the message.
_START = re.compile(rb"GRIB...[\x00-\x08]", re.DOTALL)
_TANK = 201
Load = Callable[[], np.ndarray]
Grouped = list[list[Record]]


@reader("GRIB", lambda head: bool(_START.search(head[:128])))
def read_grib(path: Path, inquiry: Inquiry) -> Contents:
    found = list(_records(path.read_bytes()))
    if not found:
        raise InputError(_("The file holds no time steps."))
    rain = [record for record in found if rain_in(record)]
    chosen = _chosen(rain, inquiry) if rain else found
    check_total_size(sum(record.points for record in chosen))
    for tile in (tiles := [r.values for r in found if isinstance(r.values, Tile)]):
        tile.packed.runs()  # which finds damage now, at little cost
    if any(record.is_test for record in found):
        inquiry.warn(_("The file is marked as a test product, not an operational one."))
    if any(record.is_inconsistent for record in chosen):
        inquiry.warn(_("A period's stated length contradicts its start and end, which are used."))
    if rain and len(rain) < len(found):
        inquiry.warn(_("The file's fields that are not rain are set aside."))
    contents = _grids(chosen, inquiry) if rain else _fields(found)
    contents.format = "JMA GRIB2" if len(tiles) == len(found) else ""
    return contents


def _records(data: bytes) -> Iterator[Record]:
    mark = _START.search(data)
    while mark:
        start = mark.start()
        header = Section(memoryview(data)[start : start + 16])
        if (edition := header.unsigned(8)) not in (1, 2):
            raise InputError(_("Only editions 1 and 2 of GRIB can be read."))
        end = start + (header.unsigned(9, 16) if edition == 2 else header.unsigned(5, 7))
        if end > len(data):
            sizes = {"found": len(data), "stated": end}
            raise InputError(_("The file is cut short: {found:,} of {stated:,} bytes.", **sizes))
        if end < start + 20 or data[end - 4 : end] != b"7777":
            raise InputError(_("The GRIB message is damaged: its end mark is missing."))
        message = memoryview(data)[start:end]
        yield from edition2.records(message) if edition == 2 else [edition1.record(message)]
        mark = _START.search(data, end)


def _rain(record: Record) -> Rain:
    rain = rain_in(record)
    assert rain
    return rain


def _chosen(rain: list[Record], inquiry: Inquiry) -> list[Record]:
    """Keep one variable, amounts before rates, and one member and level of it."""
    quantities = list(Quantity)
    ranked = sorted(rain, key=lambda record: quantities.index(_rain(record).unit.quantity))
    name = inquiry.choice("variable", list(dict.fromkeys(_rain(record).name for record in ranked)))
    rain = [record for record in rain if _rain(record).name == name]
    first = min((record.member, record.surface) for record in rain)
    if len(kept := [r for r in rain if (r.member, r.surface) == first]) < len(rain):
        inquiry.warn(_("Of the file's members or levels, only the first is read."))
    return kept


def _grids(records: list[Record], inquiry: Inquiry) -> Grids:
    inquiry.kind = Grids.kind
    runs: dict[datetime | None, list[Frame]] = defaultdict(list)
    step, grid_of = cache(partial(_step, records, inquiry)), _Placer()
    for field in _grouped([_cleaned(record, step, inquiry) for record in records]):
        first, rain = field[0], _rain(field[0])
        if period := _period(first, rain, step):
            grid, load = grid_of(field)
            if isinstance(first.values, Message):
                load = partial(_rain_values, load, rain, period, inquiry)
            issued = first.reference if first.is_forecast else None
            runs[issued].append(Frame(grid, period, rain.unit.quantity, load))
    if not runs:
        raise InputError(_("The file holds no time steps."))
    return forecasts.as_grids(runs, inquiry)


def _period(record: Record, rain: Rain, step: Callable[[], timedelta]) -> Period | None:
    """A model's total at its own start covers no time, and has no period."""
    start = record.start
    if start is None and rain.unit.quantity is Quantity.AMOUNT and not rain.length:
        start = record.reference if record.is_forecast or rain.name == "tp" else None
    if start is None:
        return Period.ending(record.end, rain.length or step())
    return Period(start, record.end) if start != record.end else None


def _step(records: list[Record], inquiry: Inquiry) -> timedelta:
    stamp_s = np.array([int(record.end.timestamp()) for record in records])
    return timedelta(seconds=stamps.step_s(stamp_s, inquiry))


def _cleaned(record: Record, step: Callable[[], timedelta], inquiry: Inquiry) -> Record:
    """Check the values of a table of levels, which is far quicker than checking every cell."""
    tile, rain = record.values, _rain(record)
    if not isinstance(tile, Tile):
        return record
    period = _period(record, rain, step) or Period.ending(record.end, HOUR)
    table = clean(tile.packed.table[: tile.packed.highest + 1], rain.unit, period, inquiry)
    return replace(record, values=replace(tile, packed=replace(tile.packed, table=table)))


def _rain_values(load: Load, rain: Rain, period: Period, inquiry: Inquiry) -> np.ndarray:
    values = load()
    for code in rain.unseen:
        values[values == code] = np.nan
    if rain.no_echo is not None:
        values[values == rain.no_echo] = -np.inf
    return clean(values, rain.unit, period, inquiry)


def _grouped(records: list[Record]) -> Grouped:
    """Gather the tiles of each field. Of a message that is there twice, the later counts."""
    fields: dict[object, list[Record]] = defaultdict(list)
    for r in records:
        grid = r.values.grid if isinstance(r.values, Message) else None
        key = (r.parameter, r.surface, r.reference, r.start, r.end, r.statistic, grid)
        fields[key] = [*fields[key], r] if grid is None else [r]
    return list(fields.values())


class _Placer:
    """Gives a field's grid and its loader. GDAL is asked once for each grid."""

    def __init__(self) -> None:
        self.grids: dict[bytes, Grid] = {}
        self.cells = 0

    def __call__(self, field: list[Record]) -> tuple[Grid, Load]:
        message, load = field[0].values, None
        if isinstance(message, Message):
            if message.grid not in self.grids:
                self.grids[message.grid] = unpacking.grid_of(message)
            grid = self.grids[message.grid]
            load = partial(_unpacked, message, grid)
        else:
            mosaic = Mosaic([r.values for r in field if isinstance(r.values, Tile)])
            grid = mosaic.grid
        self.cells += grid.shape[0] * grid.shape[1]
        check_total_size(self.cells)
        return grid, load or mosaic


def _unpacked(message: Message, grid: Grid) -> np.ndarray:
    values = unpacking.values_of(message)
    if values.shape != grid.shape:
        raise InputError(_("The GRIB message is damaged: its packing does not fit its grid."))
    return values


def _fields(records: list[Record]) -> Fields:
    fields, grid_of = [], _Placer()
    names: dict[object, tuple[str, str]] = {}
    for field in _grouped(records):
        first, (grid, load) = field[0], grid_of(field)
        if (key := (first.parameter, first.surface, first.statistic)) not in names:
            names[key] = _name_and_unit(first)
        start = first.start if first.start not in (None, first.end) else None
        period = Period(start or first.end - 10 * MINUTE, first.end)
        fields.append(Field(*names[key], grid, period, load))
    return Fields(fields)


def _name_and_unit(record: Record) -> tuple[str, str]:
    name, unit = known_field(record) or ("", "")
    if not name and isinstance(record.values, Message):
        name, unit = unpacking.name_and_unit(record.values)
    name = name or "_".join(["parameter", *(str(n) for n in record.parameter if n >= 0)])
    tank = f"_tank_{record.surface[1]}" if record.surface[0] == _TANK else ""
    return name + tank, unit or "unknown"
