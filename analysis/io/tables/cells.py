"""Numbers in the cells of a text table."""

import re
import unicodedata
from collections.abc import Callable

import numpy as np
import pandas as pd

from analysis.core.text import _
from analysis.io.inquiry import Inquiry

_MISSING = re.compile(
    r"|m|n[./]?[ad]\.?|#n/a|-?nan|<na>|nat|null|none|nil|missing|no ?data|#(value|div/0|num|ref)!"
    r"|[-/*?.—–―‐ー]+|[x×]|欠測?値?|未観測|不明"
)
FULL_WIDTH = {0xFF01 + i: 0x21 + i for i in range(94)}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?")
_WITH_UNIT = re.compile(r"([-+]?[\d.,' ]*\d) *([^\d\s.,:eE+-].*)")
_SIDES = {"北緯": "n", "南緯": "s", "東経": "e", "西経": "w"}
_DEGREES = re.compile(
    r"([nsew+-]?)\s*([\d.]+)\s*(?:[°度od:-]|deg)?\s*(?:(?<![\d.])([\d.]+)\s*['′’分m:-]?\s*)?"
    r"(?:(?<![\d.])([\d.]+)\s*(?:\"|′′|''|”|秒)?\s*)?([nsew]?)"
)


def plain(text: str) -> str:
    """Return text with full-width and typographic characters as their ordinary forms."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def label(text: str) -> str:
    """Return a code or name in one spelling, without the apostrophe of a guarded formula."""
    text = " ".join(unicodedata.normalize("NFC", text).translate(FULL_WIDTH).split())
    return re.sub(r"^'(?=[=+@-])", "", text)


def is_missing(text: str) -> bool:
    return bool(_MISSING.fullmatch(plain(text).casefold()))


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(plain(text).casefold().replace(",", ".")))


def split_unit(text: str) -> tuple[str, str]:
    """Return the number and the unit of a cell such as "1.5 mm"."""
    match = _WITH_UNIT.fullmatch(plain(text))
    return (match[1], match[2]) if match else (text, "")


def parse_number(text: str) -> float:
    """Return NaN for a mark of a missing value; raise ValueError for anything else unreadable."""
    if _NUMBER.fullmatch(number := plain(text).casefold().replace(",", ".").removeprefix("'")):
        return float(number)
    if number.endswith("-") and _NUMBER.fullmatch(f"-{number[:-1]}"):
        return -float(number[:-1])
    if is_missing(text):
        return np.nan
    raise ValueError(text)


def parse_grouped(text: str, mark: str) -> float:
    """Read a number that may have its thousands set apart, in a table with that decimal `mark`."""
    between = "[ '{}]".format("," if mark == "." else ".")
    if re.fullmatch(rf"-?[1-9]\d{{0,2}}({between}\d{{3}})+([{mark}]\d+)?", text := plain(text)):
        text = re.sub(between, "", text)
    return parse_number(text)


def parse_degrees(text: str) -> float:
    """Read decimal degrees, or degrees and minutes, with or without a hemisphere."""
    text = plain(text).casefold().replace(",", ".")
    for word, letter in _SIDES.items():
        text = text.replace(word, letter)
    if not (match := _DEGREES.fullmatch(text)):
        return parse_number(text)
    minutes, seconds = float(match[3] or 0), float(match[4] or 0)
    if max(minutes, seconds) > 60 or (match[3] and "." in match[2]):
        raise ValueError(text)
    degrees = float(match[2]) + minutes / 60 + seconds / 3600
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
