"""Read a workflow's inputs with the facts given, and say what was assumed or set aside."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any, TypeVar

from analysis.core.errors import InputError
from analysis.core.gauges import GaugeTable
from analysis.core.periods import Period, parse_duration
from analysis.core.terrain import Terrain
from analysis.core.text import Message, _, listing, sentences
from analysis.io import Contents, Facts, MissingFactsError, Question, read
from analysis.io.column_maps import map_text
from analysis.io.contents import Elevations, Gauges, Grids, Stations
from analysis.io.facts import FACTS, parse_site, parse_time
from analysis.io.polar.contents import Volumes
from analysis.io.reading import Input, read_each
from analysis.io.soundings.contents import Soundings
from analysis.io.units import UNITS

Kind = TypeVar("Kind", bound=Contents)
Item = TypeVar("Item")
# The kinds of contents behind each prefix of a fact, as in gauge_unit.
PREFIXES = {
    "radar": ("grid", "scan", "field"),
    "reference": ("grid", "scan"),
    "gauge": ("gauges", "stations"),
    "image": ("images",),
    "sounding": ("soundings",),
}
# The others also serve the workflows, or only settle a doubt.
_FACTS_OF_READERS = ["variable", "unit", "blank", "step", "time", "crs", "fields", "wind_unit"]
_FACTS_OF_READERS += ["columns", "tip"]
_STATION_FACTS = ("crs", "decimal_mark", "sheet", "columns")


class Files:
    """Reads inputs, and gathers what the user should be told about them.

    `given` has the workflow's arguments. Facts, times and lengths are text, as in a flag.
    """

    def __init__(self, given: dict[str, Any]) -> None:
        self.given = given
        self.remarks: list[Message] = []
        self._read: list[tuple[str, str, Contents]] = []

    def progress(self, items: Sequence[Item], label: str) -> Iterable[Item]:
        return show(items, label) if (show := self.given.get("progress")) else items

    @property
    def zone(self) -> tzinfo:
        return Facts.parse(time_zone=self.given.get("time_zone")).answers.get("time_zone", UTC)

    def time(self, name: str) -> datetime | None:
        """Read an argument's time, which is in the zone of `time_zone` unless it names its own."""
        time = parse_time(text) if (text := self.given.get(name)) else None
        return time and time.replace(tzinfo=time.tzinfo or self.zone)

    def period_choice(self) -> tuple[timedelta | None, datetime | None]:
        length = parse_duration(text) if (text := self.given.get("period")) else None
        return length, self.time("period_end")

    def any_file(self, path: Input) -> Contents:
        """Read a file of any kind, for which the flags of every kind of input count."""
        radar, gauge = self.facts("radar"), self.facts("gauge")
        facts = Facts({**radar.answers, **gauge.answers}, sites=radar.sites, needs_positions=False)
        return self._file(path, "", self._with_stations(facts))

    def any_files(self, paths: Sequence[Input]) -> Contents:
        """Read files of one kind, and join them."""
        first, *others = files = [self.any_file(path) for path in paths]
        for path, contents in zip(paths, files, strict=True):
            if contents.kind != first.kind:
                raise _wrong_kind(path.name, contents.kind, first.kind)
        if not (joined := first.joined(others, self.facts("radar")) if others else first):
            raise InputError(_("Files of kind “{kind}” are opened one by one.", kind=first.kind))
        return joined

    def terrain(self) -> Terrain | None:
        if not (path := self.given.get("terrain")):
            return None
        crs = {name: value for name, value in self.facts("").answers.items() if name == "crs"}
        return self._of_kind(Elevations, path, "", Facts(crs | {"variable": "elevation"})).terrain

    def radar_files(
        self,
        paths: Sequence[Input],
        prefix: str = "radar",
        kinds: tuple[type[Contents], ...] = (Grids, Volumes),
    ) -> list[Contents]:
        """Read a batch, leaving out with a warning what is damaged, or else in an archive."""
        facts, wanted = self.facts(prefix), [kind.kind for kind in kinds]
        files: list[Contents] = []
        refusals: list[InputError] = []
        for path in self.progress(paths, _("Reading files")):
            for member, result in (found := list(read_each(path, facts))):
                if isinstance(result, Contents | MissingFactsError) and result.kind not in wanted:
                    result = _wrong_kind(member, result.kind, wanted[0])
                    if len(found) == 1:
                        raise result
                if isinstance(result, MissingFactsError):
                    raise _refusal(result, prefix) from result
                if isinstance(result, InputError):
                    refusals.append(result)
                else:
                    files.append(result)
                    self._read.append((member, prefix, result))
        if not files:
            raise refusals[0]
        if len({type(file) for file in files}) > 1:
            raise InputError(_("Give either polar scans or grids as the radar, not both."))
        self.remarks += [_("Left out: {cause}", cause=error.message) for error in refusals]
        return files

    def gauges(self, paths: Sequence[Input], beside: tuple[Period, ...]) -> GaugeTable:
        facts = replace(self._with_stations(self.facts("gauge")), beside=beside)
        tables = [self._of_kind(Gauges, path, "gauge", facts).table for path in paths]
        joined = GaugeTable.join(tables)
        if repeats := sum(len(table.readings) for table in tables) - len(joined.readings):
            self.remarks.append(
                _(
                    "Readings that more than one file gives: {count}. The values of the last "
                    "file are used.",
                    count=repeats,
                )
            )
        return joined

    def soundings(self, paths: Sequence[Input], time: datetime | None = None) -> list[Soundings]:
        """A file without a time is taken to be of `sounding_time`, or else of `time`."""
        answers = dict(self.facts("sounding").answers)
        if time and not self.given.get("sounding_time"):
            answers["time"] = time
        return [self._of_kind(Soundings, path, "sounding", Facts(answers)) for path in paths]

    def facts(self, prefix: str) -> Facts:
        flags = self.given
        if flags.get("unit") == "mm-total" and flags.get("gauges") and prefix != "gauge":
            flags = flags | {"unit": None}  # beside gauges, it is the gauges' unit
        facts = Facts.parse(
            **{name: flags.get(f"{prefix}_{name}") or flags.get(name) for name in FACTS}
        )
        sites = {name: parse_site(text) for name, text in flags.get("sites", {}).items()}
        return replace(facts, period=self.period_choice()[0], sites=sites)

    def warnings(self, *, named: bool = True) -> list[str]:
        """Return each warning once, with the first file that it applies to."""
        files: dict[Message, list[str]] = {}
        for name, prefix, contents in self._read:
            assumed = [_assumption(question, prefix) for question in contents.assumptions]
            for text in [*contents.warnings, *assumed]:
                files.setdefault(text, []).append(name)
        lines = [
            _("{file}: {cause}", file=listing(names, 1), cause=text) if named else text
            for text, names in files.items()
        ]
        return [*self.remarks, *lines, *self._idle_flags()]

    def _idle_flags(self) -> Iterator[Message]:
        for name in _FACTS_OF_READERS:
            for prefix in ("", *PREFIXES):
                flag = f"{prefix}_{name}".lstrip("_")
                files = [
                    file for _name, own, file in self._read if own in (prefix, "") or not prefix
                ]
                text = self.given.get(flag)
                if text and files and not any(_heeds(file, name, text) for file in files):
                    yield idle_flag(flag)

    def assumed(self) -> dict[str, str | None]:
        """Return the facts that were assumed, by the names under which they can be given."""
        asked = ((prefix, q) for _name, prefix, file in self._read for q in file.assumptions)
        return {f"{prefix}_{q.fact}".lstrip("_"): q.assumed for prefix, q in asked}

    def _with_stations(self, facts: Facts) -> Facts:
        if not (path := self.given.get("stations")):
            return facts
        answers = {name: each for name, each in facts.answers.items() if name in _STATION_FACTS}
        table = self._of_kind(Stations, path, "", Facts(answers))
        return replace(facts, stations=table.stations)

    def _of_kind(self, kind: type[Kind], path: Input, prefix: str, facts: Facts) -> Kind:
        contents = self._file(path, prefix, facts, kind.kind)
        if not isinstance(contents, kind):
            raise _wrong_kind(path.name, contents.kind, kind.kind)
        return contents

    def _file(self, path: Input, prefix: str, facts: Facts, wanted: str = "") -> Contents:
        try:
            contents = read(path, facts)
        except MissingFactsError as error:
            if wanted and error.kind != wanted:
                raise _wrong_kind(path.name, error.kind, wanted) from error
            raise _refusal(error, prefix) from error
        self._read.append((path.name, prefix, contents))
        return contents


