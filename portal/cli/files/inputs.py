"""Read a command's files with its flags, and say what was assumed or is missing."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from analysis.core.accumulation import accumulate, common_periods, frames_by_period, gauge_totals
from analysis.core.errors import InputError
from analysis.core.fields import Frame, RainField
from analysis.core.gauges import GaugeTable, GaugeTotals
from analysis.core.grids import Grid
from analysis.core.periods import Period, format_duration
from analysis.core.polar import Volume
from analysis.core.terrain import Terrain
from analysis.core.text import Message, _
from analysis.io import Contents, Facts, MissingFactsError, read
from analysis.io.contents import Elevations, Gauges, Grids, Stations
from analysis.io.facts import FACTS, Question, parse_site
from analysis.io.grids.series import join_frames
from analysis.io.polar.contents import Volumes
from analysis.io.reading import read_each
from analysis.radar.layers import RADAR_USED
from analysis.radar.summary import over_period
from portal.cli.files.flags import period_choice
from portal.cli.terminal import progress

if TYPE_CHECKING:
    from analysis.radar.chain import Chain

Kind = TypeVar("Kind", bound=Contents)


@dataclass(frozen=True)
class Paired:
    """Grids and gauges that meet, and the periods in which to compare them."""

    files: list[Grids]
    frames: list[Frame]
    gauges: GaugeTable
    periods: list[Period]

    @property
    def grid(self) -> Grid:
        return self.frames[0].grid

    def layers(self, period: Period) -> dict[str, np.ndarray]:
        """Return the beam height and the radar used, if the frames were made of polar scans."""
        made = self.files[0]
        if RADAR_USED.name not in made.layers:
            return {}
        inside = [i for i, frame in enumerate(made.frames) if frame.period.overlaps(period)]
        return over_period(({n: loads[i]() for n, loads in made.layers.items()} for i in inside), 1)

    def totals(self, label: str) -> Iterator[tuple[RainField, GaugeTotals]]:
        """Yield both totals for one period after another, showing progress under `label`."""
        near = frames_by_period(self.frames, self.periods)
        for period in progress(self.periods, label):
            yield accumulate(near[period], period, self.grid), gauge_totals(self.gauges, period)


class Inputs:
    """Reads files with the flags, and gathers what the user should be told about them."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._read: list[tuple[Path, str, Contents]] = []
        self._notes: list[Message] = []

    def any_file(self, path: Path) -> Contents:
        """Read a file of any kind, for which the flags of every kind of input count."""
        radar, gauge = self.facts("radar"), self.facts("gauge")
        facts = Facts({**radar.answers, **gauge.answers}, sites=radar.sites)
        return self._file(path, "", self._with_stations(facts))

    def grids(
        self, paths: Sequence[Path], prefix: str = "radar"
    ) -> tuple[list[Grids], list[Frame]]:
        """Read grids of rain, or polar scans, which come back as their composite."""
        files = self.radar_files(paths, prefix)
        if volumes := volumes_in(files):
            return self._composited(self._chain(volumes, prefix, ()))
        return self._joined(files, prefix)

    def paired(self, grid_paths: Sequence[Path], gauge_paths: Sequence[Path]) -> Paired:
        read = self.radar_files(grid_paths)
        chain = (
            self._chain(volumes, "radar", gauge_paths) if (volumes := volumes_in(read)) else None
        )
        files, frames = self._composited(chain) if chain else self._joined(read, "radar")
        gauges = chain and chain.gauges
        gauges = gauges or self.gauges(gauge_paths, tuple(frame.period for frame in frames))
        periods = common_periods(frames, gauges, *period_choice(self._arguments))
        _check_overlap(frames, gauges, periods)
        return Paired(files, frames, gauges, periods)

    def chain(self, paths: Sequence[Path], gauge_paths: Sequence[Path] = ()) -> "Chain":
        files = self.radar_files(paths, kinds=(Volumes,))
        return self._chain(volumes_in(files), "radar", gauge_paths)

    def terrain(self, path: Path | None = None) -> Terrain | None:
        """Read a file of heights, by default that of --terrain."""
        if not (path := path or vars(self._arguments).get("terrain")):
            return None
        crs = {name: value for name, value in self.facts("").answers.items() if name == "crs"}
        return self._of_kind(Elevations, path, "", Facts(crs | {"variable": "elevation"})).terrain

    def radar_files(
        self,
        paths: Sequence[Path],
        prefix: str = "radar",
        kinds: tuple[type[Contents], ...] = (Grids, Volumes),
    ) -> list[Contents]:
        """Read a batch, leaving out with a warning what is damaged, or else in an archive."""
        facts, wanted = self.facts(prefix), [kind.kind for kind in kinds]
        files: list[Contents] = []
        refusals: list[InputError] = []
        for path in progress(paths, "Reading"):
            for member, result in (found := list(read_each(path, facts))):
                if isinstance(result, Contents | MissingFactsError) and result.kind not in wanted:
                    result = _wrong_kind(Path(member), result.kind, wanted[0])
                    if len(found) == 1:
                        raise result
                if isinstance(result, MissingFactsError):
                    raise _needs(result, prefix) from result
                if isinstance(result, InputError):
                    refusals.append(result)
                else:
                    files.append(result)
                    self._read.append((Path(member), prefix, result))
        if not files:
            raise refusals[0]
        if len({type(file) for file in files}) > 1:
            raise InputError(_("Give either polar scans or grids as the radar, not both."))
        self._notes += [_("Left out: {cause}", cause=error.message) for error in refusals]
        return files

    def _joined(self, files: list[Contents], prefix: str) -> tuple[list[Grids], list[Frame]]:
        grids, facts = [file for file in files if isinstance(file, Grids)], self.facts(prefix)
        frames = join_frames(grids, facts)
        relation = facts.answers.get("zr")
        return grids, [relation.as_rain(frame) for frame in frames] if relation else frames

    def _chain(self, volumes: list[Volume], prefix: str, gauge_paths: Sequence[Path]) -> "Chain":
        from analysis.radar.chain import Chain
        from portal.cli.files import network

        facts, settings = self.facts(prefix), network.settings_of(self._arguments)
        radars = network.radars_of(volumes, facts)
        if like := vars(self._arguments).get("grid"):
            grid = self._of_kind(Grids, like, prefix, facts).frames[0].grid
        else:
            grid = network.grid_of(radars, self._arguments)
        chain = Chain(radars, grid, network.step_of(radars, facts), settings, None, self.terrain())
        if not chain.periods:
            raise InputError(_("No radar reaches the grid."))
        chain.gauges = self.gauges(gauge_paths, tuple(chain.periods)) if gauge_paths else None
        return chain

    def _composited(self, chain: "Chain") -> tuple[list[Grids], list[Frame]]:
        from portal.cli.files import network

        grids = network.as_grids(chain)
        self._notes += grids.warnings
        return [grids], grids.frames

    def warnings(self, *, named: bool = True) -> list[str]:
        """Return each warning once, with the first file that it applies to."""
        files: dict[str, list[Path]] = {}
        for path, prefix, contents in self._read:
            for text in [*contents.warnings, *(_assumed(q, prefix) for q in contents.assumptions)]:
                files.setdefault(text, []).append(path)
        lines = [f"{_names(paths)}: {text}" if named else text for text, paths in files.items()]
        return [*self._notes, *lines]

    def gauges(self, paths: Sequence[Path], beside: tuple[Period, ...]) -> GaugeTable:
        facts = replace(self._with_stations(self.facts("gauge")), beside=beside)
        return GaugeTable.join([self._of_kind(Gauges, p, "gauge", facts).table for p in paths])

    def facts(self, prefix: str) -> Facts:
        flags = vars(self._arguments)
        facts = Facts.parse(
            **{name: flags.get(f"{prefix}_{name}") or flags[name] for name in FACTS}
        )
        sites = {name: parse_site(text) for name, text in flags.get("sites", {}).items()}
        period = period_choice(self._arguments)[0] if "period" in flags else None
        return replace(facts, period=period, sites=sites)

    def _with_stations(self, facts: Facts) -> Facts:
        if self._arguments.stations is None:
            return facts
        positions_only = Facts({"crs": facts.answers["crs"]} if "crs" in facts.answers else {})
        table = self._of_kind(Stations, self._arguments.stations, "", positions_only)
        return replace(facts, stations=table.stations)

    def _of_kind(self, kind: type[Kind], path: Path, prefix: str, facts: Facts) -> Kind:
        contents = self._file(path, prefix, facts, kind.kind)
        if not isinstance(contents, kind):
            raise _wrong_kind(path, contents.kind, kind.kind)
        return contents

    def _file(self, path: Path, prefix: str, facts: Facts, wanted: str = "") -> Contents:
        try:
            contents = read(path, facts)
        except MissingFactsError as error:
            if wanted and error.kind != wanted:
                raise _wrong_kind(path, error.kind, wanted) from error
            raise _needs(error, prefix) from error
        self._read.append((path, prefix, contents))
        return contents


