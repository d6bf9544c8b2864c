"""The usual spellings of a date and time."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np

from analysis.core.text import _
from analysis.io.inquiry import Inquiry
from analysis.io.tables.cells import plain

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<m>{'|'.join(_MONTHS)})[a-z]*\.?"
_CLOCK = (
    r"(?:(?:t|,? +|_|(?<=日))(?P<h>\d{1,2})(?:[:時h.]?(?P<min>\d{2})分?|時)?"
    r"(?:[:.]?(?P<s>\d{2})(?:[.,]\d+)?秒?)?"
    r" *(?P<half>[ap]m)?)? *(?P<zone>z|jst|(?:utc|gmt)?(?:[+-](?:0?\d|1[0-4])(?::?[0-5]\d)?)?)"
)
_SPELLINGS = [
    re.compile(spelling)
    for spelling in (
        r"(?P<y>\d{4})[-/.年](?P<m>\d{1,2})[-/.月](?P<d>\d{1,2})日?" + _CLOCK,
        r"(?P<y>(?:19|2\d)\d\d)(?P<m>\d\d)(?P<d>\d\d)" + _CLOCK.replace("(?:t|", "(?:t?|"),
        r"(?P<d>\d{1,2})[-/.](?P<m>\d{1,2})[-/.](?P<open>\d{4}|\d\d?)" + _CLOCK,
        rf"(?P<d>\d{{1,2}})\.?[-/ ]?{_MONTH},?[-/ ]?(?P<y>\d{{4}}|\d\d)" + _CLOCK,
        rf"{_MONTH}[- ](?P<d>\d{{1,2}}),?[- ](?P<y>\d{{4}})" + _CLOCK,
        rf"(?P<y>\d{{4}})[-/ ]{_MONTH}[-/ ](?P<d>\d{{1,2}})" + _CLOCK,
    )
]
_ERAS = {"令和": 2018, "r": 2018, "平成": 1988, "h": 1988, "昭和": 1925, "s": 1925}
_SERIAL = re.compile(r"([2-6]\d{4})([.,]\d+)?( .+)?")
_SERIAL_ZERO = datetime(1899, 12, 30, tzinfo=UTC)
_REWRITINGS = (
    (r"^'|^=\"|\"$|^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? |(?<=\d)(st|nd|rd|th)\b", ""),
    (r"\([月火水木金土日]\)|[月火水木金土日]曜日?| at | - ", " "),
    (r"(?<=[年月時分]) +|(?<=[ap])\.(?=m)|(?<=m)\.$|[()]", ""),
    (r"(?<=時)(\d)(?=分)|(?<=分)(\d)(?=秒)", r"0\1\2"),
    (r" *午前 *(.+)", r" \1 am"),
    (r" *午後 *(.+)", r" \1 pm"),
    (r"^(\d\d?:[\d:]+(?: ?[ap]m)?),? +(.+)", r"\2 \1"),
    ("元年", "1年"),
)


class Written(NamedTuple):
    """A time as written. If `is_open`, the date's numbers stand as day, month, year unproven."""

    year: int
    month: int
    day: int
    clock_s: int | None
    zone: str
    is_open: bool


def parse_written(text: str) -> Written | None:
    """Return None for a text that is no date, or whose clock cannot be."""
    text = plain(text).casefold().strip()
    if not (match := _match(text) or (len(text) < 60 and _match(_rewritten(text)))):
        return None
    part = match.groupdict("")
    hour, minute, second = (int(part[name] or 0) for name in ("h", "min", "s"))
    if part["half"]:
        hour = hour % 12 + 12 * (part["half"] == "pm")
    if minute > 59 or second > 60 or (hour, minute, second) > (24, 0, 0):
        return None
    return Written(
        int(part["open"]) if "open" in part else int(_with_century(int(part["y"]))),
        int(part["m"]) if part["m"].isdecimal() else _MONTHS.index(part["m"]) + 1,
        int(part["d"]),
        3600 * hour + 60 * minute + second if part["h"] else None,
        part["zone"],
        "open" in part,
    )


