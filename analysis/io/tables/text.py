"""Decode a text table, find its heading, and split it into cells that remember their line."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import pandas as pd
from pandas.api.types import union_categoricals

from analysis.core.errors import InputError
from analysis.core.limits import limit
from analysis.core.text import _
from analysis.io.inquiry import Inquiry, at_lines

_DELIMITERS = (",", ";", "\t", "|", " ")
_MOST_TITLE_LINES = 60
_MOST_ROWS = limit("ROWS", 20_000_000)
_ROWS_AT_ONCE = 100_000
_JAPANESE = re.compile(r"[\u3040-\u30ff\u4e00-\u9fff]{2}|[\uff01-\uff5e]")


def is_text(head: bytes) -> bool:
    control_bytes = len(re.findall(rb"[\x00-\x08\x0e-\x19]", head))
    return bool(_wide_encoding(head)) or control_bytes <= len(head) // 100


def read_table(
    path: Path, is_heading: Callable[[list[str]], bool], inquiry: Inquiry
) -> pd.DataFrame | None:
    """Return the rows under the first line that `is_heading`, or None if there is no such line.

    The index is the line number, and the cells are stripped text held as categories, so that each
    distinct value is parsed once.
    """
    data = path.read_bytes()
    if max(data.count(b"\n"), data.count(b"\r")) > _MOST_ROWS:
        raise InputError(_("The table has over {most:,} rows. Split it.", most=_MOST_ROWS))
    lines = io.StringIO(decode(data, inquiry).replace("\0", "\ufffd"), newline=None)
    for number, line in enumerate(islice(lines, _MOST_TITLE_LINES), 1):
        splits = {mark: _cells(line.lstrip("#"), mark) for mark in _DELIMITERS}
        # Spaces come last, because they also occur inside headings.
        for mark in sorted(splits, key=lambda mark: (mark == " ", -len(splits[mark]))):
            if len(splits[mark]) > 1 and is_heading(splits[mark]):
                rows = _rows(lines, mark, splits[mark], number, inquiry)
                return _without_total(_frame(splits[mark], rows), inquiry)
    return None


def _without_total(table: pd.DataFrame, inquiry: Inquiry) -> pd.DataFrame:
    if len(table) < 2 or table.iloc[-1, 0].casefold() not in ("total", "sum", "合計", "計"):
        return table
    inquiry.warn_of_lines(table.index[-1:], _("a row of totals; set aside."))
    return table.iloc[:-1]


def decode(data: bytes, inquiry: Inquiry) -> str:
    try:
        return data.decode(_wide_encoding(data) or "utf-8-sig").rstrip("\x1a")
    except UnicodeDecodeError as error:
        if _wide_encoding(data):
            raise InputError(_("The UTF-16 text is damaged or cut short.")) from error
    as_utf8 = data.decode("utf-8-sig", "replace")
    damaged = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) > 10 * damaged:
        inquiry.warn(_("Some characters of the UTF-8 text are damaged."))
        return as_utf8
    as_japanese = data.decode("cp932", "replace")
    if len(_JAPANESE.findall(as_japanese)) > 10 * as_japanese.count("\ufffd"):
        return as_japanese
    inquiry.warn(_("The text is neither Unicode nor Shift JIS, so it is read as Western European."))
    return data.decode("cp1252", "replace")


def _wide_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[:200:2], data[1:200:2]
    for name, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) < len(low) / 10:
            return name
    return None


def _cells(line: str, delimiter: str) -> list[str]:
    try:
        cells = next(
            csv.reader([line.strip("\n ")], delimiter=delimiter, skipinitialspace=True), []
        )
    except csv.Error:
        return []
    return [cell.strip() for cell in cells]


def _rows(
    lines: Iterator[str], delimiter: str, heading: list[str], heading_line: int, inquiry: Inquiry
) -> Iterator[tuple[int, list[str]]]:
    """Yield each row that fits the heading, with its line number."""
    width = len(heading)
    named = max(i + 1 for i, cell in enumerate(heading) if cell)
    rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    short, long, line = [], [], heading_line
    try:
        for row in rows:
            # A cell may hold a line break or two, but one that runs on has swallowed other rows.
            if heading_line + rows.line_num > line + 4:
                raise csv.Error
            first_line, line = line + 1, heading_line + rows.line_num
            if not "".join(row).strip() or row[0].startswith("# ") or row == heading:
                continue
            if len(row) < named:
                short.append(first_line)
            elif len(row) == width:
                yield first_line, row
            elif "".join(row[width:]).strip():
                long.append(first_line)
            else:
                yield first_line, (row + [""] * width)[:width]
    except csv.Error as error:
        raise InputError(at_lines([line + 1], _("a quotation mark is never closed."))) from error
    inquiry.warn_of_lines(short, _("fewer cells than the heading has; set aside."))
    inquiry.warn_of_lines(long, _("more cells than the heading has; set aside."))


def _frame(heading: list[str], rows: Iterator[tuple[int, list[str]]]) -> pd.DataFrame:
    numbers: list[int] = []
    parts: list[list[pd.Categorical]] = [[] for _cell in heading]
    while chunk := list(islice(rows, _ROWS_AT_ONCE)):
        numbers += [number for number, _row in chunk]
        for part, cells in zip(parts, zip(*(row for _n, row in chunk), strict=True), strict=True):
            part.append(pd.Categorical([cell.strip() for cell in cells]))
    if not numbers:
        raise InputError(_("There are no complete rows under the heading."))
    table = pd.DataFrame(dict(enumerate(map(union_categoricals, parts))), index=numbers)
    return table.set_axis(heading, axis="columns")
