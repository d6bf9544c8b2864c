"""The watch's jobs."""

from collections.abc import Callable
from datetime import datetime

from portal.jobs.models import Job
from portal.jobs.periodic import periodic
from portal.jobs.running import runner
from portal.products.publishing import withdraw
from portal.watch import checking, forecasting, inputs, notices, planning, skill, soil, tracking
from portal.watch.models import Tracking, Watch

Work = Callable[[Watch, Job], None]


def _watch_job(kind: str) -> Callable[[Work], Work]:
    def add(work: Work) -> Work:
        @runner(kind)
        def run(job: Job) -> None:
            if watch := Watch.objects.filter(pk=job.parameters["region"]).first():
                work(watch, job)

        return work

    return add


@_watch_job("nowcast")
def _nowcast(watch: Watch, job: Job) -> None:
    latest, asked = inputs.latest_time(watch), job.parameters.get("until")
    try:
        _withdraw_baseless(watch)
        if until := datetime.fromisoformat(asked) if asked else latest:
            forecasting.issue(watch, until, job)
    finally:
        # The areas are watched even where no forecast can be made.
        planning.queue("areas", watch)
        planning.queue("forecast-skill", watch)


def _withdraw_baseless(watch: Watch) -> None:
    """A forecast from frames that have been withdrawn would otherwise stay the latest."""
    while first := watch.forecasts().filter(lead_minutes=60).order_by("end").last():
        latest = inputs.latest_time(watch)
        if latest and first.start <= latest:
            return
        for product in watch.forecasts().filter(details__issued=first.details["issued"]):
            withdraw(product)


@_watch_job("tracking")
def _track(watch: Watch, job: Job) -> None:
    if until := inputs.latest_time(watch):
        tracking.track(watch, until)
    else:
        Tracking.objects.filter(watch=watch).delete()


@_watch_job("soil-water")
def _soil_water(watch: Watch, job: Job) -> None:
    soil.bring_up_to_date(watch, job)
    planning.queue("areas", watch)


@_watch_job("areas")
def _check_areas(watch: Watch, job: Job) -> None:
    checking.check_areas(watch)


@_watch_job("forecast-skill")
def _verify(watch: Watch, job: Job) -> None:
    if until := inputs.latest_time(watch):
        skill.verify_due(watch, until)


@runner("notices")
def _send_notices(job: Job) -> None:
    notices.send_due()


periodic(notices.queue_due)
