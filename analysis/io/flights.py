"""Videosonde flights as read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from analysis.core.periods import Period
from analysis.io.contents import Contents
from analysis.io.facts import Facts
from analysis.particles.flights import Flight


@dataclass
class Flights(Contents):
    kind: ClassVar[str] = "flights"
    flights: list[Flight]

    @property
    def span(self) -> Period:
        return Period.spanning([flight.span for flight in self.flights])

    def joined(self, others: Sequence[Self], facts: Facts) -> Self:
        return replace(self, flights=[each for file in (self, *others) for each in file.flights])

    def _details(self) -> dict[str, Any]:
        diameters_mm = np.concatenate([flight.diameter_mm for flight in self.flights])
        return {
            "unit": "mm",
            "sum": round(float(diameters_mm.sum()), 3),
            "max": round(float(diameters_mm.max()), 3) if diameters_mm.size else None,
            "flights": len(self.flights),
            "particles": diameters_mm.size,
            "top_m": max(float(flight.height_m.max()) for flight in self.flights),
        }
