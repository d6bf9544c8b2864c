"""Find a table whose headings mean nothing to us, by the shape of its rows."""

import io
import re
from collections import Counter
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path
from statistics import median

from analysis.io.tables.cells import is_number
from analysis.io.tables.dates import is_time
from analysis.io.tables.decoding import leading_text
from analysis.io.tables.header import RULE, Header, find_header
from analysis.io.tables.splitting import SPACES, split_line, ways_to_split

_LINES, _BODY_LINES = 130, 20


def header_by_shape(path: Path, *, least_width: int = 2) -> Header | None:
    """The columns of a table that has no heading at all are headed by their numbers."""
    lines = list(islice(io.StringIO(leading_text(path), newline=None), _LINES))
    filled = [line for line in lines if not RULE.fullmatch(line)]
    body = [line for line in filled if re.search(r"\d", line)][-_BODY_LINES:]
    if not body:
        return None
    delimiter, split = _splitting(body, least_width)
    rows = list(map(split, body))
    width, count = Counter(map(len, rows)).most_common(1)[0]
    values = median(map(_count_values, rows))
    if width < least_width or 3 * count < 2 * len(rows) or values < 1:
        return None

    def is_heading(texts: list[str]) -> bool:
        fits = len(texts) == width or (delimiter == SPACES and abs(len(texts) - width) == 1)
        is_wordy = _count_values(texts) < values and not any(map(is_time, texts))
        return fits and is_wordy and 2 * sum(map(bool, texts)) >= width

    first = next((at for at, line in enumerate(lines) if _is_row(split(line), width, values)), 0)
    header = find_header(path, is_heading) if width > 1 else None
    if header and header.delimiter == delimiter and header.first_line <= first:
        return header
    return Header(delimiter, split, [], [[f"#{at + 1}" for at in range(width)]], first)


def _splitting(body: list[str], least_width: int) -> tuple[str, Callable[[str], list[str]]]:
    """The comma comes last, since it may mark decimals."""
    for mark in "\t;|,":
        if 3 * sum(mark in line for line in body) >= 2 * len(body):
            return mark, partial(split_line, delimiter=mark)
    if least_width == 1 and is_time(body[-1].strip()):
        return ",", partial(split_line, delimiter=",")
    return SPACES, str.split if ways_to_split(body[-1]) else partial(split_line, delimiter=",")


def _count_values(texts: list[str]) -> int:
    return sum(is_number(text) or is_time(text) for text in texts)


def _is_row(texts: list[str], width: int, values: float) -> bool:
    return len(texts) == width and _count_values(texts) >= int(values)
