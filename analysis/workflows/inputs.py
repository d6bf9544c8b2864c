"""A workflow's rain, from grids or from polar scans, and what goes with it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from analysis.core.accumulation import accumulate, frames_by_period, gauge_totals
from analysis.core.earth import parse_crs
from analysis.core.errors import InputError
from analysis.core.fields import Frame, RainField
from analysis.core.gauges import GaugeTable, GaugeTotals
from analysis.core.grids import Grid
from analysis.core.layers import RADAR_USED
from analysis.core.period_choice import common_periods
from analysis.core.periods import HOUR, Period, duration_text, periods_over, time_text
from analysis.core.polar import Volume
from analysis.core.soundings import Sounding
from analysis.core.text import _
from analysis.io import Contents, Facts
from analysis.io.contents import Grids
from analysis.io.grids.series import join_frames
from analysis.io.polar.contents import Volumes
from analysis.io.reading import Input
from analysis.radar.relation import NOT_SCANS
from analysis.radar.tiles import over_period
from analysis.workflows.reading import Files, idle_flag

if TYPE_CHECKING:
    from analysis.io.boundaries import Boundaries
    from analysis.radar.chain import Chain
    from analysis.radar.radars import Radar
    from analysis.radar.settings import Settings

# The flags that only polar scans heed, with their defaults.
_OF_POLAR_SCANS: dict[str, object] = {"bounds": None, "grid": None, "cell_km": 1, "chain": {}}
_OLD_SOUNDING = 12 * HOUR


@dataclass(frozen=True)
class Paired:
    """Grids and gauges that meet, and the periods in which to compare them."""

    files: list[Grids]
    frames: list[Frame]
    gauges: GaugeTable
    periods: list[Period]
    chain: "Chain | None" = None

    @property
    def grid(self) -> Grid:
        return self.frames[0].grid

    def layers(self, period: Period) -> dict[str, np.ndarray]:
        """Return the beam height and the radar used, if the frames were made of polar scans."""
        made = self.files[0]
        if RADAR_USED.name not in made.layers:
            return {}
        inside = [i for i, frame in enumerate(made.frames) if frame.period.overlaps(period)]
        if not inside:
            return {name: np.full(self.grid.shape, np.nan, "f4") for name in made.layers}
        return over_period(({n: loads[i]() for n, loads in made.layers.items()} for i in inside), 1)

    def through_outages(self) -> "Paired":
        """Add the periods between the first and the last that only gauges report."""
        first, span = self.periods[0], Period.spanning(self.periods)
        gaps = {*periods_over(span, first.length, first.end)} - {*self.periods}
        gauged = [period for period in gaps if gauge_totals(self.gauges, period).accepted.any()]
        return replace(self, periods=sorted(self.periods + gauged))

    def totals(self, periods: Iterable[Period]) -> Iterator[tuple[RainField, GaugeTotals]]:
        """Yield both totals for one period after another."""
        near = frames_by_period(self.frames, self.periods)
        for period in periods:
            total = accumulate(near[period], period, self.grid)
            if self.chain:
                from analysis.radar.chain import with_provenance

                hours = [own for hour, own in self.chain.withheld.items() if hour.overlaps(period)]
                total = with_provenance(total, self.layers(period), hours)
            yield total, gauge_totals(self.gauges, period)


def check_overlap(frames: Sequence[Frame], gauges: GaugeTable, periods: Sequence[Period]) -> None:
    """Refuse grids and gauges that never meet, in space or in time."""
    grid = frames[0].grid
    if not grid.locate(gauges.stations.lon, gauges.stations.lat)[2].any():
        raise InputError(
            _(
                "No gauge lies on the grid, which spans {bounds} (west, south, east, north). "
                "Check the CRS, and whether longitude and latitude are swapped.",
                bounds=", ".join(f"{edge:.2f}" for edge in grid.bounds),
            )
        )
    if not any(len(gauge_totals(gauges, period)) for period in periods):
        raise InputError(
            _(
                "No whole period has both grids and gauges. The grids cover {grids} in steps of "
                "{step}, and the gauges {gauges}. Check the time zone, the stamps and --period.",
                grids=str(Period(frames[0].period.start, frames[-1].period.end)),
                step=duration_text(frames[0].period.length),
                gauges=str(gauges.span),
            )
        )


class Inputs(Files):
    """Makes frames of a radar's files, whether grids or polar scans, and pairs them with gauges."""

    own_flags: tuple[str, ...] = ()  # those of polar scans to which the workflow gives a meaning

    @cached_property
    def settings(self) -> "Settings":
        from analysis.radar.settings import Settings  # slow to import, and grids do without

        return Settings.parse(self.given.get("chain"))

    def grids(
        self, paths: Sequence[Input], prefix: str = "radar", *, observed: bool = False
    ) -> tuple[list[Grids], list[Frame]]:
        """Read grids of rain, or polar scans, which come back as their composite."""
        files = self.radar_files(paths, prefix)
        files = self._observed(files) if observed else files
        if volumes := volumes_in(files):
            return self._composited(self._chain(volumes, prefix, ()))
        return self.joined(files, prefix)

    def paired(self, grid_paths: Sequence[Input], gauge_paths: Sequence[Input]) -> Paired:
        read = self._observed(self.radar_files(grid_paths))
        chain = (
            self._chain(volumes, "radar", gauge_paths) if (volumes := volumes_in(read)) else None
        )
        files, frames = self._composited(chain) if chain else self.joined(read, "radar")
        gauges = chain and chain.gauges
        gauges = gauges or self.gauges(gauge_paths, tuple(frame.period for frame in frames))
        periods = common_periods(frames, gauges, *self.period_choice())
        check_overlap(frames, gauges, periods)
        return Paired(files, frames, gauges, periods, chain)

    def chain(self, paths: Sequence[Input], gauge_paths: Sequence[Input] = ()) -> "Chain":
        files = self.radar_files(paths, kinds=(Volumes,))
        return self._chain(volumes_in(files), "radar", gauge_paths)

    def frames(self, paths: Sequence[Input], *, observed: bool = True) -> list[Frame]:
        return self.grids(paths, observed=observed)[1]

    def _observed(self, files: list[Contents]) -> list[Contents]:
        """Leave out the forecasts, unless they are all that was given."""
        kept = [file for file in files if not (isinstance(file, Grids) and file.issued)]
        if not kept:
            self.remarks.append(_("The rain is a forecast, but is used as if it were observed."))
        elif left := len(files) - len(kept):
            self.remarks.append(
                _("Files left out because they are forecasts: {count}.", count=left)
            )
        return kept or files

    def span(self, frames: Sequence[Frame]) -> Period:
        """Return the time from `start` to `end`, each by default that of the frames."""
        held = Period.spanning([frame.period for frame in frames])
        start, end = self.time("start") or held.start, self.time("end") or held.end
        if start >= end:
            cause = _("The end must come after the start. The grids cover {span}.", span=str(held))
            raise InputError(cause)
        return Period(start.astimezone(UTC), end.astimezone(UTC))

    def sounding(self, paths: Sequence[Input], time: datetime) -> Sounding | None:
        """Return the ascent nearest in time. A file without a time is taken to be of `time`."""
        if not paths:
            return None
        files = self.soundings(paths, time)
        nearest, contents = min(
            ((sounding, file) for file in files for sounding in file.soundings),
            key=lambda found: abs(found[0].time - time),
        )
        if abs(nearest.time - time) > _OLD_SOUNDING:
            contents.warnings.append(
                _(
                    "The sounding of {time} is over 12 hours from the rain.",
                    time=time_text(nearest.time),
                )
            )
        return nearest

    def terrain_m(self, grid: Grid) -> np.ndarray | None:
        if (terrain := self.terrain()) is None:
            return None
        heights_m = terrain.on(grid)
        if np.isnan(heights_m).all():
            file = self.given["terrain"].name
            raise InputError(_("{file}: The terrain lies outside the grid.", file=file))
        return heights_m

    def areas(self) -> "Boundaries":
        from analysis.io.boundaries import read_boundaries

        crs = parse_crs(text) if (text := self.given.get("areas_crs")) else None
        found = read_boundaries(self.given["areas"], name_field=self.given["name_field"], crs=crs)
        self.remarks += found.notes
        return found

    def joined(self, files: list[Contents], prefix: str) -> tuple[list[Grids], list[Frame]]:
        grids, facts = [file for file in files if isinstance(file, Grids)], self.facts(prefix)
        frames = join_frames(grids, facts)
        for name, usual in _OF_POLAR_SCANS.items():
            is_idle = name not in self.own_flags and self.given.get(name, usual) != usual
            if is_idle and idle_flag(name) not in self.remarks:
                self.remarks.append(idle_flag(name))
        relation = facts.answers.get("zr")
        if relation and not any(map(relation.applies_to, frames)):
            self.remarks.append(NOT_SCANS)
        return grids, [relation.as_rain(frame) for frame in frames] if relation else frames

    def radars(self, volumes: list[Volume], facts: Facts) -> "list[Radar]":
        """Return the radars of some volumes, with any clutter maps and soundings that are given."""
        from analysis.workflows import network

        radars = network.radars_of(volumes, facts)
        radars = network.with_clutter_maps(radars, self.given.get("clutter_map") or ())
        paths = self.settings.wants_sounding and self.given.get("sounding")
        ascents = [
            a for file in self.soundings(paths or (), volumes[0].time) for a in file.soundings
        ]
        return [replace(radar, soundings=ascents) for radar in radars]

    def _chain(self, volumes: list[Volume], prefix: str, gauge_paths: Sequence[Input]) -> "Chain":
        from analysis.radar.chain import Chain
        from analysis.workflows import network

        facts, settings = self.facts(prefix), self.settings
        radars = self.radars(volumes, facts)
        if like := self.given.get("grid"):
            grid = self._of_kind(Grids, like, prefix, facts).frames[0].grid
        else:
            grid = network.grid_of(radars, self.given)
        chain = Chain(radars, grid, network.step_of(radars, facts), settings, None, self.terrain())
        if not chain.periods:
            raise InputError(_("No radar reaches the grid."))
        chain.gauges = self.gauges(gauge_paths, tuple(chain.periods)) if gauge_paths else None
        return chain

    def _composited(self, chain: "Chain") -> tuple[list[Grids], list[Frame]]:
        from analysis.workflows import network

        grids = network.as_grids(chain)
        self.remarks += grids.warnings
        return [grids], grids.frames


def volumes_in(files: Sequence[Contents]) -> list[Volume]:
    return [volume for file in files if isinstance(file, Volumes) for volume in file.volumes]
