"""From time stamps to the intervals that they stand for. Times are seconds since 1970."""

import re
from datetime import UTC, datetime, timedelta
from typing import cast

import numpy as np

from analysis.core.periods import EPOCH, HOUR, Period, duration_text, format_duration
from analysis.core.text import _
from analysis.io.inquiry import Inquiry

_TIME_IN_NAME = re.compile(
    r"(?<!\d)((?:19|20)\d\d)-?(0[1-9]|1[0-2])-?([0-3]\d)"
    r"[T_ -]?([01]\d|2[0-3]):?([0-5]\d)(?::?00)?(Z?)(?!\d)"
)


def to_datetime(seconds: float) -> datetime:
    return EPOCH + timedelta(seconds=int(seconds))


def to_periods(start_s: np.ndarray, end_s: np.ndarray) -> list[Period]:
    return [Period(to_datetime(a), to_datetime(b)) for a, b in zip(start_s, end_s, strict=True)]


def time_in_name(name: str) -> str:
    """Return the time in a name such as `rain_202407010900.tif` as ISO 8601, or nothing."""
    match = _TIME_IN_NAME.search(name)
    return "{}-{}-{}T{}:{}{}".format(*match.groups()) if match else ""


def only_time(inquiry: Inquiry) -> int:
    """Return the end of the one period of a file that holds no time."""
    if inquiry.given("time") is None and (radar := radar_span(inquiry)):
        inquiry.warn(_("The file holds no time, so it is taken to go with the radar beside it."))
        return int(radar.end.timestamp())
    time = inquiry.require("time", _("The file holds no time."), meanwhile="2000-01-01T00:00Z")
    return in_utc(time, inquiry)


def in_utc(time: datetime, inquiry: Inquiry) -> int:
    if time.tzinfo is None:
        zone = inquiry.require("time_zone", _("The time has no zone."), meanwhile="UTC")
        time = time.replace(tzinfo=zone)
    return int(time.astimezone(UTC).timestamp())


def usual_spacing_s(stamp_s: np.ndarray) -> int | None:
    """Return the step of a series that may have gaps and a few seconds of jitter."""
    gaps = np.diff(np.unique(stamp_s))
    if not gaps.size:
        return None
    if np.median(gaps) > 45 and np.unique(gaps).size > 1:
        gaps = np.maximum(np.round(gaps / 60) * 60, 60)
    lengths, counts = np.unique(gaps, return_counts=True)
    commonest = lengths[counts.argmax()]
    # In a series with many gaps, the step is the shortest spacing if the others are its multiples.
    regular = not (lengths % lengths[0]).any() and counts[0] >= 0.05 * counts.sum()
    return int(lengths[0] if regular else commonest)


def step_s(stamp_s: np.ndarray, inquiry: Inquiry) -> int:
    """Return the time that each value covers, where the file gives only one stamp for it."""
    spacing_s = usual_spacing_s(stamp_s)
    if given := inquiry.given("step"):
        if spacing_s and spacing_s < given.total_seconds():
            inquiry.warn(
                _(
                    "Each value is taken to cover {step}, although the stamps are {spacing} apart.",
                    step=duration_text(given),
                    spacing=duration_text(timedelta(seconds=spacing_s)),
                )
            )
        return int(given.total_seconds())
    if spacing_s is None:
        return int(_step_of_one_stamp(int(stamp_s[0]), inquiry).total_seconds())
    shared = _step_shared_with_radar(stamp_s, inquiry)
    return int(shared.total_seconds()) if shared else spacing_s


def _step_of_one_stamp(stamp_s: int, inquiry: Inquiry) -> timedelta:
    cause = _("The file has one time stamp, which does not tell how long its interval is.")
    radar, step, beside = radar_span(inquiry), inquiry.facts.period, inquiry.facts.beside
    if step or radar is None or radar.end.timestamp() != stamp_s:
        same_stamp = (p.length for p in beside if p.end.timestamp() == stamp_s and p.length > HOUR)
        step = inquiry.assume("step", cause, format_duration(step or next(same_stamp, HOUR)))
    elif radar.length <= HOUR or radar in beside:
        step = radar.length
        inquiry.warn(
            _(
                "The one time stamp is taken to cover {step}, like the radar beside it.",
                step=duration_text(step),
            )
        )
    else:
        # At the end of a longer series it could be the total of one step or of them all.
        step = inquiry.require("step", cause, meanwhile="1h")
    return cast(timedelta, step)


def intervals(
    stamp_s: np.ndarray, length_s: np.ndarray | int, inquiry: Inquiry, *, stamp: str | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return starts and ends. `stamp` is what the file itself says that its stamps mark."""
    cause = _("The file does not say whether its time stamps start or end their intervals.")
    stamp = stamp or inquiry.assume("stamp", cause, "end")
    start_s = stamp_s if stamp == "start" else stamp_s - length_s
    return start_s, start_s + length_s


def radar_span(inquiry: Inquiry) -> Period | None:
    return Period.spanning(inquiry.facts.beside) if inquiry.facts.beside else None


def _step_shared_with_radar(stamp_s: np.ndarray, inquiry: Inquiry) -> timedelta | None:
    """Files with the same stamps describe the same periods, however sparse those are."""
    first_s, last_s = stamp_s.min(), stamp_s.max()
    between = [p for p in inquiry.facts.beside if first_s <= p.end.timestamp() <= last_s]
    same_stamps = {period.end.timestamp() for period in between} == set(np.unique(stamp_s).tolist())
    lengths = {period.length for period in between}
    return lengths.pop() if same_stamps and len(lengths) == 1 else None
