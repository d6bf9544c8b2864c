"""The pages of the latest forecast and of the tracks."""

import math
from typing import Any

import numpy as np
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.translation import gettext
from django.views.decorators.http import require_POST

from analysis.core.errors import AmagumoError
from analysis.core.layers import AMOUNT, chance_threshold_mm, layer_named
from analysis.core.periods import HOUR, Period
from analysis.core.soundings import bearing_deg
from analysis.nowcast.history import frame_periods
from portal.accounts.access import Role, current_user, requires
from portal.charts import colours
from portal.charts.maps import field_map
from portal.charts.style import Figure
from portal.charts.tracks import box_mean_chart, hodograph, track_lines, track_name
from portal.common.text import localised
from portal.products.details import ForecastDetails
from portal.products.models import Product
from portal.soundings import loading as soundings
from portal.watch import planning
from portal.watch.forms import IssueForm
from portal.watch.inputs import Observed
from portal.watch.models import Tracking, Watch
from portal.watch.skill import recent_skill
from portal.watch.views.overview import get_watch, page_context, render_live


@requires(Role.VIEWER)
def forecast(request: HttpRequest, pk: int) -> HttpResponse:
    return _forecast_page(request, get_watch(pk), IssueForm())


def _forecast_page(request: HttpRequest, watch: Watch, form: IssueForm) -> HttpResponse:
    context = page_context(watch, "forecast")
    timeline, first = context["timeline"], context["timeline"].first
    names = [n for n in (first.layers if first else []) if chance_threshold_mm(n)]
    name = request.GET["layer"] if request.GET.get("layer") in names else AMOUNT.name
    motions = ForecastDetails.of(first).motions_km_h if first else {}
    context |= {
        "chances": [layer_named(name) for name in names],
        "layer": name,
        "hours": lambda: [(p, f"hour-{p.pk}", _hour_map(p, name)) for p in timeline.hours],
        "motions": {name: _heading(km_h) for name, km_h in motions.items()},
        "skill": recent_skill(watch, timeline.now) if timeline.now else [],
        "form": form,
    }
    if form.is_bound:  # the page is then at the form's address, which it must not poll
        return render(request, "watch/forecast.html", context)
    return render_live(request, "watch/forecast.html", context, context["skill"], timeline.hours)


@require_POST
@requires(Role.ANALYST)
def issue(request: HttpRequest, pk: int) -> HttpResponse:
    watch, form = get_watch(pk), IssueForm(request.POST)
    try:
        if form.is_valid():
            planning.queue_forecast_from(watch, form.cleaned_data["time"], current_user(request))
    except AmagumoError as error:
        form.add_error("time", localised(error.message))
    if form.errors:
        return _forecast_page(request, watch, form)
    messages.success(request, gettext("The forecast is being made. It will be under Products."))
    return redirect("watch-forecast", pk)


@requires(Role.VIEWER)
def tracks(request: HttpRequest, pk: int) -> HttpResponse:
    watch = get_watch(pk)
    context, tracking = page_context(watch, "tracks"), Tracking.objects.filter(pk=pk).first()
    if tracking and tracking.tracks:
        by_number = {str(track["number"]): track for track in tracking.tracks}
        # A track that has ended since the link was made gives way to the whole region.
        chosen = by_number.get(request.GET.get("track", ""), tracking.tracks[0])
        grid = watch.region.grid.load()
        ascent = soundings.nearest(tracking.end, grid, synthetic=tracking.is_synthetic)
        context |= {
            "chosen": _row(chosen),
            "rows": sorted(
                (
                    _row(t)
                    for t in tracking.tracks
                    if t["is_alive"] or len(t["fixes"]) > 2 or t is chosen
                ),
                key=lambda r: (not r["is_alive"], -r["last"]["area_km2"]),
            ),
            "ascent": ascent,
            "map": lambda: _track_map(watch, tracking, chosen),
            "box": box_mean_chart(chosen, timezone.get_current_timezone(), localised),
            "hodograph": hodograph(chosen, ascent.load() if ascent else None, localised),
        }
    state = tracking and tracking.inputs_read, context.get("ascent")
    return render_live(request, "watch/tracks.html", context | {"tracking": tracking}, state)


def _hour_map(product: Product, name: str) -> Figure:
    scale = colours.rain_scale(HOUR) if name == AMOUNT.name else colours.CHANCE_SCALE
    return field_map(product.grid.load(), product.layer(name), scale, pixels=260)


def _track_map(watch: Watch, tracking: Tracking, chosen: dict[str, Any]) -> Figure:
    grid, observed = watch.region.grid.load(), Observed(watch, Period.ending(tracking.end, HOUR))
    rate = np.full(grid.shape, np.nan)
    if observed.frames:
        rate = observed.rate_mm_h(frame_periods(observed.frames, grid)[-1])
    lines = track_lines(tracking.tracks, chosen, (grid.bounds[0] + grid.bounds[2]) / 2, localised)
    figure = field_map(grid, rate, colours.RATE_SCALE, *lines)
    figure["data"][0]["opacity"] = 0.55  # so that the tracks stand out
    return figure


def _row(track: dict[str, Any]) -> dict[str, Any]:
    return track | {
        "name": track_name(track["number"]),
        "last": track["fixes"][-1],
        "later": track["ahead"][-1] if track["ahead"] else None,
        "motions": [_heading(track[f"{by}_km_h"]) for by in ("centroid", "correlation", "cells")],
    }


def _heading(km_h: list[float] | None) -> str:
    if km_h is None:
        return ""
    values = {"speed": math.hypot(*km_h), "bearing": round(bearing_deg(*km_h)) % 360}
    return gettext("%(speed).0f km/h to %(bearing)03d°") % values
