"""Read a command's files with its flags, and say what was assumed or set aside."""

import argparse
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TypeVar

from analysis.core.errors import InputError
from analysis.core.gauges import GaugeTable
from analysis.core.periods import Period
from analysis.core.terrain import Terrain
from analysis.core.text import Message, _, listing, sentences
from analysis.io import Contents, Facts, MissingFactsError, read
from analysis.io.contents import Elevations, Gauges, Grids, Stations
from analysis.io.facts import FACTS, parse_site
from analysis.io.polar.contents import Volumes
from analysis.io.reading import read_each
from analysis.io.soundings.contents import Soundings
from portal.cli.files import questions
from portal.cli.files.flags import period_choice
from portal.cli.terminal import progress

Kind = TypeVar("Kind", bound=Contents)
_STATION_FACTS = ("crs", "decimal_mark", "sheet")


class Files:
    """Reads files with the flags, and gathers what the user should be told about them."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._read: list[tuple[Path, str, Contents]] = []
        self._notes: list[Message] = []

    def any_file(self, path: Path) -> Contents:
        """Read a file of any kind, for which the flags of every kind of input count."""
        radar, gauge = self.facts("radar"), self.facts("gauge")
        facts = Facts({**radar.answers, **gauge.answers}, sites=radar.sites, needs_positions=False)
        return self._file(path, "", self._with_stations(facts))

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
        for path in progress(paths, _("Reading files")):
            for member, result in (found := list(read_each(path, facts))):
                if isinstance(result, Contents | MissingFactsError) and result.kind not in wanted:
                    result = _wrong_kind(Path(member), result.kind, wanted[0])
                    if len(found) == 1:
                        raise result
                if isinstance(result, MissingFactsError):
                    raise questions.refusal(result, prefix) from result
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

    def gauges(self, paths: Sequence[Path], beside: tuple[Period, ...]) -> GaugeTable:
        facts = replace(self._with_stations(self.facts("gauge")), beside=beside)
        tables = [self._of_kind(Gauges, path, "gauge", facts).table for path in paths]
        joined = GaugeTable.join(tables)
        if repeats := sum(len(table.readings) for table in tables) - len(joined.readings):
            self._notes.append(
                _(
                    "Readings that more than one file gives: {count}. The values of the last "
                    "file are used.",
                    count=repeats,
                )
            )
        return joined

    def soundings(self, paths: Sequence[Path], time: datetime | None = None) -> list[Soundings]:
        """A file without a time is taken to be of --sounding-time, or else of `time`."""
        answers = dict(self.facts("sounding").answers)
        if time and not self._arguments.sounding_time:
            answers["time"] = time
        return [self._of_kind(Soundings, path, "sounding", Facts(answers)) for path in paths]

    def facts(self, prefix: str) -> Facts:
        flags = vars(self._arguments)
        facts = Facts.parse(
            **{name: flags.get(f"{prefix}_{name}") or flags.get(name) for name in FACTS}
        )
        sites = {name: parse_site(text) for name, text in flags.get("sites", {}).items()}
        period = period_choice(self._arguments)[0] if "period" in flags else None
        return replace(facts, period=period, sites=sites)

    def warnings(self, *, named: bool = True) -> list[str]:
        """Return each warning once, with the first file that it applies to."""
        files: dict[Message, list[str]] = {}
        for path, prefix, contents in self._read:
            assumed = [questions.assumption(question, prefix) for question in contents.assumptions]
            for text in [*contents.warnings, *assumed]:
                files.setdefault(text, []).append(path.name)
        lines = [
            _("{file}: {cause}", file=listing(names, 1), cause=text) if named else text
            for text, names in files.items()
        ]
        return [*self._notes, *lines]

    def _with_stations(self, facts: Facts) -> Facts:
        if not (path := vars(self._arguments).get("stations")):
            return facts
        answers = {name: each for name, each in facts.answers.items() if name in _STATION_FACTS}
        table = self._of_kind(Stations, path, "", Facts(answers))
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
            raise questions.refusal(error, prefix) from error
        self._read.append((path, prefix, contents))
        return contents


def _wrong_kind(path: Path, found: str, wanted: str) -> InputError:
    cause = _(
        "{file}: Its kind is “{found}”, but “{wanted}” is needed here.",
        file=path.name,
        found=found,
        wanted=wanted,
    )
    if (found, wanted) == (Stations.kind, Gauges.kind):
        cause = sentences([cause, _("Give a station table with --stations.")])
    return InputError(cause)