def idle_flag(name: str) -> Message:
    return _("--{flag} has no effect on these files.", flag=name.replace("_", "-"))


def _heeds(file: Contents, fact: str, text: str) -> bool:
    """A flag that only repeats what the file says is as good as applied."""
    answer = FACTS[fact].parse(text.strip())
    if fact in file.facts_used:
        return True
    if isinstance(file, Grids) and fact == "step":
        return all(frame.period.length == answer for frame in file.frames)
    if isinstance(file, Grids) and fact == "unit":
        return bool(answer is UNITS[file.frames[0].quantity.unit])
    return fact == "step" or (fact == "unit" and isinstance(file, Gauges) and answer is UNITS["mm"])


def _wrong_kind(file: str, found: str, wanted: str) -> InputError:
    cause = _(
        "{file}: Its kind is “{found}”, but “{wanted}” is needed here.",
        file=file,
        found=found,
        wanted=wanted,
    )
    if (found, wanted) == (Stations.kind, Gauges.kind):
        cause = sentences([cause, _("Give a station table with --stations.")])
    return InputError(cause)


def _refusal(error: MissingFactsError, prefix: str) -> InputError:
    """`prefix` is the kind of input whose form of each flag is to be named, if any."""
    needs = [sentences([q.cause, _advice(q, prefix)]) for q in error.questions if q.assumed is None]
    return InputError(_("{file}: {cause}", file=error.file, cause=sentences(needs)))


def _assumption(question: Question, prefix: str) -> Message:
    assumed = _("Assumed: {flag} {answer}.", flag=_flag(question, prefix), answer=question.assumed)
    return sentences([question.cause, assumed])


def _advice(question: Question, prefix: str) -> Message:
    if question.fact == "stations":
        return _("Give --stations FILE.")
    flag, example = _flag(question, prefix), FACTS[question.fact].example
    if question.fact == "site" and prefix != "gauge":
        return _("Give --site (as in {example}), or --site NAME=… for each radar.", example=example)
    if question.labels:
        return _(
            "Give {flag} (as in {example}), choosing from: {choices}.",
            flag=flag,
            example=",".join(choices[0][0] for choices in question.by_subject().values()),
            choices=listing(question.labels, 30),
        )
    if question.rows:
        example = map_text(question.roles, list(question.choices)) or example
    elif question.choices:
        example = "|".join(question.choices)
    return _("Give {flag} (as in {example}).", flag=flag, example=example)


def _flag(question: Question, prefix: str) -> str:
    return "--" + "-".join(filter(None, [prefix, question.fact])).replace("_", "-")
