"""Areas' rain as the input of runoff models: a table, a SWMM rain file, or grids for RRI."""

import io
import re
import zipfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import timedelta, timezone, tzinfo
from functools import cached_property
from typing import IO, Any

import numpy as np
import pandas as pd
import shapely

from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.grids import AxisGrid
from analysis.core.periods import Period, duration_text, format_duration
from analysis.core.regridding import regrid
from analysis.core.text import Message, _, listing
from analysis.hydrology.areas import AreaCells, cover
from analysis.radar.gridding import grid_in
from analysis.storms.steps import periods_from, resampled, steps_of

# With the ending of each one's file.
LAYOUTS = {"table": ".csv", "swmm": ".dat", "rri": ".zip"}
_MOST_RRI_VALUES = 200e6


@dataclass
class AreaRain:
    """The rain of outlines in steps from the span's start. `notes` fill as it is read."""

    frames: Sequence[Frame]
    shapes: Mapping[str, shapely.Geometry]
    span: Period
    step: timedelta
    zone: tzinfo
    notes: list[Message] = field(default_factory=list)

    def table(self) -> pd.DataFrame:
        """Return `start`, `end`, each area's mean in mm, and the least share seen of any."""
        periods = periods_from(self.span, self.step, self.zone)
        rain_mm, seen = self._means(periods)
        times = {
            edge: [getattr(p, edge).astimezone(self.zone).isoformat() for p in periods]
            for edge in ("start", "end")
        }
        taken = (*times, "coverage")
        names = [f"{name} (mm)" if name in taken else name for name in self.shapes]
        amounts = dict(zip(names, rain_mm.T.round(4), strict=True))
        return pd.DataFrame(times | amounts | {"coverage": seen.min(axis=1).round(4)})

    def write_swmm(self, file: IO[bytes]) -> None:
        """Write SWMM's user-prepared rain file: volumes in mm, stamped with their start.

        Its times must rise and be evenly spaced, so they keep the zone's offset at the start.
        """
        periods, names = periods_from(self.span, self.step), swmm_names(list(self.shapes))
        zone = timezone(self.span.start.astimezone(self.zone).utcoffset() or timedelta())
        rain_mm, minutes = self._means(periods)[0], self.step // timedelta(minutes=1)
        lines = [
            f";Amagumo: VOLUME in MM, interval {minutes // 60}:{minutes % 60:02}, times in {zone}"
        ]
        for name, column in zip(names, rain_mm.T, strict=True):
            for period, mm in zip(periods, column, strict=True):
                if np.isfinite(mm):
                    lines.append(f"{name} {period.start.astimezone(zone):%Y %m %d %H %M} {mm:.4f}")
        # SWMM tells the format from the first few lines, so the notes come last.
        lines += [f";{' '.join(note.split())}"[:250] for note in self.notes]
        file.write("\n".join([*lines, ""]).encode())

    def write_rri(self, file: IO[bytes]) -> None:
        """Write a zip of RRI's `rain.dat`, and of the lines of `RRI_Input.txt` that place it.

        Each block is the seconds from the start, the columns and the rows, and then mm/h from the
        north. It holds for the time up to its stamp, so the first, at 0, is never used.
        """
        periods, grid = periods_from(self.span, self.step), self._rri_grid
        if len(periods) * np.prod(grid.shape) > _MOST_RRI_VALUES:
            raise InputError(_("That is too large a file. Give a shorter time or a longer step."))
        source = self.frames[0].grid
        amounts = ((s.period, regrid(s.load(), source, grid)) for s in self._steps(periods))
        least_seen, in_areas = 1.0, AreaCells([cover(s, grid) for s in self.shapes.values()])
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            with archive.open("rain.dat", "w", force_zip64=True) as rain:
                _write_block(rain, 0, np.zeros(grid.shape))
                for period, (mm, seen) in zip(
                    periods, resampled(amounts, periods, grid.shape), strict=True
                ):
                    seconds = round((period.end - self.span.start).total_seconds())
                    _write_block(rain, seconds, np.nan_to_num(mm) / period.hours)
                    least_seen = min(
                        least_seen, in_areas.pick(seen[in_areas.window]).min(initial=1)
                    )
            self.notes += [_unseen(listing(self.shapes))] * bool(least_seen < 0.995)
            archive.writestr("rain_grid.txt", "\n".join(self._rri_lines()))

    @cached_property
    def _rri_grid(self) -> AxisGrid:
        """Longitudes and latitudes over the areas and two cells more, with the north first."""
        cell_km = max(round(min(self.frames[0].grid.cell_size_km) * 4) / 4, 0.25)
        bounds = shapely.total_bounds(list(self.shapes.values()))
        grid = grid_in(bounds + np.array([-1, -1, 1, 1]) * cell_km / 40, cell_km)
        return AxisGrid(grid.crs, np.sort(grid.x), np.sort(grid.y)[::-1])

    def _rri_lines(self) -> Iterator[str]:
        grid = self._rri_grid
        wide, high = (np.ptp(axis) / (axis.size - 1) for axis in (grid.x, grid.y))
        yield f"{grid.x[0] - wide / 2:.10f}d0    # xllcorner_rain"
        yield f"{grid.y[-1] - high / 2:.10f}d0    # yllcorner_rain"
        yield f"{wide:.12f}d0 {high:.12f}d0    # cellsize_rain"
        yield f"# Second 0 is {self.span.start.astimezone(self.zone).isoformat()}."
        yield f"# The step is {format_duration(self.step)}. Positions are degrees in WGS 84."
        yield from (f"# {' '.join(note.split())}" for note in self.notes)
        yield ""

    def _steps(self, periods: list[Period]) -> list[Frame]:
        span = Period.spanning(periods)
        steps = steps_of([frame for frame in self.frames if frame.period.overlaps(span)])
        if not steps:
            raise InputError(_("There is no rain for this time."))
        edges = {period.start for period in periods} | {span.end}
        if any(_is_cut(step.period, periods[0].start, self.step, edges) for step in steps):
            longest = duration_text(max(step.period.length for step in steps))
            note = _(
                "Where a period cuts one of the rain's steps of {step}, that is shared out evenly.",
                step=longest,
            )
            self.notes.append(note)
        return steps

    def _means(self, periods: list[Period]) -> tuple[np.ndarray, np.ndarray]:
        """Return the (periods, areas) mean rain of what was seen, and the share that this was."""
        cells = AreaCells([cover(shape, self.frames[0].grid) for shape in self.shapes.values()])

        def amounts() -> Iterator[tuple[Period, np.ndarray]]:
            for step in self._steps(periods):
                found = cells.statistics(cells.pick(step.load()[cells.window]))
                yield step.period, np.array([found.mean, found.coverage * step.period.hours])

        found: Any = [mm for mm, _seen in resampled(amounts(), periods, (2, len(self.shapes)))]
        rain_mm, seen_h = np.moveaxis(found, 1, 0)
        seen = np.nan_to_num(seen_h) / [[period.hours] for period in periods]
        if partial := [
            name for name, own in zip(self.shapes, seen.T, strict=True) if own.min() < 0.995
        ]:
            self.notes.append(_unseen(listing(partial)))
        return rain_mm, seen


def _is_cut(step: Period, first: Any, length: timedelta, edges: set[Any]) -> bool:
    following = step.start + length - (step.start - first) % length
    return step.length > length or (following in edges and following < step.end)


def _unseen(names: str) -> Message:
    return _(
        "Some of the time or the area was not seen, and its rain is missing: {names}.", names=names
    )


def swmm_names(names: Sequence[str]) -> list[str]:
    """SWMM splits at spaces, takes `;` for a comment, and does not tell upper case from lower."""
    found: dict[str, str] = {}
    for name in names:
        word = stem = re.sub(r"[\s;\"]+", "_", name)
        while word.upper() in found:
            word = f"{stem}_{len(found) + 1}" if word == stem else f"{word}_"
        found[word.upper()] = word
    return list(found.values())


def _write_block(file: IO[bytes], seconds: int, rate_mm_h: np.ndarray) -> None:
    text = io.StringIO()
    heading = f"{seconds} {rate_mm_h.shape[1]} {rate_mm_h.shape[0]}"
    np.savetxt(text, rate_mm_h, "%.3f", header=heading, comments="")
    file.write(text.getvalue().encode())
