"""The import job: read an upload, then ask what is open, or store all of it at once."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace
from pathlib import Path

from django.db import transaction

from analysis.core.text import Message
from analysis.io import Contents, Facts, MissingFactsError, read
from analysis.io.facts import Question
from portal.common.storage import local_copy
from portal.common.text import stored
from portal.jobs.models import Job
from portal.jobs.running import runner
from portal.observations import loading, storing, uploading
from portal.observations.models import Source, Upload
from portal.observations.signals import observations_changed


class _SupersededError(Exception):
    """The upload was answered anew or withdrawn while this job was reading it."""


def _refuse(job: Job, cause: Message) -> None:
    waiting = Upload.objects.filter(pk=job.parameters["upload"], job=job)
    waiting.update(status=Upload.Status.REFUSED, error=cause.to_json())


@runner("import", on_failure=_refuse)
def import_upload(job: Job) -> None:
    upload = Upload.objects.get(pk=job.parameters["upload"])
    if upload.status == Upload.Status.REFUSED:  # this job is a retry
        upload.job = job
        upload.save(update_fields=["job"])
    with suppress(_SupersededError), local_copy(upload.file) as path:
        contents = _read(upload, path)
        if isinstance(contents, MissingFactsError):
            _ask(upload, job, contents.questions)
            return
        _describe(upload, contents)
        if contents.assumptions or upload.source is None:
            _ask(upload, job, contents.assumptions)
        else:
            _store(upload, upload.source, job, contents)


def _read(upload: Upload, path: Path) -> Contents | MissingFactsError:
    source = upload.source
    facts = Facts.parse(**(source.facts if source else {}) | upload.facts)
    if source:
        facts = replace(facts, stations=loading.station_table(source))
    result: Contents | MissingFactsError
    try:
        result = read(path, facts, name=upload.name)
    except MissingFactsError as error:
        result, upload.summary, upload.warnings = error, error.outline, []
    upload.kind = result.kind
    if source and source.kind != upload.source_kind:
        # A batch may mix radar and gauge files; those of the other kind ask for their own source.
        upload.source = None
        return _read(upload, path)
    return result


def _describe(upload: Upload, contents: Contents) -> None:
    upload.summary = contents.summary()  # which loads every frame, and so finds any damage
    upload.warnings = stored(contents.warnings)
    span = contents.span
    upload.start, upload.end = (span.start, span.end) if span else (None, None)


@contextmanager
def _finishing(upload: Upload, job: Job, status: Upload.Status) -> Iterator[None]:
    with transaction.atomic():
        if not Upload.objects.select_for_update().filter(pk=upload.pk, job=job).first():
            raise _SupersededError
        yield
        upload.status, upload.error = status, None
        upload.save()


def _ask(upload: Upload, job: Job, questions: list[Question]) -> None:
    with _finishing(upload, job, Upload.Status.QUESTIONS):
        upload.questions = [asdict(q) | {"cause": q.cause.to_json()} for q in questions]


def _store(upload: Upload, source: Source, job: Job, contents: Contents) -> None:
    save_rows = storing.prepare(contents, job)
    with _finishing(upload, job, Upload.Status.STORED):
        read_with = source.facts | upload.facts
        # Imports of one source take turns, so that they agree on its stations and facts.
        source = Source.objects.select_for_update(no_key=True).get(pk=source.pk)
        upload.warnings += stored(save_rows(upload, source))
        others = source.uploads.filter(status=Upload.Status.STORED).exclude(pk=upload.pk)
        source.remember(upload.facts, overrule=not others.exists())
        upload.facts = read_with
        for waiting in source.uploads.filter(status=Upload.Status.QUESTIONS).exclude(pk=upload.pk):
            if {*waiting.open_facts} & {*source.facts, upload.kind}:
                uploading.queue_reading(waiting, job.requested_by)
        if span := upload.period:
            observations_changed.send(Upload, source=source, span=span)
