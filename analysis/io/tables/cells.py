"""Numbers in the cells of a text table."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd

from analysis.core.text import _
from analysis.io.inquiry import Inquiry

_MISSING = {
    "",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "none",
    "missing",
    "-",
    "--",
    "---",
    "///",
    "×",
    "欠測",
}
_FULL_WIDTH = {0xFF01 + i: 0x21 + i for i in range(94)}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?")
_DEGREES = re.compile(
    r"([nsew+-]?)\s*([\d.]+)\s*[°度]?\s*(?:([\d.]+)\s*['′分]\s*)?(?:([\d.]+)\s*(?:\"|′′|秒)\s*)?([nsew]?)"
)


def plain(text: str) -> str:
    """Return text with full-width and typographic characters as their ordinary forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def label(text: str) -> str:
    """Return a code or name in one spelling, without the apostrophe of a guarded formula."""
    return re.sub(r"^'(?=[=+@-])", "", unicodedata.normalize("NFC", text).translate(_FULL_WIDTH))


def parse_number(text: str) -> float:
    """Return NaN for a mark of a missing value; raise ValueError for anything else unreadable."""
    text = plain(text).casefold()
    if text in _MISSING:
        return np.nan
    # Rain amounts and degrees need no thousands mark, so a comma is a decimal one.
    if not _NUMBER.fullmatch(text := text.replace(",", ".")):
        raise ValueError(text)
    return float(text)


def decimal_mark(table: pd.DataFrame) -> str:
    """Return the mark that most of a table's numbers use, going first by those beyond doubt."""
    texts = [text for _name, column in table.items() for text in column.cat.categories[:200]]

    def votes(mark: str) -> tuple[int, int]:
        fractions = [m[1] for text in texts if (m := re.fullmatch(rf"-?\d+[{mark}](\d+)", text))]
        return sum(len(digits) != 3 for digits in fractions), len(fractions)

    return max(".,", key=votes)


def parse_grouped(text: str, mark: str) -> float:
    """Read a number that may have its thousands set apart, in a table with that decimal `mark`."""
    between = "[ '{}]".format("," if mark == "." else ".")
    if re.fullmatch(rf"-?[1-9]\d{{0,2}}({between}\d{{3}})+([{mark}]\d+)?", text := plain(text)):
        text = re.sub(between, "", text)
    return parse_number(text)


def parse_degrees(text: str) -> float:
    """Read decimal degrees, or degrees and minutes, with or without a hemisphere."""
    match = _DEGREES.fullmatch(plain(text).casefold().replace(",", "."))
    if not match:
        return parse_number(text)
    degrees = float(match[2]) + float(match[3] or 0) / 60 + float(match[4] or 0) / 3600
    return -degrees if {match[1], match[5]} & {"-", "s", "w"} else degrees


def numbers(
    column: pd.Series, inquiry: Inquiry, parse: Callable[[str], float] = parse_number
) -> pd.Series:
    """Return a column as floats. A cell that is no number is missing, and named in a warning."""
    texts = column.cat.categories
    values, unreadable = np.full(len(texts), np.nan), np.zeros(len(texts), bool)
    for i, text in enumerate(texts.tolist()):
        try:
            values[i] = parse(text)
        except ValueError:
            unreadable[i] = True
    codes = column.cat.codes.to_numpy()
    if len(bad := column[unreadable[codes]]):
        what = _(
            "“{text}” under “{heading}” is not a number; taken as missing.",
            text=bad.iloc[0][:40],
            heading=column.name,
        )
        inquiry.warn_of_lines(bad.index, what)
    return pd.Series(values[codes], column.index)
