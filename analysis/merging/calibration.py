"""What every gauge calibration method is given, and what it returns."""

from dataclasses import dataclass, field

import numpy as np

from analysis.core.fields import RainField
from analysis.core.gauges import GaugeTotals
from analysis.core.registry import Family
from analysis.core.text import Message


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


@dataclass(frozen=True)
class Estimate:
    """Calibrated rain in mm on the radar's grid, with any further layers by name."""

    rain_mm: np.ndarray
    notes: list[Message] = field(default_factory=list)
    layers: dict[str, np.ndarray] = field(default_factory=dict)


CALIBRATION = Family[Pairs, Estimate]("calibration", package="analysis.merging", default="makihara")
