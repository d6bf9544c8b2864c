"""Bring rates, amounts, reflectivity and gauge readings to totals over common periods."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress

import numpy as np
import pandas as pd

from analysis.core.fields import Frame, Quantity, RainField, rate_from_reflectivity, reaches
from analysis.core.gauges import USABLE_FLAGS, Flag, GaugeTable, GaugeTotals
from analysis.core.grids import Grid
from analysis.core.periods import Period, seconds_inside, without_overlap

# A total is scaled up from the time that was seen, if that is at least this share of the period.
# Gauges are held to more, since everything else is calibrated and judged by them.
LEAST_GRID_COMPLETENESS = 0.75
LEAST_GAUGE_COMPLETENESS = 0.9


def accumulate(frames: Sequence[Frame], period: Period, grid: Grid | None = None) -> RainField:
    """Return the total in mm over `period`, on `grid` or else on that of the first frame.

    The total is the mean rate of the time seen, times the period (Makihara 2000, section 4.3.1).
    Where several sources see a cell, it gets their mean.
    """
    grid = grid or frames[0].grid
    fields = [_moved(_total(series, period), grid) for series in _series(frames)]
    if not fields:
        unseen = np.full(grid.shape, np.nan, "f4")
        return RainField(grid, period, unseen, np.zeros_like(unseen))
    if len(fields) == 1:
        return fields[0]
    totals_mm = np.ma.masked_invalid([field.rain_mm for field in fields])
    completeness = np.max([field.completeness for field in fields], axis=0)
    return RainField(grid, period, totals_mm.mean(axis=0).filled(np.nan).astype("f4"), completeness)


def _series(frames: Iterable[Frame]) -> list[list[Frame]]:
    series = defaultdict(list)
    for frame in frames:
        series[frame.source, frame.grid].append(frame)
    return list(series.values())


def _total(frames: Sequence[Frame], period: Period) -> RainField:
    grid = frames[0].grid
    rain_mm, completeness = np.zeros(grid.shape, "f4"), np.zeros(grid.shape, "f4")
    for frame, hours in _counted_hours(frames, period):
        values = frame.load()
        if frame.quantity is Quantity.REFLECTIVITY:
            values = rate_from_reflectivity(values)
        scale = hours / frame.period.hours if frame.quantity is Quantity.AMOUNT else hours
        seen = np.isfinite(values)
        np.add(rain_mm, values if scale == 1 else values * scale, out=rain_mm, where=seen)
        np.add(completeness, np.float32(hours / period.hours), out=completeness, where=seen)
    completeness.round(5, out=completeness)  # so that twelve twelfths are exactly whole
    enough = reaches(completeness, LEAST_GRID_COMPLETENESS)
    np.divide(rain_mm, completeness, out=rain_mm, where=enough)
    rain_mm[~enough] = np.nan
    return RainField(grid, period, rain_mm, np.minimum(completeness, 1, out=completeness))


def _moved(field: RainField, grid: Grid) -> RainField:
    """Give each cell of `grid` the value of the cell that holds its centre."""
    if field.grid == grid:
        return field
    row, col, inside = field.grid.locate(*grid.centres())
    rain_mm = np.where(inside, field.rain_mm[row, col], np.nan)
    return RainField(grid, field.period, rain_mm, field.completeness[row, col] * inside)


def _counted_hours(frames: Sequence[Frame], period: Period) -> list[tuple[Frame, float]]:
    """Return the frames that count towards `period`, each with the hours it counts for."""
    start_s = np.array([frame.period.start.timestamp() for frame in frames])
    end_s = np.array([frame.period.end.timestamp() for frame in frames])
    is_amount = np.array([frame.quantity is Quantity.AMOUNT for frame in frames], bool)
    inside_s = np.where(
        is_amount,
        seconds_inside(start_s, end_s, period, amounts=True),
        seconds_inside(start_s, end_s, period, amounts=False),
    )
    usable = np.flatnonzero(inside_s)
    if is_amount[usable].any():
        usable = usable[without_overlap(start_s[usable], end_s[usable])]
    return [(frames[i], float(inside_s[i]) / 3600) for i in usable.tolist()]


def gauge_totals(table: GaugeTable, period: Period) -> GaugeTotals:
    """Return the total in mm of every gauge that reported enough of `period`.

    A gauge that falls short only through flagged readings is returned flagged, as it read.
    """
    readings = table.during(period).dropna(subset="rain_mm")
    inside_s = seconds_inside(
        readings.start_s.to_numpy(), readings.end_s.to_numpy(), period, amounts=True
    )
    readings = readings.assign(inside_s=inside_s)[inside_s > 0]
    is_usable = readings.flag.isin(USABLE_FLAGS)
    count, flagged = len(table.stations), readings[~is_usable]
    rain_mm, completeness = _station_sums(readings[is_usable], count, period)
    as_read_mm, as_read_completeness = _station_sums(readings, count, period)
    accepted = reaches(completeness, LEAST_GAUGE_COMPLETENESS)
    flag = np.full(count, Flag.NONE.value, object)
    flag[flagged.station] = flagged.flag
    totals = GaugeTotals(
        code=table.stations["code"].to_numpy(str),
        name=table.stations["name"].to_numpy(str),
        lon=table.stations["lon"].to_numpy(float),
        lat=table.stations["lat"].to_numpy(float),
        rain_mm=np.divide(rain_mm, completeness, out=as_read_mm, where=accepted),
        completeness=completeness,
        flag=np.where(accepted, Flag.NONE.value, flag).astype(str),
    )
    explained = reaches(as_read_completeness, LEAST_GAUGE_COMPLETENESS) & ~totals.accepted
    return totals[accepted | explained]


def _station_sums(
    readings: pd.DataFrame, count: int, period: Period
) -> tuple[np.ndarray, np.ndarray]:
    """Return each station's rain in mm inside the period, and the share of it that is covered."""
    # Laying the stations end to end on one time axis finds all their overlaps in one pass.
    apart_s = readings.station.to_numpy("i8") * 2**33
    start_s, end_s = readings.start_s.to_numpy() + apart_s, readings.end_s.to_numpy() + apart_s
    kept = readings.iloc[without_overlap(start_s, end_s)]
    station = kept.station.to_numpy("i8")
    rain_mm = kept.rain_mm * (kept.inside_s / (kept.end_s - kept.start_s))
    covered_s = np.bincount(station, kept.inside_s, count)
    return np.bincount(station, rain_mm, count).astype("f8"), covered_s / (period.hours * 3600)


