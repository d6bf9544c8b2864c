"""From time stamps to the intervals that they stand for. Times are seconds since 1970."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np

from analysis.core.periods import EPOCH, HOUR, Period, format_duration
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
    if inquiry.given("time") is None and (radar := _radar_span(inquiry)):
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
                    step=format_duration(given),
                    spacing=format_duration(timedelta(seconds=spacing_s)),
                )
            )
        return int(given.total_seconds())
    radar_step = _step_of_radar_beside(stamp_s, inquiry)
    if spacing_s:
        return int(radar_step.total_seconds()) if radar_step else spacing_s
    if radar_step:
        inquiry.warn(
            _(
                "The one time stamp is taken to cover {step}, like the radar beside it.",
                step=format_duration(radar_step),
            )
        )
        return int(radar_step.total_seconds())
    cause = _("The file has one time stamp, which does not tell how long its interval is.")
    return int(inquiry.assume("step", cause, format_duration(HOUR)).total_seconds())


def intervals(
    stamp_s: np.ndarray, length_s: np.ndarray | int, inquiry: Inquiry, *, stamp: str | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return starts and ends. `stamp` is what the file itself says that its stamps mark."""
    cause = _("The file does not say whether its time stamps start or end their intervals.")
    stamp = stamp or inquiry.assume("stamp", cause, "end")
    start_s = stamp_s if stamp == "start" else stamp_s - length_s
    return start_s, start_s + length_s


def _radar_span(inquiry: Inquiry) -> Period | None:
    if not (beside := inquiry.facts.beside):
        return None
    return Period(min(period.start for period in beside), max(period.end for period in beside))


def _step_of_radar_beside(stamp_s: np.ndarray, inquiry: Inquiry) -> timedelta | None:
    """Files with the same stamps describe the same periods, however sparse those are."""
    radar = _radar_span(inquiry)
    if radar is None:
        return None
    stamps = set(np.unique(stamp_s).tolist())
    beside = inquiry.facts.beside
    unbroken = sum((period.length for period in beside), timedelta()) == radar.length
    if stamps == {radar.end.timestamp()} and unbroken:
        return radar.length
    between = [p for p in beside if min(stamps) <= p.end.timestamp() <= max(stamps)]
    same_stamps = {period.end.timestamp() for period in between} == stamps
    lengths = {period.length for period in between}
    if same_stamps and len(lengths) == 1 and (len(stamps) > 1 or not unbroken):
        return lengths.pop()
    return None
