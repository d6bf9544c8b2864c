"""Sum up a storm, the same for the command line and the portal."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from analysis.core import towns
from analysis.core.earth import wrap_longitude
from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.grids import Grid
from analysis.core.layers import AMOUNT, COMPLETENESS, maximum_layers
from analysis.core.periods import HOUR, Period, iso, parse_duration, time_text
from analysis.core.text import _
from analysis.hydrology.areas import AreaCells
from analysis.storms import rarity
from analysis.storms.extent import BAND_TIME, BandHistory, Coarse, DepthArea
from analysis.storms.maxima import RunningMaxima, Series
from analysis.storms.steps import steps_of

FORMAT_VERSION = 1
DURATIONS = "1h,3h,6h,12h,24h,48h,72h"
TOTAL = "total"
_MOST_DURATIONS, _RANKED, _PEAKS_APART_KM = 10, 10, 15
_MOST_BARS, MOST_RECORD_STEPS = 1000, 10_000
Row = dict[str, Any]


def parse_durations(text: str) -> dict[str, timedelta]:
    """Return each duration under its name as typed, such as `90min`."""
    words = ["".join(word.split()) for word in (text or DURATIONS).split(",")]
    if len(words) > _MOST_DURATIONS:
        raise InputError(_("Give up to {most} durations.", most=_MOST_DURATIONS))
    return {word: parse_duration(word) for word in words}


@dataclass(frozen=True)
class Gauge:
    """`readings` need only cover the storm. `record` gives all that are known, if it can."""

    code: str
    name: str
    lon: float
    lat: float
    readings: Series
    record: Callable[[], Series | None]


@dataclass(frozen=True)
class Storm:
    """`frames` may reach beyond the span: the rest is the record that ranks its maxima.

    `design` has rows of place, minutes, years and mm. Those without a place hold for any point.
    """

    frames: Sequence[Frame]
    span: Period
    durations: Mapping[str, timedelta]
    area_names: Sequence[str] = ()
    cells: AreaCells | None = None
    gauges: Sequence[Gauge] = ()
    design: Sequence[Row] = ()

    @property
    def grid(self) -> Grid:
        return self.frames[0].grid

    @cached_property
    def steps(self) -> list[Frame]:
        if steps := steps_of(self.frames, self.span):
            return steps
        held = Period.spanning([frame.period for frame in self.frames])
        raise InputError(
            _(
                "No whole step of the rain lies in this time. It covers {start} to {end}.",
                start=time_text(held.start),
                end=time_text(held.end),
            )
        )

    @cached_property
    def resolved(self) -> dict[str, timedelta]:
        """The durations that some step fits into."""
        shortest = min(step.period.length for step in self.steps)
        return {name: length for name, length in self.durations.items() if length >= shortest}

    @cached_property
    def edges_s(self) -> np.ndarray:
        """Those of the hyetographs' bars: the rain's usual step, or a multiple of it."""
        bar_s = float(np.median([step.period.length.total_seconds() for step in self.steps]))
        bar_s *= -(-self.span.length.total_seconds() // (bar_s * _MOST_BARS))
        start_s, end_s = self.span.start.timestamp(), self.span.end.timestamp()
        first_s = start_s + (self.steps[0].period.start.timestamp() - start_s) % bar_s
        return np.unique([start_s, *np.arange(first_s, end_s, bar_s), end_s])

    def area_means(self, rain_mm: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return each area's mean, and the share of it that is seen."""
        if self.cells is None:
            return np.empty(0), np.empty(0)
        found = self.cells.statistics(self.cells.pick(rain_mm[self.cells.window]))
        return found.mean, found.coverage


@dataclass
class Summary:
    result: Row
    layers: dict[str, np.ndarray] = field(repr=False)


def summarise(storm: Storm, progress: Callable[[Sequence[Any]], Iterable[Any]] = iter) -> Summary:
    """Return the totals and the largest running totals (mm) of each cell, area and gauge."""
    walk = _Walk(storm)
    for step in progress(storm.steps):
        walk.add(step.period, step.load())
    layers = walk.layers()
    places = {name: _peaks(storm, layers, name) for name in (TOTAL, *storm.resolved)}
    tops = {name: rows[0] for name, rows in places.items() if rows and name != TOTAL}
    record_span, records = _records(storm, list(tops.values()))
    for (name, row), record in zip(tops.items(), records[len(storm.area_names) :], strict=True):
        row |= _rarity(storm, name, row["mm"], record, [""])
    result = storm.span.to_json() | {
        "format_version": FORMAT_VERSION,
        "durations": list(storm.durations),
        "total_max_mm": _largest(layers[AMOUNT.name]),
        **{f"max_{n}_mm": _largest(layers.get(maximum_layers(n)[0].name)) for n in storm.durations},
        "completeness": walk.seen_time / storm.span.length,
        "record": record_span.to_json(),
        "places": places,
        "bars": [iso(pd.Timestamp(edge, unit="s", tz="UTC")) for edge in storm.edges_s],
        "areas": _wettest_first(_area_rows(storm, walk, records)),
        "gauges": _gauge_rows(storm, layers[AMOUNT.name]),
        "depth_area": {name: walk.depth_area.curve(d) for name, d in storm.resolved.items()},
        "bands": walk.bands.found,
    }
    return Summary(result, layers)