def volumes_in(files: Sequence[Contents]) -> list[Volume]:
    return [volume for file in files if isinstance(file, Volumes) for volume in file.volumes]


def _needs(error: MissingFactsError, prefix: str) -> InputError:
    needs = " ".join(_asked(q, prefix) for q in error.questions if q.assumed is None)
    return InputError(_("{file}: {cause}", file=error.file, cause=needs))


def _wrong_kind(path: Path, found: str, wanted: str) -> InputError:
    return InputError(
        _(
            "{file}: Its kind is “{found}”, but “{wanted}” is needed here.",
            file=path.name,
            found=found,
            wanted=wanted,
        )
    )


def _flag(fact: str, prefix: str) -> str:
    return "--" + "-".join(filter(None, [prefix, fact])).replace("_", "-")


def _asked(question: Question, prefix: str) -> str:
    if question.fact == "stations":
        return f"{question.cause} Give --stations FILE."
    example = FACTS[question.fact].example
    if question.fact == "site":
        return f"{question.cause} Give --site (as in {example}), or --site NAME=… for each radar."
    return f"{question.cause} Give {_flag(question.fact, prefix)} (as in {example})."


def _assumed(question: Question, prefix: str) -> str:
    return f"{question.cause} Assumed: {_flag(question.fact, prefix)} {question.assumed}."


def _names(paths: list[Path]) -> str:
    return paths[0].name + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")


def _check_overlap(frames: Sequence[Frame], gauges: GaugeTable, periods: Sequence[Period]) -> None:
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
                step=format_duration(frames[0].period.length),
                gauges=str(gauges.span),
            )
        )
