"""Rain as one series of steps that do not overlap, and the same at any other step."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, timedelta, tzinfo
from functools import partial

import numpy as np

from analysis.core.accumulation import accumulate
from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity
from analysis.core.periods import DAY, MINUTE, Period, without_overlap
from analysis.core.text import _

MOST_PERIODS = 500_000


def steps_of(frames: Sequence[Frame], span: Period | None = None) -> list[Frame]:
    """Return amounts (mm) on the first frame's grid, in order.

    A rate is cut to the span. An amount says nothing of when its rain fell, so one that the span
    would cut is left out.
    """
    found: dict[Period, list[Frame]] = {}
    for frame in frames:
        period = frame.period
        if span and period.overlaps(span) and frame.quantity is not Quantity.AMOUNT:
            period = Period(max(period.start, span.start), min(period.end, span.end))
        if span is None or span.start <= period.start < period.end <= span.end:
            found.setdefault(period, []).append(frame)
    periods = list(found)
    start_s, end_s = (
        np.array([(p.start.timestamp(), p.end.timestamp()) for p in periods]).reshape(-1, 2).T
    )
    # Of two series that cover as much time, the one with more steps says more.
    chosen = without_overlap(start_s, end_s, bonus_s=1e-3)
    return [_amount(found[periods[i]], periods[i], frames[0]) for i in chosen.tolist()]


def _amount(frames: list[Frame], period: Period, first: Frame) -> Frame:
    if len(frames) == 1 and frames[0].quantity is Quantity.AMOUNT and frames[0].grid == first.grid:
        return frames[0]
    load = partial(_total_mm, frames, period, first)
    return replace(first, period=period, quantity=Quantity.AMOUNT, load=load)


def _total_mm(frames: list[Frame], period: Period, first: Frame) -> np.ndarray:
    return accumulate(frames, period, first.grid).rain_mm


def periods_from(span: Period, step: timedelta, zone: tzinfo = UTC) -> list[Period]:
    """Cut a span into steps from its start. Days follow the zone's clock, also of 23 hours."""
    if step < MINUTE or step % MINUTE or span.length / step > MOST_PERIODS:
        raise InputError(
            _("The step must be whole minutes, and give up to {most:,} periods.", most=MOST_PERIODS)
        )
    first = span.start.astimezone(UTC if step % DAY else zone)
    edges = [first.astimezone(UTC)]
    while edges[-1] < span.end:
        edges.append((first + len(edges) * step).astimezone(UTC))
    return list(map(Period, edges, edges[1:]))


def resampled(
    amounts: Iterable[tuple[Period, np.ndarray]], periods: Sequence[Period], shape: tuple[int, ...]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield each period's rain (mm), which is NaN if none of it was seen, and the share that was.

    Both series are in order. An amount that a period cuts is shared out evenly over its time.
    """
    held = next(amounts := iter(amounts), None)
    for period in periods:
        rain_mm, seen = np.zeros(shape), np.zeros(shape)
        while held and held[0].start < period.end:
            own, values = held
            inside = max(min(own.end, period.end) - max(own.start, period.start), timedelta())
            rain_mm += np.nan_to_num(values) * (inside / own.length)
            seen += np.isfinite(values) * (inside / period.length)
            if own.end > period.end:
                break
            held = next(amounts, None)
        yield np.where(seen > 0, rain_mm, np.nan), seen
