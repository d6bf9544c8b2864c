"""A watch's jobs work on what is latest when they run, so one that already waits serves."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from analysis.core.periods import DAY, EPOCH, HOUR, Period, iso
from analysis.core.text import _
from analysis.hydrology.totals import TOTAL_HOURS
from portal.accounts.models import User
from portal.jobs import planner
from portal.jobs.graph import Topic
from portal.jobs.models import Job
from portal.jobs.planner import Change, Order
from portal.jobs.queue import in_background
from portal.products.models import Region
from portal.watch import forecasting, inputs, skill
from portal.watch.models import Level, Quantity, Watch

KINDS = (
    "nowcast",
    "tracking",
    "soil-water",
    "areas",
    "graupel-levels",
    "rain-bands",
    "forecast-skill",
)
_BASES = {Topic.COMPOSITE: Watch.Basis.RADAR, Topic.ESTIMATE: Watch.Basis.SATELLITE}


def refresh(watch: Watch, user: User | None = None) -> list[Job]:
    return planner.follow(Topic.WATCH, region=watch.region, user=user)


def queue_forecast_from(watch: Watch, time: datetime | None, user: User | None = None) -> Job:
    """One from an earlier time is refused here if it has no frames, and holds up no live work."""
    if time is None:
        return planner.queue("nowcast", _order("nowcast", watch.region), user)
    forecasting.issue_time(watch, time)
    with in_background():
        return planner.queue("nowcast", _order("nowcast", watch.region, until=iso(time)), user)


def queue_old_soil(watch: Watch) -> None:
    with in_background():
        planner.queue("soil-water", _order("soil-water", watch.region))


def queue_past(watch: Watch, span: Period) -> None:
    for order in _days(watch, span):
        planner.queue("past-events", order)


def queue_after(watch: Watch, time: datetime, *, is_live: bool) -> None:
    """How a level stood at `time` has changed, so what follows is judged again."""
    if is_live:
        Watch.objects.filter(pk=watch.pk).update(judged={})
        planner.queue("areas", _order("areas", watch.region))
    else:
        planner.queue("past-events", _day(watch, Period(time, time + DAY)))


def past_days(change: Change, kind: str) -> Iterator[Order]:
    """Order the days before the last whose totals take in the change."""
    watch = Watch.objects.filter(pk=change.region.pk).first()
    now = watch and change.span and inputs.observed_until(watch)
    if watch and now and change.span and change.span.start < now - DAY:
        end = min(change.span.end + TOTAL_HOURS[-1] * HOUR, now - DAY)
        yield from _days(watch, Period(change.span.start, end))


def _days(watch: Watch, span: Period) -> Iterator[Order]:
    """Only those with analyses or events are worth a job."""
    if Level.objects.filter(area__watch=watch).exists():
        ends = watch.region.analyses().during(span).values_list("end", flat=True)
        events = watch.events.filter(time__gt=span.start, time__lte=span.end)
        times = {*ends, *events.values_list("time", flat=True)}
        for end in sorted({time + (EPOCH - time) % DAY for time in times}):
            yield _day(watch, Period.ending(end, DAY))


def _day(watch: Watch, day: Period) -> Order:
    return replace(_order("past-events", watch.region), period=day)


def latest_rain(change: Change, kind: str) -> Iterator[Order]:
    """Order a job for each active watch that rests on the change."""
    watches = Watch.objects.filter(is_active=True, region__in=change.regions).order_by("pk")
    for watch in (w for w in watches if _BASES.get(change.topic, w.basis) == w.basis):
        if kind == "nowcast" and change.span and change.topic is not Topic.SOUNDING:
            skill.forget(watch, change.span)
        changed = change.span.end if change.span else None
        yield replace(_order(kind, watch.region), changed=changed, latest=inputs.latest_time(watch))


def latest(change: Change, kind: str) -> Iterator[Order]:
    yield _order(kind, change.region)


def with_graupel_levels(change: Change, kind: str) -> Iterator[Order]:
    levels = Level.objects.filter(area__watch=change.region.pk, area__watch__is_active=True)
    if levels.filter(quantity=Quantity.GRAUPEL).exists():
        yield _order(kind, change.region)


def with_bands(change: Change, kind: str) -> Iterator[Order]:
    if Watch.objects.filter(pk=change.region.pk, band_notices=True).exists():
        yield _order(kind, change.region)


def all_due(change: Change, kind: str) -> Iterator[Order]:
    yield Order(_("Send notices"), {})


def _order(kind: str, region: Region, **parameters: str) -> Order:
    title = {
        "nowcast": _("Forecast {region}", region=region.name),
        "tracking": _("Track rain areas in {region}", region=region.name),
        "soil-water": _("Soil water in {region}", region=region.name),
        "areas": _("Check the areas of {region}", region=region.name),
        "graupel-levels": _("Check the graupel over {region}", region=region.name),
        "rain-bands": _("Look for linear rain bands in {region}", region=region.name),
        "past-events": _("Check past levels of {region}", region=region.name),
        "forecast-skill": _("Verify forecasts of {region}", region=region.name),
    }[kind]
    return Order(title, {"region": region.pk, **parameters})
