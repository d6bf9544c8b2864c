"""What a file holds, as read."""

from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from analysis.core.fields import Frame
from analysis.core.gauges import GaugeTable
from analysis.core.periods import Period, format_duration, iso
from analysis.core.text import Message
from analysis.io.facts import Question


@dataclass(kw_only=True)
class Contents:
    """`warnings` say what was set aside; `assumptions` what the file left open and was assumed."""

    kind: ClassVar[str]
    format: str = ""
    warnings: list[Message] = field(default_factory=list)
    assumptions: list[Question] = field(default_factory=list)

    @property
    def span(self) -> Period | None:
        return None

    def outline(self) -> dict[str, Any]:
        """Return what holds whichever way the file's open questions are answered."""
        return {"kind": self.kind, "format": self.format}

    def summary(self) -> dict[str, Any]:
        """Return the facts that `amagumo inspect` and an upload's report show, ready for JSON."""
        span = self.span
        return (
            self.outline()
            | {
                "start": span and iso(span.start),
                "end": span and iso(span.end),
                "unit": None,
                "missing": 0,
                "sum": None,
                "max": None,
            }
            | self._details()
        )

    def _details(self) -> dict[str, Any]:
        raise NotImplementedError


@dataclass
class Grids(Contents):
    """Frames on one grid. `calibrated_at` has the (n, 2) longitudes and latitudes of the gauges
    that went into them, if the file says."""

    kind: ClassVar[str] = "grid"
    frames: list[Frame]
    calibrated_at: np.ndarray | None = None

    @property
    def span(self) -> Period:
        return Period.spanning([frame.period for frame in self.frames])

    def outline(self) -> dict[str, Any]:
        return super().outline() | {
            "frames": len(self.frames),
            "shape": [*self.frames[0].grid.shape],
        }

    def _details(self) -> dict[str, Any]:
        missing, total, peaks = 0, 0.0, []
        for frame in self.frames:
            values = frame.load()
            seen = values[np.isfinite(values)]
            missing, total = missing + values.size - seen.size, total + seen.sum(dtype="f8")
            peaks += [seen.max()] if seen.size else []
        first = self.frames[0]
        return {
            "unit": first.quantity.unit,
            "missing": missing,
            "sum": _plain(total),
            "max": _plain(max(peaks)) if peaks else None,
            "step": format_duration(first.period.length),
            "bounds": [round(edge, 5) for edge in first.grid.bounds],
        }


@dataclass
class Gauges(Contents):
    kind: ClassVar[str] = "gauges"
    table: GaugeTable

    @property
    def span(self) -> Period:
        return self.table.span

    def outline(self) -> dict[str, Any]:
        return super().outline() | {"stations": len(self.table.stations)}

    def _details(self) -> dict[str, Any]:
        readings, usable = self.table.readings, self.table.usable
        step_s = (readings.end_s - readings.start_s).mode().iloc[0]
        return {
            "unit": "mm",
            "missing": int((~usable).sum()),
            "sum": _plain(readings.rain_mm[usable].sum()),
            "max": _plain(readings.rain_mm[usable].max()) if usable.any() else None,
            "step": format_duration(pd.Timedelta(seconds=step_s)),
            "readings": len(readings),
            "bounds": _bounds(self.table.stations),
        }


@dataclass
class Stations(Contents):
    """A table of positions, with the columns of `GaugeTable.stations`."""

    kind: ClassVar[str] = "stations"
    stations: pd.DataFrame

    def _details(self) -> dict[str, Any]:
        return {"stations": len(self.stations), "bounds": _bounds(self.stations)}


def _bounds(stations: pd.DataFrame) -> list[float]:
    edges = (stations.lon.min(), stations.lat.min(), stations.lon.max(), stations.lat.max())
    return [round(float(edge), 5) for edge in edges]


def _plain(number: float) -> float:
    """Drop the digits that are only the rounding of float32."""
    return float(f"{number:.7g}")