def is_time(text: str) -> bool:
    return parse_written(text) is not None


def is_serial(text: str) -> bool:
    """Tell a spreadsheet's count of days, such as 45474.375."""
    return bool(_SERIAL.fullmatch(plain(text)))


def clock_of_fraction(fraction: str) -> str:
    """Return the roundest time of day that a fraction of a day, with its digits, can stand for."""
    exact_s = float(fraction.replace(",", ".")) * 86400
    error_s = min(43200 / 10 ** len(re.sub(r"^\d*[.,]?", "", fraction)), 432)
    rounded = (round(exact_s / step_s) * step_s for step_s in (3600, 600, 60))
    clock_s = next((s for s in rounded if abs(s - exact_s) <= error_s), round(exact_s))
    return f"{clock_s // 3600}:{clock_s // 60 % 60:02}:{clock_s % 60:02}"


def wall_seconds(dates: np.ndarray, clock_s: np.ndarray, inquiry: Inquiry) -> np.ndarray:
    """Return seconds since 1970 on the writer's clock, and NaN for a day that never was.

    The rows of `dates` are year, month, day and is_open, as in `Written`.
    """
    days, is_open = _days(*dates[:, :3].T), dates[:, 3].astype(bool)
    if is_open.any():
        days[is_open] = _settled(dates[is_open, :3], inquiry)
    return np.asarray(86400 * days + clock_s)


def _settled(dates: np.ndarray, inquiry: Inquiry) -> np.ndarray:
    """Return the days in the one order that makes dates of the most, or else in the user's."""
    last, middle, first = dates.T
    orders = {
        "dmy": _days(_with_century(last), middle, first),
        "mdy": _days(_with_century(last), first, middle),
        "ymd": _days(_with_century(first), middle, last),
    }
    most = max(np.isfinite(days).sum() for days in orders.values())
    best = {name: days for name, days in orders.items() if np.isfinite(days).sum() == most}
    usual, *others = best
    if all(np.array_equal(best[usual], best[name], equal_nan=True) for name in others):
        return best[usual]
    cause = (
        _("The dates could have the day, the month or the year first.")
        if "ymd" in best
        else _("The dates could have the day or the month first.")
    )
    order = inquiry.require("date_order", cause, meanwhile=usual, choices=list(best))
    if order not in best:
        inquiry.stop_for("date_order", cause, list(best))
    return best[order]


def _days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    days = months.astype("M8[D]") + (day - 1)
    is_real = (days.astype("M8[M]") == months) & (month >= 1) & (month <= 12)
    return np.where(is_real & (year >= 1800) & (year <= 2200), days.astype("i8"), np.nan)


def _with_century(year: np.ndarray | int) -> np.ndarray:
    return np.asarray(year + 1900 * (year < 100) + 100 * (year < 70))


def _match(text: str) -> re.Match[str] | None:
    return next(filter(None, (spelling.fullmatch(text) for spelling in _SPELLINGS)), None)


def _rewritten(text: str) -> str:
    """Bring the rarer spellings to one of the usual."""
    if serial := _SERIAL.fullmatch(text):
        clock = f" {clock_of_fraction(serial[2])}" if serial[2] else serial[3] or ""
        return f"{_SERIAL_ZERO + timedelta(int(serial[1])):%Y-%m-%d}{clock}"
    if unix := re.fullmatch(r"(1[0-8]\d{8})(\d{3}|\.\d+)?", text):
        return f"{datetime.fromtimestamp(int(unix[1]), UTC):%Y-%m-%d %H:%M:%S}z"
    for pattern, replacement in _REWRITINGS:
        text = re.sub(pattern, replacement, text)
    era = rf"^({'|'.join(_ERAS)})(\d\d?)(?=[-/.年])"
    return re.sub(era, lambda found: str(_ERAS[found[1]] + int(found[2])), text).strip()
