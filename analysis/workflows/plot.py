"""Rain from files as a map: one total, or each period in turn."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core import towns
from analysis.core.accumulation import accumulate, frames_by_period, gauge_totals
from analysis.core.atlas import Bounds
from analysis.core.earth import parse_bounds
from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity
from analysis.core.gauges import GaugeTable, GaugeTotals
from analysis.core.grids import Grid
from analysis.core.period_choice import common_periods
from analysis.core.periods import HOUR, Period, without_overlap
from analysis.core.text import Message, _
from analysis.io.atomic import replacing
from analysis.io.reading import Input
from analysis.workflows.run import Run

ENDINGS = (".png", ".svg", ".gif")
MOST_PICTURES = 300
_AROUND_A_TOWN_DEG = 0.35


@dataclass(frozen=True)
class Rain:
    """One picture's values: mm, or mm/h if `is_rate`. With `is_partial` some time is missing."""

    period: Period
    values: np.ndarray
    is_rate: bool
    is_partial: bool
    gauges: GaugeTotals | None


@dataclass(frozen=True)
class Subject:
    grid: Grid
    bounds: Bounds
    areas: dict[str, Any]
    rains: Iterator[Rain]


def plot(
    rain: list[Input],
    gauges: Sequence[Input] = (),
    *,
    draw: Callable[[Subject, Run], bytes],
    out: Path | None = None,
    name_field: str = "",
    **shared: Any,
) -> Run:
    """The result is the picture's bytes. Figures are the portal's, so it has to `draw`."""
    run = Run(locals(), out=ENDINGS)
    frames = run.frames(rain)
    grid, periods = frames[0].grid, _periods(run, frames)
    table = run.gauges(gauges, tuple(periods)) if gauges else None
    near = frames_by_period(frames, periods)
    if out and out.suffix.lower() == ".gif":
        if len(periods) > MOST_PICTURES:
            cause = _(
                "There are over {most} periods. Give a longer --period, or --start and --end.",
                most=MOST_PICTURES,
            )
            raise InputError(cause)
        steps = run.progress(periods, _("Drawing"))
        rains = (_rain({each: near[each]}, each, grid, table, run) for each in steps)
    else:
        asked = Period(run.time("start") or periods[0].start, run.time("end") or periods[-1].end)
        rains = (_rain(near, each, grid, table, run) for each in [asked])
    areas = run.areas().shapes if run.given.get("areas") else {}
    picture = draw(Subject(grid, _bounds(run, grid), areas, rains), run)
    if out:
        with replacing(out) as draft:
            draft.write_bytes(picture)
    return run.finish(picture)


def _periods(run: Run, frames: Sequence[Frame]) -> list[Period]:
    """Return the frames' own periods, or those asked for, that lie between start and end."""
    length, anchor = run.period_choice()
    start, end = run.time("start"), run.time("end")
    own = (
        common_periods(frames, None, length, anchor)
        if length or anchor
        else sorted({f.period for f in frames})
    )
    found = [p for p in own if p.start >= (start or p.start) and p.end <= (end or p.end)]
    if not found:
        held = str(Period.spanning([frame.period for frame in frames]))
        raise InputError(_("No whole period lies in this time. The grids cover {span}.", span=held))
    if run.outputs["out"] and run.outputs["out"].suffix.lower() == ".gif":
        return found
    start_s, end_s = np.array([(p.start.timestamp(), p.end.timestamp()) for p in found]).T
    return [found[i] for i in without_overlap(start_s, end_s)]


def _rain(
    near: dict[Period, list[Frame]], span: Period, grid: Grid, table: GaugeTable | None, run: Run
) -> Rain:
    total_mm, seen = np.zeros(grid.shape, "f4"), np.zeros(grid.shape, "f4")
    for period, frames in near.items():
        rain_mm = accumulate(frames, period, grid).rain_mm
        is_seen = np.isfinite(rain_mm)
        np.add(total_mm, rain_mm, out=total_mm, where=is_seen)
        seen += is_seen * np.float32(period.length / span.length)
    total_mm[seen == 0] = np.nan
    is_partial = bool(((seen > 0) & (seen < 0.9999)).any())
    run.notes += [lower_bound()] * is_partial
    (first, *_others), is_short = next(iter(near.values())), len(near) == 1 and span.length < HOUR
    is_rate = is_short and first.quantity is not Quantity.AMOUNT and table is None
    values = total_mm / np.float32(span.hours) if is_rate else total_mm
    return Rain(span, values, is_rate, is_partial, gauge_totals(table, span) if table else None)


def lower_bound() -> Message:
    return _("Some of the time was not seen, so the total is a lower bound.")


def _bounds(run: Run, grid: Grid) -> Bounds:
    if text := run.given.get("bounds"):
        bounds = parse_bounds(text)
    elif name := run.given.get("place"):
        if not (found := towns.search(name, favoured=grid.bounds, most=1)):
            raise InputError(_("There is no town named “{name}”.", name=name))
        town, high = found[0][0], _AROUND_A_TOWN_DEG
        wide = 1.4 * high / max(float(np.cos(np.radians(town.lat))), 0.1)
        bounds = town.lon - wide, town.lat - high, town.lon + wide, town.lat + high
    else:
        return grid.bounds
    west, south, east, north = grid.bounds
    is_beside = (bounds[0] - east) % 360 < 360 - (east - west) - (bounds[2] - bounds[0])
    if is_beside or bounds[1] > north or bounds[3] < south:
        run.notes.append(_("The map lies outside the grid, so all of it is unseen."))
    return bounds
