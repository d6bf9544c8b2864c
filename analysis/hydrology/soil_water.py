"""JMA's soil water index: the water in three stacked tanks (Ishihara and Kobatake 1979)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.core.layers import SOIL_WATER_INDEX, SPIN_UP, TANKS

SPUN_UP = 0.95  # reached after 12.5 days without a gap
_STEP_H = 1 / 6
# Each side outlet's height in mm, and the share of the water above it that drains in an hour.
_OUTLETS = (((15, 0.10), (60, 0.15)), ((15, 0.05),), ((15, 0.01),))
_FLOORS_PER_H = (0.12, 0.05, 0.01)
_MEMORY_H = 1 / _FLOORS_PER_H[-1]
_FORGOTTEN_H = 20 * _MEMORY_H


@dataclass(frozen=True)
class Soil:
    """The water in mm in each tank, for cells of any shape.

    `spin_up` is the share, 0 to 1, of the tanks' memory in which the rain was seen. Rain from
    before the first period or in a gap is missing from the tanks, so under 1 they hold too little.
    """

    tanks_mm: np.ndarray
    spin_up: np.ndarray

    @classmethod
    def empty(cls, shape: tuple[int, ...]) -> Self:
        return cls(np.zeros((3, *shape), "f4"), np.zeros(shape, "f4"))

    @classmethod
    def from_layers(cls, layers: dict[str, np.ndarray]) -> Self:
        tanks_mm = np.stack([layers[tank.name] for tank in TANKS])
        return cls(np.nan_to_num(tanks_mm), np.nan_to_num(layers[SPIN_UP.name]))

    @property
    def index_mm(self) -> np.ndarray:
        """The sum of the tanks; unseen where no rain or dryness was ever seen."""
        return np.where(self.spin_up > 0, self.tanks_mm.sum(axis=0), np.nan)

    def layers(self) -> dict[str, np.ndarray]:
        named = zip((*TANKS, SPIN_UP), (*self.tanks_mm, self.spin_up), strict=True)
        known = self.spin_up > 0
        rest = {layer.name: np.where(known, values, np.nan) for layer, values in named}
        return {SOIL_WATER_INDEX.name: self.index_mm} | rest

    def is_like(self, other: "Soil") -> bool:
        """Whether they differ by under 0.1 mm everywhere, and so will from now on."""
        apart_mm = np.abs(self.tanks_mm - other.tanks_mm).sum(axis=0).max()
        return bool(apart_mm < 0.1 and np.abs(self.spin_up - other.spin_up).max() < 0.002)

    def after(self, rain_mm: np.ndarray | float, hours: float) -> "Soil":
        """Return the soil after rain that fell evenly over `hours`. Unseen rain adds nothing."""
        seen = np.broadcast_to(np.isfinite(rain_mm), self.spin_up.shape)
        if hours > _FORGOTTEN_H and not seen.any():
            return self.empty(self.spin_up.shape)
        rain_mm = np.where(seen, rain_mm, 0).astype("f4")
        active = (rain_mm > 0) | self.tanks_mm.any(axis=0)
        tanks_mm = np.zeros_like(self.tanks_mm)
        tanks_mm[:, active] = _stepped(self.tanks_mm[:, active], rain_mm[active], hours)
        kept = np.float32(math.exp(-hours / _MEMORY_H))
        return Soil(tanks_mm, self.spin_up * kept + seen * (1 - kept))


def _stepped(tanks_mm: np.ndarray, rain_mm: np.ndarray, hours: float) -> np.ndarray:
    """Explicit steps of 10 minutes: every flow comes from the levels at a step's start."""
    steps = max(math.ceil(hours / _STEP_H - 1e-6), 1)
    step_h, step_mm = hours / steps, rain_mm / steps
    tanks_mm = np.ascontiguousarray(tanks_mm)
    for _step in range(steps):
        inflow_mm = step_mm
        for tank_mm, outlets, floor_per_h in zip(tanks_mm, _OUTLETS, _FLOORS_PER_H, strict=True):
            down_mm = tank_mm * (floor_per_h * step_h)
            aside_mm = sum((tank_mm - high).clip(0) * (share * step_h) for high, share in outlets)
            tank_mm += inflow_mm - down_mm - aside_mm
            inflow_mm = down_mm
    return tanks_mm
