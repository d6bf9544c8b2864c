"""What a column's heading says: the role of the column, and its unit."""

import re
import unicodedata
from dataclasses import dataclass

import pandas as pd

from analysis.io.units import find_unit

_RAIN = r"(rain|rainfall|precip|precipitation|prcp)"
_ROLES = {
    "station": r"(station|gauge|site|stn)(id|code|no|number)?|id|code|(観測所|地点)(番号|コード)?",
    "name": r"(station|gauge|site)?name|(観測所|地点)名",
    "start": r"(time|period)?(start|begin)(time)?|from|開始(時刻|日時)?",
    "end": r"(time|period)?end(time)?|to|終了(時刻|日時)?",
    "date": r"date|日付|年月日",
    "time": r"(valid|obs|observation)?(time|datetime|timestamp)|(観測)?(日時|時刻)|年月日時",
    "lon": r"lon|long|lng|longitude|経度",
    "lat": r"lat|latitude|緯度",
    "x": r"x|easting",
    "y": r"y|northing",
    "elevation": r"elevation|elev|altitude|alt|height|標高",
    "total": rf"(cumulative|running|積算)({_RAIN}|total|降水量|雨量)|{_RAIN}(cumulative|counter)",
    "rate": rf"{_RAIN}?(rate|intensity)|降水強度|雨量強度",
    "amount": rf"{_RAIN}?(amount|depth|sum)|降水量|雨量",
    "rain": rf"{_RAIN}|value|rr",
}
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^)\]]*)[)\]]\s*")


@dataclass(frozen=True)
class Heading:
    """`role` is empty for a column that is not known; `note` is its unit or time zone."""

    text: str
    role: str
    name: str
    note: str


def parse_heading(text: str) -> Heading:
    plain = unicodedata.normalize("NFKC", text).strip()
    bracketed = _BRACKETS.fullmatch(plain)
    name, note = (bracketed[1], bracketed[2].strip()) if bracketed else (plain, "")
    words = re.split(r"[\s_.\-/]+", name)
    for count in range(len(words), 0, -1):
        role, suffix = _role("".join(words[:count])), "/".join(words[count:])
        if role and (not suffix or _is_note(suffix)):
            return Heading(text, role, name, note or suffix)
    return Heading(text, "", name, note)


class Table:
    """A table whose columns are found by their role."""

    def __init__(self, cells: pd.DataFrame) -> None:
        self.cells = cells
        self.headings = [parse_heading(text) for text in cells.columns]
        self.roles = {heading.role for heading in self.headings}

    def heading(self, *roles: str) -> Heading | None:
        return next((h for role in roles for h in self.headings if h.role == role), None)

    def column(self, heading: Heading) -> pd.Series:
        return self.cells.iloc[:, self.headings.index(heading)]

    def __getitem__(self, role: str) -> pd.Series:
        return self.column(next(heading for heading in self.headings if heading.role == role))


def _role(word: str) -> str:
    return next(
        (role for role, names in _ROLES.items() if re.fullmatch(names, word.casefold())), ""
    )


def _is_note(suffix: str) -> bool:
    return suffix.casefold() in ("utc", "jst", "deg", "km") or find_unit(suffix) is not None
