"""Write a file whole or not at all."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from analysis.core.errors import InputError
from analysis.core.text import _


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` if the block ends well."""
    if not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
        raise InputError(_("{path}: The folder is missing or not writable.", path=str(path)))
    if path.exists() and not path.is_file():
        raise InputError(_("{path}: This is not an ordinary file.", path=str(path)))
    draft = path.with_name(f".{secrets.token_hex(4)}.{path.name}")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
