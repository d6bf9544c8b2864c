"""Loggers' time stamps. A year has half a million, so they are converted together."""

import re
from array import array
from datetime import datetime
from functools import cache

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.facts import parse_time_zone
from analysis.io.inquiry import Inquiry
from analysis.io.tables import dates
from analysis.io.tables.times import note_serial, zone_of

# How loggers write a time, by which one is found among the other fields.
STAMP = re.compile(
    r"(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d\d?)[-/.](\d\d?)[-/.](\d{4})|(\d{4})(\d\d)(\d\d))"
    r"[T _-]*(\d\d?)(?::|(?=\d\d(?:\d\d)?\b))(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?"
    r" ?(Z|UTC|[+-]\d\d:?\d\d)?"
)
_NO_ZONE = -1  # in place of an offset, which is whole minutes


class Stamps:
    """`zone` is the one that a heading gives, if any."""

    def __init__(self, zone: str = "") -> None:
        self._parts, self._zone, self._first = array("i"), zone, ""

    def add(self, text: str, *, day_first: bool = False) -> None:
        """Raise ValueError for a text that is no date and time."""
        time = _as_logged(text) or _as_typed(text)
        # The sensor itself writes DD.MM.YYYY.
        is_open = time.is_open and not (time.year > 99 and (day_first or "." in text[:3]))
        offset_s = _offset_s(time.zone)
        self._parts.extend((*time[:3], is_open, time.clock_s or 0, offset_s))
        self._first = self._first or text

    def utc_seconds(self, lines: np.ndarray, inquiry: Inquiry) -> np.ndarray:
        """Return seconds since 1970, and NaN, with a warning, for a time that never was."""
        parts = np.array(self._parts, "i8").reshape(-1, 6)
        days, clock_s, offset_s = parts[:, :4], parts[:, 4], parts[:, 5]
        if 2 * days[:, 3].sum() < len(days):
            days[:, 3] = 0  # a stray spelling is damage, and worth no question
        wall_s = dates.wall_seconds(days, clock_s, inquiry)
        utc_s = wall_s - offset_s
        if (is_local := np.isfinite(wall_s) & (offset_s == _NO_ZONE)).any():
            utc_s[is_local] = self._in_zone(wall_s[is_local].astype("i8"), inquiry)
        note_serial([self._first], inquiry)
        inquiry.warn_of_lines(
            lines[np.isnan(utc_s)].astype("i8").tolist(), _("there is no such time; set aside.")
        )
        return utc_s

    def _in_zone(self, wall_s: np.ndarray, inquiry: Inquiry) -> np.ndarray:
        zone = zone_of(self._zone, inquiry)
        # In the hour that summer time repeats, the second pass begins where the clock steps back.
        stepped_back = np.diff(wall_s, prepend=wall_s[0]) < -1800
        last_step = np.maximum.accumulate(np.where(stepped_back, np.arange(wall_s.size), 0))
        is_second = stepped_back[last_step] & (np.abs(wall_s - wall_s[last_step]) < 7200)
        times = pd.DatetimeIndex(wall_s.astype("M8[s]")).tz_localize(zone, ~is_second, "NaT")
        return np.where(times.isna(), np.nan, times.as_unit("s").asi8)


def _as_logged(text: str) -> dates.Written | None:
    if not (found := STAMP.fullmatch(text)):
        return None
    groups = found.groups("")
    year, month, day = groups[5:2:-1] if groups[3] else groups[:3] if groups[0] else groups[6:9]
    hour, minute, second = int(groups[9]), int(groups[10]), int(groups[11] or 0)
    if minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0):
        return None
    clock_s = 3600 * hour + 60 * minute + second
    return dates.Written(int(year), int(month), int(day), clock_s, groups[12], bool(groups[3]))


def _as_typed(text: str) -> dates.Written:
    """A date alone, or with only an hour, is what is left of a stamp that was cut."""
    time = dates.parse_written(text)
    if not time or not (dates.is_serial(text) or re.search(r"[:.h時]\d|分|^\d{10}", text[-14:])):
        raise ValueError(text)
    if time.clock_s is None and not dates.is_serial(text):
        raise ValueError(text)
    return time


@cache
def _offset_s(zone: str) -> int:
    if not zone:
        return _NO_ZONE
    try:
        offset = datetime(2000, 1, 1, tzinfo=parse_time_zone(zone)).utcoffset()
    except InputError:
        raise ValueError(zone) from None
    return int(offset.total_seconds()) if offset else 0
