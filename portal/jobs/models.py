from datetime import datetime, timedelta
from typing import ClassVar

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.utils import timezone
from django.utils.translation import gettext_lazy as tr

from analysis.core.periods import Period
from analysis.core.text import Message
from portal.common.models import user_key
from portal.jobs.graph import SINGLY

LEASE = timedelta(seconds=settings.LEASE_SECONDS)
MOST_ATTEMPTS = 3


class JobQuerySet(models.QuerySet["Job"]):
    def active(self) -> "JobQuerySet":
        """Jobs at work or waiting for a worker, but not those waiting for their time."""
        return self.filter(status__in=[Job.Status.QUEUED, Job.Status.RUNNING], due=None)

    def claim(self, pk: int) -> "Job | None":
        """Take a queued job. Of any number of workers given its id, one gets it."""
        now = timezone.now()
        at_work = self.filter(status=Job.Status.RUNNING, lease_expires__gt=now, kind__in=SINGLY)
        free = self.exclude(key__in=at_work.values("key"))
        taken = free.filter(pk=pk, status=Job.Status.QUEUED, due=None).update(
            status=Job.Status.RUNNING,
            attempts=F("attempts") + 1,
            started=now,
            lease_expires=now + LEASE,
        )
        return self.get(pk=pk) if taken else None


class Batch(models.Model):
    """Jobs that are cancelled and resumed together."""

    is_cancelled = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"#{self.pk}"


class Job(models.Model):
    """One run of one kind of work. `title` and `error` are stored messages."""

    class Status(models.TextChoices):
        QUEUED = "queued", tr("Queued")
        RUNNING = "running", tr("Running")
        DONE = "done", tr("Done")
        FAILED = "failed", tr("Failed")
        CANCELLED = "cancelled", tr("Cancelled")

    class Lane(models.TextChoices):
        """Each is a queue with worker processes of its own."""

        LIVE = "live", tr("Live")
        BACKFILL = "backfill", tr("Backfill")

    kind = models.CharField(tr("kind"), max_length=32)
    parameters = models.JSONField(tr("parameters"))
    key = models.CharField(max_length=64, help_text=tr("A hash of the kind and the parameters."))
    title = models.JSONField(tr("title"))
    status = models.CharField(tr("status"), max_length=16, choices=Status, default=Status.QUEUED)
    lane = models.CharField(tr("lane"), max_length=16, choices=Lane, default=Lane.LIVE)
    batch = models.ForeignKey(Batch, models.SET_NULL, null=True, blank=True, related_name="jobs")
    due = models.DateTimeField(tr("waits until"), null=True, blank=True)
    sent = models.DateTimeField(default=timezone.now, help_text=tr("When the broker last had it."))
    progress = models.FloatField(tr("progress"), default=0)
    attempts = models.PositiveSmallIntegerField(tr("attempts"), default=0)
    lease_expires = models.DateTimeField(null=True, blank=True)
    error = models.JSONField(tr("error"), null=True, blank=True)
    requested_by = user_key()
    created = models.DateTimeField(tr("created"), auto_now_add=True)
    started = models.DateTimeField(tr("started"), null=True, blank=True)
    finished = models.DateTimeField(tr("finished"), null=True, blank=True)

    objects: ClassVar[JobQuerySet] = JobQuerySet.as_manager()  # type: ignore[assignment]

    class Meta:
        verbose_name = tr("job")
        verbose_name_plural = tr("jobs")
        indexes = [
            models.Index(fields=["status", "created"]),
            models.Index(fields=["started"]),
            models.Index(fields=["key"]),
            models.Index(fields=["kind", "created"]),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["key"], condition=Q(status="queued", attempts=0), name="one_waiting_job"
            )
        ]

    def __str__(self) -> str:
        return str(Message.from_json(self.title))

    @property
    def period(self) -> Period | None:
        """The period that the job works on, if its parameters name one."""
        return self.span if self.parameters.get("start") and self.parameters.get("end") else None

    @property
    def span(self) -> Period:
        """The same, of a kind of job that always has one."""
        return Period(*(datetime.fromisoformat(self.parameters[name]) for name in ("start", "end")))

    @property
    def seconds(self) -> float | None:
        return (
            (self.finished - self.started).total_seconds()
            if self.finished and self.started
            else None
        )

    def renew_lease(self) -> None:
        self._while_mine().update(lease_expires=timezone.now() + LEASE)

    def report_progress(self, share: float) -> None:
        if share >= self.progress + 0.05:
            self.progress = share
            self._while_mine().update(progress=share)

    def succeed(self) -> None:
        self._while_mine().update(status=Job.Status.DONE, progress=1, finished=timezone.now())

    def fail(self, cause: Message) -> bool:
        ending = {"status": Job.Status.FAILED, "error": cause.to_json(), "finished": timezone.now()}
        return bool(self._while_mine().update(**ending))

    def _while_mine(self) -> JobQuerySet:
        """A worker that lost its lease must not touch the attempt that followed."""
        return Job.objects.filter(pk=self.pk, status=Job.Status.RUNNING, attempts=self.attempts)
