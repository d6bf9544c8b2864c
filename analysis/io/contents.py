"""What a file holds, as read."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from analysis.core.fields import Frame
from analysis.core.gauges import Flag, GaugeTable
from analysis.core.grids import Grid
from analysis.core.periods import Period, format_duration, iso
from analysis.core.terrain import Terrain
from analysis.core.text import Message
from analysis.io.facts import Facts, Question


@dataclass(kw_only=True)
class Contents:
    """`warnings` say what was set aside; `assumptions` what the file left open and was assumed.

    `facts_used` names the answers that had a bearing on the reading.
    """

    kind: ClassVar[str]
    format: str = ""
    warnings: list[Message] = field(default_factory=list)
    assumptions: list[Question] = field(default_factory=list)
    facts_used: set[str] = field(default_factory=set)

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

    def joined(self, others: Sequence[Self], facts: Facts) -> Self | None:
        """Return these and later contents of the same kind as one, if the kind can be joined."""
        return None

    def _details(self) -> dict[str, Any]:
        raise NotImplementedError


@dataclass
class Grids(Contents):
    """Frames on one grid. `calibrated_at` has the (n, 2) longitudes and latitudes of the gauges
    that went into them, if the file says. A forecast has the time at which it was `issued`.
    `layers` loads other layers, such as an uncertainty, by name and then for each frame."""

    kind: ClassVar[str] = "grid"
    frames: list[Frame]
    calibrated_at: np.ndarray | None = None
    issued: datetime | None = None
    layers: dict[str, list[Callable[[], np.ndarray]]] = field(default_factory=dict)

    @property
    def span(self) -> Period:
        return Period.spanning([frame.period for frame in self.frames])

    def outline(self) -> dict[str, Any]:
        return super().outline() | {
            "frames": len(self.frames),
            "shape": [*self.frames[0].grid.shape],
        }

    def joined(self, others: Sequence[Self], facts: Facts) -> Self:
        from analysis.io.grids.series import join_frames  # which imports this module

        files = [self, *others]
        sites = [file.calibrated_at for file in files if file.calibrated_at is not None]
        calibrated_at = np.vstack(sites) if sites else None
        # A nowcast's archive begins with the analysis that it starts from.
        issued = max((file.issued for file in files if file.issued), default=None)
        frames = join_frames(files, facts)
        return replace(self, frames=frames, calibrated_at=calibrated_at, issued=issued, layers={})

    def _details(self) -> dict[str, Any]:
        first = self.frames[0]
        return statistics(frame.load() for frame in self.frames) | {
            "unit": first.quantity.unit,
            "step": format_duration(first.period.length),
            "bounds": [round(edge, 5) for edge in first.grid.bounds],
            **({"issued": iso(self.issued)} if self.issued else {}),
        }


@dataclass(frozen=True)
class Field:
    """One grid of something other than rain, such as echo tops."""

    variable: str
    unit: str
    grid: Grid
    period: Period
    load: Callable[[], np.ndarray]


@dataclass
class Fields(Contents):
    """Grids that are not rain, and that no method takes for it. The first's variable leads."""

    kind: ClassVar[str] = "field"
    fields: list[Field]
    issued: datetime | None = None

    @property
    def span(self) -> Period:
        return Period.spanning([each.period for each in self.fields])

    def joined(self, others: Sequence[Self], facts: Facts) -> Self:
        return replace(self, fields=[each for file in (self, *others) for each in file.fields])

    def _details(self) -> dict[str, Any]:
        first = self.fields[0]
        leading = [each for each in self.fields if each.variable == first.variable]
        return statistics(each.load() for each in leading) | {
            "unit": first.unit,
            "variables": list(dict.fromkeys(each.variable for each in self.fields)),
            **({"issued": iso(self.issued)} if self.issued else {}),
            "frames": len(leading),
            "shape": [*first.grid.shape],
            "bounds": [round(edge, 5) for edge in first.grid.bounds],
        }


@dataclass
class Elevations(Contents):
    kind: ClassVar[str] = "terrain"
    terrain: Terrain

    def _details(self) -> dict[str, Any]:
        grid = self.terrain.grid
        return statistics([self.terrain.height_m]) | {
            "unit": "m",
            "shape": [*grid.shape],
            "bounds": [round(edge, 5) for edge in grid.bounds],
        }


@dataclass
class Gauges(Contents):
    """`unplaced` counts the stations that were set aside for want of a position."""

    kind: ClassVar[str] = "gauges"
    table: GaugeTable
    unplaced: int = 0

    @property
    def span(self) -> Period:
        return self.table.span

    def outline(self) -> dict[str, Any]:
        return super().outline() | {"stations": len(self.table.stations)}

    def joined(self, others: Sequence[Self], facts: Facts) -> Self:
        return replace(self, table=GaugeTable.join([file.table for file in (self, *others)]))

    def _details(self) -> dict[str, Any]:
        readings = self.table.readings
        # What its provider flags is still part of what the file says.
        rain_mm = readings.rain_mm[readings.flag != Flag.RANGE].dropna()
        step_s = (readings.end_s - readings.start_s).mode().iloc[0]
        flags = readings.flag[readings.flag != Flag.NONE].value_counts()
        return {
            "unit": "mm",
            "missing": len(readings) - len(rain_mm),
            "sum": _plain(rain_mm.sum()),
            "max": _plain(rain_mm.max()) if len(rain_mm) else None,
            "step": format_duration(pd.Timedelta(seconds=step_s)),
            "readings": len(readings),
            "bounds": _bounds(self.table.stations),
            **({"flags": {str(flag): int(n) for flag, n in flags.items()}} if len(flags) else {}),
            "unplaced": self.unplaced,
        }


@dataclass
class Stations(Contents):
    """A table of positions, with the columns of `GaugeTable.stations`."""

    kind: ClassVar[str] = "stations"
    stations: pd.DataFrame

    def joined(self, others: Sequence[Self], facts: Facts) -> Self:
        every = pd.concat(file.stations for file in (self, *others))
        return replace(self, stations=every.drop_duplicates("code", keep="last", ignore_index=True))

    def _details(self) -> dict[str, Any]:
        return {"stations": len(self.stations), "bounds": _bounds(self.stations)}


def statistics(arrays: Iterable[np.ndarray]) -> dict[str, Any]:
    """Return the count of unseen cells, and the sum and maximum of the finite ones."""
    missing, total, peaks = 0, 0.0, []
    for values in arrays:
        seen = values[np.isfinite(values)]
        missing, total = missing + int(np.isnan(values).sum()), total + seen.sum(dtype="f8")
        peaks += [seen.max()] if seen.size else []
    return {"missing": missing, "sum": _plain(total), "max": _plain(max(peaks)) if peaks else None}


def _bounds(stations: pd.DataFrame) -> list[float] | None:
    edges = (stations.lon.min(), stations.lat.min(), stations.lon.max(), stations.lat.max())
    return [round(float(edge), 5) for edge in edges] if np.isfinite(edges).all() else None


def _plain(number: float) -> float:
    """Drop the digits that are only the rounding of float32."""
    return float(f"{number:.7g}")
