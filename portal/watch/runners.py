"""The watch's jobs."""

from datetime import datetime

from django.db import transaction
from django.utils import timezone

from analysis.core.periods import Period
from analysis.nowcast.history import LOOK_BACK
from analysis.nowcast.tracks import TRACKING, FrameSeries, renumbered
from portal.common.text import stored
from portal.jobs import planner
from portal.jobs.graph import Topic
from portal.jobs.models import Job
from portal.jobs.running import on_row
from portal.products.details import ForecastDetails
from portal.products.publishing import withdraw
from portal.watch import (
    bands,
    checking,
    forecasting,
    graupel,
    inputs,
    notices,
    planning,
    skill,
    soil,
)
from portal.watch.inputs import Observed
from portal.watch.models import Tracking, Watch

_on_watch = on_row(Watch, "region")


@_on_watch
def nowcast(watch: Watch, job: Job) -> None:
    latest, asked = inputs.latest_time(watch), job.parameters.get("until")
    try:
        _withdraw_baseless(watch)
        if until := datetime.fromisoformat(asked) if asked else latest:
            forecasting.issue(watch, until, job)
    finally:
        # The areas are watched even where no forecast can be made.
        planner.follow(Topic.FORECAST, region=watch.region)


def _withdraw_baseless(watch: Watch) -> None:
    """A forecast from frames that have been withdrawn would otherwise stay the latest."""
    while first := watch.forecasts().filter(lead_minutes=60).order_by("end").last():
        latest = inputs.latest_time(watch)
        if latest and first.start <= latest:
            return
        for product in watch.forecasts().filter(details__issued=ForecastDetails.of(first).issued):
            withdraw(product)


@_on_watch
def track(watch: Watch, job: Job) -> None:
    if until := inputs.latest_time(watch):
        _keep_tracks(watch, until)
    else:
        Tracking.objects.filter(watch=watch).delete()


@_on_watch
def soil_water(watch: Watch, job: Job) -> None:
    changed, is_done = soil.bring_up_to_date(watch, job)
    planner.follow(Topic.SOIL_WATER, changed, region=watch.region)
    if not is_done:
        planning.queue_old_soil(watch)


@_on_watch
def check_areas(watch: Watch, job: Job) -> None:
    checking.check_areas(watch)


@_on_watch
def check_graupel(watch: Watch, job: Job) -> None:
    graupel.check(watch)


@_on_watch
def check_past(watch: Watch, job: Job) -> None:
    checking.check_past(watch, job.span)


@_on_watch
def announce_bands(watch: Watch, job: Job) -> None:
    bands.announce(watch)


@_on_watch
def verify(watch: Watch, job: Job) -> None:
    if until := inputs.latest_time(watch):
        skill.verify_due(watch, until)


def send_notices(job: Job) -> None:
    notices.send_due()


def _keep_tracks(watch: Watch, until: datetime) -> None:
    """Keep those of the last three hours."""
    started, method = timezone.now(), TRACKING.get(watch.tracking_method)
    observed = Observed(watch, Period.ending(until, LOOK_BACK))
    factor = observed.calibration.factor if observed.calibration else None
    series = FrameSeries(observed.frames, watch.region.grid.load(), factor)
    found = method.run(series, method.parse_options(watch.tracking_options))
    earlier = Tracking.objects.filter(watch=watch).values_list("tracks", flat=True).first()
    result = Tracking(
        watch=watch,
        end=until,
        tracks=[one.to_json() for one in renumbered(found.tracks, earlier or [])],
        notes=stored(found.notes),
        is_synthetic=observed.is_synthetic,
        inputs_read=started,
    )
    with transaction.atomic():
        Watch.objects.select_for_update(no_key=True).get(pk=watch.pk)
        if not Tracking.objects.filter(watch=watch, inputs_read__gt=started).exists():
            result.save()
