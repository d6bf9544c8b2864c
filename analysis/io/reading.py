"""Recognise a file's format and read it. A module in `formats` registers itself with `reader`."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.registry import import_modules
from analysis.core.text import _, listing
from analysis.io.contents import Contents, Fields, Grids, Stations
from analysis.io.facts import Facts, MissingFactsError
from analysis.io.foreign import foreign_format
from analysis.io.inquiry import Inquiry
from analysis.io.naming import naming
from analysis.io.packing import Member, unpack
from analysis.io.tables.workbooks import is_workbook, read_workbook

Read = Callable[[Path, Inquiry], Contents | None]
_HEAD_BYTES = 4096


@dataclass(frozen=True)
class Reader:
    format: str
    matches: Callable[[bytes], bool]
    read: Read
    general: bool


@dataclass(frozen=True)
class InMemory:
    """Data that a program holds, in the place of a file."""

    name: str
    read: Callable[[Inquiry], Contents]
    sha256: Callable[[], str]


Input = Path | InMemory
_READERS: list[Reader] = []


def reader(
    format_name: str, matches: Callable[[bytes], bool], *, general: bool = False
) -> Callable[[Read], Read]:
    """Register a reader for files whose first bytes it `matches`.

    It returns None for a file that proves not to be its own. General readers are tried last.
    """

    def add(read: Read) -> Read:
        _READERS.append(Reader(format_name, matches, read, general))
        return read

    return add


def read(path: Input | str, facts: Facts | None = None, *, name: str | None = None) -> Contents:
    """Read a file of any known format, packed or not. Messages call it `name`, by default its own.

    An archive gives its files of the leading kind as one, and warns of the others.
    Raises MissingFactsError if the file needs facts that were not given, else InputError.
    """
    results = [result for _name, result in read_each(path, facts, name=name)]
    refused = [result for result in results if isinstance(result, InputError)]
    found = [result for result in results if isinstance(result, Contents)]
    unanswered = [error for error in refused if isinstance(error, MissingFactsError)]
    tables = [each for each in found if isinstance(each, Stations)]
    if tables and len(tables) < len(results) and (facts := facts or Facts()).stations is None:
        # An archive's own station table places its gauges.
        placed = replace(facts, stations=tables[0].joined(tables[1:], facts).stations)
        return read(path, placed, name=name)
    if unanswered or not found:
        raise (unanswered or refused)[0]
    contents = found[0] if len(found) == 1 else as_one(found, facts or Facts())
    contents.warnings += [_("Left out: {cause}", cause=error.message) for error in refused]
    return contents


def read_each(
    path: Input | str, facts: Facts | None = None, *, name: str | None = None
) -> Iterator[tuple[str, Contents | InputError]]:
    """Yield the name of a plain file, or of each in an archive, with its contents or refusal."""
    for member in [path] if isinstance(path, InMemory) else members(Path(path), name):
        result: Contents | InputError
        try:
            result = read_member(member, facts)
        except InputError as error:
            result = error
        yield member.name, result


def members(path: Path, name: str | None = None) -> list[Member]:
    """Return the plain files that `path` stands for."""
    with naming(name or path.name):
        return unpack(path, name or path.name)


def read_member(member: Member | InMemory, facts: Facts | None = None) -> Contents:
    inquiry = Inquiry(member.name, facts or Facts())
    with naming(inquiry.file):
        if isinstance(member, Member) and member.refusal:
            raise InputError(member.refusal)
        try:
            read = member.read if isinstance(member, InMemory) else partial(_read_file, member.path)
            contents = read(inquiry)
        except InputError:
            # The failure may come of a stand-in for an unanswered question, so ask that first.
            inquiry.check_answered()
            raise
    inquiry.check_answered(contents.outline())
    contents.warnings, contents.assumptions = inquiry.warnings, inquiry.questions
    contents.facts_used = inquiry.used
    if isinstance(contents, Grids):
        contents.frames = [_with_named_errors(frame, inquiry.file) for frame in contents.frames]
    return contents


def _read_file(path: Path, inquiry: Inquiry) -> Contents:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError(_("The file is empty."))
    if is_workbook(head):
        sheets = read_workbook(path, inquiry, _read_file)
        sheets.format = sheets.format.replace("CSV", "workbook")
        return sheets
    return recognise(path, head, inquiry)


def recognise(path: Path, head: bytes, inquiry: Inquiry) -> Contents:
    """Try the readers that match a file's first bytes."""
    import_modules("analysis.io.formats")
    foreign = foreign_format(head)
    for candidate in sorted(_READERS, key=lambda r: (r.general, r.format)):
        is_tried = candidate.matches(head) and not (foreign and candidate.general)
        if is_tried and (contents := candidate.read(path, inquiry)):
            contents.format = contents.format or candidate.format
            return contents
    if foreign:
        raise InputError(_("The file seems to be {format}, which cannot be read.", format=foreign))
    known = listing(sorted(r.format for r in _READERS), 40)
    raise InputError(_("The format is not recognised. Known formats: {known}.", known=known))


def _with_named_errors(frame: Frame, file: str) -> Frame:
    def load() -> np.ndarray:
        with naming(file):
            return frame.load()

    return replace(frame, load=load)


def as_one(files: list[Contents], facts: Facts) -> Contents:
    """Join the files of the leading kind: the commonest, with what is not rain last."""
    counts = Counter(type(file) for file in files)
    kind = max(counts, key=lambda kind: (kind not in (Fields, Stations), counts[kind]))
    alike = [file for file in files if type(file) is kind]
    whole = alike[0].joined(alike[1:], facts)
    joined, used = (whole, alike) if whole else (replace(alike[0]), alike[:1])
    joined.warnings = list(dict.fromkeys(text for file in used for text in file.warnings))
    joined.assumptions = list(dict.fromkeys(q for file in used for q in file.assumptions))
    joined.facts_used = {name for file in used for name in file.facts_used}
    others = Counter(file.kind for file in files) - Counter(file.kind for file in used)
    joined.warnings += [
        _("Other files in the archive, of kind “{kind}”: {count}.", kind=name, count=count)
        for name, count in others.items()
    ]
    return joined
