"""Rain in regular steps from the log of a tipping bucket."""

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.limits import limit
from analysis.core.text import _
from analysis.io.inquiry import Inquiry

_MOST_STEPS = limit("ROWS", 20_000_000)


def in_steps(rows: pd.DataFrame, tip_mm: float, inquiry: Inquiry) -> pd.DataFrame:
    """Turn rows of code, stamp_s and value into amounts in mm, with a start_s.

    From a station's first row to its last, a step without a tip is dry.
    """
    cause = _("A log of tips has no step of its own.")
    step_s = int(inquiry.assume("step", cause, "5min").total_seconds())
    rows = rows.dropna(subset="stamp_s").sort_values("stamp_s", kind="stable")
    rows = rows.assign(step=-(-rows.stamp_s.astype("i8") // step_s))
    by_station = rows.groupby("code", sort=False)
    if (by_station.step.max() - by_station.step.min()).sum() > _MOST_STEPS:
        raise InputError(_("The table has over {most:,} rows. Split it.", most=_MOST_STEPS))
    parts = []
    for code, own in (group for group in by_station if group[1].value.notna().any()):
        first, counted = own.step.iloc[0], own.dropna(subset="value")
        counted = counted[counted.value >= 0]
        tips = _tips(counted.value.to_numpy(), tip_mm)
        rain_mm = tip_mm * np.bincount(counted.step - first, tips, own.step.iloc[-1] - first + 1)
        end_s = (first + np.arange(rain_mm.size)) * step_s
        columns = {"start_s": end_s - step_s, "stamp_s": end_s, "value": rain_mm.round(6)}
        parts.append(pd.DataFrame(columns).assign(code=code))
    if not parts:
        raise InputError(_("The file holds no readings."))
    return pd.concat(parts, ignore_index=True)


def _tips(values: np.ndarray, tip_mm: float) -> np.ndarray:
    """Return each row's tips, whether it counts them or their depth, and singly or running."""
    change = np.diff(values)
    rises, falls = (change > 0).sum(), (change < 0).sum()
    is_running = rises >= min(2, max(change.size, 1)) and falls <= rises / 4
    # After a fall the logger has been launched anew.
    amounts = np.where(change < 0, values[1:], change).round(6) if is_running else values
    wet = amounts[amounts > 0]
    size = next((s for s in (1, tip_mm) if np.allclose(wet / s, np.round(wet / s))), None)
    size = size or wet.min()
    if is_running:  # a count that begins at one tip begins with that tip
        amounts = np.r_[values[0] * np.isclose(values[0], size), amounts]
    return np.asarray(np.round(amounts / size))