def covers(frames: Sequence[Frame], period: Period) -> bool:
    """Whether frames see enough of a period to be totalled over it."""
    seen_h = max(sum(h for _f, h in _counted_hours(series, period)) for series in _series(frames))
    return bool(reaches(seen_h / period.hours, LEAST_GRID_COMPLETENESS))


def gauges_cover(intervals_s: Iterable[tuple[float, float]], period: Period) -> bool:
    """Whether readings with these starts and ends could give a gauge's total over a period."""
    start_s, end_s = np.array(list(intervals_s)).reshape(-1, 2).T
    inside_s = seconds_inside(start_s, end_s, period, amounts=True)
    usable = np.flatnonzero(inside_s)
    seen_s = inside_s[usable[without_overlap(start_s[usable], end_s[usable])]].sum()
    return bool(reaches(seen_s / period.length.total_seconds(), LEAST_GAUGE_COMPLETENESS))


def frames_by_period(
    frames: Sequence[Frame], periods: Sequence[Period]
) -> dict[Period, list[Frame]]:
    """Return the frames that overlap each period."""
    start_s = np.array([frame.period.start.timestamp() for frame in frames])
    end_s = np.array([frame.period.end.timestamp() for frame in frames])
    overlaps = ((p, seconds_inside(start_s, end_s, p, amounts=False)) for p in periods)
    return {period: list(compress(frames, inside_s)) for period, inside_s in overlaps}
