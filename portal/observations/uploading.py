"""The life of an upload, the same for the page, the API and the demo."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from django.conf import settings
from django.core.files import File
from django.db import transaction

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.facts import combined
from analysis.io.stamps import time_in_name
from portal.accounts.models import User
from portal.common.declaring import portal_apps
from portal.common.storage import store
from portal.jobs.planner import observations_changed
from portal.jobs.queue import enqueue
from portal.observations.models import Source, Upload


def receive(
    file: "File[Any]",
    user: User | None,
    source: Source | None = None,
    facts: Mapping[str, str] | None = None,
    archive: Upload | None = None,
) -> tuple[Upload, bool]:
    """Keep a file and queue its reading. Return the upload, and whether the file is new.

    A file that is stored, or being read with the same answers, is left as it is; any other repeat
    is read again.
    """
    name = PureWindowsPath(file.name or "file").name[-255:]
    if file.size > settings.MAX_UPLOAD_BYTES:
        most = settings.MAX_UPLOAD_BYTES // 2**20
        raise InputError(
            _("{file}: The file is over the limit of {most} MB.", file=name, most=most)
        )
    stored_as, sha256 = store("uploads", file)
    details = {
        "name": name,
        "file": stored_as,
        "size": file.size,
        "uploaded_by": user,
        "archive": archive,
    }
    with transaction.atomic():
        upload, new = Upload.objects.select_for_update(no_key=True).get_or_create(
            sha256=sha256, time_in_name=time_in_name(name), defaults=details
        )
        asked = source or upload.source, upload.facts | dict(facts or {})
        is_queued = (
            not new
            and upload.status == Upload.Status.READING
            and asked == (upload.source, upload.facts)
        )
        if upload.status != Upload.Status.STORED and not is_queued:
            upload.source, upload.facts = asked
            queue_reading(upload, user)
    return upload, new


@transaction.atomic
def answer(upload: Upload, user: User, source: Source | None, facts: Mapping[str, str]) -> Upload:
    """Read a file again with a source and facts; whatever it stored before is withdrawn first.

    An empty text takes an earlier answer back.
    """
    upload = withdraw(upload, user)
    upload.source = source or upload.source
    upload.facts = {name: text for name, text in combined(upload.facts, facts).items() if text}
    queue_reading(upload, user)
    return upload


@transaction.atomic
def withdraw(upload: Upload, user: User | None) -> Upload:
    """Take an upload's observations out of use. The file, and the products made so far, stay."""
    upload = Upload.objects.select_for_update(no_key=True).get(pk=upload.pk)
    source, span = upload.source, upload.period
    for member in upload.members.exclude(status=Upload.Status.WITHDRAWN):
        withdraw(member, user)
    stored = (getattr(upload, rows) for app in portal_apps() for rows in app.upload_rows)
    removed = sum(rows.all().delete()[0] for rows in stored)
    upload.status, upload.job = Upload.Status.WITHDRAWN, None
    upload.save()
    if removed and source and span:
        # Older files get back the places that this one had taken from them.
        older = source.uploads.filter(status=Upload.Status.STORED, pk__lt=upload.pk)
        for other in older.filter(start__lt=span.end, end__gt=span.start):
            queue_reading(other, user)
        observations_changed(source, span)
    return upload


def queue_reading(upload: Upload, user: User | None) -> None:
    upload.status, upload.questions, upload.error = Upload.Status.READING, [], None
    upload.job = enqueue("import", {"upload": upload.pk}, _("Read {file}", file=upload.name), user)
    upload.save()
