"""What every gauge calibration method is given, and what it returns."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from analysis.core.fields import RainField
from analysis.core.gauges import GaugeTotals
from analysis.core.registry import Family
from analysis.core.text import Message, _

_FEWEST_WET_GAUGES = 3
# Traits of a method: gauges always fill its blind cells; or it makes every cell from them itself.
FILLS_BLIND, NEEDS_NO_RADAR = "fills-blind", "needs-no-radar"
FINISHED = "finished"  # its input is no raw radar, and stays as it is


@dataclass(frozen=True)
class Pairs:
    """A radar total, and the accepted gauges in cells that it sees.

    Where `wanted` is set, the result is read only in those cells, so a method may skip the rest.
    """

    radar: RainField
    gauges: GaugeTotals
    row: np.ndarray
    col: np.ndarray
    wanted: np.ndarray | None = None

    @property
    def radar_mm(self) -> np.ndarray:
        """The radar's total in each gauge's cell."""
        return self.radar.rain_mm[self.row, self.col].astype("f8")

    @cached_property
    def cells_to_estimate(self) -> np.ndarray:
        return np.isfinite(self.radar.rain_mm) if self.wanted is None else self.wanted

    @property
    def wet_gauges(self) -> int:
        return int(np.count_nonzero(self.gauges.rain_mm > 0))

    @cached_property
    def are_few(self) -> bool:
        """Whether it rains, but at too few gauges for them to speak for the wider field."""
        few = self.wet_gauges < _FEWEST_WET_GAUGES
        return few and bool(self.wet_gauges or (self.radar.rain_mm > 0).any())

    def notes_if_few(self) -> list[Message]:
        note = _(
            "The radar is corrected only close to the gauges: wet gauges number {count}, "
            "and a wider correction needs {needed}.",
            count=self.wet_gauges,
            needed=_FEWEST_WET_GAUGES,
        )
        return [note] if self.are_few else []


@dataclass(frozen=True)
class Estimate:
    """Calibrated rain in mm on the radar's grid, with any further layers by name."""

    rain_mm: np.ndarray
    notes: list[Message] = field(default_factory=list)
    layers: dict[str, np.ndarray] = field(default_factory=dict)


CALIBRATION = Family[Pairs, Estimate]("calibration", package="analysis.merging", default="adaptive")
