"""Split one line into cells."""

import csv
import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from analysis.io.tables.dates import is_time

SPACES = " "
_DELIMITERS = ",;\t|"
_WORD = re.compile(r'"[^"]*"|\S+')
_WORD_AND_UNIT = re.compile(r'"[^"]*"|\S+(?: [(\[（][^)\]）]*[)\]）])?')
_PHRASE = re.compile(r'"[^"]*"|\S+(?: \S+)*')  # in a table that is aligned with more spaces


class Way(NamedTuple):
    """`split` is for the lines under the `headings`."""

    delimiter: str
    headings: list[str]
    split: Callable[[str], list[str]]


def split_line(line: str, delimiter: str) -> list[str]:
    """Return the stripped cells, or none if the line cannot be split."""
    try:
        rows = csv.reader([line.strip("\r\n ")], delimiter=delimiter, skipinitialspace=True)
        return [cell.strip() for cell in next(rows, [])]
    except csv.Error:
        return []


def ways_to_split(line: str) -> list[Way]:
    """Return the ways in which a line could head columns, the likeliest first."""
    ways = [
        Way(mark, split_line(line, mark), partial(split_line, delimiter=mark))
        for mark in _DELIMITERS
        if mark in line
    ]
    ways.sort(key=lambda way: -len(way.headings))
    # Spaces come last, because they also occur inside headings.
    for pattern in (_PHRASE, _WORD_AND_UNIT):
        found = list(pattern.finditer(line))
        columns = [heading.span() for heading in found]
        ways.append(Way(SPACES, _texts(found), partial(_spaced_cells, columns=columns)))
    return [way for way in ways if len(way.headings) > 1]


def _spaced_cells(line: str, columns: list[tuple[int, int]]) -> list[str]:
    """Spaces also occur inside cells, and an empty cell shows only by where the others stand."""
    words = list(_WORD.finditer(line))
    if len(words) == len(columns) and line.count("  ") == 0:
        return _texts(words)
    phrases = list(_PHRASE.finditer(line))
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
