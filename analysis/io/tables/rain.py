"""A table's column of rain: its unit, its values, and the marks on them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.fields import Quantity
from analysis.core.gauges import Flag
from analysis.core.text import _
from analysis.io.inquiry import Inquiry
from analysis.io.tables import cells
from analysis.io.tables.headings import Heading, Table, parse_heading
from analysis.io.units import UNITS, Unit, find_unit

_TRACES = ("t", "tr", "trace", "微量")
# JMA's tables put these after a value.
_MARKS = {")": Flag.NEARLY_COMPLETE, "]": Flag.INCOMPLETE, "#": Flag.DOUBTFUL}


def stated_unit(table: Table, heading: Heading) -> Unit | None:
    """Return the unit in a column's heading, or else the first that is written in its cells."""
    in_cells = (cells.split_unit(text)[1] for text in table.column(heading).cat.categories[:200])
    return find_unit(heading.note) or next(map(find_unit, filter(find_unit, in_cells)), None)


def rain_unit(stated: Unit | None, heading: Heading, inquiry: Inquiry) -> Unit:
    cause = _("The heading gives no unit.")
    # "mm" leaves open whether the values are a running total.
    is_total = heading.role == "total" or inquiry.facts.answers.get("unit") is UNITS["mm-total"]
    if stated and stated.quantity is Quantity.AMOUNT and is_total:
        inquiry.given("unit")
        return replace(stated, running=True)
    if stated and heading.role == "total":
        raise InputError(_("A running total cannot be in {unit}.", unit=stated.name))
    if stated:
        return stated
    usual = {"amount": "mm", "rate": "mm/h", "total": "mm-total"}.get(heading.role)
    unit: Unit = (
        inquiry.assume("unit", cause, usual)
        if usual and not heading.note
        else inquiry.require("unit", cause, meanwhile="mm")
    )
    return unit


def common_unit(table: Table, columns: list[Heading], inquiry: Inquiry) -> Unit:
    """Return the unit of many columns of rain, which is asked for unless they all give it."""
    units = {stated_unit(table, heading) for heading in columns}
    if len(units - {None}) > 1:
        raise InputError(_("The stations' columns are in different units."))
    return rain_unit(next(iter(units)) if len(units) == 1 else None, parse_heading(""), inquiry)


def rain_in(table: Table, column: pd.Series, unit: Unit, inquiry: Inquiry) -> pd.DataFrame:
    """Return the columns value, in `unit`, and flag."""

    def parse(text: str) -> float:
        if _flag(text) is Flag.TRACE:
            return 0
        number, written = cells.split_unit(cells.plain(text).rstrip(" " + "".join(_MARKS)))
        own = find_unit(written) if written else unit
        if own is None or own.quantity is not unit.quantity:
            raise ValueError(text)
        return table.number(number, inquiry) * (own.scale / unit.scale)

    flags = np.array([_flag(text).value for text in column.cat.categories.tolist()], object)
    values = cells.numbers(column, inquiry, parse)
    return pd.DataFrame({"value": values, "flag": flags[column.cat.codes]})


def _flag(text: str) -> Flag:
    text = cells.plain(text)
    return Flag.TRACE if text.casefold() in _TRACES else _MARKS.get(text[-1:], Flag.NONE)
