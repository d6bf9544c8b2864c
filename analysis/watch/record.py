"""The rain that has fallen on some areas: analyses, timed by the frames, and the frames since."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from itertools import groupby

import numpy as np

from analysis.core.fields import Frame
from analysis.core.grids import Grid
from analysis.core.layers import AMOUNT, GAUGE_SHARE, RADAR, SATELLITE_SHARE
from analysis.core.periods import EPOCH, HOUR, MINUTE, Period
from analysis.core.rendering import Window
from analysis.core.text import Message, _
from analysis.hydrology.areas import AreaCells
from analysis.hydrology.totals import TIMED, Piece
from analysis.nowcast.calibration import LONGEST_CARRY, Calibration, carried
from analysis.nowcast.history import mean_rate_mm_h

_SHORTEST_STEP = 5 * MINUTE
_LEAST_MARKED_SHARE = 0.05


class Mark(StrEnum):
    """Rain that is less sure than calibrated radar."""

    UNCALIBRATED = "uncalibrated"
    GAUGES = "gauges"
    SATELLITE = "satellite"

    @property
    def label(self) -> Message:
        return {
            Mark.UNCALIBRATED: _("radar that no gauge has calibrated"),
            Mark.GAUGES: _("gauges alone, where the radar is blind"),
            Mark.SATELLITE: _("the satellite's estimate"),
        }[self]


_FILLINGS = {Mark.GAUGES: GAUGE_SHARE.name, Mark.SATELLITE: SATELLITE_SHARE.name}


@dataclass(frozen=True)
class Analysed:
    """One period's analysis. `read` gives a window of any of its `layers`."""

    period: Period
    layers: Collection[str]
    read: Callable[[str, Window], np.ndarray]
    is_calibrated: bool