class _Walk:
    """All that is gathered in the one pass through the storm's grids."""

    def __init__(self, storm: Storm) -> None:
        self._storm, self._coarse, shape = storm, Coarse(storm.grid), storm.grid.shape
        durations, count = list(storm.resolved.values()), len(storm.steps)
        self._total_mm, self._unseen = np.zeros(shape, "f4"), np.zeros(shape, "f4")
        self._fine = RunningMaxima(self._total_mm.size, durations, count)
        self._wide = RunningMaxima(int(np.prod(self._coarse.shape)), [*durations, BAND_TIME], count)
        self.depth_area, self.bands = DepthArea(self._coarse), BandHistory()
        self.seen_time, self.area_mm = timedelta(), list[np.ndarray]()
        self.area_seen = np.zeros(len(storm.area_names))

    def add(self, period: Period, rain_mm: np.ndarray) -> None:
        share, seen_mm = np.float32(period.length / self._storm.span.length), np.fmax(rain_mm, 0)
        self.seen_time += period.length
        self._total_mm += seen_mm
        np.add(self._unseen, share, out=self._unseen, where=np.isnan(rain_mm))
        self._fine.add(period, seen_mm)
        self._wide.add(period, self._coarse.means(seen_mm))
        for duration in self._storm.resolved.values():
            self.depth_area.add(duration, self._running_mm(duration))
        self.bands.add(period.end, list(self._coarse.bands(self._running_mm(BAND_TIME))))
        mean_mm, coverage = self._storm.area_means(rain_mm)
        self.area_mm.append(mean_mm)
        self.area_seen += coverage * share

    def _running_mm(self, duration: timedelta) -> np.ndarray:
        return self._wide.running_mm(duration).astype("f4").reshape(self._coarse.shape)

    def layers(self) -> dict[str, np.ndarray]:
        storm = self._storm
        self._wide.finish(storm.span.start)
        completeness = (np.float32(self.seen_time / storm.span.length) - self._unseen).round(4)
        layers = {AMOUNT.name: self._total_mm}
        for name, found in zip(storm.resolved, self._fine.finish(storm.span.start), strict=True):
            for layer, values in zip(maximum_layers(name), found, strict=True):
                layers[layer.name] = values.reshape(storm.grid.shape)
        never_seen = completeness <= 0
        for values in layers.values():
            values[never_seen] = np.nan
        return layers | {COMPLETENESS.name: completeness.clip(0, 1)}


def _largest(values: np.ndarray | None) -> float | None:
    return None if values is None else _plain(np.fmax.reduce(values, axis=None))


def _plain(number: Any) -> float | None:
    return None if np.isnan(number) else round(float(number), 3)


def _peaks(storm: Storm, layers: dict[str, np.ndarray], name: str) -> list[Row]:
    """Return the wettest cells, each at least 15 km from those before it."""
    amount, end = (AMOUNT, None) if name == TOTAL else maximum_layers(name)
    left, grid, rows = np.fmax(layers[amount.name], 0), storm.grid, list[Row]()
    high, wide = np.ceil(_PEAKS_APART_KM / np.array(grid.cell_size_km)).astype(int)
    while len(rows) < _RANKED and left[cell := np.unravel_index(left.argmax(), left.shape)] > 0:
        row, col = map(int, cell)
        lon, lat = (round(float(x), 4) for x in grid.to_lonlat(row, col))
        lon = round(float(wrap_longitude(lon)), 4)
        found = {"place": str(towns.place_name(lon, lat)), "lon": lon, "lat": lat}
        found |= {"mm": _plain(left[cell]), "completeness": _plain(layers[COMPLETENESS.name][cell])}
        if end:
            hours = np.array([(step.period.end - storm.span.start) / HOUR for step in storm.steps])
            found["end"] = iso(storm.steps[abs(hours - layers[end.name][cell]).argmin()].period.end)
        rows.append(found)
        left[max(row - high, 0) : row + high + 1, max(col - wide, 0) : col + wide + 1] = 0
    return rows


