"""The largest running totals, of every cell of a grid and of one series.

A running total ends with a step, and takes in the steps that lie wholly inside its duration. So it
is rain that was seen to fall, and over a gap it is a lower bound.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from tempfile import TemporaryFile
from typing import Self

import numpy as np

from analysis.core.gauges import GaugeTable
from analysis.core.parallel import compiled
from analysis.core.periods import EPOCH, Period, without_overlap

# Whole numbers, since what is added and later taken away again must leave nothing behind.
_UNITS_A_MM = 10_000
Cells = np.ndarray


@compiled
def _add(sums: Cells, peaks: Cells, steps: Cells, cells: Cells, units: Cells, step: int) -> None:
    for number, cell in enumerate(cells):
        sums[cell] += units[number]
        if sums[cell] > peaks[cell]:
            peaks[cell], steps[cell] = sums[cell], step


@compiled
def _take(sums: Cells, cells: Cells, units: Cells) -> None:
    for number, cell in enumerate(cells):
        sums[cell] -= units[number]


class RunningMaxima:
    """Takes step after step. Only wet cells cost time, and they wait on disk, not in memory."""

    def __init__(self, size: int, durations: Sequence[timedelta], count: int) -> None:
        self.durations = list(durations)
        self._sums, self._peaks = ([np.zeros(size, "i4") for _d in durations] for _kind in "sp")
        self._peak_steps = [np.zeros(size, "u2" if count < 2**16 else "u4") for _d in durations]
        self._oldest = [0] * len(durations)
        self._steps: list[tuple[Period, int, int]] = []  # with its place in the file, and its cells
        self._file = TemporaryFile()  # noqa: SIM115 (`finish` closes it)

    def add(self, period: Period, rain_mm: np.ndarray) -> None:
        cells = np.flatnonzero(rain_mm > 0).astype("i4")
        units = np.rint(rain_mm.ravel()[cells] * _UNITS_A_MM).astype("i4")
        self._steps.append((period, self._file.seek(0, 2), cells.size))
        self._file.write(np.array([cells, units], "i4").data)
        for number, duration in enumerate(self.durations):
            self._drop(number, period.end - duration)
            if period.length <= duration:
                held = self._sums[number], self._peaks[number], self._peak_steps[number]
                _add(*held, cells, units, len(self._steps))

    def running_mm(self, duration: timedelta) -> np.ndarray:
        return self._sums[self.durations.index(duration)] / np.float32(_UNITS_A_MM)

    def finish(self, start: datetime) -> list[tuple[np.ndarray, np.ndarray]]:
        """Return each duration's maxima (mm), and their ends in hours from `start`; NaN if dry."""
        self._file.close()
        self._sums.clear()
        hours = np.array(
            [np.nan, *((p.end - start).total_seconds() / 3600 for p, *_ in self._steps)], "f4"
        )
        found = []
        while self._peaks:  # one at a time, so that both forms are never held whole
            peaks_mm = np.divide(self._peaks.pop(0), _UNITS_A_MM, dtype="f4")
            found.append((peaks_mm, hours[self._peak_steps.pop(0)]))
        return found

    def _drop(self, number: int, start: datetime) -> None:
        for period, place, count in self._steps[self._oldest[number] :]:
            if period.start >= start:
                return
            self._oldest[number] += 1
            if count and period.length <= self.durations[number]:
                self._file.seek(place)
                cells, units = np.frombuffer(self._file.read(8 * count), "i4").reshape(2, -1)
                _take(self._sums[number], cells, units)


@dataclass(frozen=True)
class Series:
    """Amounts in mm that do not overlap, in order. Times are seconds since 1970."""

    start_s: np.ndarray
    end_s: np.ndarray
    rain_mm: np.ndarray

    @classmethod
    def of(cls, start_s: np.ndarray, end_s: np.ndarray, rain_mm: np.ndarray) -> Self:
        """Leave out what was not seen, and running totals that overlap others."""
        seen = np.flatnonzero(np.isfinite(rain_mm))
        kept = seen[without_overlap(start_s[seen], end_s[seen], bonus_s=1e-3)]
        return cls(start_s[kept], end_s[kept], rain_mm[kept].astype("f8"))

    def during(self, span: Period) -> Self:
        inside = (self.start_s >= span.start.timestamp()) & (self.end_s <= span.end.timestamp())
        return type(self)(self.start_s[inside], self.end_s[inside], self.rain_mm[inside])

    @cached_property
    def _so_far_mm(self) -> np.ndarray:
        return np.append(0, self.rain_mm.cumsum())

    @property
    def seen_s(self) -> float:
        return float((self.end_s - self.start_s).sum())

    def running_mm(self, duration: timedelta) -> np.ndarray:
        """Return the total that ends with each step; NaN where the step alone is longer."""
        first = np.searchsorted(self.start_s, self.end_s - duration.total_seconds())
        totals_mm = (self._so_far_mm[1:] - self._so_far_mm[first]).round(4)
        return np.where(first <= np.arange(first.size), totals_mm, np.nan)

    def maximum(self, duration: timedelta) -> tuple[float | None, datetime | None]:
        """Return the largest running total, and when it first ends. A dry one has no end."""
        if np.isnan(totals_mm := self.running_mm(duration)).all():
            return None, None
        step = int(np.nanargmax(totals_mm))
        end = EPOCH + timedelta(seconds=float(self.end_s[step]))
        return float(totals_mm[step]), end if totals_mm[step] else None

    def between(self, edges_s: np.ndarray) -> np.ndarray:
        """Return the rain between neighbouring edges; NaN where none of that time was seen."""
        if not self.rain_mm.size:
            return np.full(edges_s.size - 1, np.nan)
        times_s = np.column_stack([self.start_s, self.end_s]).ravel()

        def share(so_far: np.ndarray) -> np.ndarray:
            return np.diff(np.interp(edges_s, times_s, np.repeat(so_far, 2)[1:-1]))

        seen_s = share(np.append(0, (self.end_s - self.start_s).cumsum()))
        return np.where(seen_s > 0, share(self._so_far_mm), np.nan)


def gauge_series(table: GaugeTable) -> dict[int, Series]:
    """Return the usable readings of each station that has some, by its row."""
    columns = ("start_s", "end_s", "rain_mm")
    return {
        station: Series.of(*(own[name].to_numpy() for name in columns))
        for station, own in table.readings[table.usable].groupby("station")
    }
