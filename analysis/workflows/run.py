"""One run of a workflow: its outputs, its notes, and the record of how they were made."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import pandas as pd

from analysis.core.errors import InputError
from analysis.core.grids import Grid
from analysis.core.periods import Period, format_duration, iso
from analysis.core.registry import Family, Method
from analysis.core.text import Message, _, dated, listing
from analysis.io.atomic import replacing
from analysis.io.naming import naming
from analysis.io.packing import scratch_path
from analysis.io.reading import InMemory, Input
from analysis.io.spool import Spool
from analysis.io.writers import WRITERS, Output, Step, write
from analysis.io.writers.csv import write_table_file
from analysis.io.writers.output import provenance
from analysis.workflows.inputs import Inputs

GRID, TABLE, NETCDF = tuple(WRITERS), (".csv",), (".nc", ".nc4")
_NOT_OPTIONS = ("method", "option", "chain", "keep", "progress", "draw")


class Run(Inputs):
    """Made from a workflow's `locals()`, and the endings that each of its outputs may have.

    Beside its own arguments, a workflow takes the `shared` ones: `method`, `option`, facts,
    `sites`, `stations`, `period`, `period_end`, `chain`, `terrain`, `grid`, `cell_km`, `bounds`, a
    `progress` display, and the name of an output to `keep`. It returns its run, with its findings
    in `result` and that output, as a table or a scratch file, in `kept`.
    """

    method: Method[Any, Any] | None = None

    def __init__(self, arguments: dict[str, Any], **outputs: Sequence[str]) -> None:
        given = {"method": None, "option": {}, **arguments, **arguments["shared"]}
        del given["shared"]
        self.outputs: dict[str, Path | None] = {name: given.pop(name) for name in outputs}
        super().__init__(given)
        self.options: Any = None
        self.result: Any = None
        self.kept: Any = None
        self.notes: list[Message] = []
        self.dated: dict[Message, list[str]] = {}
        self._check(outputs)

    def choose(self, family: Family[Any, Any], **options: Any) -> tuple[Method[Any, Any], Any]:
        self.method = family.get(self.given["method"])
        self.options = self.method.parse_options(options | self.given["option"])
        return self.method, self.options

    def note(self, time: datetime, notes: Iterable[Message]) -> None:
        for note in notes:
            self.dated.setdefault(note, []).append(iso(time))

    def told(self) -> list[str]:
        """Return all that the user should know: about the inputs, and from the method."""
        return [*self.warnings(), *dict.fromkeys(self.notes), *dated(self.dated)]

    def finish(self, result: Any = None, notes: Iterable[Message] = ()) -> Self:
        self.result, self.notes = result, [*self.notes, *notes]
        return self

    def provenance(self) -> dict[str, Any]:
        options = {
            name: value
            for name, value in self.given.items()
            if name not in _NOT_OPTIONS and value not in ((), []) and not any(_inputs_in(value))
        } | self.assumed()
        options |= self.settings.described() if "settings" in vars(self) else {}
        options |= asdict(self.options) if self.options else {}
        about = provenance(self.method.name if self.method else "", options, self._inputs)
        return about | ({"references": self.method.reference} if self.method else {})

    def wants(self, output: str) -> bool:
        return bool(self.outputs[output]) or self.given.get("keep") == output

    def write_grid(
        self, output: str, grid: Grid, periods: list[Period], steps: Iterable[Step], **about: Any
    ) -> None:
        about = self.provenance() | about
        if "period" in about["options"]:
            about["options"]["period"] = format_duration(periods[0].length)
        paths = list(filter(None, [self.outputs[output]]))
        if self.given.get("keep") == output:
            paths.append(kept := scratch_path("kept.nc"))
            self.kept = kept
        steps = _Spooled(steps) if paths[1:] else steps
        for path in paths:
            write(path, Output(grid, periods, about), steps)

    def write_table(self, output: str, table: pd.DataFrame) -> None:
        if self.given.get("keep") == output:
            self.kept = table
        if (path := self.outputs[output]) and path.suffix.lower() == ".csv":
            write_table_file(path, table)

    def write_json(self, output: str, document: dict[str, Any], indent: int | None = 2) -> None:
        if (path := self.outputs[output]) and path.suffix.lower() != ".csv":
            document = document | {"provenance": self.provenance()}
            with replacing(path) as draft, draft.open("w", encoding="utf-8") as file:
                json.dump(document, file, indent=indent, ensure_ascii=False)

    @cached_property
    def _inputs(self) -> list[dict[str, str]]:
        return [
            {"role": role, "name": one.name, "sha256": _sha256(one)}
            for role, value in self.given.items()
            for one in _inputs_in(value)
        ]

    def _check(self, endings: Mapping[str, Sequence[str]]) -> None:
        inputs = {p.resolve() for p in _inputs_in([*self.given.values()]) if isinstance(p, Path)}
        written = set()
        for output, path in ((name, path) for name, path in self.outputs.items() if path):
            name, known = str(path), listing(endings[output])
            if path.resolve() in inputs:
                raise InputError(_("{path}: The output would overwrite an input.", path=name))
            if path.resolve() in written:
                raise InputError(_("{path}: Two outputs have this name.", path=name))
            if path.suffix.lower() not in endings[output]:
                raise InputError(
                    _("{path}: The name must end in one of {endings}.", path=name, endings=known)
                )
            written.add(path.resolve())


class _Spooled:
    """Steps that are made once, and can be written more than once."""

    def __init__(self, steps: Iterable[Step]) -> None:
        keep = Spool().keep
        self._steps = [
            ({name: keep(values) for name, values in s.layers.items()}, s.notes, s.calibrated_at)
            for s in steps
        ]

    def __iter__(self) -> Iterator[Step]:
        for loaders, notes, calibrated_at in self._steps:
            yield Step({name: load() for name, load in loaders.items()}, notes, calibrated_at)


def _inputs_in(given: Any) -> Iterator[Input]:
    if isinstance(given, Path | InMemory):
        yield given
    elif isinstance(given, list):
        yield from (one for each in given for one in _inputs_in(each))


def _sha256(one: Input) -> str:
    if isinstance(one, InMemory):
        return one.sha256()
    with naming(one.name), one.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
