"""Adding areas, and an area's totals and levels."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.translation import gettext, ngettext
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from analysis.core.periods import format_duration
from analysis.hydrology.soil_water import SPUN_UP
from portal.accounts.access import Role, current_user, requires
from portal.charts.areas import area_traces
from portal.charts.maps import base_map
from portal.charts.outlook import area_chart
from portal.common.pages import page_of
from portal.common.text import localised
from portal.watch import editing, runoff
from portal.watch.accounting import graupel_leads
from portal.watch.forms import BoundaryForm, LevelForm, OutlineForm, RunoffForm
from portal.watch.models import FROM_RAIN, Area, Level, Quantity, Watch
from portal.watch.standings import next_hour_on_map, next_hour_rain
from portal.watch.views.overview import get_watch, page_context, render_live


@requires(Role.VIEWER)
def area_list(request: HttpRequest, pk: int) -> HttpResponse:
    return _list_page(request, get_watch(pk))


@require_POST
@requires(Role.ANALYST)
def upload(request: HttpRequest, pk: int) -> HttpResponse:
    watch, form = get_watch(pk), BoundaryForm(request.POST, request.FILES)
    user = current_user(request)
    return _add(
        request,
        watch,
        "upload",
        form,
        lambda given: editing.add_from_file(watch, user=user, **given),
    )


@require_POST
@requires(Role.ANALYST)
def draw(request: HttpRequest, pk: int) -> HttpResponse:
    watch, user = get_watch(pk), current_user(request)

    def add(given: dict[str, Any]) -> editing.Added:
        return editing.add_outline(watch, given["name"], given["corners"], user)

    return _add(request, watch, "outline", OutlineForm(request.POST), add)


@require_POST
@requires(Role.ANALYST)
def level_for_all(request: HttpRequest, pk: int) -> HttpResponse:
    watch, form = get_watch(pk), LevelForm(request.POST)
    if not form.is_valid():
        return _list_page(request, watch, level=form)
    _set_level(request, watch, watch.areas.all(), form)
    return redirect("watch-areas", pk)


@requires(Role.VIEWER)
def area_detail(request: HttpRequest, pk: int) -> HttpResponse:
    area = get_object_or_404(Area.objects.defer("geometry"), pk=pk)
    watch, form = get_watch(area.watch_id), LevelForm(request.POST or None)
    if request.method == "POST" and not current_user(request).is_analyst:
        raise PermissionDenied
    if form.is_valid():
        _set_level(request, watch, Area.objects.filter(pk=pk), form)
        return redirect(area)
    levels = list(area.levels.all())
    context = page_context(watch, "areas") | {
        "area": area,
        "levels": levels,
        "level": form,
        "runoff": _runoff_form(watch, pk),
        "next_hour": next_hour_rain([area]).get(pk),
        "on_map": lambda: next_hour_on_map(area),
        "rows": _rows(area, levels),
        "marks": sorted({mark for marks in area.marks.values() for mark in marks}),
        "spinning_up": area.latest.get(Quantity.SOIL_WATER, {}).get("coverage", 1) < SPUN_UP,
        "leads": graupel_leads(area),
        "events": area.events.prefetch_related("notices")[:20],
    }
    return render_live(request, "watch/area.html", context, area.inputs_read, area.graupel, levels)


@requires(Role.VIEWER)
def rain_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    watch, form = get_watch(pk), RunoffForm(request.GET or None)
    try:
        if form.is_valid():
            asked, areas = dict(form.cleaned_data), watch.areas.defer("series")
            chosen = areas.filter(pk=one) if (one := asked.pop("area")) else areas
            return runoff.rain_file(watch, chosen, **asked)
    except InputError as error:
        form.add_error(None, localised(error.message))
    return render(request, "watch/runoff.html", page_context(watch, "areas") | {"runoff": form})


def _runoff_form(watch: Watch, area: int | None = None) -> RunoffForm:
    zone, step = timezone.get_current_timezone_name(), format_duration(watch.region.period_length)
    return RunoffForm(initial={"area": area, "time_zone": zone, "step": step})


@require_POST
@requires(Role.ANALYST)
def remove_area(request: HttpRequest, pk: int) -> HttpResponse:
    area = get_object_or_404(Area, pk=pk)
    area.delete()
    messages.success(
        request, gettext("%(name)s is removed. Its events stay.") % {"name": area.name}
    )
    return redirect("watch-areas", area.watch_id)


@requires(Role.ANALYST)
def remove_level(request: HttpRequest, pk: int) -> HttpResponse:
    level = get_object_or_404(Level, pk=pk)
    if request.method != "POST":
        context = page_context(get_watch(level.area.watch_id), "areas") | {"level": level}
        return render(request, "watch/remove_level.html", context)
    level.delete()
    return redirect(level.area)


def _set_level(request: HttpRequest, watch: Watch, areas: QuerySet[Area], form: LevelForm) -> None:
    count = len(
        editing.set_level(
            watch, areas.only("pk", "watch"), current_user(request), **form.cleaned_data
        )
    )
    text = ngettext(
        "The level is set for %(count)d area.", "The level is set for %(count)d areas.", count
    )
    messages.success(request, text % {"count": count})


def _add(
    request: HttpRequest,
    watch: Watch,
    name: str,
    form: forms.Form,
    add: Callable[[dict[str, Any]], editing.Added],
) -> HttpResponse:
    if form.is_valid():
        try:
            areas, notes = add(form.cleaned_data)
        except InputError as error:
            form.add_error(None, localised(error.message))
        else:
            text = ngettext("%(count)d area is saved.", "%(count)d areas are saved.", len(areas))
            messages.success(request, text % {"count": len(areas)})
            request.session["area_notes"] = [note.to_json() for note in notes]
            return redirect("watch-areas", watch.pk)
    return _list_page(request, watch, **{name: form})


def _list_page(request: HttpRequest, watch: Watch, **bound: forms.BaseForm) -> HttpResponse:
    bounds = watch.region.grid.load().bounds
    shapes = [(a.name, a.shape, "") for a in watch.areas.only("watch", "name", "geometry")]
    context = page_context(watch, "areas") | {
        "page": page_of(
            request, watch.areas.defer("series", "geometry").prefetch_related("levels")
        ),
        "notes": request.session.pop("area_notes", []),
        "map": base_map(bounds, *area_traces(shapes, bounds, filled=True)),
        "upload": BoundaryForm(),
        "outline": OutlineForm(),
        "level": LevelForm(),
        "runoff": _runoff_form(watch),
    }
    return render(request, "watch/areas.html", context | bound)


def _rows(area: Area, levels: list[Level]) -> list[dict[str, Any]]:
    """Return each quantity's latest values and its chart."""
    series = {quantity: area.series for quantity in FROM_RAIN if area.checked_until}
    if area.graupel and any(level.quantity == Quantity.GRAUPEL for level in levels):
        series[Quantity.GRAUPEL] = {"times": area.graupel["times"], Quantity.GRAUPEL: area.graupel}
    zone, rows = timezone.get_current_timezone(), []
    for quantity, own in series.items():
        times, values = list(map(datetime.fromisoformat, own["times"])), own[quantity]
        now = area.checked_until if area.checked_until and quantity in FROM_RAIN else times[-1]
        lines = [
            (k.severity, f"{k.get_severity_display()}, {k.get_statistic_display()}", k.threshold_mm)
            for k in levels
            if k.quantity == quantity
        ]
        chart = area_chart(times, now, values, lines, zone, localised)
        rows.append(
            {"name": quantity.value, "label": quantity.label, "chart": chart}
            | {name: values[name][times.index(now)] for name in ("mean", "max", "coverage")}
            | {"marks": area.marks.get(quantity)}
        )
    return rows
