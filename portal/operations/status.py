"""How the portal is doing: what the status page, the API and the metrics all show."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import pairwise
from statistics import median

from django.db.models import Count, Exists, Max, Min, OuterRef, QuerySet
from django.utils import timezone

from analysis.core.periods import DAY, MINUTE, Period
from portal.jobs.models import LEASE, Job
from portal.observations.clock import horizon
from portal.observations.models import Scan, Source, Upload
from portal.operations.models import Heartbeat

WINDOW = 2 * DAY
WORKER, INBOX = "worker", "inbox"
SILENCE = 5 * LEASE
_LATE_IN_STEPS, _LEAST_LATE = 3, 15 * MINUTE


@dataclass(frozen=True)
class SourceStatus:
    """`gaps` are those of the two days up to its latest data; `step` is how often data comes."""

    source: Source
    latest: datetime | None
    step: timedelta | None
    gaps: list[Period]
    troubled_uploads: int

    @property
    def age(self) -> timedelta | None:
        return max(timezone.now() - self.latest, timedelta(0)) if self.latest else None

    @property
    def is_late(self) -> bool:
        return self.step is not None and self.is_overdue(self.step)

    def is_overdue(self, usual_step: timedelta) -> bool:
        """`usual_step` serves where the source has shown none of its own."""
        if self.age is None or self.source.is_synthetic:
            return False
        return self.age > max(_LATE_IN_STEPS * (self.step or usual_step), _LEAST_LATE)


@dataclass(frozen=True)
class LaneStatus:
    lane: str
    queued: int
    running: int
    oldest: datetime | None

    @property
    def wait_seconds(self) -> float:
        return (timezone.now() - self.oldest).total_seconds() if self.oldest else 0


def of_sources() -> list[SourceStatus]:
    stored = Upload.objects.filter(status=Upload.Status.STORED)
    stored = stored.filter(end__lte=horizon())
    latest = dict(stored.values_list("source").annotate(Max("end")))
    troubled = Upload.objects.filter(status__in=[Upload.Status.QUESTIONS, Upload.Status.REFUSED])
    counts = dict(troubled.values_list("source").annotate(Count("pk")))
    found = []
    for source in Source.objects.all():
        spans = _recent_spans(source, latest[source.pk]) if latest.get(source.pk) else []
        ends = sorted({end for _start, end in spans})
        step = median(b - a for a, b in pairwise(ends)) if ends[1:] else None  # type: ignore[type-var]
        gaps = _gaps(spans, step) if step else []
        found.append(
            SourceStatus(source, latest.get(source.pk), step, gaps, counts.get(source.pk, 0))
        )
    return found


def _recent_spans(source: Source, latest: datetime) -> list[tuple[datetime, datetime]]:
    """A file of grids may have gaps inside, so its scans count; for the rest, whole files do."""
    for rows in (Scan.objects.all(), Upload.objects.filter(status=Upload.Status.STORED)):
        recent = rows.filter(source=source, end__gt=latest - WINDOW, end__lte=latest)
        if spans := sorted(recent.values_list("start", "end").distinct()):
            return spans  # type: ignore[return-value]
    return []


def _gaps(spans: list[tuple[datetime, datetime]], step: timedelta) -> list[Period]:
    """A scan lasts less than the time to the next, so only a pause beyond that one is a gap."""
    pause = max(step - median(end - start for start, end in spans), timedelta(0))  # type: ignore[type-var]
    gaps, reached = [], spans[0][1]
    for start, end in spans:
        if start - reached > pause + (step / 2 if pause else MINUTE / 2):
            gaps.append(Period(reached, start))
        reached = max(reached, end)
    return gaps


def of_lanes() -> list[LaneStatus]:
    rows = Job.objects.active().values_list("lane", "status").annotate(Count("pk"), Min("sent"))
    found = {(lane, status): (count, oldest) for lane, status, count, oldest in rows}
    lanes = []
    for lane in Job.Lane:
        queued, oldest = found.get((lane, Job.Status.QUEUED), (0, None))
        lanes.append(
            LaneStatus(lane, queued, found.get((lane, Job.Status.RUNNING), (0,))[0], oldest)
        )
    return lanes


def failed_jobs() -> QuerySet[Job]:
    """Return the failed jobs that have not been tried again since."""
    again = Job.objects.filter(key=OuterRef("key"), pk__gt=OuterRef("pk"))
    return Job.objects.filter(~Exists(again), status=Job.Status.FAILED).order_by("-pk")


def worker_seen() -> datetime | None:
    """Return when a worker last answered the clock, or held a live job."""
    now = timezone.now()
    working = Job.objects.filter(
        status=Job.Status.RUNNING, lane=Job.Lane.LIVE, lease_expires__gt=now
    )
    return now if working.exists() else last_heard(WORKER)


def last_heard(name: str) -> datetime | None:
    return Heartbeat.objects.filter(name=name).values_list("time", flat=True).first()


def _is_lately(time: datetime | None) -> bool:
    return time is not None and timezone.now() - time < SILENCE


def has_worker() -> bool:
    return _is_lately(worker_seen())


def has_clock() -> bool:
    """Whether the clock's ticks reach a worker. Deadlines and retries wait for them."""
    return _is_lately(last_heard(WORKER))


def has_inbox() -> bool | None:
    """Whether the inbox is being read; None in a portal that has never had one."""
    return _is_lately(heard) if (heard := last_heard(INBOX)) else None


def show_life(name: str = WORKER) -> None:
    Heartbeat.objects.update_or_create(name=name, defaults={"time": timezone.now()})
