"""Where a Parsivel logger puts each field in its line.

A field list names what a line holds, in order: OTT's field numbers, `time`, `date`, `lon`, `lat`,
and `-` for anything else.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.disdrometers.clocks import STAMP
from analysis.io.disdrometers.records import RecordError

MATRIX, CONCENTRATION, SPEEDS = "93", "90", "91"
_DELIMITERS = ";,\t| "
_SPECTRUM = re.compile(r"<SPECTRUM>(.*)</SPECTRUM>")
PADDED_RUN = re.compile(r"(?<![\d.])\d{3}([,;/\t ])(?:\d{3}\1){500,}\d{3}(?![\d.])")
_DATE = re.compile(r"\d+[-/.]\d+[-/.]\d+")
_WORDS = ("time", "date", "lon", "lat", "-")
_KNOWN = (
    "- lat lon time - - 01 02 03 04 07 08 10 11 12 16 17 18 24 25 90 91 93 -",  # EPFL
    "time 01 02 03 07 08 09 10 11 12 13 14 16 17 18 22 24 25 90 91 93",  # DWD, Lindenberg
    "21 20 01 02 03 05 06 07 08 10 11 12 16 17 34 18 93",  # OTT's ASDO
)
# What the fields look like, by which a layout without a heading is recognised.
_LOOKS = {
    "01": r"\d+[.,]\d{3}", "02": r"\d+[.,]\d\d", "03": r"\d\d?", "04": r"\d\d?",
    "05": r"[-+A-Z]+", "06": r"[-+A-Z]+", "07": r"-?\d+[.,]\d{3}", "09": r"\d+", "10": r"\d+",
    "11": r"\d+", "12": r"-?\d+", "16": r"\d[.,]\d\d", "17": r"\d+[.,]\d", "18": r"\d",
}  # fmt: skip


@dataclass(frozen=True)
class Layout:
    """`places` gives the cells of each field. Those after the matrix count from the line's end."""

    delimiter: str
    places: dict[str, slice]
    before: int
    after: int

    def split(self, line: str) -> dict[str, str]:
        tagged = _SPECTRUM.search(line) if "<" in line else None
        *cells, rest = (line.replace(tagged[0], "") if tagged else line).split(
            self.delimiter, self.before
        )
        matrix, *last = rest.rsplit(self.delimiter, self.after)
        if len(cells) < self.before or len(last) < self.after:
            raise RecordError(_("the record is cut short; set aside."))
        cells += last
        fields = {
            name: self.delimiter.join(cells[place]).strip('" ')
            for name, place in self.places.items()
        }
        if tagged and matrix.strip(f'" {self.delimiter}'):
            raise RecordError(_("more cells than the heading has; set aside."))
        return fields | {MATRIX: tagged[1] if tagged else matrix.strip('"')}


def parse_fields(text: str) -> list[str]:
    """Read a field list, with or without the % of the sensor's own format string."""
    words = [word.lstrip("%") for word in re.split(r"[\s,;]+", text.strip().lower()) if word]
    fields = [word.zfill(2) if word.isdecimal() else word for word in words]
    known = all(word in _WORDS or re.fullmatch(r"\d\d", word) for word in fields)
    has_time = "time" in fields or {"20", "21"} <= {*fields}
    if not (known and has_time and {MATRIX, CONCENTRATION} & {*fields}):
        raise InputError(
            _(
                "“{text}” is not a field list such as time,01,03,18,93. It needs time (or 21 and "
                "20), and 93 or 90; write - for a column to pass over.",
                text=text,
            )
        )
    return fields


def layouts_with(fields: Sequence[str], line: str) -> Iterator[Layout]:
    """Yield the ways in which a line could hold these fields."""
    line = _SPECTRUM.sub("", line)
    for delimiter in _DELIMITERS:
        cells, places, at = line.split(delimiter), {}, 0
        split = fields.index(MATRIX) if MATRIX in fields else len(fields)
        for field in fields[:split]:
            width = _width(field, cells[at:], delimiter)
            places[field], at = slice(at, at + width), at + width
        tail = fields[split + 1 :]
        places |= {field: slice(at + i, at + i + 1) for i, field in enumerate(tail)}
        places.pop("-", None)
        if len(cells) >= at + len(tail) and len(cells) > 1:
            if MATRIX not in fields:
                yield _WithoutMatrix(delimiter, places, at, 0)
                continue
            yield Layout(delimiter, places, at, len(tail))
            if tail and not cells[-1].strip():  # the line ends with a separator
                yield Layout(delimiter, places, at, len(tail) + 1)


class _WithoutMatrix(Layout):
    def split(self, line: str) -> dict[str, str]:
        fields = super().split(line + self.delimiter)
        del fields[MATRIX]
        return fields


def _width(field: str, cells: list[str], delimiter: str) -> int:
    if field == "time" and delimiter == " " and STAMP.fullmatch(" ".join(cells[:2]).strip('"')):
        return 2
    if field not in (CONCENTRATION, SPEEDS) or not cells or len(cells[0]) > 60:
        return 1
    return 33 if cells[32:33] in ([""], ['"']) else 32


def known_layouts(line: str) -> Iterator[Layout]:
    for known in _KNOWN:
        for layout in layouts_with(known.split(), line):
            try:
                fields = layout.split(line)
            except RecordError:
                continue
            if all(re.fullmatch(_LOOKS[name], fields[name]) for name in _LOOKS.keys() & fields):
                yield layout


def bare_layouts(line: str) -> Iterator[Layout]:
    """Yield the layouts of only a time and the matrix. Those of a logger's time come first.

    A logger writes the year first, and the sensor its own clock, which drifts, with the day first.
    """
    tagged, run = _SPECTRUM.search(line), PADDED_RUN.search(line)
    if not (matrix := tagged or run):
        return
    head, tail = line[: matrix.start()], line[matrix.end() :]
    if not tagged and len(matrix[0]) != 4 * 1024 - 1:
        return
    found = []
    for delimiter in _DELIMITERS:
        before = head.split(delimiter)[:-1]
        after = tail.split(delimiter)[1:] if tail.strip(f'"{delimiter}') else []
        cells = [cell.strip('" ') for cell in before + after]
        for rank, places in _times_in(cells):
            found.append((rank, Layout(delimiter, places, len(before), len(after))))
    yield from (layout for _rank, layout in sorted(found, key=lambda each: each[0]))


def _times_in(cells: list[str]) -> Iterator[tuple[bool, dict[str, slice]]]:
    """Yield whether each time has its day first, and where it lies."""
    for i, cell in enumerate(cells):
        is_sensors, own = not re.match(r"(19|20)\d\d", cell), slice(i, i + 1)
        if STAMP.fullmatch(cell) and (not is_sensors or _DATE.match(cell)):
            yield is_sensors, {"time": own}
        elif _DATE.fullmatch(cell):
            for at in (i + 1, i - 1):
                if 0 <= at < len(cells) and re.fullmatch(r"[\d:.]{4,12}Z?", cells[at]):
                    yield is_sensors, {"date": own, "time": slice(at, at + 1)}
