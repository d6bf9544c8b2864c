"""Time periods in UTC, and how observed intervals share out among them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any, Self

import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import TIME, Message, _

MINUTE = timedelta(minutes=1)
HOUR = timedelta(hours=1)
DAY = timedelta(days=1)
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)

_UNITS = {"d": DAY, "h": HOUR, "min": MINUTE, "s": timedelta(seconds=1)}
_DURATION = re.compile(r"(\d{1,6}(?:\.\d+)?) *(d(?:ays?)?|h(?:ours?|r)?|m(?:in|inutes?)?|s(?:ec)?)")
# An amount that straddles a boundary is split only if it is this short against the period.
_LONGEST_SPLIT = 0.25


@dataclass(frozen=True, order=True)
class Period:
    """The time after `start` up to and including `end`. Both carry a time zone."""

    start: datetime
    end: datetime

    def __post_init__(self) -> None:
        if self.end <= self.start:
            raise InputError(
                _("The period ending {end} does not start before it ends.", end=time_text(self.end))
            )

    @classmethod
    def ending(cls, end: datetime, length: timedelta) -> Self:
        return cls(end - length, end)

    @classmethod
    def spanning(cls, periods: Sequence["Period"]) -> Self:
        return cls(min(period.start for period in periods), max(period.end for period in periods))

    @property
    def length(self) -> timedelta:
        return self.end - self.start

    @property
    def hours(self) -> float:
        return self.length / HOUR

    def to_json(self) -> dict[str, Any]:
        return {"start": iso(self.start), "end": iso(self.end)}

    def overlaps(self, other: "Period") -> bool:
        return self.start < other.end and other.start < self.end

    def __str__(self) -> str:
        return f"{iso(self.start)}/{iso(self.end)}"


def iso(time: datetime) -> str:
    return time.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def time_text(time: datetime) -> Message:
    """Return a time as the value of a message. Pages show it in the reader's zone."""
    return Message(TIME, {"utc": iso(time)})


def parse_duration(text: str) -> timedelta:
    """Read a length of time such as `10min`, `1h` or `2d`."""
    match = _DURATION.fullmatch(text.strip().lower())
    if match:
        unit = next(length for name, length in _UNITS.items() if name[0] == match[2][0])
        seconds = round((float(match[1]) * unit).total_seconds())
        if 0 < seconds <= 366 * DAY.total_seconds():
            return timedelta(seconds=seconds)
    raise InputError(
        _("“{text}” is not a length of time up to a year, such as 10min, 1h or 1d.", text=text)
    )


def format_duration(length: timedelta) -> str:
    """Write a length of time in the form that `parse_duration` reads."""
    for name, unit in _UNITS.items():
        if not length % unit:
            return f"{length // unit}{name}"
    return f"{length.total_seconds():g}s"


def duration_text(length: timedelta) -> Message:
    """Return a length of time as the value of a message, with a unit that can be translated."""
    count = format_duration(length).rstrip("dhmins")
    texts = (
        _("{count}d", count=count),
        _("{count}h", count=count),
        _("{count}min", count=count),
        _("{count}s", count=count),
    )
    return next(text for text in texts if text == format_duration(length))


def periods_over(span: Period, length: timedelta, anchor: datetime = EPOCH) -> Iterator[Period]:
    """Yield the periods of `length` that overlap `span`, laid out so that one ends at `anchor`."""
    start = span.start - (span.start - anchor) % length
    while start < span.end:
        yield Period(start, start + length)
        start += length


def seconds_inside(
    start_s: np.ndarray, end_s: np.ndarray, period: Period, *, amounts: bool
) -> np.ndarray:
    """Return how many seconds of each interval count towards `period`.

    Times are seconds since 1970. A rate holds throughout its interval, so any part counts.
    An amount says nothing of when its rain fell, so a long one counts only if it is all inside.
    """
    inside = np.minimum(end_s, period.end.timestamp()) - np.maximum(
        start_s, period.start.timestamp()
    )
    inside = inside.clip(0)
    if not amounts:
        return inside
    length = end_s - start_s
    usable = (inside == length) | (length <= _LONGEST_SPLIT * period.length.total_seconds())
    return np.where(usable, inside, 0)


def without_overlap(start_s: np.ndarray, end_s: np.ndarray, bonus_s: float = 0) -> np.ndarray:
    """Return the indices of intervals that do not overlap and together cover the most time.

    Running totals, such as an hour's rain issued every ten minutes, must not be added up. Each
    interval counts `bonus_s` longer, which prefers many short ones to one long one.
    """
    order = np.argsort(end_s, kind="stable")
    start_s, end_s = start_s[order], end_s[order]
    if (start_s[1:] >= end_s[:-1]).all():
        return order
    # Weighted interval scheduling: best[i] is the most time that the first i intervals cover.
    before = np.searchsorted(end_s, start_s, side="right")
    best = np.zeros(order.size + 1)
    for i in range(order.size):
        best[i + 1] = max(best[i], best[before[i]] + (end_s[i] - start_s[i] + bonus_s))
    chosen, count = [], order.size
    while count:
        if best[count] > best[count - 1]:
            chosen.append(count - 1)
            count = int(before[count - 1])
        else:
            count -= 1
    return order[chosen[::-1]]
