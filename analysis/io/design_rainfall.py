"""A table of design rainfall: the amount for each duration and return period.

It has a row for each, or a row for each duration and a column for each period.
"""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

from analysis.core.errors import InputError
from analysis.core.periods import MINUTE, parse_duration
from analysis.core.text import _
from analysis.io.facts import Facts
from analysis.io.inquiry import Inquiry
from analysis.io.naming import naming
from analysis.io.tables.cells import is_missing, label, parse_number, plain, split_unit
from analysis.io.tables.text import read_table

_ROLES = {
    "duration": r"duration|継続時間",
    "years": r"return|^years?$|再現|確率年",
    "place": r"place|station|gauge|area|name|地点|区域|流域",
    "mm": r"rain|depth|amount|^mm$|雨量",
}
_PERIOD = re.compile(r"(?:t\s*=?\s*|1/)?([\d.]+)\s*(?:y|yrs?|years?|年)?(?:\s*[(\[]mm[)\]])?")
_UNITS = {"時間": "h", "分": "min", "日": "d"}
_MOST_ROWS = 20_000
Row = dict[str, Any]


def read_design_rainfall(path: Path, name: str = "") -> list[Row]:
    """Return rows of `place`, `minutes`, `years` and `mm`. A blank place is any point."""
    with naming(name or path.name):
        inquiry = _Strict(name or path.name, Facts())
        table = read_table(path, lambda headings: "duration" in map(_role, headings), inquiry)
        if table is None or not 0 < len(table.cells) <= _MOST_ROWS:
            raise InputError(
                _(
                    "Design rainfall is a table of up to 20,000 rows, with the columns duration, "
                    "return_period and rain_mm, or duration and a column for each period."
                )
            )
        if any(re.search(r"/\s*h|inch|\bin\b|_in$|強度", _folded(h)) for h in table.cells):
            raise InputError(_("Design rainfall must be amounts in mm, not intensities or inches."))
        rows = [one for line, cells in table.cells.iterrows() for one in _rows(line, dict(cells))]
        return _checked(rows)


class _Strict(Inquiry):
    """A row that is set aside would leave a table that gives wrong periods."""

    def warn_of_lines(self, lines: Any, *about: Any, **more: Any) -> None:
        before = len(self.warnings)
        super().warn_of_lines(lines, *about, **more)
        for warning in self.warnings[before:]:
            raise InputError(warning)


def _folded(text: str) -> str:
    return plain(text).casefold().strip()


def _role(heading: str) -> str:
    return next((role for role, words in _ROLES.items() if re.search(words, _folded(heading))), "")


def _rows(line: int, cells: dict[str, str]) -> Iterator[Row]:
    headings = {_role(heading): heading for heading in reversed(cells)}
    amounts = {found[1]: cells[h] for h in cells if (found := _PERIOD.fullmatch(_folded(h)))}
    if {"years", "mm"} <= headings.keys():
        amounts = {
            re.sub(r"^1/|\s*(years?|年)$", "", _folded(cells[headings["years"]])): cells[
                headings["mm"]
            ]
        }
    place = label(cells[headings["place"]]) if "place" in headings else ""
    try:
        for years, mm in (pair for pair in amounts.items() if not is_missing(pair[1])):
            minutes = _minutes(cells[headings["duration"]], headings["duration"])
            row = {"years": parse_number(years), "mm": parse_number(split_unit(mm)[0])}
            if not (1 < row["years"] < 1e6 and 0 < row["mm"] < 30_000):
                raise ValueError
            yield row | {"place": place, "minutes": minutes}
    except (ValueError, InputError) as error:
        raise InputError(
            _(
                "Line {line} needs a duration such as 24h, a return period of over a year, and an "
                "amount in mm.",
                line=line,
            )
        ) from error


def _minutes(text: str, heading: str) -> float:
    """A bare number has the unit that its heading names."""
    text, unit = (
        _folded(text).replace(",", "."),
        re.search(r"[(\[_]\s*([a-z]+|時間|分|日)", _folded(heading)),
    )
    text += unit[1] if unit and re.fullmatch(r"[\d.]+", text) else ""
    return parse_duration(re.sub("|".join(_UNITS), lambda found: _UNITS[found[0]], text)) / MINUTE


def _checked(rows: list[Row]) -> list[Row]:
    rows = [dict(row) for row in sorted({tuple(sorted(row.items())) for row in rows})]
    rows.sort(key=lambda row: (row["place"], row["minutes"], row["years"]))
    if not rows:
        raise InputError(_("The table has no return period with an amount."))
    for _key, own in groupby(rows, lambda row: (row["place"], row["minutes"])):
        for before, after in pairwise(own):
            if after["mm"] <= before["mm"] or after["years"] == before["years"]:
                raise InputError(
                    _(
                        "The amounts must rise with the return period, and at {years:g} years and "
                        "{minutes:g} minutes they do not.",
                        years=after["years"],
                        minutes=after["minutes"],
                    )
                )
    return rows
