"""Split one line into cells."""

import csv
import re
from collections.abc import Callable

from analysis.io.tables.dates import is_time

SPACES = " "
DELIMITERS = (",", ";", "\t", "|", SPACES)
_WORD = re.compile(r'"[^"]*"|\S+')
# A heading runs on through its unit in brackets, or in an aligned table through single spaces.
_HEADINGS = (
    re.compile(r'"[^"]*"|\S+(?: [(\[（][^)\]）]*[)\]）])?'),
    re.compile(r'"[^"]*"|\S+(?: \S+)*'),
)


def split_line(line: str, delimiter: str) -> list[str]:
    """Return the stripped cells, or none if the line cannot be split."""
    if delimiter == SPACES:
        return _texts(list(_WORD.finditer(line)))
    try:
        rows = csv.reader([line.strip("\r\n ")], delimiter=delimiter, skipinitialspace=True)
        return [cell.strip() for cell in next(rows, [])]
    except csv.Error:
        return []


def split_heading(line: str, delimiter: str) -> list[str]:
    return _texts(_spaced_headings(line)) if delimiter == SPACES else split_line(line, delimiter)


def splitter(heading_line: str, delimiter: str) -> Callable[[str], list[str]]:
    """Return the function that splits the lines under a heading."""
    if delimiter != SPACES:
        return lambda line: split_line(line, delimiter)
    columns = [heading.span() for heading in _spaced_headings(heading_line)]
    return lambda line: _spaced_cells(line, columns)


def _spaced_headings(line: str) -> list[re.Match[str]]:
    words, phrases = (list(pattern.finditer(line)) for pattern in _HEADINGS)
    return phrases if len(phrases) > 1 and 2 * len(phrases) >= len(words) else words


def _spaced_cells(line: str, columns: list[tuple[int, int]]) -> list[str]:
    """Spaces also occur inside cells, and an empty cell shows only by where the others stand."""
    words = list(_WORD.finditer(line))
    if len(words) == len(columns) and line.count("  ") == 0:
        return _texts(words)
    phrases = list(_HEADINGS[1].finditer(line))
    if len(phrases) == len(columns):
        return _texts(phrases)
    if len(phrases) > 1 and (aligned := _aligned(phrases, columns) or _aligned(words, columns)):
        return aligned
    cells = _texts(words)
    for i in range(len(cells) - 1):
        while len(cells) > max(len(columns), i + 1) and is_time(both := " ".join(cells[i : i + 2])):
            cells[i : i + 2] = [both]
    return cells


def _aligned(found: list[re.Match[str]], columns: list[tuple[int, int]]) -> list[str] | None:
    """Return the cells if each stands under one heading of its own."""
    cells = [""] * len(columns)
    for match, text in zip(found, _texts(found), strict=True):
        under = [i for i, (a, b) in enumerate(columns) if match.start() < b and match.end() > a]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = text
    return cells


def _texts(found: list[re.Match[str]]) -> list[str]:
    return [match[0].strip('"').strip() for match in found]
