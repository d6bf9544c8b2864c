"""Rain from a counter that keeps rising until it wraps or is reset."""

from datetime import tzinfo

import numpy as np
import pandas as pd

_JITTER_MM = 0.5


def daily_resets(total_mm: np.ndarray, stamp_s: np.ndarray, zone: tzinfo) -> np.ndarray:
    """Return the steps in which a counter was set to zero for a new day.

    They are its falls at midnight; or every step at one time of day, if all its falls are then.
    """
    local = pd.to_datetime(stamp_s, unit="s", utc=True).tz_convert(zone).tz_localize(None)
    clock_s = local.as_unit("s").asi8
    falls = np.r_[False, np.diff(total_mm) < -_JITTER_MM]
    time_of_day = np.round(clock_s / 60) % 1440
    if falls.sum() >= 3 and np.ptp(time_of_day[falls]) == 0:
        # Less than the last total is a fall; more is the new day's; the same is a late reset.
        is_changed = np.r_[False, np.diff(total_mm) != 0]
        return np.asarray((time_of_day == time_of_day[falls][0]) & is_changed)
    return np.asarray(falls & np.r_[False, (clock_s[:-1] - 1) // 86400 < clock_s[1:] // 86400])


def increments(total_mm: np.ndarray, resets: np.ndarray | None = None) -> np.ndarray:
    """Return the rain in mm since each previous value, never negative. The first is NaN."""
    rain_mm = np.full(total_mm.size, np.nan)
    largest_rise_mm = np.diff(total_mm).max(initial=0)
    level_mm = total_mm[0]
    for i, value_mm in enumerate(total_mm[1:], 1):
        if resets is not None and resets[i] and value_mm > level_mm / 2:
            rain_mm[i] = level_mm = value_mm
        elif value_mm >= level_mm:
            rain_mm[i], level_mm = value_mm - level_mm, value_mm
        elif level_mm - value_mm <= _JITTER_MM and value_mm > level_mm / 2:
            # A weighing gauge trembles; holding the level keeps its recovery from counting as rain.
            rain_mm[i] = 0
        else:
            left_mm = _left_before_wrap(level_mm, total_mm.max(), largest_rise_mm)
            # A fall to far above zero is neither wrap nor reset, so that step's rain is unknown.
            rain_mm[i] = left_mm + value_mm if value_mm <= level_mm / 2 else np.nan
            level_mm = value_mm
    return rain_mm.round(6)


def _left_before_wrap(level_mm: float, highest_mm: float, largest_rise_mm: float) -> float:
    """Return the rain that took the counter to its limit, or 0 if it was reset instead.

    A counter wraps at a round figure of 100 or more that it never passes and had nearly reached.
    """
    magnitude = 10 ** max(2, int(np.log10(max(highest_mm, 1))))
    limit_mm = (highest_mm // magnitude + 1) * magnitude
    left_mm = float(limit_mm - level_mm)
    return left_mm if left_mm <= max(2 * largest_rise_mm, 1) else 0


def looks_like_running_total(values: pd.Series, station: pd.Series) -> np.ndarray:
    """Return the stations whose values, in time order, rise eight times or more and never fall."""
    change = values.groupby(station).diff()
    rising = ((change > 0).groupby(station).sum() >= 8) & ~(change < 0).groupby(station).any()
    return np.asarray(rising.index[rising])
