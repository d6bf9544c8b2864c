"""Rain-gauge readings, and their totals over one period."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from enum import StrEnum
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from analysis.core.periods import EPOCH, Period
from analysis.core.text import Message, _


class Flag(StrEnum):
    """What is known of a value's quality. The value itself is always kept.

    Any flag but the `USABLE_FLAGS` leaves it out. A total that is used has no flag.
    """

    NONE = ""
    TRACE = "trace"
    NEARLY_COMPLETE = "nearly-complete"
    INCOMPLETE = "incomplete"
    DOUBTFUL = "doubtful"
    RANGE = "range"
    STUCK = "stuck"
    SPIKE = "spike"
    DISAGREES = "disagrees"
    REJECTED = "rejected"

    @property
    def reason(self) -> Message:
        return {
            Flag.NONE: _("accepted"),
            Flag.TRACE: _("a trace, too little to measure"),
            Flag.NEARLY_COMPLETE: _("nearly complete, by its provider's quality code"),
            Flag.INCOMPLETE: _("too few data, by its provider's quality code"),
            Flag.DOUBTFUL: _("doubtful, by its provider's quality code"),
            Flag.RANGE: _("impossible value"),
            Flag.STUCK: _("stuck at zero"),
            Flag.SPIKE: _("far above its neighbours and the radar"),
            Flag.DISAGREES: _("far below its neighbours and the radar"),
            Flag.REJECTED: _("rejected by an analyst"),
        }[self]


USABLE_FLAGS = (Flag.NONE.value, Flag.TRACE.value, Flag.NEARLY_COMPLETE.value)
FOLDS = 10


def fixed_folds(row: np.ndarray, col: np.ndarray) -> np.ndarray:
    """Deal gauges into folds by their cells alone, so that each stays in its fold for all time."""
    scattered = (row * 0.7548776662 + col * 0.5698402910) % 1  # even, also for a regular lattice
    return np.asarray((FOLDS * scattered).astype(int))


def record_mm(hours: ArrayLike) -> np.ndarray:
    """Return the envelope of the world's greatest rainfalls in that time (Jennings 1950)."""
    return np.asarray(422 * np.power(hours, 0.475))


@dataclass(frozen=True)
class GaugeTable:
    """Readings and the stations that made them.

    `stations` has the columns code, name, lon, lat and elevation_m. `readings` has station (a row
    number in `stations`), start_s and end_s (seconds since 1970), rain_mm and flag.
    """

    stations: pd.DataFrame
    readings: pd.DataFrame

    @cached_property
    def span(self) -> Period:
        start_s, end_s = self.readings.start_s.min(), self.readings.end_s.max()
        return Period(*(EPOCH + timedelta(seconds=int(s)) for s in (start_s, end_s)))

    @property
    def usable(self) -> pd.Series:
        return self.readings.flag.isin(USABLE_FLAGS) & self.readings.rain_mm.notna()

    def during(self, period: Period) -> pd.DataFrame:
        """Return the readings that overlap `period`, without a pass over the whole table."""
        readings, end_s, longest_s = self._by_end
        start, end = period.start.timestamp(), period.end.timestamp()
        first, last = np.searchsorted(end_s, [start, end + longest_s], side="right")
        near = readings.iloc[first:last]
        return near[near.start_s < end]

    @cached_property
    def _by_end(self) -> tuple[pd.DataFrame, np.ndarray, int]:
        readings = self.readings.sort_values("end_s", kind="stable")
        lengths = (readings.end_s - readings.start_s).to_numpy()
        return readings, readings.end_s.to_numpy("f8"), int(lengths.max(initial=0))

    @classmethod
    def join(cls, tables: Sequence[Self]) -> Self:
        """Pool tables. A station is one code at one place; of two readings the later file wins."""
        if len(tables) == 1:
            return tables[0]
        stations = pd.concat([table.stations for table in tables], ignore_index=True)
        identity = stations[["code", "lon", "lat"]].round(4)
        number = identity.groupby(list(identity), sort=False).ngroup().to_numpy()
        offsets = np.cumsum([0, *(len(table.stations) for table in tables)])
        readings = pd.concat(
            table.readings.assign(station=number[table.readings.station + offset])
            for table, offset in zip(tables, offsets, strict=False)
        )
        readings = readings.sort_values("rain_mm", key=pd.notna, kind="stable")
        readings = readings.drop_duplicates(["station", "start_s", "end_s"], keep="last")
        stations = stations[~identity.duplicated()]
        return cls(stations.reset_index(drop=True), readings.reset_index(drop=True))


@dataclass(frozen=True)
class GaugeTotals:
    """One total for each gauge over one period. Index it as you would an array."""

    code: np.ndarray
    name: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    rain_mm: np.ndarray
    completeness: np.ndarray
    flag: np.ndarray

    def __len__(self) -> int:
        return self.code.size

    def __getitem__(self, chosen: np.ndarray) -> Self:
        return replace(self, **{name: column[chosen] for name, column in vars(self).items()})

    @property
    def accepted(self) -> np.ndarray:
        return self.flag == Flag.NONE

    def flagged(self, where: np.ndarray, flag: Flag) -> Self:
        return replace(self, flag=np.where(where, flag.value, self.flag))
