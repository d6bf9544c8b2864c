"""What a column's heading says: the role of the column, and its unit."""

import re
import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import pandas as pd

from analysis.core.text import _
from analysis.io.inquiry import Inquiry
from analysis.io.tables import cells
from analysis.io.units import find_unit

RAIN_ROLES = ("amount", "rain", "rate", "total")
GAUGE = "gauge"  # a column of one station's rain, headed by that station
DATE_PARTS = ("year", "month", "day", "hour", "minute", "second")
TIME_ROLES = ("end", "time", "start", "date", *DATE_PARTS)
_RAIN = r"(rain|rainfall|precip|precipitation|prcp)"
_PLACE = r"(station|gauge|gage|site|stn)"
_PLACE_JA = r"(観測所|観測地点|観測点|観測局|地点|局)"
_ROLES = {
    "station": rf"{_PLACE}(id|code|no|number)?|id|code|{_PLACE_JA}(番号|コード|id)?",
    "name": rf"{_PLACE}?name|location|{_PLACE_JA}名称?|名称|名前",
    "start": r"(time|period)?(start|begin)(time)?|from|開始(時刻|日時)?",
    "end": r"(time|period)?end(time)?|to|終了(時刻|日時)?",
    "date": r"(obs|observation)?date|yyyymmdd|日付|(観測)?年月日|観測日",
    "time": r"(valid|obs|observation)?(time|date(and|&)?time|timestamp)|hhmm(ss)?"
    r"|(観測|現在)?(日時|時刻|時間)|年月日時(分|刻)?",
    "year": r"year|yyyy|yr|年",
    "month": r"month|月",
    "day": r"day|dd|日",
    "hour": r"hour|hh|時",
    "minute": r"minute|分",
    "second": r"second|秒",
    "lon": r"lon|long|lng|longitude|経度|東経",
    "lat": r"lat|latitude|緯度|北緯",
    "x": r"x|easting",
    "y": r"y|northing",
    "elevation": r"elevation|elev|altitude|alt|height|標高|海抜|海面上の高さ",
    "total": rf"(cumulative|running|積算|累加|累積)({_RAIN}|total|降水量|雨量)"
    rf"|{_RAIN}(cumulative|counter)",
    "rate": rf"{_RAIN}?(rate|intensity)|降水強度|雨量強度|降雨強度",
    "amount": rf"{_RAIN}?(amount|depth|sum)|(hourly|daily){_RAIN}"
    r"|(前?\d+(分間?|時間)|時間|日)?(降水量|降雨量|雨量)(の合計)?",
    "rain": rf"{_RAIN}|value|rr",
    "flag": r"(gauge|quality|qc)?flag|quality|qc|品質(情報)?",
}
_NOTES = ("utc", "jst", "gmt", "deg", "degrees", "min", "sec", "km", "ft")
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^)\]]*)[)\]]\s*")


@dataclass(frozen=True)
class Heading:
    """`role` is empty for a column that is not known; `note` is its unit or time zone."""

    text: str
    role: str
    name: str
    note: str


@lru_cache(4096)
def parse_heading(text: str) -> Heading:
    plain = unicodedata.normalize("NFKC", text).strip()
    bracketed = _BRACKETS.fullmatch(plain)
    name, note = (bracketed[1], bracketed[2].strip()) if bracketed else (plain, "")
    if _role(name) == "time" and _role(note) in DATE_PARTS and not note.isascii():
        return Heading(text, _role(note), name, "")  # as in 現在時刻(年)
    words = re.split(r"[\s_.:\-/]+", name)[:8]
    for count in range(len(words), 0, -1):
        role, suffix = _role("".join(words[:count])), "/".join(words[count:])
        if role and (not suffix or _is_note(suffix)):
            return Heading(text, role, name, note or suffix)
    return Heading(text, "", name, note)


class Table:
    """A table whose columns are found by their role. `cells` are as `text.read_cells` gives."""

    def __init__(self, cells: pd.DataFrame, headings: list[Heading] | None = None) -> None:
        self.cells = cells
        self.headings = headings or _with_names([parse_heading(text) for text in cells.columns])
        self.roles = {heading.role for heading in self.headings}

    def heading(self, *roles: str) -> Heading | None:
        return next((h for role in roles for h in self.headings if h.role == role), None)

    def column(self, heading: Heading) -> pd.Series:
        return self.cells.iloc[:, self.headings.index(heading)]

    def __getitem__(self, role: str) -> pd.Series:
        return self.column(next(heading for heading in self.headings if heading.role == role))

    def number(self, text: str, inquiry: Inquiry) -> float:
        """Read a number whose thousands may be set apart, asking if a comma could be either."""
        mark = self._decimal_mark
        if not mark and re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cells.plain(text)):
            cause = _("The comma in “{text}” could mark decimals or thousands.", text=text)
            mark = (
                "," if inquiry.require("decimal_mark", cause, meanwhile="point") == "comma" else "."
            )
        return cells.parse_grouped(text, mark or ".")

    @cached_property
    def _decimal_mark(self) -> str:
        """The mark of most of those numbers in which it cannot be one of thousands, if any."""
        votes = {".": 0, ",": 0}
        for at, heading in enumerate(self.headings):
            for text in self.cells.iloc[:, at].cat.categories[:200]:
                if found := re.fullmatch(r"-?([\d.,]*\d)([.,])(\d+)", cells.split_unit(text)[0]):
                    is_sure = len(found[3]) != 3 or not re.fullmatch(r"[1-9]\d{0,2}", found[1])
                    is_sure &= heading.role not in TIME_ROLES and found[2] not in found[1]
                    votes[found[2]] += is_sure or heading.role in ("lon", "lat")
        return max(votes, key=votes.__getitem__) if any(votes.values()) else ""


def _with_names(headings: list[Heading]) -> list[Heading]:
    """Beside a column of station numbers, one headed only "station" holds their names."""
    stations = [heading for heading in headings if heading.role == "station"]
    bare = [h for h in stations if re.fullmatch(f"{_PLACE}|{_PLACE_JA}", h.name.casefold())]
    numbered = [h for h in stations if h not in bare and h.name.casefold() not in ("id", "code")]
    if numbered:
        return [replace(h, role="name") if h in bare else h for h in headings]
    # A plain "id" beside it may number the rows.
    return [
        replace(h, role="") if bare and h in stations and h not in bare else h for h in headings
    ]


@lru_cache(256)
def _role(word: str) -> str:
    return next(
        (role for role, names in _ROLES.items() if re.fullmatch(names, word.casefold())), ""
    )


def _is_note(suffix: str) -> bool:
    return suffix.casefold() in _NOTES or find_unit(suffix) is not None
