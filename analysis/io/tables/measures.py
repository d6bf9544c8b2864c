"""Columns of measurements: their names, their units and the values that they can have."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.text import _, listing
from analysis.io.inquiry import Inquiry
from analysis.io.tables import cells
from analysis.io.tables.headings import Heading, Table

# Each spelling's scale and offset. The first is the unit that we work in.
Units = Mapping[str, tuple[float, float]]
SAME = (1.0, 0.0)
METRES: Units = {
    **dict.fromkeys(("m", "gpm", "masl", "metres", "meters"), SAME),
    **dict.fromkeys(("ft", "feet"), (0.3048, 0.0)),
    "km": (1000.0, 0.0),
}
CELSIUS: Units = {
    **dict.fromkeys(("c", "degc", "celsius"), SAME),
    **dict.fromkeys(("f", "degf"), (5 / 9, -160 / 9)),
    "k": (1.0, -273.15),
}
_MISSING_CODES = (-999, -999.9, -9999, -9999.9, -99999, -8888, -32768, 99999)


@dataclass(frozen=True)
class Measure:
    """`names` is a pattern for headings.

    A column that gives no unit has that of the `fact`, or the `usual` one, or else the first.
    """

    names: str
    units: Units
    low: float = -np.inf
    high: float = np.inf
    fact: str = ""
    usual: str = ""

    def unit_in(self, heading: str) -> str | None:
        """Return the unit that a heading gives, if any, or None if it heads something else."""
        text = cells.plain(heading).casefold()
        bracketed = re.fullmatch(r"(.*?)[(\[](.*)[)\]]\s*", text)
        name, unit = map(_squeezed, bracketed.groups() if bracketed else (text, ""))
        units = "|".join(map(re.escape, self.units))
        match = re.fullmatch(f"(?:{self.names})[/,]?(?P<unit>{units})?", name)
        return match and (unit or match["unit"] or "")


def named_in(headings: list[str], measures: Mapping[str, Measure]) -> set[str]:
    words = [text for text in headings if text[:1].isalpha()]
    return {name for name, m in measures.items() if any(m.unit_in(t) is not None for t in words)}


def measured_in(table: Table, measures: Mapping[str, Measure], inquiry: Inquiry) -> pd.DataFrame:
    """Return a column for each measure that the table has, in the measure's own unit."""
    found = pd.DataFrame(index=table.cells.index)
    for name, measure in measures.items():
        headings = [h for h in table.headings if measure.unit_in(h.text) is not None]
        if len(headings) > 1:
            same = listing(heading.text for heading in headings)
            raise InputError(_("These columns hold the same quantity: {names}.", names=same))
        if headings:
            unit = measure.unit_in(headings[0].text) or ""
            found[name] = converted(table, headings[0], measure, unit, inquiry)
    return found


def converted(
    table: Table, heading: Heading, measure: Measure, unit: str, inquiry: Inquiry
) -> pd.Series:
    """Return a column whose heading gives `unit`, or none. A cell's own unit comes first."""
    column = table.column(heading)
    in_cells = {_squeezed(cells.split_unit(text)[1]) for text in column.cat.categories[:200]}
    if not unit and len(known := in_cells & {*measure.units}) == 1:
        (unit,) = known
    if not (unit := unit or measure.usual) and measure.fact:
        cause = _("The heading “{heading}” gives no unit.", heading=heading.text)
        unit = inquiry.require(measure.fact, cause, meanwhile=next(iter(measure.units)))
    if unit and unit not in measure.units:
        raise InputError(
            _(
                "The unit of “{heading}” is not one of: {known}.",
                heading=heading.text,
                known=listing(measure.units, 12),
            )
        )

    def parse(text: str) -> float:
        number, own = cells.split_unit(text)
        if (own := _squeezed(own)) and own not in measure.units:
            raise ValueError(text)
        value = table.number(number, inquiry)
        scale, offset = measure.units.get(own or unit, SAME)
        return np.nan if value in _MISSING_CODES else value * scale + offset

    values = cells.numbers(column, inquiry, parse)
    if not (unit or _is_mostly_possible(values, measure)):
        values = _in_the_only_possible_unit(values, heading, measure, inquiry)
    return _possible(values, heading, measure, inquiry)


def _squeezed(text: str) -> str:
    return re.sub(r"[\s_.°^-]", "", text.casefold())


def _is_mostly_possible(values: pd.Series, measure: Measure) -> bool:
    return bool(2 * values.between(measure.low, measure.high).sum() >= values.count())


def _in_the_only_possible_unit(
    values: pd.Series, heading: Heading, measure: Measure, inquiry: Inquiry
) -> pd.Series:
    fitting = {
        (scale, offset): name
        for name, (scale, offset) in measure.units.items()
        if (values.dropna() * scale + offset).between(measure.low, measure.high).all()
    }
    if len(fitting) != 1:
        return values
    (((scale, offset), name),) = fitting.items()
    inquiry.warn(
        _(
            "“{heading}” is read in “{unit}”, the only unit in which its values are possible.",
            heading=heading.text,
            unit=name,
        )
    )
    return values * scale + offset


def _possible(values: pd.Series, heading: Heading, measure: Measure, inquiry: Inquiry) -> pd.Series:
    if not _is_mostly_possible(values, measure):
        raise InputError(
            _("Most values of “{heading}” are impossible. Check its unit.", heading=heading.text)
        )
    impossible = values.notna() & ~values.between(measure.low, measure.high)
    inquiry.warn_of_lines(
        values.index[impossible],
        _("the value of “{heading}” is impossible; taken as missing.", heading=heading.text),
    )
    return values.mask(impossible)
