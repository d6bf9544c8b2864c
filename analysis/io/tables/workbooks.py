"""Read an Excel or OpenDocument workbook by handing its sheets, as text, to the text readers."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path

import pandas as pd

from analysis.core.errors import InputError
from analysis.core.text import Message, _, listing
from analysis.io import packing
from analysis.io.contents import Contents, Gauges, Stations
from analysis.io.facts import Facts, MissingFactsError
from analysis.io.inquiry import Inquiry

Read = Callable[[Path, Inquiry], Contents]
_LEAST_MEMORY_BYTES = 2**29  # for the interpreter itself


@dataclass(frozen=True)
class _Sheet:
    name: str
    path: Path
    inquiry: Inquiry
    result: Contents | InputError

    @property
    def kind(self) -> str:
        return self.result.kind if isinstance(self.result, Contents) else self.inquiry.kind

    def about(self, text: Message) -> Message:
        return _("Sheet “{sheet}”: {what}", sheet=self.name, what=text)


def is_workbook(head: bytes) -> bool:
    """Any other zip file has been unpacked by now."""
    return head.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"))


def read_workbook(path: Path, inquiry: Inquiry, read: Read) -> Contents:
    """Return the sheets as one. A sheet of stations places the gauges of the others."""
    with tempfile.TemporaryDirectory(prefix="amagumo-") as folder:
        texts = _exported(path, Path(folder))
        if len(texts) == 1:
            ((inquiry.sheet, text),) = texts.items()
            return read(text, inquiry)
        every = [
            _tried(name, text, inquiry.file, inquiry.facts, read) for name, text in texts.items()
        ]
        places = [sheet for sheet in every if sheet.kind == Stations.kind]
        tables = [sheet for sheet in every if sheet.kind not in ("", Stations.kind)]
        if places and tables:
            facts = replace(inquiry.facts, stations=_stations(places, inquiry))
            tables = [_tried(sheet.name, sheet.path, inquiry.file, facts, read) for sheet in tables]
    if not (found := tables or places):
        _taken(every[0], inquiry)
    chosen = [sheet for sheet in found if sheet.name == inquiry.given("sheet")] or found
    inquiry.kind = chosen[0].kind
    whole = _as_one(chosen, inquiry)
    used = {sheet.name for sheet in chosen + places * bool(tables)}
    if unused := [name for name in texts if name not in used]:
        inquiry.warn(_("These sheets are not read: {names}.", names=listing(unused)))
    return whole


def _exported(path: Path, folder: Path) -> dict[str, Path]:
    from analysis.io.tables import sheet_export

    limits = (packing.MOST_FILE_BYTES, max(packing.MOST_TOTAL_BYTES, _LEAST_MEMORY_BYTES))
    command = [sys.executable, "-P", sheet_export.__file__, *map(str, (path, folder, *limits))]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode == sheet_export.LOCKED:
        raise InputError(_("The file is locked with a password."))
    if done.returncode == sheet_export.DAMAGED:
        detail = done.stdout.strip()
        raise InputError(_("The file is damaged, or is no workbook ({detail}).", detail=detail))
    if done.returncode:
        raise InputError(
            _(
                "The workbook's sheets are too large to unpack. Delete any stray cells far from "
                "the table, or save it as CSV."
            )
        )
    if not (names := json.loads(done.stdout)):
        raise InputError(_("The file is empty."))
    return {name: folder / f"{number}.txt" for number, name in enumerate(names)}


def _tried(name: str, path: Path, file: str, facts: Facts, read: Read) -> _Sheet:
    inquiry = Inquiry(file, facts)
    inquiry.sheet = name
    try:
        return _Sheet(name, path, inquiry, read(path, inquiry))
    except InputError as error:
        return _Sheet(name, path, inquiry, error)


def _taken(sheet: _Sheet, inquiry: Inquiry) -> Contents:
    """Return a sheet's contents, or raise its refusal, and pass on what else it has to say."""
    for question in sheet.inquiry.questions:
        inquiry.ask(question)
    inquiry.used |= sheet.inquiry.used
    for warning in sheet.inquiry.warnings:
        inquiry.warn(sheet.about(warning))
    if isinstance(sheet.result, MissingFactsError):
        inquiry.check_answered()
    if isinstance(sheet.result, InputError):
        raise InputError(sheet.about(sheet.result.message))
    return sheet.result


def _stations(sheets: list[_Sheet], inquiry: Inquiry) -> pd.DataFrame:
    inquiry.kind = Gauges.kind
    found = [_taken(sheet, inquiry) for sheet in sheets]
    own = [each.stations for each in found if isinstance(each, Stations)]
    return pd.concat([*own, inquiry.facts.stations]).drop_duplicates("code", ignore_index=True)


def _as_one(sheets: list[_Sheet], inquiry: Inquiry) -> Contents:
    """Join sheets of other times or stations. Rivals, such as raw and checked, are asked about."""
    if len(sheets) == 1:
        return _taken(sheets[0], inquiry)
    if not any(_are_rivals(*pair) for pair in combinations(sheets, 2)):
        first, *others = (_taken(sheet, inquiry) for sheet in sheets)
        if whole := first.joined(others, inquiry.facts):
            return whole
    names = [sheet.name for sheet in sheets]
    cause = _("It is unclear which sheet to read: {names}.", names=listing(names))
    inquiry.stop_for("sheet", cause, names)


def _are_rivals(one: _Sheet, other: _Sheet) -> bool:
    a, b = one.result, other.result
    if one.kind != other.kind or isinstance(a, InputError) or isinstance(b, InputError):
        return one.kind != other.kind
    overlap = not (a.span and b.span) or a.span.overlaps(b.span)
    if isinstance(a, Gauges) and isinstance(b, Gauges):
        return overlap and bool(a.table.stations.code.isin(b.table.stations.code).any())
    return overlap
