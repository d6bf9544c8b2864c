"""Queue jobs, and recover those that a worker or the broker lost."""

import hashlib
import json
import logging
from datetime import timedelta
from functools import partial
from typing import Any

from django.db import transaction
from django.utils import timezone
from kombu.exceptions import OperationalError

from analysis.core.text import Message, _
from portal.accounts.models import User
from portal.jobs.celery import app
from portal.jobs.models import MOST_ATTEMPTS, Job
from portal.jobs.running import fail

logger = logging.getLogger(__name__)
_STALL = timedelta(seconds=30)


def enqueue(kind: str, parameters: dict[str, Any], title: Message, user: User | None = None) -> Job:
    """Queue a job once the transaction commits. If the same one is waiting, that one serves."""
    key = hashlib.sha256(json.dumps([kind, parameters], sort_keys=True).encode()).hexdigest()
    details = {
        "kind": kind,
        "parameters": parameters,
        "title": title.to_json(),
        "requested_by": user,
    }
    with transaction.atomic():
        # The lock keeps a waiting job from starting before this transaction's rows can be seen.
        job, created = Job.objects.select_for_update().get_or_create(
            key=key, status=Job.Status.QUEUED, attempts=0, defaults=details
        )
        if created:
            transaction.on_commit(partial(_send, job.pk))
    return job


def retry(job: Job, user: User) -> Job:
    return enqueue(job.kind, job.parameters, Message.from_json(job.title), user)


def recover() -> None:
    """Requeue jobs whose worker died, and send again what waits while nothing is being done."""
    now = timezone.now()
    expired = Job.objects.filter(status=Job.Status.RUNNING, lease_expires__lt=now)
    cause = _(
        "The worker stopped during this job {count} times. It may lack memory.", count=MOST_ATTEMPTS
    )
    for job in expired:
        if job.attempts >= MOST_ATTEMPTS:
            fail(job, cause)
        elif expired.filter(pk=job.pk).update(status=Job.Status.QUEUED, progress=0):
            _send(job.pk)
    # This runs in turn with the jobs, so one that still waits from before a lull was lost.
    if not Job.objects.filter(started__gt=now - _STALL).exists():
        resend(older_than=_STALL)


def resend(older_than: timedelta = timedelta(0)) -> None:
    waiting = Job.objects.filter(status=Job.Status.QUEUED, created__lte=timezone.now() - older_than)
    for pk in waiting.order_by("pk").values_list("pk", flat=True):
        _send(pk)


def _send(pk: int) -> None:
    try:
        app.send_task("portal.jobs.tasks.run_job", [pk], retry=False)
    except (OperationalError, OSError):
        logger.warning("The broker did not take job %s; the sweep will send it again.", pk)
