"""Take in files from the server's own disk, once or as they appear in a folder."""

import logging
import os
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from django.conf import settings
from django.core.files import File
from django.db import Error, close_old_connections

from analysis.core.errors import AmagumoError
from portal.observations import uploading
from portal.observations.models import Source, Upload
from portal.operations import status
from portal.operations.models import SeenFile

logger = logging.getLogger(__name__)
_UNFINISHED = (".part", ".partial", ".tmp", ".filepart", ".crdownload", "~")
State = tuple[int, int]


def files_under(folder: Path) -> Iterator[Path]:
    """Yield the files in a folder and below, but for hidden ones and those named as unfinished."""
    for path in sorted(folder.rglob("*")):
        hidden = any(part.startswith(".") for part in path.relative_to(folder).parts)
        if not hidden and not path.name.lower().endswith(_UNFINISHED) and path.is_file():
            yield path


def take_in(path: Path, source: Source | None, facts: Mapping[str, str]) -> tuple[Upload, bool]:
    with path.open("rb") as file:
        return uploading.receive(File(file, _printable(path.name)), None, source, facts)


@dataclass
class Watcher:
    """Takes in each file that has stood unchanged for a while, and again whenever it changes.

    Files are left where they are: a writer that only paused would otherwise lose the rest. Without
    a `source`, a file belongs to the one that its subfolder is named after.
    """

    folder: Path
    source: Source | None = None
    facts: Mapping[str, str] = field(default_factory=dict)
    _unchanged_since: dict[tuple[str, State], float] = field(default_factory=dict)
    _shown_alive = float("-inf")

    def poll(self) -> list[Upload]:
        """A full disk or a database that is down only puts the files off until the next poll."""
        try:
            close_old_connections()
            uploads = self.take_settled()
            self._show_life()
            return uploads
        except (Error, OSError) as error:
            logger.warning("The folder %s has to wait: %s", self.folder, error)
            return []

    def take_settled(self) -> list[Upload]:
        seen = SeenFile.objects.filter(path__startswith=f"{_printable(self.folder)}/")
        taken = {
            name: (size, ns) for name, size, ns in seen.values_list("path", "size", "modified_ns")
        }
        present = {path: state for path in files_under(self.folder) if (state := _state(path))}
        # An empty folder may be a share that is not mounted, whose files will be back.
        for name in taken.keys() - set(map(_printable, present)) if present else ():
            seen.filter(path=name).delete()
        now, earlier = time.monotonic(), self._unchanged_since
        self._unchanged_since, uploads = {}, []
        for path, state in present.items():
            key = (_printable(path), state)
            if taken.get(key[0]) == state:
                continue
            since = self._unchanged_since[key] = earlier.get(key, now)
            if now - since >= settings.SETTLE_SECONDS and (upload := self._take(path, state)):
                uploads.append(upload)
                self._show_life()
        return uploads

    def _show_life(self) -> None:
        """A folder that has gone, or cannot be listed, is not being read."""
        is_due = time.monotonic() - self._shown_alive > status.SILENCE.total_seconds() / 20
        if is_due and self.folder == settings.INBOX and os.access(self.folder, os.R_OK):
            status.show_life(status.INBOX)
            self._shown_alive = time.monotonic()

    def _take(self, path: Path, state: State) -> Upload | None:
        subfolder = _printable(path.relative_to(self.folder).parts[0])
        source = self.source or Source.objects.filter(name=subfolder).first()
        upload = None
        try:
            upload = take_in(path, source, self.facts)[0]
        except (AmagumoError, FileNotFoundError, PermissionError) as error:
            logger.error("%s was not taken in: %s", path, error)
        details = {"size": state[0], "modified_ns": state[1]}
        SeenFile.objects.update_or_create(path=_printable(path), defaults=details)
        return upload


def _state(path: Path) -> State | None:
    """Return size and time of change, or None for a file that is still empty or has gone."""
    try:
        stat = path.stat()
    except FileNotFoundError:
        return None
    return (stat.st_size, stat.st_mtime_ns) if stat.st_size else None


def _printable(name: Path | str) -> str:
    """A name in another encoding than the system's cannot be stored as it is."""
    return str(name).encode(errors="backslashreplace").decode()
