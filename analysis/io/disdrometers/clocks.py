"""Loggers' time stamps. A year has half a million, so they are converted together."""

import re
from array import array

import numpy as np
import pandas as pd

from analysis.core.text import _
from analysis.io.inquiry import Inquiry

STAMP = re.compile(
    r"(?:(\d{4})[-/.](\d\d?)[-/.](\d\d?)|(\d\d?)[-/.](\d\d?)[-/.](\d{4})|(\d{4})(\d\d)(\d\d))"
    r"[T _-]*(\d\d?)(?::|(?=\d\d(?:\d\d)?\b))(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?"
    r" ?(Z|UTC|[+-]\d\d:?\d\d)?"
)
_NO_ZONE = -1  # in place of an offset, which is whole minutes
_YEAR_FIRST, _EITHER_FIRST, _DAY_FIRST = range(3)


class Stamps:
    def __init__(self) -> None:
        self._parts = array("i")

    def add(self, text: str, *, day_first: bool = False) -> None:
        """Raise ValueError for a text that is no date and time."""
        if not (found := STAMP.fullmatch(text)):
            raise ValueError(text)
        groups = found.groups()
        date: tuple[str, ...]
        if groups[3]:
            order = _DAY_FIRST if day_first or "." in text[:3] else _EITHER_FIRST
            date = groups[5], groups[4], groups[3]
        else:
            order, date = _YEAR_FIRST, groups[:3] if groups[0] else groups[6:9]
        hour, minute, second = int(groups[9]), int(groups[10]), int(groups[11] or 0)
        if minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0):
            raise ValueError(text)
        clock_s = 3600 * hour + 60 * minute + second
        self._parts.extend((*map(int, date), clock_s, _offset_s(groups[12]), order))

    def utc_seconds(self, lines: np.ndarray, inquiry: Inquiry) -> np.ndarray:
        """Return seconds since 1970, and NaN, with a warning, for a time that never was."""
        year, month, day, clock_s, offset_s, order = np.array(self._parts, "i8").reshape(-1, 6).T
        if _is_month_first(day[order == _EITHER_FIRST], month[order == _EITHER_FIRST], inquiry):
            day, month = np.where(order == _EITHER_FIRST, (month, day), (day, month))
        months = (12 * (year - 1970) + month - 1).astype("M8[M]")
        days = months.astype("M8[D]") + (day - 1)
        is_real = (days.astype("M8[M]") == months) & (month >= 1) & (month <= 12)
        is_real &= (year >= 1900) & (year <= 2200)
        wall_s = np.where(is_real, days.astype("M8[s]").astype("i8") + clock_s, 0)
        utc_s = (wall_s - offset_s).astype("f8")
        if (is_local := is_real & (offset_s == _NO_ZONE)).any():
            utc_s[is_local] = _in_zone(wall_s[is_local], inquiry)
        utc_s[~is_real] = np.nan
        inquiry.warn_of_lines(
            lines[np.isnan(utc_s)].astype("i8").tolist(), _("there is no such time; set aside.")
        )
        return utc_s


def _offset_s(zone: str | None) -> int:
    if zone is None or zone in ("Z", "UTC"):
        return _NO_ZONE if zone is None else 0
    return int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[-2:]))


def _is_month_first(first: np.ndarray, second: np.ndarray, inquiry: Inquiry) -> bool:
    for_day, for_month = (first > 12).sum(), (second > 12).sum()
    if for_day != for_month or (first == second).all():
        return bool(for_month > for_day)
    cause = _("The dates could have the day or the month first.")
    return bool(inquiry.require("date_order", cause, meanwhile="dmy") == "mdy")


def _in_zone(wall_s: np.ndarray, inquiry: Inquiry) -> np.ndarray:
    zone = inquiry.require("time_zone", _("The times have no zone."), meanwhile="UTC")
    # In the hour that summer time repeats, the second pass begins where the clock steps back.
    stepped_back = np.diff(wall_s, prepend=wall_s[0]) < -1800
    last_step = np.maximum.accumulate(np.where(stepped_back, np.arange(wall_s.size), 0))
    is_second = stepped_back[last_step] & (np.abs(wall_s - wall_s[last_step]) < 7200)
    times = pd.DatetimeIndex(wall_s.astype("M8[s]")).tz_localize(zone, ~is_second, "NaT")
    return np.where(times.isna(), np.nan, times.as_unit("s").asi8)
