"""Running totals and soil water over areas, at any times in and after a series of rain."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from datetime import datetime
from typing import Self

import numpy as np

from analysis.core.periods import HOUR, Period
from analysis.hydrology.areas import AreaCells, Statistics
from analysis.hydrology.soil_water import Soil

TOTAL_HOURS = (1, 3, 24, 48, 72)
SOIL_WATER = "soil_water"
_LENGTHS = {f"rain_{hours}h": hours * HOUR for hours in TOTAL_HOURS} | {SOIL_WATER: 72 * HOUR}
QUANTITIES = tuple(_LENGTHS)
# Up to this length, it matters to a total when within an hour the rain fell.
TIMED = 3 * HOUR


@dataclass(frozen=True)
class Piece:
    """The rain in mm in each of the areas' cells, taken to fall evenly over its period.

    `marks` says, for each kind of less sure rain, which areas have some in it.
    """

    period: Period
    rain_mm: np.ndarray
    marks: Mapping[str, np.ndarray] = field(default_factory=dict)


class RunningTotals:
    """Each cell's totals and soil water, as they stand at `time`.

    A total is the sum of what was seen, so with a coverage under 1 it may be too low. The soil
    starts from its state at a time, or else empty; its coverage is its spin-up. With an `anchor`,
    rain older than `TIMED` is kept by the hours that end on it, which bounds the memory.
    """

    def __init__(
        self,
        cells: AreaCells,
        quantities: Sequence[str] = QUANTITIES,
        soil: tuple[datetime, Soil] | None = None,
        anchor: datetime | None = None,
    ) -> None:
        self.cells, self.quantities, self._anchor = cells, quantities, anchor
        self.memory = max(_LENGTHS[name] for name in quantities)
        self.time: datetime | None = None
        self._soil_time = soil[0] if soil else None
        self._soil = soil[1] if soil else Soil.empty((cells.size,))
        self._so_far = np.zeros((2, cells.size))  # the mm, and the hours seen
        self._kept: list[tuple[datetime, np.ndarray]] = []
        self._marked_until_s: dict[str, np.ndarray] = {}

    def branch(self) -> Self:
        """Return a copy that can go on by itself. No array is ever changed, so both share them."""
        return copy(self)

    def through(self, pieces: Iterable[Piece], times: Sequence[datetime]) -> Iterator[datetime]:
        """Add pieces, which come in order, and stop at each of the rising `times`."""
        ahead = list(times)[::-1]
        for piece in pieces:
            while ahead and ahead[-1] <= piece.period.end:
                self._add(piece, ahead[-1])
                yield ahead.pop()
            if not ahead:
                return
            self._add(piece, piece.period.end)
        for time in reversed(ahead):
            self._advance(time, np.nan)
            yield time

    def statistics(self, quantity: str) -> Statistics:
        if quantity == SOIL_WATER:
            return self.cells.statistics(self._soil.index_mm, self._soil.spin_up)
        time, length = self._kept[-1][0], _LENGTHS[quantity]
        sums = self._kept[-1][1] - self._sums_at(time - length)
        # Rounding takes away what float32 adds to a difference of two large sums.
        rain_mm, completeness = sums[0].astype("f8").round(3), (sums[1] / (length / HOUR)).round(4)
        return self.cells.statistics(np.where(completeness > 0, rain_mm, np.nan), completeness)

    def marks(self, quantity: str) -> dict[str, np.ndarray]:
        since_s = (self._kept[-1][0] - _LENGTHS[quantity]).timestamp()
        return {mark: until_s > since_s for mark, until_s in self._marked_until_s.items()}

    def _add(self, piece: Piece, end: datetime) -> None:
        self._advance(min(piece.period.start, end), np.nan)
        if self.time and self.time < end:
            self._advance(end, piece.rain_mm * ((end - self.time) / piece.period.length))
            self._marked_until_s = self._marked_until_s | {
                mark: np.where(areas, end.timestamp(), self._marked_until_s.get(mark, -np.inf))
                for mark, areas in piece.marks.items()
            }

    def _advance(self, end: datetime, rain_mm: np.ndarray | float) -> None:
        """Go on to `end`, with this much rain on the way. A gap's rain is NaN."""
        if self.time is None:
            self.time = min(end, self._soil_time or end)
            self._kept = [(self.time, self._so_far.astype("f4"))]
        if (hours := (end - self.time) / HOUR) <= 0:
            return
        soil_h = (end - max(self.time, self._soil_time or self.time)) / HOUR
        if soil_h > 0 and SOIL_WATER in self.quantities:
            self._soil = self._soil.after(rain_mm * (soil_h / hours), soil_h)
        added = np.array([np.nan_to_num(rain_mm), np.isfinite(rain_mm) * hours]).reshape(2, -1)
        self.time, self._so_far = end, self._so_far + added
        self._kept = [*self._still_needed(end), (end, self._so_far.astype("f4"))]

    def _still_needed(self, time: datetime) -> Iterator[tuple[datetime, np.ndarray]]:
        kept = self._kept[max(self._after(time - self.memory) - 1, 0) :]
        last = None
        for (edge, sums), after in zip(kept, [*(t for t, _sums in kept[1:]), time], strict=True):
            is_old = self._anchor and last and after <= time - TIMED and after - last <= HOUR
            if not (is_old and self._anchor and (edge - self._anchor) % HOUR):
                last = edge
                yield edge, sums

    def _after(self, time: datetime) -> int:
        return bisect_right(self._kept, time, key=lambda kept: kept[0])

    def _sums_at(self, time: datetime) -> np.ndarray:
        if not (after := self._after(time)):
            return self._kept[0][1]
        (start, first), (end, second) = self._kept[after - 1 : after + 1]
        return (
            first if start == time else first + (second - first) * ((time - start) / (end - start))
        )


def area_series(
    cells: AreaCells,
    pieces: Iterable[Piece],
    times: Sequence[datetime],
    soil: tuple[datetime, Soil] | None = None,
) -> dict[str, list[Statistics]]:
    """Return each quantity's statistics at rising `times`. Pieces come in order."""
    totals = RunningTotals(cells, soil=soil)
    found = [list(map(totals.statistics, QUANTITIES)) for _time in totals.through(pieces, times)]
    return {name: [row[number] for row in found] for number, name in enumerate(QUANTITIES)}
