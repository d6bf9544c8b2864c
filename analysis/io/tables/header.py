"""Find the lines that head a table, under any titles, and make one heading of each column's."""

import io
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice, zip_longest
from pathlib import Path

from analysis.io.tables.cells import plain
from analysis.io.tables.dates import is_time
from analysis.io.tables.decoding import leading_text
from analysis.io.tables.headings import RAIN_ROLES, parse_heading
from analysis.io.tables.splitting import Way, ways_to_split
from analysis.io.units import find_unit

IsHeading = Callable[[list[str]], bool]
RULE = re.compile(r"[\s\-=_+|:,;]*")
_MOST_TITLE_LINES, _MOST_HEADING_LINES = 100, 6
_OTHER_UNITS = re.compile(
    r"°|°?[cfk]|deg(rees?| ?[cf])?|度|[hk]?pa|mb(ar)?|%|km|ft|km/h|mph|kt|knots?|s|utc|jst"
    r"|m?v|volts?|[mk]?[wj]/m\^?2|m\^?3/s"
)


@dataclass(frozen=True)
class Header:
    """`rows` are the cells of the heading's lines, and `titles` those of the lines above it."""

    delimiter: str
    split: Callable[[str], list[str]]
    titles: list[list[str]]
    rows: list[list[str]]
    last_line: int
    first_line: int = 0

    @property
    def headings(self) -> list[str]:
        headings = self.rows[0]
        for lower in self.rows[1:]:
            headings = _combined(headings, lower)
        return headings


def find_header(path: Path, is_heading: IsHeading) -> Header | None:
    """Return the header that begins at a line that `is_heading`, if there is one.

    A title can have a heading's words, so the first that the lines below it fit is preferred.
    """
    lines, first = _leading_lines(path), None
    for at, line in enumerate(lines[:_MOST_TITLE_LINES]):
        for way in ways_to_split(re.sub("^#", " ", line)):
            if is_heading(way.headings):
                header = _header(lines, at, way)
                first = first or header
                if _is_fitted(header, lines):
                    return first if header.rows[0] == first.rows[0] else header
    return first


def _header(lines: list[str], at: int, way: Way) -> Header:
    rows, last_line = [way.headings], at + 1
    for number, line in enumerate(lines[at + 1 : at + _MOST_HEADING_LINES], at + 2):
        if RULE.fullmatch(line):
            continue
        if not _continues(way.headings, cells := way.split(line)):
            break
        rows.append(cells)
        last_line = number
    titles = [way.split(line) for line in lines[:at] if not RULE.fullmatch(line)]
    return Header(way.delimiter, way.split, titles, rows, last_line, at + 1)


def is_fitted(path: Path, header: Header) -> bool:
    return _is_fitted(header, _leading_lines(path))


def _leading_lines(path: Path) -> list[str]:
    text = io.StringIO(leading_text(path), newline=None)
    return list(islice(text, _MOST_TITLE_LINES + _MOST_HEADING_LINES))


def _is_fitted(header: Header, lines: list[str]) -> bool:
    """Tell whether most of the first lines of values fill the heading's columns, and no more."""
    width = max(i + 1 for i, text in enumerate(header.rows[0]) if text)
    below = (line for line in lines[header.last_line :] if not RULE.fullmatch(line))
    rows = [header.split(line) for line in islice(below, 9)]
    fitting = [row for row in rows if len(row) >= width and not any(row[width:])]
    return 2 * sum(any(map(_is_value, row)) for row in fitting) > len(rows)


def _continues(first: list[str], cells: list[str]) -> bool:
    """Tell a further line of the heading, such as one of units, from the first line of values."""
    if not cells or (first[0] and cells[0] == first[0]):
        return bool(cells)
    if any(_is_value(cell) and not is_unit(cell) for cell in cells):
        return False
    roles = [parse_heading(cell).role for cell in cells]
    return not cells[0] or any(map(is_unit, cells)) or sum(map(bool, roles)) > 1


def _is_value(text: str) -> bool:
    return bool(re.match(r"[-+NSEW]? ?[.,]?\d", plain(text))) or is_time(text)


def _bare(text: str) -> str:
    return plain(text).strip("()[] ")


def is_unit(text: str) -> bool:
    return bool(find_unit(_bare(text)) or _OTHER_UNITS.fullmatch(_bare(text).casefold()))


def _combined(uppers: list[str], lowers: list[str]) -> list[str]:
    above, below = Counter(uppers), Counter(lowers)
    headings = []
    for upper, lower in zip_longest(uppers, lowers[: len(uppers)], fillvalue=""):
        top, bottom = parse_heading(upper), parse_heading(lower)
        if not lower or lower == upper:
            headings.append(upper)
        elif is_unit(lower):
            headings.append(upper if top.note or not upper else f"{upper} ({_bare(lower)})")
        elif upper and not top.role and below[lower] > 1 and above[upper] == 1:
            # Stations above, and the same thing measured at each.
            is_rain = bottom.role in RAIN_ROLES and bottom.note
            headings.append(f"{upper} ({bottom.note})" if is_rain else upper)
        elif not upper or above[upper] > 1 or (bottom.role and not top.role):
            # The upper cell spans a group, such as "Rain (mm)" over stations.
            headings.append(f"{lower} ({top.note})" if top.note and not bottom.note else lower)
        else:
            headings.append(upper)
    return headings
