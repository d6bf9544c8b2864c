"""Files are stored under the hash of their bytes, so a repeat stores nothing and none changes."""

import errno
import hashlib
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from django.apps import apps
from django.core.files import File
from django.core.files.storage import FileSystemStorage, default_storage
from django.db import OperationalError, transaction
from django.db.models import Model, QuerySet
from django.utils import timezone

from analysis.io.atomic import replacing
from portal.common.models import UnusedFile

# A job that found a file already there, or a backup that listed it, is over by then.
_GRACE = timedelta(days=1)


class AtomicFileSystemStorage(FileSystemStorage):
    """A name exists only once all of its bytes are on the disk."""

    def get_available_name(self, name: str, max_length: int | None = None) -> str:
        return name

    def _save(self, name: str, content: Any) -> str:
        path = Path(self.path(name))
        path.parent.mkdir(parents=True, exist_ok=True)
        with replacing(path) as draft, draft.open("wb") as file:
            file.writelines(content.chunks())
            file.flush()
            os.fsync(file.fileno())
        return name


def store(folder: str, file: IO[bytes], suffix: str = "") -> tuple[str, str]:
    """Store an open file, and return its name in storage and its SHA-256."""
    content, digest = File(file), hashlib.sha256()
    for chunk in content.chunks():
        digest.update(chunk)
    sha256 = digest.hexdigest()
    name = f"{folder}/{sha256[:2]}/{sha256}{suffix}"
    if (marked := UnusedFile.objects.filter(name=name)).exists():
        marked.delete()
    if not default_storage.exists(name):
        name = default_storage.save(name, content)
    return name, sha256


def is_out_of_space(error: Exception) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return isinstance(error, OperationalError) and any(
        words in str(error) for words in ("disk is full", "No space left")
    )


@contextmanager
def local_copy(name: str) -> Iterator[Path]:
    """Yield a path to a stored file, for the libraries that read nothing else."""
    if isinstance(default_storage, FileSystemStorage):
        yield Path(default_storage.path(name))
        return
    with TemporaryDirectory() as folder, default_storage.open(name) as stored:
        path = Path(folder, "file")
        with path.open("wb") as copy:
            shutil.copyfileobj(stored, copy)
        yield path


def mark_unused(rows: QuerySet[Any]) -> None:
    """Note the files of rows that are about to be deleted."""
    if _has_file(rows.model):
        names = set(rows.exclude(file="").values_list("file", flat=True))
        UnusedFile.objects.bulk_create(
            [UnusedFile(name=name, since=timezone.now()) for name in names],
            update_conflicts=True, unique_fields=["name"], update_fields=["since"],
        )  # fmt: skip


def delete_unused_files(*, most: int) -> bool:
    """Delete marked files that no row names after all. Return whether any mark was due."""
    due = UnusedFile.objects.filter(since__lt=timezone.now() - _GRACE).order_by("pk")
    if not due.exists():
        return False
    with transaction.atomic():
        # The lock makes a job that stores the same bytes wait, and then store them anew.
        marked = {mark.name for mark in due.select_for_update()[:most]}
        unused = set(marked)
        for model in filter(_has_file, apps.get_models()):
            unused -= set(
                model._base_manager.filter(file__in=marked).values_list("file", flat=True)
            )
        for name in unused:
            default_storage.delete(name)
        UnusedFile.objects.filter(name__in=marked).delete()
    return True


def _has_file(model: type[Model]) -> bool:
    return any(field.name == "file" for field in model._meta.concrete_fields)
