"""The files that a command writes: their flags, the checks before the work, and tables."""

import argparse
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from analysis.core.errors import InputError
from analysis.core.text import Message, _, listing
from analysis.io.atomic import replacing
from analysis.io.writers.csv import write_table

GRID, TABLE = (".nc", ".nc4", ".tif", ".tiff", ".csv"), (".csv",)


def add(
    parser: argparse.ArgumentParser,
    flag: str,
    what: Message,
    endings: Sequence[str],
    *,
    required: bool = False,
) -> None:
    """Add the flag of an output, which is then checked before the command runs."""
    described = _("{what} ({endings})", what=what, endings=listing(endings))
    added = parser.add_argument(flag, required=required, type=Path, metavar="FILE", help=described)
    known = parser.get_default("endings") or {}
    parser.set_defaults(endings=known | {added.dest: endings}, check=_check)


def _check(arguments: argparse.Namespace) -> None:
    given = dict(vars(arguments))
    outputs = [(given.pop(name), endings) for name, endings in arguments.endings.items()]
    inputs = {path.resolve() for path in _paths_in(list(given.values()))}
    written = set()
    for path, endings in (output for output in outputs if output[0]):
        name = str(path)
        if path.resolve() in inputs:
            raise InputError(_("{path}: The output would overwrite an input.", path=name))
        if path.resolve() in written:
            raise InputError(_("{path}: Two outputs have this name.", path=name))
        if path.suffix.lower() not in endings:
            known = listing(endings)
            raise InputError(
                _("{path}: The name must end in one of {endings}.", path=name, endings=known)
            )
        written.add(path.resolve())


def _paths_in(given: Any) -> Iterator[Path]:
    if isinstance(given, Path):
        yield given
    elif isinstance(given, list):
        yield from (path for each in given for path in _paths_in(each))


def write_csv(path: Path, table: pd.DataFrame) -> None:
    # The mark tells Excel the encoding.
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        write_table(file, table)
