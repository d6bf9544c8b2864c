"""The watch page, its events, and the settings."""

from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import get_language, gettext
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from portal.accounts.access import Role, current_user, requires
from portal.charts.areas import area_traces
from portal.charts.maps import Bounds, base_map
from portal.charts.style import Figure
from portal.common.pages import page_of, render_if_changed
from portal.common.text import localised
from portal.jobs.models import Job
from portal.products.models import Region
from portal.watch import notices, planning
from portal.watch.forms import WatchForm
from portal.watch.models import Alert, Watch
from portal.watch.standings import Standing, next_hour_rain, ranked
from portal.watch.timeline import Timeline

_EVENTS_SHOWN, _AREAS_SHOWN, _JOBS_LOOKED_AT = 10, 100, 20


def get_watch(pk: int) -> Watch:
    return get_object_or_404(Watch.objects.select_related("region__grid"), pk=pk)


def page_context(watch: Watch, tab: str) -> dict[str, Any]:
    """What the heading of every page of a watch needs."""
    timeline = Timeline(watch)
    jobs = Job.objects.filter(kind__in=planning.KINDS, parameters__region=watch.pk)
    # A forecast from an earlier time is one analyst's question, and says nothing of the watch.
    jobs = jobs.exclude(parameters__has_key="until")
    recent = list(jobs.order_by("-pk")[:_JOBS_LOOKED_AT])
    latest = {job.kind: job for job in reversed(recent)}.values()
    return {
        "watch": watch,
        "region": watch.region,
        "regions": Region.objects.all(),
        "tab": tab,
        "timeline": timeline,
        "stale": timeline.is_stale,
        "busy": any(job.status in (Job.Status.QUEUED, Job.Status.RUNNING) for job in latest),
        "outages": list(watch.alerts.filter(is_open=True).select_related("source")),
        "failed": [job for job in latest if job.status == Job.Status.FAILED],
    }


def render_live(
    request: HttpRequest, template: str, context: dict[str, Any], *state: Any
) -> HttpResponse:
    """Render a page that asks now and then whether it has changed."""
    timeline, minute = context["timeline"], timezone.now().minute
    shared = [
        timeline.now,
        timeline.first and timeline.first.pk,
        context["stale"] and minute,
        context["busy"],
        context["outages"],
    ]
    return render_if_changed(request, template, context, [shared, context["failed"], state])


@requires(Role.VIEWER)
def home(request: HttpRequest) -> HttpResponse:
    region = Region.objects.filter(watch__isnull=False).order_by("-watch__is_active", "pk").first()
    region = region or Region.objects.order_by("pk").last()
    return (
        redirect("watch-region", region.pk)
        if region
        else render(request, "products/no_region.html")
    )


@requires(Role.VIEWER)
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    region = get_object_or_404(Region, pk=pk)
    if not Watch.objects.filter(pk=pk).exists():
        return render(
            request, "watch/start.html", {"region": region, "regions": Region.objects.all()}
        )
    watch = get_watch(pk)
    standings = ranked(watch)
    events = list(watch.events.prefetch_related("notices")[:_EVENTS_SHOWN])
    context = page_context(watch, "watch") | {
        "standings": standings[:_AREAS_SHOWN],
        "rows": lambda: _with_next_hour(standings[:_AREAS_SHOWN]),
        "more": len(standings[_AREAS_SHOWN:]),
        "has_levels": any(standing.levels for standing in standings),
        "events": events,
        "map": lambda: _status_map(watch, standings),
    }
    checked = [(s.area.pk, s.area.inputs_read, s.levels) for s in standings]
    sent = [[(n.status, n.attempts) for n in event.notices.all()] for event in events]
    return render_live(request, "watch/overview.html", context, checked, sent)


def _with_next_hour(standings: list[Standing]) -> list[tuple[Standing, Any]]:
    rain = next_hour_rain(standing.area for standing in standings)
    return [(standing, rain.get(standing.area.pk)) for standing in standings]


def bounds_of(watch: Watch, areas: list[Any]) -> Bounds:
    """Return the part of the region that holds the shapes, with a margin."""
    west, south, east, north = watch.region.grid.load().bounds
    if not areas or east > 180:
        return west, south, east, north
    wests, souths, easts, norths = zip(*(shape.bounds for shape in areas), strict=True)
    margin = 0.08 * (max(norths) - min(souths)) + 0.02
    return (
        max(min(wests) - margin, west),
        max(min(souths) - margin, south),
        min(max(easts) + margin, east),
        min(max(norths) + margin, north),
    )


def _status_map(watch: Watch, standings: list[Standing]) -> Figure:
    severities = {s.area.pk: s.reached.severity for s in standings if s.reached}
    areas = [
        (a.name, a.shape, severities.get(a.pk, ""))
        for a in watch.areas.only("watch", "name", "geometry")
    ]
    bounds = bounds_of(watch, [shape for _name, shape, _severity in areas])
    return base_map(bounds, *area_traces(areas, bounds, filled=True))


@require_POST
@requires(Role.ANALYST)
@transaction.atomic
def start(request: HttpRequest, pk: int) -> HttpResponse:
    region, user = get_object_or_404(Region, pk=pk), current_user(request)
    for_notices = {"language": get_language(), "time_zone": user.time_zone}
    watch = Watch.objects.get_or_create(region=region, defaults=for_notices)[0]
    planning.refresh(watch, user)
    return redirect(watch)


@requires(Role.VIEWER)
def event_list(request: HttpRequest, pk: int) -> HttpResponse:
    watch = get_watch(pk)
    page = page_of(request, watch.events.prefetch_related("notices"))
    alerts, context = _alerts(watch), page_context(watch, "events")
    every: list[Any] = [*alerts, *page]
    sent = [(notice.status, notice.attempts) for one in every for notice in one.notices.all()]
    is_sending = any(not attempts for _status, attempts in sent)
    context |= {"page": page, "alerts": alerts, "busy": context["busy"] or is_sending}
    return render_live(request, "watch/events.html", context, sent, [one.time for one in every])


def _alerts(watch: Watch) -> list[Alert]:
    return list(watch.alerts.select_related("source").prefetch_related("notices")[:_EVENTS_SHOWN])


@require_POST
@requires(Role.ANALYST)
def send_test(request: HttpRequest, pk: int) -> HttpResponse:
    try:
        notices.send_test(get_watch(pk))
    except InputError as error:
        messages.error(request, localised(error.message))
        return redirect("watch-settings", pk)
    messages.success(request, gettext("A test notice is on its way to every address."))
    return redirect("watch-events", pk)


@requires(Role.ANALYST)
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    user = current_user(request)
    form = WatchForm(request.POST or None, instance=get_watch(pk), user=user)
    if not form.is_valid():
        context = page_context(get_watch(pk), "settings") | {"form": form}
        return render(request, "watch/settings.html", context)
    with transaction.atomic():
        planning.refresh(form.save(), user)
    messages.success(request, gettext("The settings are saved."))
    return redirect(form.instance)
