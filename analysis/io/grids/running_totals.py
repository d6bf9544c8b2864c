"""Rain in each period, from grids of totals that run on from one frame to the next."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from functools import partial
from itertools import pairwise

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity
from analysis.core.grids import Grid
from analysis.core.periods import Period
from analysis.core.text import _
from analysis.io.inquiry import Inquiry

_NOISE_MM = 0.05  # by which the packing of a model's totals can make them fall
_SHARE_LOST_IN_A_RESET = 0.1


def in_periods(frames: Iterable[Frame]) -> list[Frame]:
    """Return frames in time order, with what earlier ones hold taken off each longer total.

    0–1 h and 0–2 h become 0–1 h and 1–2 h. Of totals that end together, the shortest is kept.
    """
    series: dict[tuple[Grid, Quantity], list[Frame]] = {}
    for frame in sorted(frames, key=lambda frame: (frame.period.end, frame.period.length)):
        series.setdefault((frame.grid, frame.quantity), []).append(frame)
    found = [
        frame
        for (_grid, quantity), own in series.items()
        for frame in (_differenced(own) if quantity is Quantity.AMOUNT else own)
    ]
    return sorted(found, key=lambda frame: frame.period)


def _differenced(frames: list[Frame]) -> list[Frame]:
    done: list[Frame] = []
    longest: dict[datetime, Frame] = {}  # by start, of the totals that end before the one in hand
    for frame in frames:
        start, end = frame.period.start, frame.period.end
        reached = done[-1].period.end if done else start
        if reached < end:
            parts = _covering(start, reached, longest) if start < reached else []
            load = partial(_less, frame, parts)
            done.append(replace(frame, period=Period(reached, end), load=load) if parts else frame)
        longest[start] = frame
    return done


def _covering(start: datetime, end: datetime, longest: dict[datetime, Frame]) -> list[Frame]:
    parts = []
    while start < end and start in longest:
        parts.append(longest[start])
        start = parts[-1].period.end
    return parts if start == end else []


def _less(total: Frame, parts: list[Frame]) -> np.ndarray:
    earlier_mm = sum(part.load() for part in parts)
    return np.asarray(np.maximum(total.load() - earlier_mm, 0))


def from_counter(frames: Sequence[Frame], began: datetime | None, inquiry: Inquiry) -> list[Frame]:
    """Difference totals whose stamps do not say since when they run, and that may be reset."""
    found = [
        replace(
            now, period=Period(before.period.end, now.period.end), load=partial(_rise, before, now)
        )
        for before, now in pairwise(frames)
    ]
    if began and began < frames[0].period.end:
        return [replace(frames[0], period=Period(began, frames[0].period.end)), *found]
    if not found:
        raise InputError(_("A running total needs two or more frames."))
    if began != frames[0].period.end:
        inquiry.warn(_("The first frame only gives the running total its start."))
    return found


def _rise(before: Frame, now: Frame) -> np.ndarray:
    before_mm, now_mm = before.load(), now.load()
    return now_mm if _is_reset(before_mm, now_mm) else np.asarray(np.maximum(now_mm - before_mm, 0))


def _is_reset(before_mm: np.ndarray, now_mm: np.ndarray) -> bool:
    fall_mm = before_mm - now_mm
    lost_mm = fall_mm[fall_mm > _NOISE_MM].sum(dtype="f8")
    return bool(lost_mm > _SHARE_LOST_IN_A_RESET * np.nansum(before_mm, dtype="f8"))


def count_rises(load_mm: Callable[[int], np.ndarray], count: int, most_resets: int) -> int:
    """Return in how many steps some cell rises and none falls; 0 if too many others have a fall."""
    rises = falls = 0
    for before_mm, now_mm in pairwise(map(load_mm, range(count))):
        if (now_mm < before_mm - _NOISE_MM).any():
            falls += 1
        else:
            rises += bool(((now_mm > before_mm + _NOISE_MM) & (before_mm > 0)).any())
        if falls > most_resets:
            return 0
    return rises if rises > 2 * falls else 0
