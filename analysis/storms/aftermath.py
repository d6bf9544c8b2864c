"""What a storm did to the watch's measures: the levels that it reached, and the soil's peak."""

from collections.abc import Sequence
from dataclasses import asdict
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np

from analysis.core.fields import Frame
from analysis.core.layers import AMOUNT
from analysis.core.periods import Period, iso
from analysis.core.rendering import Window
from analysis.hydrology.areas import AreaCells
from analysis.hydrology.soil_water import Soil
from analysis.hydrology.totals import SOIL_WATER, RunningTotals
from analysis.storms.extent import Coarse
from analysis.storms.steps import steps_of
from analysis.watch.course import Course, Criterion
from analysis.watch.crossings import crossings
from analysis.watch.record import Analysed, Record

Row = dict[str, Any]


def record_of(frames: Sequence[Frame], cells: AreaCells) -> Record:
    """Return rain that is taken as it is."""

    def read(step: Frame, _layer: str, window: Window) -> np.ndarray:
        return step.load()[window]

    steps = [Analysed(s.period, [AMOUNT.name], partial(read, s), True) for s in steps_of(frames)]
    return Record(frames[0].grid, cells, [], steps)


def of_areas(
    record: Record,
    names: Sequence[str],
    span: Period,
    levels: Sequence[Criterion] = (),
    soil: tuple[datetime, Soil] | None = None,
) -> Row:
    """The rain of the three days before counts too, as it does in the watch."""
    times = [time for time in record.times if span.start < time <= span.end]
    if not times:
        return {"levels": [], "soil": []}
    quantities = sorted({SOIL_WATER, *(level.quantity for level in levels)})
    totals = RunningTotals(record.cells, quantities, soil, times[0])
    pieces = record.pieces(Period(span.start - totals.memory, times[-1]), span.start)
    course, crossed, peaks = Course.of(totals, pieces, times), [], []
    for level in levels:
        points = course.points(level)
        if found := crossings(points, level.threshold_mm):
            cleared = None if found[-1].is_reached else iso(found[-1].point.time)
            about = {
                "area": names[level.area],
                "reached": iso(found[0].point.time),
                "cleared": cleared,
            }
            crossed.append(
                asdict(level) | about | {"peak_mm": max(p.value_mm or 0 for p in points)}
            )
    for number, name in enumerate(names):
        mean, cell = (
            max(course.points(Criterion(number, SOIL_WATER, how, 0)), key=lambda p: p.value_mm or 0)
            for how in ("mean", "max")
        )
        figures = {"mm": mean.value_mm, "max_mm": cell.value_mm, "spin_up": mean.coverage}
        peaks.append({"area": name, "end": iso(mean.time)} | figures)
    return {
        "levels": sorted(crossed, key=lambda row: row["reached"]),
        "soil": sorted(peaks, key=lambda row: -(row["mm"] or 0)),
    }


def of_grid(steps: Sequence[Frame]) -> Row:
    """Return the peak of the soil water index on cells of 5 km, from tanks that start empty."""
    coarse = Coarse(steps[0].grid)
    soil, time = Soil.empty(coarse.shape), steps[0].period.start
    peak: Row = {"mm": 0.0}
    for step in steps:
        if step.period.start > time:
            soil = soil.after(np.nan, Period(time, step.period.start).hours)
        soil, time = soil.after(coarse.means(step.load()), step.period.hours), step.period.end
        index_mm = soil.index_mm
        if index_mm[cell := np.unravel_index(index_mm.argmax(), coarse.shape)] > peak["mm"]:
            figures = (index_mm[cell], soil.spin_up[cell], *coarse.to_lonlat(*cell))
            named = zip(("mm", "spin_up", "lon", "lat"), figures, strict=True)
            peak = {name: round(float(x), 3) for name, x in named} | {"end": iso(time)}
    return {"levels": [], "soil": [peak] if peak["mm"] else []}


def at_gauges(gauges: Sequence[Row], used: np.ndarray | None) -> Row | None:
    """Score the storm's totals at the whole gauges that are not among the (n, 2) `used` places."""
    rows = [g for g in gauges if g["completeness"] >= 0.995 and g["cell_mm"] is not None]
    if used is not None and used.size:
        rows = [g for g in rows if np.abs(used - [g["lon"], g["lat"]]).max(axis=1).min() > 1e-3]
    if not rows:
        return None
    errors_mm = np.array([g["cell_mm"] - g["total_mm"] for g in rows])
    figures = {"n": len(rows), "bias": float(errors_mm.mean()), "mae": float(abs(errors_mm).mean())}
    return figures | {"are_withheld": used is not None, "are_totals": True}
