"""Take a past time through the watch, with only what it could have known at each step."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime, timedelta
from typing import Any

import numpy as np

from analysis.core.errors import AnalysisError, InputError
from analysis.core.periods import MINUTE, Period, duration_text, time_text
from analysis.core.text import Message, _
from analysis.hydrology.soil_water import Soil
from analysis.hydrology.totals import SOIL_WATER, RunningTotals
from analysis.nowcast.calibration import Calibration
from analysis.nowcast.history import Recent, recent_rain
from analysis.nowcast.pipeline import LONGEST_LEAD, STEP, Forecast
from analysis.watch.account import RIVALS, account, pooled
from analysis.watch.course import Course, Criterion
from analysis.watch.crossings import Expectation, Point, crossings, expect, expected_time
from analysis.watch.record import Record

FORMAT_VERSION = 1
DEADLINE = 15 * MINUTE
Progress = Callable[[Sequence[datetime]], Iterable[datetime]]


@dataclass
class _Watched:
    """One level as the watch then saw it."""

    level: Criterion
    reached: Point | None = None
    last_reached: datetime | None = None
    expected: dict[str, list[Expectation]] = field(default_factory=lambda: {r: [] for r in RIVALS})

    def see(self, now: Point, ahead: dict[str, Course]) -> None:
        if crossings([now], self.level.threshold_mm, self.reached):
            self.reached = None if self.reached else now
            self.last_reached = now.time if self.reached else self.last_reached
        for rival, course in () if self.reached else ahead.items():
            if expected_time([now, *course.points(self.level)], self.level.threshold_mm):
                expect(self.expected[rival], now.time, self.last_reached)


@dataclass(frozen=True)
class Replay:
    """An analysis is known from `deadline` after its end. `soil` is from before the span."""

    record: Record
    names: Sequence[str]
    levels: Sequence[Criterion]
    forecast: Callable[[Recent, Calibration | None], Forecast]
    deadline: timedelta = DEADLINE
    soil: tuple[datetime, Soil] | None = None

    def run(self, span: Period, progress: Progress = iter) -> dict[str, Any]:
        """Return each level's account, against the crossings that the final analyses show."""
        issues, watched = self._issues(span), [_Watched(level) for level in self.levels]
        known = self._totals()
        for time in progress(issues):
            self._step(time, known, watched, issues[0])
        times = [time for time in self.record.times if issues[0] <= time <= span.end]
        totals = self._totals()
        pieces = self.record.pieces(Period(times[0] - totals.memory, times[-1]), times[0])
        truth, rows = Course.of(totals, pieces, times), []
        judged = Period(issues[0], max(times[-1], issues[0] + MINUTE))
        for one in watched:
            points = truth.points(one.level)
            values = [point.value_mm for point in points if point.value_mm is not None]
            about = {"area": self.names[one.level.area], "peak_mm": max(values, default=None)}
            found = account(crossings(points, one.level.threshold_mm), one.expected, judged)
            rows.append(asdict(one.level) | about | found)
        total = pooled(rows)
        return judged.to_json() | {
            "format_version": FORMAT_VERSION,
            "forecasts": len(issues),
            "levels": rows,
            "total": total,
            "summary": [finding.to_json() for finding in _findings(total)],
            "notes": [note.to_json() for note in self._notes()],
        }

    def _issues(self, span: Period) -> list[datetime]:
        issues: list[datetime] = []
        for end in (step.end for step in self.record.steps if span.start <= step.end <= span.end):
            issues += [end] * (not issues or end - issues[-1] >= STEP)
        if not issues:
            raise InputError(
                _(
                    "There are no frames to forecast from between {start} and {end}.",
                    start=time_text(span.start),
                    end=time_text(span.end),
                )
            )
        return issues

    def _totals(self) -> RunningTotals:
        quantities = sorted({level.quantity for level in self.levels})
        analyses = self.record.analyses
        anchor = analyses[0].period.end if analyses else self.record.times[0]
        return RunningTotals(self.record.cells, quantities, self.soil, anchor)

    def _step(
        self, time: datetime, known: RunningTotals, watched: list[_Watched], first: datetime
    ) -> None:
        record, analysed = self.record, time - self.deadline
        waiting = (one.period.start for one in record.analyses if one.period.end > analysed)
        settled, since = min([time, *waiting]), known.time or first - known.memory
        if since < settled:
            Course.of(known, record.pieces(Period(since, settled), first), [settled])
        seen = known.branch()
        present = Course.of(seen, record.unanalysed(settled, time), [time])
        ahead = dict(self._ahead(seen, time, record.calibration(analysed, time)))
        for one in watched:
            one.see(present.points(one.level)[0], ahead)

    def _ahead(
        self, seen: RunningTotals, time: datetime, calibration: Calibration | None
    ) -> Iterator[tuple[str, Course]]:
        record = self.record
        try:
            forecast = self.forecast(recent_rain(record.frames, record.grid, time), calibration)
        except AnalysisError:  # the radar saw nothing, so the watch would have had no forecast
            return
        steps = forecast.periods(LONGEST_LEAD, STEP)
        rates = map(forecast.rate_mm_h, steps), [forecast.recent.rates_mm_h[-1]] * len(steps)
        for rival, own in zip(RIVALS, rates, strict=True):
            picked = (record.cells.pick(rate[record.cells.window]) for rate in own)
            pieces = (
                record.piece(step, rate * np.float32(step.hours), is_calibrated=True)
                for step, rate in zip(steps, picked, strict=True)
            )
            yield rival, Course.of(seen.branch(), pieces, [step.end for step in steps])

    def _notes(self) -> Iterator[Message]:
        if any(one.is_calibrated for one in self.record.analyses):
            yield _(
                "Each frame counts as known at its end, and each analysis {wait} after its end. "
                "Real data comes later than that, which shortens the lead.",
                wait=duration_text(self.deadline),
            )
        else:
            yield _(
                "No gauge calibrated this rain. Each frame counts as known at its end; "
                "real data comes later than that, which shortens the lead."
            )
        if self.soil is None and any(level.quantity == SOIL_WATER for level in self.levels):
            yield _("The soil water index needs two weeks of rain to spin up, so it is too low.")


def _findings(total: dict[str, dict[str, Any]]) -> Iterator[Message]:
    yield _("Crossings of a level: {count}.", count=len(total["forecast"]["leads_minutes"]))
    for rival, name in zip(RIVALS, (_("Forecast"), _("Persistence")), strict=True):
        tally, lead = total[rival], total[rival]["median_lead_minutes"]
        counts = {key: tally[key] for key in ("hits", "misses", "false_alarms")}
        yield _(
            "{name}: hits {hits}, misses {misses}, false alarms {false_alarms}; "
            "median lead {lead}.",
            name=name,
            lead=_("undefined") if lead is None else _("{count}min", count=round(lead)),
            **counts,
        )
