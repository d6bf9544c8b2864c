"""The import job: read an upload, then ask what is open, or store all of it at once."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, replace

from django.core.files import File
from django.db import transaction

from analysis.core.errors import InputError
from analysis.core.text import Message, _
from analysis.io import Contents, Facts, MissingFactsError
from analysis.io.contents import Field, Fields, Grids, Stations
from analysis.io.facts import Question, combined
from analysis.io.formats.geotiff import ELEVATION
from analysis.io.naming import naming
from analysis.io.packing import Member
from analysis.io.polar.contents import Volumes
from analysis.io.reading import members, read_member
from portal.common.declaring import declared
from portal.common.storage import local_copy
from portal.common.text import stored
from portal.jobs.models import Job
from portal.jobs.planner import observations_changed
from portal.observations import loading, uploading
from portal.observations.clock import without_future
from portal.observations.models import OtherGrid, Source, Upload
from portal.observations.storing_radar import is_another_radar


class _SupersededError(Exception):
    """The upload was answered anew or withdrawn while this job was reading it."""


def refuse(job: Job, cause: Message) -> None:
    waiting = Upload.objects.filter(pk=job.parameters["upload"], job=job)
    waiting.update(status=Upload.Status.REFUSED, error=cause.to_json())


def import_upload(job: Job) -> None:
    upload = Upload.objects.get(pk=job.parameters["upload"])
    if upload.status == Upload.Status.REFUSED:  # this job is a retry
        upload.job = job
        upload.save(update_fields=["job"])
    with suppress(_SupersededError), local_copy(upload.file) as path:
        files = members(path, upload.name)
        if len(files) > 1:
            _unpack(upload, job, files)
            return
        known = _known_by(upload.source)
        contents = _read(upload, files[0])
        if isinstance(contents, MissingFactsError):
            _ask(upload, job, contents.questions, known)
            return
        # Until its zone is settled, a file may only seem to be from the future.
        contents = contents if contents.assumptions else without_future(contents)
        _describe(upload, contents)
        if contents.assumptions or upload.source is None:
            _ask(upload, job, contents.assumptions, known)
        else:
            _store(upload, upload.source, job, contents)


def _unpack(archive: Upload, job: Job, files: list[Member]) -> None:
    """Make each file an upload of its own, so that a bad one costs no other its place."""
    refusals = []
    for number, member in enumerate(files):
        try:
            with naming(member.name):
                if member.refusal:
                    raise InputError(member.refusal)
            with member.path.open("rb") as file:
                about = (archive.uploaded_by, archive.source, archive.facts, archive)
                uploading.receive(File(file, member.name), *about)
        except InputError as error:
            refusals.append(_("Left out: {cause}", cause=error.message))
        job.report_progress(number / len(files))
    with _finishing(archive, job, Upload.Status.STORED):
        archive.kind, archive.warnings = "archive", stored(refusals)
        archive.summary = {"kind": archive.kind, "files": len(files) - len(refusals)}


def _read(upload: Upload, file: Member) -> Contents | MissingFactsError:
    source = upload.source
    facts = Facts.parse(**combined(source.facts if source else {}, upload.facts))
    if source:
        facts = replace(facts, stations=loading.station_table(source))
    if source and source.kind == Source.Kind.TERRAIN:
        facts = replace(facts, answers={"variable": ELEVATION, **facts.answers})
    result: Contents | MissingFactsError
    try:
        result = _kept_apart(read_member(file, facts))
    except MissingFactsError as error:
        result, upload.summary, upload.warnings = error, error.outline, []
    upload.kind = result.kind
    volumes = result.volumes if isinstance(result, Volumes) else []
    if source and (
        source.kind != upload.source_kind or any(is_another_radar(source, v) for v in volumes)
    ):
        # A batch may mix radars and gauges; the files of any other ask for their own source.
        upload.source = None
        return _read(upload, file)
    return result


def _kept_apart(contents: Contents) -> Contents:
    """Return a forecast as a grid that is not observed rain, so that no analysis starts from it."""
    if not (isinstance(contents, Grids) and contents.issued):
        return contents
    frames = contents.frames
    fields = [Field(OtherGrid.FORECAST, f.quantity.unit, f.grid, f.period, f.load) for f in frames]
    kept = Fields(fields, contents.issued, format=contents.format)
    kept.warnings, kept.assumptions = contents.warnings, contents.assumptions
    return kept


def _describe(upload: Upload, contents: Contents) -> None:
    upload.summary = contents.summary()  # which loads every frame, and so finds any damage
    upload.warnings = stored(contents.warnings)
    span = contents.span
    upload.start, upload.end = (span.start, span.end) if span else (None, None)


@contextmanager
def _finishing(upload: Upload, job: Job, status: Upload.Status) -> Iterator[None]:
    with transaction.atomic():
        if not Upload.objects.select_for_update(no_key=True).filter(pk=upload.pk, job=job).first():
            raise _SupersededError
        yield
        upload.status, upload.error = status, None
        upload.save()


def _known_by(source: Source | None) -> object:
    return source and (source.facts, source.stations.count())


@transaction.atomic
def _ask(upload: Upload, job: Job, questions: list[Question], known: object) -> None:
    """Another file may have brought the answers meanwhile, and found this one not yet waiting."""
    with _finishing(upload, job, Upload.Status.QUESTIONS):
        upload.questions = [asdict(q) | {"cause": q.cause.to_json()} for q in questions]
    source = Source.objects.select_for_update(no_key=True).filter(pk=upload.source_id or 0).first()
    if source and _known_by(source) != known:
        uploading.queue_reading(upload, job.requested_by)


def _store(upload: Upload, source: Source, job: Job, contents: Contents) -> None:
    save_rows = declared("observations")[contents.kind](contents, job)
    upload.warnings = stored(contents.warnings)  # some arise only as the values are loaded
    with _finishing(upload, job, Upload.Status.STORED):
        read_with = combined(source.facts, upload.facts)
        # Imports of one source take turns, so that they agree on its stations and facts.
        source = Source.objects.select_for_update(no_key=True).get(pk=source.pk)
        upload.warnings += stored(save_rows(upload, source))
        others = source.uploads.filter(status=Upload.Status.STORED).exclude(pk=upload.pk)
        source.remember(upload.facts, overrule=not others.exists())
        upload.facts = read_with
        for other in _helped_by(upload, source):
            uploading.queue_reading(other, job.requested_by)
        if span := upload.period:
            observations_changed(source, span)


def _helped_by(upload: Upload, source: Source) -> list[Upload]:
    """Return the source's files that lacked one of its facts, or the stations of this file."""
    others = source.uploads.exclude(pk=upload.pk)
    waiting = others.filter(status=Upload.Status.QUESTIONS)
    helped = [each for each in waiting if {*each.open_facts} & {*source.facts, upload.kind}]
    if upload.kind == Stations.kind:
        helped += others.filter(status=Upload.Status.STORED, summary__unplaced__gt=0)
    return helped
