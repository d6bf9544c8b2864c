"""Queue jobs, and recover those that a worker or the broker lost."""

import hashlib
import json
import logging
import math
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from functools import partial
from typing import Any

from django.db import transaction
from django.db.models import Max
from django.utils import timezone
from kombu.exceptions import OperationalError

from analysis.core.text import Message, _
from portal.accounts.models import User
from portal.jobs.celery import app
from portal.jobs.graph import SINGLY, STAGES, Lane
from portal.jobs.models import LEASE, MOST_ATTEMPTS, Batch, Job
from portal.jobs.running import current_job, fail

logger = logging.getLogger(__name__)
_STALL = LEASE / 2
_PROBES = 20
_BROKER_REST_S = 5
_broker_failed = -math.inf
_placement: ContextVar[dict[str, Any] | None] = ContextVar("placement", default=None)


def enqueue(
    kind: str,
    parameters: dict[str, Any],
    title: Message,
    user: User | None = None,
    *,
    due: datetime | None = None,
) -> Job:
    """Queue a job once the transaction commits. If the same one is waiting, that one serves.

    It waits until `due`, unless it is asked for again without. What a job queues stays in that
    job's lane and batch, unless its own stage is one for the backfill lane.
    """
    placement = _current_placement()
    if kind in STAGES and STAGES[kind].lane is Lane.BACKFILL:
        placement = placement | {"lane": Job.Lane.BACKFILL}
    if kind in STAGES and STAGES[kind].lane is Lane.URGENT:
        placement = {"lane": Job.Lane.LIVE, "batch_id": None}
    identity = json.dumps([kind, parameters, placement], sort_keys=True)
    details = {"kind": kind, "parameters": parameters, "title": title.to_json(), "due": due}
    with transaction.atomic():
        batches = Batch.objects.select_for_update(no_key=True).filter(pk=placement["batch_id"])
        halted = placement["batch_id"] and batches.get().is_cancelled
        # The lock keeps a waiting job from starting before this transaction's rows can be seen.
        job, created = Job.objects.select_for_update(no_key=True).get_or_create(
            key=hashlib.sha256(identity.encode()).hexdigest(),
            status=Job.Status.CANCELLED if halted else Job.Status.QUEUED,
            attempts=0,
            defaults=details | placement | {"requested_by": user},
        )
        hurried = job.due is not None and due is None
        if hurried:
            job.due = None
            job.save(update_fields=["due"])
        if (created or hurried) and due is None and not halted:
            transaction.on_commit(partial(_send_soon, [job]))
    return job


@contextmanager
def in_background(batch: Batch | None = None) -> Iterator[None]:
    """Jobs queued in this block go to the backfill lane, where they hold up no live job."""
    batch_id = batch.pk if batch else _current_placement()["batch_id"]
    token = _placement.set({"lane": Job.Lane.BACKFILL, "batch_id": batch_id})
    try:
        yield
    finally:
        _placement.reset(token)


def _current_placement() -> dict[str, Any]:
    job = current_job.get()
    inherited = {"lane": job.lane if job else Job.Lane.LIVE, "batch_id": job and job.batch_id}
    return _placement.get() or inherited


def retry(job: Job, user: User) -> Job:
    token = _placement.set({"lane": job.lane, "batch_id": job.batch_id})
    try:
        return enqueue(job.kind, job.parameters, Message.from_json(job.title), user)
    finally:
        _placement.reset(token)


@transaction.atomic
def cancel(batch: Batch) -> None:
    """Hold the jobs of a batch that have not begun. Those at work finish."""
    batch.is_cancelled = True
    batch.save()
    batch.jobs.filter(status=Job.Status.QUEUED, attempts=0).update(status=Job.Status.CANCELLED)


@transaction.atomic
def resume(batch: Batch) -> None:
    batch.is_cancelled = False
    batch.save()
    held = batch.jobs.filter(status=Job.Status.CANCELLED)
    transaction.on_commit(partial(_send, list(held.filter(due=None).order_by("pk"))))
    held.update(status=Job.Status.QUEUED)


def recover() -> None:
    """Requeue jobs whose worker died, send those that have come due, and those that were lost."""
    now = timezone.now()
    expired = Job.objects.filter(status=Job.Status.RUNNING, lease_expires__lt=now)
    cause = _(
        "The worker stopped during this job {count} times. It may lack memory.", count=MOST_ATTEMPTS
    )
    for job in expired:
        if job.attempts >= MOST_ATTEMPTS:
            fail(job, cause)
        elif expired.filter(pk=job.pk).update(status=Job.Status.QUEUED, progress=0):
            _send([job])
    come_due = list(Job.objects.filter(status=Job.Status.QUEUED, due__lte=now).order_by("pk"))
    Job.objects.filter(pk__in=[job.pk for job in come_due]).update(due=None)
    _send(come_due)
    for lane in Job.Lane:
        _send(_lost(lane, now))


def _lost(lane: str, now: datetime) -> list[Job]:
    """A lane is served in order, so a job was lost if it is overtaken, or its lane stands idle."""
    jobs = Job.objects.filter(lane=lane)
    waiting = jobs.filter(status=Job.Status.QUEUED, due=None, sent__lt=now - _STALL).order_by("pk")
    if begun := jobs.filter(started__gt=now - _STALL).aggregate(last=Max("sent"))["last"]:
        return list(waiting.filter(sent__lt=begun))
    # A few only, in case the lane has no worker; once they run, the rest are overtaken.
    return [] if jobs.filter(status=Job.Status.RUNNING).exists() else list(waiting[:_PROBES])


def resend(lane: str) -> None:
    _send(Job.objects.filter(status=Job.Status.QUEUED, lane=lane, due=None).order_by("pk"))


def release_twin(pk: int) -> None:
    """Send again the job that may have had to wait for this one."""
    singly = Job.objects.filter(pk=pk, kind__in=SINGLY).exclude(status=Job.Status.QUEUED)
    _send(Job.objects.filter(key__in=singly.values("key"), status=Job.Status.QUEUED, due=None))


def _send_soon(jobs: Iterable[Job]) -> None:
    """After a failure the broker is left to the sweep, or each job would wait out a timeout."""
    if time.monotonic() - _broker_failed > _BROKER_REST_S:
        _send(jobs)


def _send(jobs: Iterable[Job]) -> None:
    global _broker_failed
    for job in jobs:
        try:
            app.send_task("portal.jobs.tasks.run_job", [job.pk], queue=job.lane, retry=False)
        except (OperationalError, OSError):
            logger.warning("The broker did not take job %s; the sweep will send it again.", job.pk)
            _broker_failed = time.monotonic()
            return
        _broker_failed = -math.inf
        Job.objects.filter(pk=job.pk).update(sent=timezone.now())
