"""Network calibration: what its methods are given and return, and how their result is applied.

A radar's rain is multiplied by F = A (1 + X B²), with B the beam's height in km (Makihara 2000,
equation 4.5.6).
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

import numpy as np

from analysis.core.gauges import GaugeTotals
from analysis.core.grids import Grid
from analysis.core.layers import AMOUNT, RATE, UNCALIBRATED
from analysis.core.options import NoOptions
from analysis.core.registry import Family
from analysis.core.text import Message, _
from analysis.radar.tiles import RadarWindow

# Beyond it the beam is near the echo's top, and one parameter no longer describes the profile.
MOST_PROFILE_FACTOR = 3.0


class GainSource(StrEnum):
    """What fixed a radar's A."""

    GAUGES = "gauges"
    LINKED = "linked"
    OVERLAPS = "overlaps"
    HISTORY = "history"
    NONE = "none"

    @property
    def label(self) -> Message:
        return {
            "gauges": _("its gauges and overlaps"),
            "linked": _("other radars' gauges, through overlaps"),
            "overlaps": _("overlaps alone"),
            "history": _("its history"),
            "none": _("nothing yet"),
        }[self]


@dataclass(frozen=True)
class Coefficients:
    """`withheld` has, for each of the gauges' `fixed_folds`, the A without that fold over this A.
    It is empty if no gauge had a say."""

    a: float = 1.0
    x: float = 0.0
    withheld: tuple[float, ...] = ()

    def without_fold(self, fold: int) -> "Coefficients":
        return Coefficients(self.a * self.withheld[fold], self.x) if self.withheld else self

    def profile(self, beam_km: np.ndarray) -> np.ndarray:
        return np.minimum(1 + self.x * beam_km**2, MOST_PROFILE_FACTOR)

    def factor(self, beam_km: np.ndarray) -> np.ndarray:
        return self.a * self.profile(beam_km)


@dataclass(frozen=True)
class Fit:
    """One hour's result for a radar, with the count of what it was compared with, and its typical
    difference from its neighbours in dB of rain before and after."""

    coefficients: Coefficients
    basis: GainSource
    blocks: int = 0
    gauges: int = 0
    mismatch_db: tuple[float, float] | None = None


@dataclass(frozen=True)
class NetworkTotals:
    """Each radar's amount over the same `hours`, the gauges' over them, and the radars' history."""

    grid: Grid
    tiles: Sequence[RadarWindow]
    hours: float = 1.0
    gauges: GaugeTotals | None = None
    history: Mapping[int, Coefficients] = field(default_factory=dict)


# A radar that nothing could be compared with has no fit.
NETWORK = Family[NetworkTotals, dict[int, Fit]](
    "network", package="analysis.radar", default="makihara"
)


@NETWORK.register("none", label=_("No network calibration"), reference="", options=NoOptions)
def uncalibrated(evidence: NetworkTotals, options: NoOptions) -> dict[int, Fit]:
    return {}


def calibrated(tile: RadarWindow, coefficients: Coefficients) -> RadarWindow:
    """Return the tile with its rain multiplied by F, and its amount as it was beside it."""
    factor = coefficients.factor(tile.beam_km)
    rain = {n: tile.layers[n] * factor for n in (AMOUNT.name, RATE.name) if n in tile.layers}
    return replace(
        tile, layers={**tile.layers, **rain, UNCALIBRATED.name: tile.layers[AMOUNT.name]}
    )
