"""Running totals and soil water over areas, at any times in and after a series of rain."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from analysis.core.periods import HOUR, Period
from analysis.hydrology.areas import AreaCells, Statistics
from analysis.hydrology.soil_water import Soil

TOTAL_HOURS = (1, 3, 24, 48, 72)
SOIL_WATER = "soil_water"
QUANTITIES = (*(f"rain_{hours}h" for hours in TOTAL_HOURS), SOIL_WATER)


@dataclass(frozen=True)
class Piece:
    """The rain in mm in each of the areas' cells, taken to fall evenly over its period."""

    period: Period
    rain_mm: np.ndarray


def area_series(
    cells: AreaCells,
    pieces: Iterable[Piece],
    times: Sequence[datetime],
    soil: tuple[datetime, Soil] | None = None,
) -> dict[str, list[Statistics]]:
    """Return each quantity's statistics at rising `times`. Pieces come in order, and are read once.

    A total is the sum of what was seen, so with a coverage under 1 it may be too low. The soil
    starts from its state at a time, or else empty; its coverage is its spin-up.
    """
    marks = {time - hours * HOUR for time in times for hours in TOTAL_HOURS} | {*times}
    series: dict[str, list[Statistics]] = {name: [] for name in QUANTITIES}
    so_far, kept, wanted = np.zeros((2, cells.size)), {}, set(times)
    soil_time, state = soil or (None, Soil.empty((cells.size,)))
    for end, hours, rain_mm in _cut(pieces, sorted(marks | ({soil_time} if soil_time else set()))):
        so_far[0] += np.nan_to_num(rain_mm)
        so_far[1] += np.isfinite(rain_mm) * hours
        if hours and (soil_time is None or end > soil_time):
            state = state.after(rain_mm, hours)
        if end in marks:
            kept[end] = so_far.astype("f4")
        if end in wanted:
            for name, length_h in zip(QUANTITIES, TOTAL_HOURS, strict=False):
                series[name].append(
                    _total(cells, kept[end] - kept[end - length_h * HOUR], length_h)
                )
            series[SOIL_WATER].append(cells.statistics(state.index_mm, state.spin_up))
            # No later time looks back this far.
            kept = {
                time: sums for time, sums in kept.items() if end - time < TOTAL_HOURS[-1] * HOUR
            }
    return series


def _total(cells: AreaCells, sums: np.ndarray, hours: int) -> Statistics:
    # Rounding takes away what float32 adds to a difference of two large sums.
    rain_mm, completeness = sums[0].astype("f8").round(3), (sums[1] / hours).round(4)
    return cells.statistics(np.where(completeness > 0, rain_mm, np.nan), completeness)


def _cut(
    pieces: Iterable[Piece], marks: list[datetime]
) -> Iterator[tuple[datetime, float, np.ndarray | float]]:
    """Yield the end, hours and rain of stretches that stop at every mark. A gap's rain is NaN."""
    at: datetime | None = None
    ahead = marks[::-1]

    def until(
        end: datetime, piece: Piece | None
    ) -> Iterator[tuple[datetime, float, np.ndarray | float]]:
        nonlocal at
        while ahead and (at is None or at < end):
            stop = ahead.pop() if ahead[-1] <= end else end
            hours, at = (stop - (at or stop)) / HOUR, stop
            yield stop, hours, piece.rain_mm * (hours / piece.period.hours) if piece else np.nan

    for piece in pieces:
        yield from until(piece.period.start, None)
        yield from until(piece.period.end, piece)
    yield from until(marks[-1], None)
