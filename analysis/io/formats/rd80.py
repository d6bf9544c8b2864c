"""The files of the Joss–Waldvogel RD-80, in the older and the newer layout."""

import re
from itertools import islice
from pathlib import Path

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.disdrometers.contents import INTERVAL, Disdrometer, finished
from analysis.io.disdrometers.records import RecordError, Records, lines_of
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.tables.text import is_text
from analysis.particles.instruments import RD80

_CLASSES = re.compile(r'(?i)([\t;,|])[" ]*n1[" ]*\1[" ]*n2[" ]*\1.*n20\b')
_CELLS = len(RD80.sizes)


@reader("RD-80", is_text)
def read_rd80(path: Path, inquiry: Inquiry) -> Disdrometer | None:
    lines = lines_of(path)
    found = next(filter(None, (_CLASSES.search(line) for _n, line in islice(lines, 60))), None)
    if not found:
        return None
    inquiry.kind, heading, delimiter = Disdrometer.kind, found.string, found[1]
    names = [name.lower() for name in _cells(heading, delimiter)]
    first = names.index("n1")
    if names[first : first + _CELLS] != [f"n{size + 1}" for size in range(_CELLS)]:
        raise InputError(_("The columns n1 to n20 are not in order."))
    records = Records(_CELLS, inquiry)
    for number, line in lines:
        try:
            if line != heading and line.strip(delimiter) and not line.startswith("#"):
                _add(records, number, _cells(line, delimiter), names)
        except RecordError as error:
            records.refuse(number, error)
    return finished(RD80, *records.gathered(), inquiry, stamp="start")


def _cells(line: str, delimiter: str) -> list[str]:
    return [cell.strip('" ') for cell in line.split(delimiter)]


def _add(records: Records, line: int, cells: list[str], names: list[str]) -> None:
    first, named = names.index("n1"), max(i + 1 for i, name in enumerate(names) if name)
    if len(cells) < named:
        raise RecordError(_("the record is cut short; set aside."))
    if any(cells[len(names) :]):
        raise RecordError(_("more cells than the heading has; set aside."))
    counts = [cell.removesuffix(".0") for cell in cells[first : first + _CELLS]]
    if not all(count.isdecimal() for count in counts):
        raise RecordError(_("a count is damaged; set aside."))
    before = dict(zip(names[:first], cells, strict=False))
    interval = next((text for name, text in before.items() if name.startswith("interval")), "")
    when = [text for name, text in before.items() if re.search("yy|hh|date|time", name)]
    records.add(line, " ".join(when), {INTERVAL: interval}, ",".join(counts))
