"""Read a text table into cells that remember their line."""

import csv
import io
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd
from pandas.api.types import union_categoricals

from analysis.core.errors import InputError
from analysis.core.limits import limit
from analysis.core.text import _
from analysis.io.inquiry import Inquiry, at_lines
from analysis.io.tables.decoding import decode
from analysis.io.tables.header import RULE, Header, IsHeading, find_header
from analysis.io.tables.headings import Table
from analysis.io.tables.splitting import SPACES

Row = tuple[int, list[str]]
_MOST_ROWS = limit("ROWS", 20_000_000)
_ROWS_AT_ONCE = 100_000
_SUMMARIES = ("total", "totals", "sum", "合計", "計", "総計")


def read_table(path: Path, is_heading: IsHeading, inquiry: Inquiry) -> Table | None:
    """Return the rows under the first line that `is_heading`, or None if there is no such line."""
    header = find_header(path, is_heading)
    return Table(read_cells(path, header, inquiry)) if header else None


def read_cells(
    path: Path, header: Header, inquiry: Inquiry, *, is_ragged: bool = False
) -> pd.DataFrame:
    """Return the rows under a header.

    The index is the line number, and the cells are stripped text held as categories, so that each
    distinct value is parsed once.
    """
    data = path.read_bytes()
    if max(data.count(b"\n"), data.count(b"\r")) > _MOST_ROWS:
        raise InputError(_("The table has over {most:,} rows. Split it.", most=_MOST_ROWS))
    lines = io.StringIO(decode(data, inquiry), newline=None)
    for _line in range(header.last_line):
        lines.readline()
    rows, headings = _rows(lines, header), header.headings
    if is_ragged:
        rows = ((line, (row + [""] * len(headings))[: len(headings)]) for line, row in rows)
    return _without_total(_frame(headings, _fitting(rows, header, inquiry)), inquiry)


def _without_total(table: pd.DataFrame, inquiry: Inquiry) -> pd.DataFrame:
    if len(table) < 2 or table.iloc[-1, 0].casefold().rstrip(":") not in _SUMMARIES:
        return table
    inquiry.warn_of_lines(table.index[-1:], _("a row of totals; set aside."))
    return table.iloc[:-1].apply(lambda column: column.cat.remove_unused_categories())


def _rows(lines: Iterator[str], header: Header) -> Iterator[Row]:
    if header.delimiter == SPACES:
        yield from enumerate(map(header.split, lines), header.last_line + 1)
        return
    rows = csv.reader(lines, delimiter=header.delimiter, skipinitialspace=True)
    before, done = header.last_line + 1, 0
    try:
        for row in rows:
            # A cell may hold a line break or two, but one that runs on has swallowed other rows.
            if rows.line_num > done + 4:
                raise csv.Error
            yield before + done, row
            done = rows.line_num
    except csv.Error as error:
        cause = _("a quotation mark is never closed.")
        raise InputError(at_lines([before + done], cause)) from error


def _fitting(rows: Iterator[Row], header: Header, inquiry: Inquiry) -> Iterator[Row]:
    """Yield each row that fits the heading."""
    headings, first = header.headings, header.rows[0]
    width, named = len(headings), max(i + 1 for i, cell in enumerate(headings) if cell)
    short, long = [], []
    for line, row in rows:
        if not "".join(row).strip() or row[0].startswith("# ") or row == first:
            continue
        if len(row) == width:
            yield line, row
        elif RULE.fullmatch("".join(row)) or row[0].startswith("#"):
            continue
        elif len(row) < named:
            short.append(line)
        elif "".join(row[width:]).strip():
            long.append(line)
        else:
            yield line, (row + [""] * width)[:width]
    inquiry.warn_of_lines(short, _("fewer cells than the heading has; set aside."))
    inquiry.warn_of_lines(long, _("more cells than the heading has; set aside."))


def _frame(headings: list[str], rows: Iterator[Row]) -> pd.DataFrame:
    numbers: list[int] = []
    parts: list[list[pd.Categorical]] = [[] for _cell in headings]
    while True:
        # One flat list, because a list for each row keeps the garbage collector busy.
        cells: list[str] = []
        for number, row in islice(rows, _ROWS_AT_ONCE):
            numbers.append(number)
            cells += row
        if not cells:
            break
        for at, part in enumerate(parts):
            part.append(_stripped(cells[at :: len(parts)]))
    if not numbers:
        raise InputError(_("There are no complete rows under the heading."))
    table = pd.DataFrame(dict(enumerate(map(union_categoricals, parts))), index=numbers)
    return table.set_axis(headings, axis="columns")


def _stripped(cells: list[str]) -> pd.Categorical:
    codes, texts = pd.factorize(np.array(cells, object))
    return pd.Categorical([text.strip() for text in texts]).take(codes)
