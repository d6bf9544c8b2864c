"""JMA's run-length GRIB2: analysed rainfall, composites, forecasts, and what is not rain."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path

from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.periods import Period, time_text
from analysis.core.text import _
from analysis.io.contents import Contents, Field, Fields, Grids
from analysis.io.grib2.mosaic import Mosaic
from analysis.io.grib2.sections import Record, records
from analysis.io.grids.values import check_total_size, clean
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.units import UNITS

# Intensities are in mm/h even where the message calls them accumulations.
_RAIN = {(0, 1, 200): UNITS["mm"], (0, 1, 201): UNITS["mm/h"], (0, 1, 203): UNITS["mm/h"]}
_NOT_RAIN = {
    (0, 15, 192): ("echo_top", "km"),
    (0, 1, 206): ("soil_water_index", "1"),
    (0, 1, 208): ("landslide_risk", "category"),
    (0, 193, 0): ("tornado_likelihood", "category"),
}
_TANK = 201


@reader("JMA GRIB2", lambda head: head.startswith(b"GRIB") and head[7:8] < b"\t")
def read_jma_grib2(path: Path, inquiry: Inquiry) -> Contents:
    found = list(records(path.read_bytes()))
    if not found:
        raise InputError(_("The file holds no time steps."))
    check_total_size(sum(record.packed.points for record in found))
    for record in found:
        record.packed.runs()  # which finds damage now, at little cost
    if any(record.is_test for record in found):
        inquiry.warn(_("The file is marked as a test product, not an operational one."))
    rain = [record for record in found if record.parameter in _RAIN]
    if not rain:
        return Fields([_field(mosaic) for mosaic in _mosaics(found)])
    if len(rain) < len(found):
        inquiry.warn(_("The file's fields that are not rain are set aside."))
    issued = next((record.issued for record in rain if record.issued), None)
    if issued:
        inquiry.warn(
            _("This is a forecast issued at {time}, not an observation.", time=time_text(issued))
        )
    frames = [_frame(mosaic) for mosaic in _mosaics([_cleaned(each, inquiry) for each in rain])]
    return Grids(sorted(frames, key=lambda frame: frame.period), issued=issued)


def _mosaics(found: list[Record]) -> list[Mosaic]:
    tiles: dict[tuple[object, object, Period], list[Record]] = defaultdict(list)
    for record in found:
        tiles[record.parameter, record.surface, record.period].append(record)
    mosaics = [Mosaic(field) for field in tiles.values()]
    check_total_size(sum(mosaic.grid.shape[0] * mosaic.grid.shape[1] for mosaic in mosaics))
    return mosaics


def _cleaned(record: Record, inquiry: Inquiry) -> Record:
    """Check the table's values in use, which is far quicker than checking every cell."""
    in_use = record.packed.table[: record.packed.highest + 1]
    table = clean(in_use, _RAIN[record.parameter], record.period, inquiry)
    return replace(record, packed=replace(record.packed, table=table))


def _frame(mosaic: Mosaic) -> Frame:
    first = mosaic.records[0]
    return Frame(mosaic.grid, first.period, _RAIN[first.parameter].quantity, mosaic)


def _field(mosaic: Mosaic) -> Field:
    first = mosaic.records[0]
    unknown = ("parameter_{}_{}_{}".format(*first.parameter), "unknown")
    variable, unit = _NOT_RAIN.get(first.parameter, unknown)
    if first.surface[0] == _TANK:
        variable = f"{variable}_tank_{first.surface[1]}"
    return Field(variable, unit, mosaic.grid, first.period, mosaic)
