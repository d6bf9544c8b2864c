"""Recognise a file's format and read it. A module in `formats` registers itself with `reader`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.registry import import_modules
from analysis.core.text import _, listing
from analysis.io.contents import Contents, Grids
from analysis.io.facts import Facts, MissingFactsError
from analysis.io.inquiry import Inquiry

Read = Callable[[Path, Inquiry], Contents | None]
_HEAD_BYTES = 4096


@dataclass(frozen=True)
class Reader:
    format: str
    matches: Callable[[bytes], bool]
    read: Read
    general: bool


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


def read(path: Path | str, facts: Facts | None = None, *, name: str | None = None) -> Contents:
    """Read a file of any known format. Messages call it `name`, by default its own.

    Raises MissingFactsError if the file needs facts that were not given, else InputError.
    """
    path = Path(path)
    inquiry = Inquiry(name or path.name, facts or Facts())
    with _naming(inquiry.file):
        try:
            contents = _recognise_and_read(path, inquiry)
        except InputError:
            # The failure may come of a stand-in for an unanswered question, so ask that first.
            inquiry.check_answered()
            raise
    inquiry.check_answered(contents.outline())
    contents.warnings, contents.assumptions = inquiry.warnings, inquiry.questions
    if isinstance(contents, Grids):
        contents.frames = [_with_named_errors(frame, inquiry.file) for frame in contents.frames]
    return contents


def _recognise_and_read(path: Path, inquiry: Inquiry) -> Contents:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if not head:
        raise InputError(_("The file is empty."))
    import_modules("analysis.io.formats")
    for candidate in sorted(_READERS, key=lambda r: (r.general, r.format)):
        if candidate.matches(head) and (contents := candidate.read(path, inquiry)):
            contents.format = candidate.format
            return contents
    known = listing(sorted(r.format for r in _READERS), 30)
    raise InputError(_("The format is not recognised. Known formats: {known}.", known=known))


@contextmanager
def _naming(file: str) -> Iterator[None]:
    """Put the file's name on errors, including those that libraries raise for damaged files."""
    try:
        yield
    except MissingFactsError:
        raise
    except InputError as error:
        raise InputError(_("{file}: {cause}", file=file, cause=error.message)) from error
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(_("{file}: {cause}", file=file, cause=f"{error.strerror}.")) from error
    except (OSError, RuntimeError, ValueError, OverflowError) as error:
        detail = getattr(error, "strerror", None) or str(error).rpartition("/")[2]
        raise InputError(
            _("{file}: The file is damaged or cut short ({detail}).", file=file, detail=detail)
        ) from error


def _with_named_errors(frame: Frame, file: str) -> Frame:
    def load() -> np.ndarray:
        with _naming(file):
            return frame.load()

    return replace(frame, load=load)
