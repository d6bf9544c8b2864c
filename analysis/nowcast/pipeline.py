"""One forecast, the same for the command line and the portal."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np

from analysis.core.accumulation import accumulate
from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity
from analysis.core.grids import Grid
from analysis.core.layers import AMOUNT, COMPLETENESS, chance_layer
from analysis.core.periods import HOUR, MINUTE, Period, time_text
from analysis.core.registry import Method
from analysis.core.text import Message, _
from analysis.nowcast.calibration import LONGEST_CARRY, Calibration
from analysis.nowcast.fading import chance_of
from analysis.nowcast.history import Recent, middle
from analysis.nowcast.situation import Outlook, Situation, Wind

LONGEST_LEAD = 3 * HOUR
STEP = 10 * MINUTE  # in which a watch follows a forecast
THRESHOLDS_MM = (5.0, 20.0, 50.0)


@dataclass(frozen=True)
class Forecast:
    """`recent` is what it starts from, calibrated. Its fields are made as they are asked for."""

    recent: Recent
    outlook: Outlook
    notes: list[Message]

    @property
    def grid(self) -> Grid:
        return self.recent.grid

    @property
    def issued(self) -> datetime:
        return self.recent.last.end

    def periods(self, lead: timedelta, length: timedelta | None = None) -> list[Period]:
        """Cut the lead into steps, by default as long as a frame. The last may be shorter."""
        if not MINUTE <= lead <= LONGEST_LEAD:
            raise InputError(_("The lead must be from 1 to 180 minutes."))
        length = length or max(self.recent.last.length, MINUTE)
        starts = [self.issued + number * length for number in range(-(-lead // length))]
        return [Period(start, min(start + length, self.issued + lead)) for start in starts]

    def hours_ahead(self, period: Period) -> float:
        """Return the time from the last frame that was seen to the middle of a step."""
        return (middle(period) - middle(self.recent.last)) / HOUR - self.recent.hours[-1]

    def rate_mm_h(self, period: Period) -> np.ndarray:
        """Return the rate in the middle of a step."""
        return self.outlook.rate_mm_h(self.hours_ahead(period))

    def frames(self, lead: timedelta, length: timedelta | None = None) -> list[Frame]:
        return [
            Frame(self.grid, period, Quantity.RATE, partial(self.rate_mm_h, period))
            for period in self.periods(lead, length)
        ]

    def totals(
        self, frames: Sequence[Frame], period: Period, thresholds_mm: Sequence[float]
    ) -> dict[str, np.ndarray]:
        """Return the layers of a period's total, with the chance of reaching each threshold."""
        total = accumulate(frames, period)
        hours, cell_km = (middle(period) - self.issued) / HOUR, self.grid.cell_size_km
        chances = {
            chance_layer(mm).name: chance_of(total.rain_mm, mm, hours, cell_km)
            for mm in thresholds_mm
        }
        return {AMOUNT.name: total.rain_mm, COMPLETENESS.name: total.completeness} | chances

    def motions_km_h(self) -> dict[str, Wind]:
        """Return the mean motion of the cells and of the pattern, weighted by the rain."""
        motions = {"cells": self.outlook.cells, "pattern": self.outlook.pattern}
        rain = self.recent.rates_mm_h[-1]
        if not (rain > 0).any():
            return {}
        return {name: m.mean_km_h(self.grid, rain) for name, m in motions.items() if m}


def nowcast(
    situation: Situation,
    method: Method[Situation, Outlook],
    options: Any,
    calibration: Calibration | None = None,
) -> Forecast:
    """Calibrate the recent frames with the latest factors, then forecast from them."""
    recent = situation.recent
    notes = [*recent.notes, *_calibration_notes(calibration, recent.last.end)]
    if calibration and recent.last.end - calibration.end <= LONGEST_CARRY:
        recent = replace(recent, rates_mm_h=[r * calibration.factor for r in recent.rates_mm_h])
    outlook = method.run(replace(situation, recent=recent), options)
    return Forecast(recent, outlook, notes + outlook.notes)


def check_thresholds(thresholds_mm: Sequence[float]) -> None:
    if len(thresholds_mm) > 6 or not all(0.1 <= mm <= 500 for mm in thresholds_mm):
        raise InputError(_("Give up to six thresholds, each from 0.1 to 500 mm."))


def _calibration_notes(calibration: Calibration | None, now: datetime) -> Iterator[Message]:
    if calibration and now - calibration.end > LONGEST_CARRY:
        yield _("The last gauge calibration is over six hours old, so the radar is uncalibrated.")
    elif calibration and now - calibration.end > HOUR:
        yield _("The gauge calibration is that of {time}.", time=time_text(calibration.end))
