"""Times in the cells of a text table, in the usual spellings, brought to UTC."""

import re
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.facts import parse_time_zone
from analysis.io.inquiry import Inquiry, at_lines, refuse_lines
from analysis.io.tables.cells import plain

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_CLOCK = (
    r"(?:(?:t|,? +|(?<=日))(?P<h>\d{1,2})(?:[:時]?(?P<min>\d{2})分?|時)?"
    r"(?::?(?P<s>\d{2})(?:[.,]\d+)?秒?)?"
    r" *(?P<half>[ap]m)?)? *(?P<zone>z|jst|(?:utc|gmt)?(?:[+-]\d{1,2}(?::?\d{2})?)?)"
)
_SPELLINGS = [
    re.compile(spelling)
    for spelling in (
        r"(?P<y>\d{4})[-/.年](?P<m>\d{1,2})[-/.月](?P<d>\d{1,2})日?" + _CLOCK,
        r"(?P<y>\d{4})(?P<m>\d\d)(?P<d>\d\d)" + _CLOCK.replace("(?:t|", "(?:t?|"),
        r"(?P<a>\d{1,2})[-/.](?P<b>\d{1,2})[-/.](?P<y>\d{4})" + _CLOCK,
        r"(?P<d>\d{1,2})[- ](?P<m>[a-z]{3})[a-z]*[- ](?P<y>\d{4})" + _CLOCK,
        r"(?P<m>[a-z]{3})[a-z]* (?P<d>\d{1,2}),? (?P<y>\d{4})" + _CLOCK,
    )
]
Parts = dict[str, str]


def utc_seconds(column: pd.Series, series: pd.Series, zone: str, inquiry: Inquiry) -> pd.Series:
    """Return seconds since 1970 for each line; NaN, with a warning, where there is no time.

    `series` tells apart the stations, and `zone` is what the heading says, if anything.
    """
    codes = column.cat.codes.to_numpy()
    parts = [_split(text) for text in column.cat.categories.tolist()]
    day_first = _is_day_first(parts, inquiry)
    clocks = [_wall_clock(part, day_first) for part in parts]
    zones = {
        text: _zone(text or zone, inquiry) for text in {part["zone"] for part in parts if part}
    }
    both = np.full((len(parts), 2), np.nan)
    for i, (part, clock) in enumerate(zip(parts, clocks, strict=True)):
        if part and clock:
            both[i] = [
                clock.replace(tzinfo=zones[part["zone"]], fold=f).timestamp() for f in (0, 1)
            ]
    earlier, later = (pd.Series(both[codes, fold], column.index) for fold in (0, 1))
    _report_unreadable(column[earlier.isna()], len(column), inquiry)
    return _settle_summer_time(earlier, later, series)


def is_time(text: str) -> bool:
    return _split(text) is not None


def has_clock(column: pd.Series) -> bool:
    return any(part and part["h"] for part in map(_split, column.cat.categories.tolist()))


def _split(text: str) -> Parts | None:
    text = plain(text).casefold().strip()
    match = next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)
    return match.groupdict("") if match else None


def _is_day_first(parts: list[Parts | None], inquiry: Inquiry) -> bool:
    pairs = [(int(part["a"]), int(part["b"])) for part in parts if part and "a" in part]
    day_first, month_first = any(a > 12 for a, _b in pairs), any(b > 12 for _a, b in pairs)
    if day_first != month_first or all(a == b for a, b in pairs):
        return day_first
    cause = _("The dates could have the day or the month first.")
    return bool(inquiry.require("date_order", cause, meanwhile="dmy") == "dmy")


def _wall_clock(part: Parts | None, day_first: bool) -> datetime | None:
    if not part:
        return None
    if "a" in part:
        part |= {"d": part["a" if day_first else "b"], "m": part["b" if day_first else "a"]}
    hour, minute, second = (int(part[name] or 0) for name in ("h", "min", "s"))
    if part["half"]:
        hour = hour % 12 + 12 * (part["half"] == "pm")
    if minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0):
        return None
    try:
        month = int(part["m"]) if part["m"].isdigit() else _MONTHS.index(part["m"]) + 1
        day = datetime(int(part["y"]), month, int(part["d"]), tzinfo=UTC)
    except ValueError:
        return None
    in_range = 1800 <= day.year <= 2200
    return day + timedelta(hours=hour, minutes=minute, seconds=second) if in_range else None


def _zone(stated: str, inquiry: Inquiry) -> tzinfo:
    try:
        return parse_time_zone(stated)
    except InputError:
        zone: tzinfo = inquiry.require("time_zone", _("The times have no zone."), meanwhile="UTC")
        return zone


def _report_unreadable(cells: pd.Series, of: int, inquiry: Inquiry) -> None:
    if cells.empty:
        return
    text = cells.iloc[0][:40]
    if len(cells) > of / 2:
        cause = _("“{text}” is not a time such as 2024-07-01 09:00.", text=text)
        raise InputError(at_lines(cells.index, cause))
    inquiry.warn_of_lines(cells.index, _("“{text}” is not a time; set aside.", text=text))


def _settle_summer_time(earlier: pd.Series, later: pd.Series, series: pd.Series) -> pd.Series:
    """Choose between the two readings of a wall clock, which differ around a change of clocks."""
    refuse_lines(
        earlier.index[earlier > later],
        _("this time was skipped when summer time began. Check the time zone."),
    )
    twofold = earlier < later
    if not twofold.any():
        return earlier
    visits = earlier[twofold].groupby([series[twofold], earlier[twofold]], observed=True)
    refuse_lines(
        earlier.index[twofold][visits.transform("size") != 2],
        _("this time came twice when summer time ended. Add its UTC offset."),
    )
    newest_first = earlier.dropna().iloc[0] > earlier.dropna().iloc[-1]
    second_visit = visits.cumcount() == (0 if newest_first else 1)
    return earlier.mask(second_visit.reindex(earlier.index, fill_value=False), later)