def _series(steps: Sequence[Frame], rain_mm: np.ndarray) -> list[Series]:
    """Return a series for each column."""
    times_s = np.array([(s.period.start.timestamp(), s.period.end.timestamp()) for s in steps])
    start_s, end_s = times_s.reshape(-1, 2).T
    return [Series.of(start_s, end_s, column) for column in rain_mm.T]


def _records(storm: Storm, points: list[Row]) -> tuple[Period, list[Series]]:
    """Return the record's time, and each area's and point's series outside the storm."""
    span = storm.span
    others = [step for step in steps_of(storm.frames) if not step.period.overlaps(span)]
    others.sort(key=lambda step: max(span.start - step.period.end, step.period.start - span.end))
    others = sorted(others[:MOST_RECORD_STEPS], key=lambda step: step.period)
    row, col, _inside = storm.grid.locate(*([p[axis] for p in points] for axis in ("lon", "lat")))
    found = np.empty((len(others), len(storm.area_names) + len(points)))
    for number, step in enumerate(others):
        rain_mm = step.load()
        found[number] = *storm.area_means(rain_mm)[0], *rain_mm[row, col]
    return Period.spanning([s.period for s in (*others, *storm.steps)]), _series(others, found)


def _rarity(
    storm: Storm,
    name: str,
    rain_mm: float,
    record: Series | None,
    places: list[str],
    *,
    is_gauge: bool = False,
) -> Row:
    """`places` are those whose design rainfall may serve. An area never has the blank one."""
    duration = storm.durations[name]
    if design_mm := rarity.design_for(storm.design, places, duration):
        period = rarity.from_design(design_mm, rain_mm)
    elif is_gauge and record:
        period = rarity.from_record(record, duration, rain_mm)
    elif is_gauge:
        period = rarity.no_period(_("Only the wettest gauges' records are looked up."))
    elif "" in places:
        period = rarity.no_period(_("No design rainfall was given for this duration."))
    else:
        period = rarity.no_period(
            _("It needs the area's own design rainfall; a point's does not hold.")
        )
    rank = rarity.rank(record, duration, rain_mm, storm.span) if record else None
    return {"rank": rank, "return_period": period}


def _figures(storm: Storm, series: Series, rare: Callable[[str, float], Row]) -> Row:
    maxima = {}
    for name, duration in storm.durations.items():
        rain_mm, end = series.maximum(duration)
        maxima[name] = {"mm": rain_mm, "end": end and iso(end)}
        maxima[name] |= rare(name, rain_mm) if rain_mm else {}
    return {
        "total_mm": _plain(series.rain_mm.sum()) if series.rain_mm.size else None,
        "maxima": maxima,
        "hyetograph_mm": list(map(_plain, series.between(storm.edges_s))),
    }


def _area_rows(storm: Storm, walk: _Walk, records: list[Series]) -> Iterator[Row]:
    every = _series(storm.steps, np.array(walk.area_mm))
    for name, series, seen, record in zip(
        storm.area_names, every, walk.area_seen, records, strict=False
    ):

        def rare(duration: str, mm: float, name: str = name, record: Series = record) -> Row:
            return _rarity(storm, duration, mm, record, [name])

        yield {"name": name, "completeness": _plain(seen)} | _figures(storm, series, rare)


def _gauge_rows(storm: Storm, total_mm: np.ndarray) -> list[Row]:
    """The wettest come first, also to have their records looked up."""
    own = [(gauge, gauge.readings.during(storm.span)) for gauge in storm.gauges]
    rows = []
    for gauge, series in sorted(own, key=lambda pair: -pair[1].rain_mm.sum()):
        if not (series.rain_mm.size and storm.grid.locate(gauge.lon, gauge.lat)[2]):
            continue
        record, places = gauge.record(), [*filter(None, (gauge.code, gauge.name)), ""]

        def rare(name: str, mm: float, record: Any = record, places: list[str] = places) -> Row:
            return _rarity(storm, name, mm, record, places, is_gauge=True)

        about = {name: getattr(gauge, name) for name in ("code", "name", "lon", "lat")}
        about["completeness"] = _plain(series.seen_s / storm.span.length.total_seconds())
        about["cell_mm"] = _plain(float(storm.grid.sample(total_mm, gauge.lon, gauge.lat)))
        about["record_days"] = record and round(record.seen_s / 86400, 1)
        rows.append(about | _figures(storm, series, rare))
    return rows


def _wettest_first(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: -(row["total_mm"] or 0))
