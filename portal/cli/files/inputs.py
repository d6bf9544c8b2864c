"""Read a command's files with its flags, and say what was assumed or is missing."""

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from analysis.core.accumulation import accumulate, common_periods, frames_by_period, gauge_totals
from analysis.core.errors import InputError
from analysis.core.fields import Frame, RainField
from analysis.core.gauges import GaugeTable, GaugeTotals
from analysis.core.grids import Grid
from analysis.core.periods import Period, format_duration
from analysis.core.text import _
from analysis.io import Contents, Facts, MissingFactsError, read
from analysis.io.contents import Gauges, Grids, Stations
from analysis.io.facts import FACTS, Question
from analysis.io.series import join_frames
from portal.cli.files.flags import period_choice
from portal.cli.files.terminal import progress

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

    def any_file(self, path: Path) -> Contents:
        """Read a file of any kind, for which the flags of every kind of input count."""
        answers = {**self._facts("radar").answers, **self._facts("gauge").answers}
        return self._file(path, "", self._with_stations(Facts(answers)))

    def grids(
        self, paths: Sequence[Path], prefix: str = "radar"
    ) -> tuple[list[Grids], list[Frame]]:
        facts = self._facts(prefix)
        files = [self._of_kind(Grids, p, prefix, facts) for p in progress(paths, "Reading")]
        return files, join_frames(files, facts)

    def paired(self, grid_paths: Sequence[Path], gauge_paths: Sequence[Path]) -> Paired:
        files, frames = self.grids(grid_paths)
        gauges = self.gauges(gauge_paths, tuple(frame.period for frame in frames))
        periods = common_periods(frames, gauges, *period_choice(self._arguments))
        _check_overlap(frames, gauges, periods)
        return Paired(files, frames, gauges, periods)

    def warnings(self, *, named: bool = True) -> list[str]:
        """Return each warning once, with the first file that it applies to."""
        files: dict[str, list[Path]] = {}
        for path, prefix, contents in self._read:
            for text in [*contents.warnings, *(_assumed(q, prefix) for q in contents.assumptions)]:
                files.setdefault(text, []).append(path)
        return [f"{_names(paths)}: {text}" if named else text for text, paths in files.items()]

    def gauges(self, paths: Sequence[Path], beside: tuple[Period, ...]) -> GaugeTable:
        facts = replace(self._with_stations(self._facts("gauge")), beside=beside)
        return GaugeTable.join([self._of_kind(Gauges, p, "gauge", facts).table for p in paths])

    def _facts(self, prefix: str) -> Facts:
        flags = vars(self._arguments)
        facts = Facts.parse(
            **{name: flags.get(f"{prefix}_{name}") or flags[name] for name in FACTS}
        )
        return (
            replace(facts, period=period_choice(self._arguments)[0]) if "period" in flags else facts
        )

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
            needs = " ".join(_asked(q, prefix) for q in error.questions if q.assumed is None)
            raise InputError(_("{file}: {cause}", file=error.file, cause=needs)) from error
        self._read.append((path, prefix, contents))
        return contents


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
