"""Gather a logger's records one by one, so that a bad one costs only itself."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import compress
from pathlib import Path

import numpy as np
from scipy import sparse

from analysis.core.text import Message, _
from analysis.io.disdrometers.clocks import Stamps
from analysis.io.disdrometers.contents import NUMBERS, Columns
from analysis.io.inquiry import Inquiry
from analysis.io.tables.cells import FULL_WIDTH, is_missing, split_unit
from analysis.io.tables.decoding import leading_encoding

Line = tuple[int, str]
_LONGEST_LINE = 1 << 16
_BATCH = 512
_MARKS = ",;/ \t"
_AS_COMMAS = str.maketrans(_MARKS, "," * len(_MARKS))
_FRAMING = "\n\0\x02\x03\x1a"
_AS_ASCII = FULL_WIDTH | {0xFEFF: None, 0x200B: None, 0xA0: " ", 0x3000: " ", 0x2212: "-"}


class RecordError(Exception):
    def __init__(self, cause: Message) -> None:
        self.cause = cause


def lines_of(path: Path, *, keep_indent: bool = False) -> Iterator[Line]:
    """Yield the lines that are not blank, with their numbers. Any byte is let through."""
    with path.open(encoding=leading_encoding(path), errors="replace") as text:
        number = 1
        while line := text.readline(_LONGEST_LINE):
            plain = line if line.isascii() else line.translate(_AS_ASCII)
            if plain := plain.lstrip(_FRAMING).rstrip(" " + _FRAMING):
                yield number, plain if keep_indent else plain.lstrip(" " + _FRAMING)
            number += line.endswith("\n")


def number_in(text: str) -> float:
    text = text.strip('" ')
    try:
        return float(text.replace(",", "."))
    except ValueError:
        if is_missing(text):
            return np.nan
        if (written := split_unit(text))[1] in ("s", "mm/h"):
            return number_in(written[0])
        raise RecordError(_("a value is not a number; set aside.")) from None


class Records:
    def __init__(self, cells: int, inquiry: Inquiry, zone: str = "") -> None:
        self._cells, self._inquiry = cells, inquiry
        self._stamps, self._numbers = Stamps(zone), array("d")
        self._refused: dict[Message, list[int]] = defaultdict(list)
        self._waiting: list[bytes | np.ndarray] = []
        self._data, self._indices, self._sizes = array("f"), array("i"), array("i", [0])
        self._zeros = {mark: mark.join(["000"] * cells).encode() for mark in _MARKS}
        self._as_zeros = bytes.maketrans(b"123456789", b"0" * 9)

    def add(
        self,
        line: int,
        stamp: str,
        fields: Mapping[str, str],
        counts: str | np.ndarray,
        *,
        day_first: bool = False,
    ) -> None:
        """Keep a record, or raise RecordError and keep nothing of it."""
        matrix = self._checked(counts) if isinstance(counts, str) else counts
        numbers = [number_in(fields[name]) if name in fields else np.nan for name in NUMBERS]
        try:
            self._stamps.add(stamp, day_first=day_first)
        except ValueError:
            raise RecordError(_("the time cannot be read; set aside.")) from None
        self._numbers.extend((line, *numbers))
        self._waiting.append(matrix)
        if len(self._waiting) >= _BATCH:
            self._pack()

    def refuse(self, line: int, error: RecordError) -> None:
        self._refused[error.cause].append(line)

    def gathered(self) -> tuple[sparse.csr_array, Columns]:
        self._pack()
        for cause, lines in self._refused.items():
            self._inquiry.warn_of_lines(lines, cause)
        table = np.array(self._numbers).reshape(-1, 1 + len(NUMBERS))
        columns = dict(zip(("line", *NUMBERS), table.T, strict=True))
        columns["stamp_s"] = self._stamps.utc_seconds(columns["line"], self._inquiry)
        cells = np.frombuffer(self._data, "f4"), np.frombuffer(self._indices, "i4")
        starts = np.cumsum(self._sizes, dtype="i4")
        return sparse.csr_array((*cells, starts), (len(table), self._cells)), columns

    def _checked(self, text: str) -> bytes | np.ndarray:
        """Return counts of three digits each as they are, to be converted many at a time."""
        raw = text.encode("ascii", "replace")
        digits = raw[: 4 * self._cells - 1]
        is_regular = digits.translate(self._as_zeros) == self._zeros.get(text[3:4])
        if is_regular and text[len(digits) :] in ("", text[3], text[3] + "R"):
            return digits + b","
        if text.upper() == "ZERO":
            return np.zeros(self._cells, "f4")
        shape = raw.translate(self._as_zeros)
        if shape.translate(None, b"0" + _MARKS.encode()) or b"0" * 7 in shape:
            raise RecordError(_("a count is damaged; set aside."))
        items = text.replace(", ", ",").replace("; ", ";").translate(_AS_COMMAS).split(",")
        if len(items) - (len(items) > self._cells and not items[-1]) != self._cells:
            raise RecordError(_("there are not {count} counts; set aside.", count=self._cells))
        # Empty items stand for 0, but not among padded ones, where they are what a cut leaves.
        if text.count("000") > 8 and "" in items[: self._cells]:
            raise RecordError(_("there are not {count} counts; set aside.", count=self._cells))
        counts, filled = np.zeros(self._cells, "f4"), list(compress(range(self._cells), items))
        counts[filled] = [int(items[cell]) for cell in filled]
        return counts

    def _pack(self) -> None:
        counts = np.zeros((len(self._waiting), self._cells), "f4")
        is_text = np.array([isinstance(each, bytes) for each in self._waiting], bool)
        texts = b"".join(each for each in self._waiting if isinstance(each, bytes))
        words = np.frombuffer(texts, "<u4").reshape(-1, self._cells) & 0x0F0F0F
        counts[is_text] = 100 * (words & 15) + 10 * (words >> 8 & 15) + (words >> 16)
        for row in np.flatnonzero(~is_text):
            counts[row] = self._waiting[row]
        places = np.flatnonzero(counts > 0)
        self._data.frombytes(counts.ravel()[places].tobytes())
        self._indices.frombytes((places % self._cells).astype("i4").tobytes())
        self._sizes.extend(np.bincount(places // self._cells, minlength=len(counts)).tolist())
        self._waiting = []
