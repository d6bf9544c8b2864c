"""Read a table by its provider's convention, which `providers.py` declares."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.core.fields import Quantity
from analysis.core.text import _
from analysis.io.inquiry import Inquiry
from analysis.io.tables import cells
from analysis.io.tables.decoding import leading_text
from analysis.io.tables.header import Header, find_header
from analysis.io.tables.headings import TIME_ROLES, Heading, Table, parse_heading
from analysis.io.tables.text import read_cells
from analysis.io.units import find_unit


@dataclass(frozen=True)
class Convention:
    """What a provider's files leave to its documentation. All patterns are regular expressions."""

    name: str
    mark: str  # which the start of such a file has
    columns: Mapping[str, str]  # the heading of each role; other columns are passed over
    zone: str = ""
    cet_before: int = 0  # the year before which times are in Central European Time
    unit: str = ""
    covers: tuple[timedelta, timedelta] | None = None  # a value's start and end, from its stamp
    missing: tuple[float, ...] = ()
    missing_flags: str = ""
    traces: tuple[float, ...] = ()
    titles: Mapping[str, str] = field(default_factory=dict)  # the roles that the titles hold
    heading: str = ""  # a column's name and its unit or zone
    lines_under: int = 0  # of the heading, of which the first has the units
    row: str = ""  # its cells, where no separator divides them
    across: str = ""  # "hours" or "days", if each has a column of rain and one of flags
    counts_tips: str = ""  # the heading of such a column
    is_ragged: bool = False  # rows may end early, or run on into notes
    is_logger: bool = False  # one station, with a column for each sensor
    encoding_is_known: bool = False

    def role_of(self, name: str) -> str:
        roles = self.columns.items()
        return next((role for role, names in roles if re.fullmatch(names, name, re.I)), "")

    def parsed(self, text: str) -> Heading:
        found = self.heading and re.fullmatch(self.heading, text)
        plain = Heading(text, "", found[1], found[2] or "") if found else parse_heading(text)
        role, unit = self.role_of(plain.name), find_unit(plain.note)
        if role == "rain" and not self.unit:
            # A logger also has columns for such as the duration of the rain.
            is_rain = not plain.note or (unit and unit.quantity is not Quantity.REFLECTIVITY)
            role = role if is_rain or re.fullmatch(self.counts_tips, plain.name) else ""
            in_name = re.findall(r"(?i)(?<=_)(mm|in|inch)(?=_|$)", plain.name)
            return replace(plain, role=role, note=plain.note or "".join(in_name[:1]))
        note = self.unit if role == "rain" else self.zone if role in TIME_ROLES else ""
        return replace(plain, role=role, note=note or plain.note)


def convention_of(path: Path) -> Convention | None:
    from analysis.io.tables.providers import PROVIDERS  # which imports this module

    text = leading_text(path)[: 2**15].lstrip("\r\n")
    return next((each for each in PROVIDERS if re.search(each.mark, text, re.MULTILINE)), None)


def read_by(convention: Convention, path: Path, inquiry: Inquiry) -> Table | None:
    if not (header := _header(convention, path)):
        return None
    told = Inquiry(inquiry.file, inquiry.facts)
    rows = read_cells(path, header, told, is_ragged=convention.is_ragged)
    for warning in told.warnings:
        if not (convention.encoding_is_known and "Western" in warning):
            inquiry.warn(warning)
    if convention.across:
        rows = _down(rows, convention)
        convention = replace(convention, columns={role: role for role in rows.columns})
    headings = [convention.parsed(text) for text in rows.columns]
    for role, pattern in convention.titles.items():
        if found := re.search(pattern, leading_text(path), re.MULTILINE):
            text = next(filter(None, found.groups())).strip()
            rows.insert(len(headings), role, pd.Series(text, rows.index, "category"), True)
            headings.append(Heading(role, role, role, ""))
    table = Table(rows, headings)
    for at, heading in enumerate(headings):
        if heading.role == "rain":
            rows.isetitem(at, _decoded(rows.iloc[:, at], table, convention))
            if re.fullmatch(convention.counts_tips, heading.name):
                inquiry.require(
                    "tip",
                    _("The logger counts tips, of a size that it does not give."),
                    meanwhile="0.2",
                )
    return Table(rows, [replace(h, role="") if h.role == "flag" else h for h in headings])


def _header(convention: Convention, path: Path) -> Header | None:
    wanted = {*convention.columns} & {"station", "end", "date"} or {"rain"}

    def is_heading(texts: list[str]) -> bool:
        roles = [convention.parsed(text).role for text in texts]
        return sum(role in wanted for role in roles) >= (1 if convention.is_logger else len(wanted))

    if not (header := find_header(path, is_heading)):
        return None
    names, first_line = header.rows[0], header.first_line
    if convention.row:
        pattern = re.compile(convention.row)

        def split(line: str) -> list[str]:
            return list(found.groups()) if (found := pattern.match(line)) else line.split()[:1]

        names = " ".join(names).split()[: pattern.groups]
        return Header(" ", split, [], [names], first_line)
    if convention.lines_under:
        units = header.split([*leading_text(path).splitlines(), ""][first_line])
        pairs = zip(names, units + [""] * len(names), strict=False)
        names = [f"{name} ({unit})" if unit else name for name, unit in pairs]
    return replace(header, rows=[names], last_line=first_line + convention.lines_under)


def _down(rows: pd.DataFrame, convention: Convention) -> pd.DataFrame:
    """Give a row to each of the hours or days that stand side by side."""
    first = rows.iloc[:, 0].astype(str)
    year = first.str.extract(r"^(\d{4})年$", expand=False)
    parts = []
    for at, text in enumerate(rows.columns):
        if convention.role_of(text) == "rain":
            when = f" {text}" if convention.across == "hours" else text
            flag = rows.iloc[:, at + 1] if at + 1 < rows.shape[1] else ""
            part = {"end": year.ffill().add("年").fillna("") + first + when, "flag": flag}
            parts.append(pd.DataFrame(part | {"rain": rows.iloc[:, at]}).astype(str)[year.isna()])
    down = pd.concat(parts).sort_index(kind="stable")
    return down[(down.rain != "") | (down.flag != "")].astype("category")


def _decoded(column: pd.Series, table: Table, convention: Convention) -> pd.Series:
    """Spell the provider's codes as any table would."""
    codes = dict.fromkeys(convention.missing, "") | dict.fromkeys(convention.traces, "T")

    def spelt(text: str) -> str:
        return codes.get(cells.parse_number(text) if cells.is_number(text) else np.nan, text)

    texts = column.map(spelt).astype(str)
    if convention.missing_flags and "flag" in table.roles:
        texts = texts.mask(table["flag"].isin([*convention.missing_flags]).to_numpy(), "")
    return texts.astype("category")
