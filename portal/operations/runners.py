from django.conf import settings
from django.utils import timezone

from analysis.core.periods import DAY
from analysis.core.text import _
from portal.jobs import queue
from portal.jobs.models import Job
from portal.jobs.periodic import periodic
from portal.jobs.running import runner
from portal.operations import backfilling, retention, status
from portal.operations.models import Heartbeat

runner(backfilling.KIND)(backfilling.plan_piece)


@periodic
def show_life() -> None:
    Heartbeat.objects.update_or_create(name=status.WORKER, defaults={"time": timezone.now()})


@periodic
def queue_retention() -> None:
    today = Job.objects.filter(kind="retention", created__gt=timezone.now() - DAY)
    if settings.KEEP_DAYS and not today.exists():
        with queue.in_background():
            queue.enqueue("retention", {}, _("Remove old data"))


@runner("retention")
def remove_old_data(job: Job) -> None:
    if settings.KEEP_DAYS:
        retention.remove_before(timezone.now() - settings.KEEP_DAYS * DAY)