@dataclass
class Record:
    """Frames and analyses are in time order. Frames that are not a radar's have a `frame_mark`."""

    grid: Grid
    cells: AreaCells
    frames: Sequence[Frame]
    analyses: Sequence[Analysed]
    frame_mark: Mark | None = None
    is_finished: bool = False  # the frames need no calibration
    _carried: dict[Period, Calibration] = field(default_factory=dict)

    @cached_property
    def steps(self) -> list[Period]:
        """The frames' periods, without overlap, and joined where they are under five minutes."""
        short = (frame.period for frame in self.frames if frame.period.length <= HOUR)
        periods = sorted(short, key=lambda period: period.end)
        steps: list[Period] = []
        for _slot, group in groupby(periods, lambda p: (EPOCH - p.end) // _SHORTEST_STEP):
            step = Period.spanning(list(group))
            steps.append(Period(max(step.start, steps[-1].end), step.end) if steps else step)
        return steps

    @cached_property
    def times(self) -> list[datetime]:
        """When a level is judged: at the end of each step, and of each analysis."""
        return sorted({p.end for p in (*self.steps, *(one.period for one in self.analyses))})

    def pieces(self, span: Period, judged_from: datetime) -> Iterator[Piece]:
        """Yield the rain that overlaps a span, in order.

        An analysis that a short total from `judged_from` on would cut is timed by the frames, so
        that a burst across the turn of the hour counts whole, however late it is delivered.
        """
        at = span.start
        for one in (one for one in self.analyses if one.period.overlaps(span)):
            yield from self.unanalysed(at, one.period.start)
            yield from self._analysed(one, is_timed=one.period.end > judged_from - TIMED)
            at = one.period.end
        yield from self.unanalysed(at, span.end)

    def unanalysed(self, start: datetime, end: datetime) -> Iterator[Piece]:
        """Yield the frames' rain, calibrated by the last analysis before `start`."""
        for step in self._steps_in(start, end):
            rain_mm, calibration = self._frames_mm(step), self.calibration(start, step.end)
            if calibration:
                rain_mm *= self.cells.pick(calibration.factor[self.cells.window])
            yield self.piece(step, rain_mm, is_calibrated=calibration is not None)

    def piece(self, period: Period, rain_mm: np.ndarray, *, is_calibrated: bool) -> Piece:
        """Return rain that comes from the frames, or from a forecast of them, with its mark."""
        mark = self.frame_mark or (None if is_calibrated or self.is_finished else Mark.UNCALIBRATED)
        if mark is None:
            return Piece(period, rain_mm)
        return Piece(period, rain_mm, {mark: self.cells.statistics(rain_mm).coverage > 0})

    def calibration(self, known: datetime, time: datetime) -> Calibration | None:
        """Return the factors for frames at `time`, from the analyses that end by `known`."""
        recent = (a for a in self.analyses if time - LONGEST_CARRY <= a.period.end <= known)
        last = next((one for one in reversed(list(recent)) if one.is_calibrated), None)
        if last is None or self.frame_mark or self.is_finished:
            return None
        if last.period not in self._carried:
            analysis_mm, radar_mm = (last.read(x.name, np.s_[:, :]) for x in (AMOUNT, RADAR))
            found = carried(analysis_mm, radar_mm, last.period, self.grid.cell_size_km)
            self._carried = {last.period: found}
        return self._carried[last.period]

    def _steps_in(self, start: datetime, end: datetime) -> list[Period]:
        inside = (step for step in self.steps if start < min(step.end, end) and step.start < end)
        return [Period(max(step.start, start), min(step.end, end)) for step in inside]

    def _frames_mm(self, step: Period) -> np.ndarray:
        near = [frame for frame in self.frames if frame.period.overlaps(step)]
        # An amount cannot be totalled over a part of its period, so that has the whole one's rate.
        holding = (
            f.period for f in near if f.period.start <= step.start < step.end <= f.period.end
        )
        period = min(holding, key=lambda p: (p.length, p.end), default=step)
        rate_mm_h = mean_rate_mm_h(near, period, self.grid)[self.cells.window]
        return np.asarray(self.cells.pick(rate_mm_h) * np.float32(step.hours))

    def _analysed(self, one: Analysed, *, is_timed: bool) -> Iterator[Piece]:
        rain_mm, period = self._read(one, AMOUNT.name), one.period
        marks, steps = self._marks(one, rain_mm), self._steps_in(period.start, period.end)
        if not (is_timed and steps[1:] and (rain_mm > 0).any()):
            yield Piece(period, rain_mm, marks)
            return
        edges = sorted({period.start, period.end, *(t for s in steps for t in (s.start, s.end))})
        parts = list(map(Period, edges, edges[1:]))
        unseen = np.full_like(rain_mm, np.nan)
        frames_mm = np.array([self._frames_mm(p) if p in steps else unseen for p in parts])
        for part, share in zip(parts, _shares(frames_mm, parts), strict=True):
            yield Piece(part, rain_mm * share, marks)

    def _marks(self, one: Analysed, rain_mm: np.ndarray) -> dict[str, np.ndarray]:
        """An area is marked if such cells are a twentieth of it, or hold its heaviest rain."""
        kinds = {
            m: self._read(one, name) > 0 for m, name in _FILLINGS.items() if name in one.layers
        }
        if not one.is_calibrated:
            kinds[Mark.UNCALIBRATED] = ~np.any([np.isnan(rain_mm), *kinds.values()], axis=0)
        marks: dict[str, np.ndarray] = {}
        for mark, where in kinds.items():
            whole, own = map(self.cells.statistics, (rain_mm, np.where(where, rain_mm, np.nan)))
            is_wide = own.coverage > _LEAST_MARKED_SHARE * whole.coverage
            marks[mark] = is_wide | ((own.max >= whole.max) & (own.max > 0))
        return marks

    def _read(self, one: Analysed, layer: str) -> np.ndarray:
        return self.cells.pick(one.read(layer, self.cells.window))


def _shares(frames_mm: np.ndarray, parts: Sequence[Period]) -> np.ndarray:
    """Return each part's share of a cell's rain: the radar's, and even where it saw none."""
    hours = np.array([[part.hours] for part in parts], "f4")
    seen = np.isfinite(frames_mm)
    mean_mm_h = np.nansum(frames_mm, axis=0) / np.maximum((seen * hours).sum(axis=0), 1e-6)
    # A trace of even rain, so that one speck of echo does not gather all that the gauges added.
    weights = np.where(seen, frames_mm, mean_mm_h * hours) + np.float32(0.1) * hours
    return np.asarray(weights / weights.sum(axis=0))
