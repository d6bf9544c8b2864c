"""What a file of soundings holds."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from typing import Any, ClassVar, Self

import numpy as np

from analysis.core.periods import Period
from analysis.core.soundings import LEVEL_COLUMNS, Sounding
from analysis.io.contents import Contents
from analysis.io.facts import Facts


@dataclass
class Soundings(Contents):
    kind: ClassVar[str] = "soundings"
    soundings: list[Sounding]

    @property
    def span(self) -> Period:
        times = [sounding.time for sounding in self.soundings]
        return Period(min(times) - timedelta(seconds=1), max(times))

    def joined(self, others: Sequence[Self], facts: Facts) -> Self:
        return replace(
            self, soundings=[each for file in (self, *others) for each in file.soundings]
        )

    def _details(self) -> dict[str, Any]:
        levels = {
            name: np.concatenate([getattr(sounding, name) for sounding in self.soundings])
            for name in LEVEL_COLUMNS
        }
        speeds = np.hypot(levels["east_m_s"], levels["north_m_s"])
        measured = speeds[np.isfinite(speeds)]
        return {
            "unit": "m/s",
            "missing": speeds.size - measured.size,
            "sum": round(float(measured.sum()), 2),
            "max": round(float(measured.max()), 2) if measured.size else None,
            "soundings": len(self.soundings),
            "levels": speeds.size,
            "top_hpa": float(levels["pressure_hpa"].min()),
        }
