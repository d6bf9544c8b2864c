"""Run a job: the one place where it changes state."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import DatabaseError, connection, transaction

from analysis.core.errors import AmagumoError
from analysis.core.text import Message, _
from portal.jobs.models import LEASE, Job

logger = logging.getLogger(__name__)
Runner = Callable[[Job], None]
OnFailure = Callable[[Job, Message], None]
_RUNNERS: dict[str, Runner] = {}
_ON_FAILURE: dict[str, OnFailure] = {}


def runner(kind: str, on_failure: OnFailure | None = None) -> Callable[[Runner], Runner]:
    """Register the function that does a kind of job, in an app's `runners` module.

    It may be run twice for one job, so a repeat must be harmless.
    """

    def add(function: Runner) -> Runner:
        _RUNNERS[kind] = function
        if on_failure:
            _ON_FAILURE[kind] = on_failure
        return function

    return add


def run(pk: int) -> None:
    job = Job.objects.claim(pk)
    if job is None:
        return
    try:
        with _holding_lease(job):
            _RUNNERS[job.kind](job)
    except AmagumoError as error:
        fail(job, error.message)
    except Exception:
        logger.exception("Job %s crashed.", pk)
        fail(job, _("Internal error; the server's log has the details."))
    else:
        job.succeed()


@transaction.atomic
def fail(job: Job, cause: Message) -> None:
    if job.fail(cause) and job.kind in _ON_FAILURE:
        _ON_FAILURE[job.kind](job, cause)


@contextmanager
def _holding_lease(job: Job) -> Iterator[None]:
    done = threading.Event()

    def renew() -> None:
        while not done.wait(LEASE.total_seconds() / 4):
            try:
                job.renew_lease()
            except DatabaseError:
                logger.warning("The lease of job %s could not be renewed.", job.pk)
            finally:
                connection.close()

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        done.set()
