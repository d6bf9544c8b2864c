"""The map page and the data that it asks for as it runs, which is not part of the API."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import gettext

from analysis.core.earth import wrap_longitude
from analysis.core.errors import InputError
from analysis.core.layers import AMOUNT
from analysis.core.periods import Period, format_duration, iso, parse_duration
from analysis.core.rendering import View
from analysis.core.text import _, listing
from analysis.io.facts import parse_time
from portal.accounts.access import requires
from portal.accounts.models import Role
from portal.charts.colours import Scale
from portal.charts.outlook import with_forecast
from portal.common import times
from portal.common.pages import errors_as_json
from portal.common.text import localised
from portal.jobs.models import Job
from portal.products import map_data, map_observed
from portal.products.map_future import Future, future_of, is_stale
from portal.products.map_layers import MapLayer, layers_of
from portal.products.map_observed import Observed, has_satellite, observed, satellite_share
from portal.products.models import Product, Region
from portal.products.scores import pooled_scores
from portal.products.totals import Total

_MOST_PIXELS = 1_000_000
_PERIODS_ON_SLIDER, _PERIODS_IN_SERIES = 192, 48
_JSON = {"separators": (",", ":"), "ensure_ascii": False}


class _ViewForm(forms.Form):
    west = forms.FloatField(min_value=-720, max_value=720)
    east = forms.FloatField(min_value=-720, max_value=720)
    south = forms.FloatField(min_value=-180, max_value=180)
    north = forms.FloatField(min_value=-180, max_value=180)
    width = forms.IntegerField(min_value=2, max_value=4000)
    height = forms.IntegerField(min_value=2, max_value=4000)


class _PointForm(forms.Form):
    lon = forms.FloatField(min_value=-720, max_value=720)
    lat = forms.FloatField(min_value=-90, max_value=90)


@requires(Role.VIEWER)
def map_page(request: HttpRequest) -> HttpResponse:
    regions, chosen = list(Region.objects.select_related("grid")), request.GET.get("region", "")
    if not regions:
        return render(request, "products/no_region.html")
    first = min(regions, key=lambda region: region.pk)
    region = get_object_or_404(Region, pk=chosen) if chosen.isdecimal() else first
    spans = [(format_duration(span), span) for span in map_data.spans(region)]
    setup = {
        "region": region.pk,
        "bounds": region.grid.load().bounds,
        "codes": {"unseen": map_data.UNSEEN, "undefined": map_data.UNDEFINED},
        "text": {
            "satellite": gettext("from the satellite"),
            "unseen": gettext("unseen"),
            "offline": gettext("The server does not answer. Trying again."),
        },
    }
    layers = list(layers_of(region).values())
    context = {
        "regions": regions,
        "region": region,
        "spans": spans,
        "layers": layers,
        "backdrop": _backdrop(layers),
        "setup": setup,
    }
    return render(request, "products/map.html", context)


@requires(Role.VIEWER)
@errors_as_json
def timeline(request: HttpRequest, pk: int) -> HttpResponse:
    region = get_object_or_404(Region, pk=pk)
    around = _time(request.GET["end"]) if request.GET.get("end") else None
    future = future_of(region)
    past = observed(region, future)
    analyses, latest = _around(past, around, _PERIODS_ON_SLIDER), _last_end(past)
    steps = [_step(p.pk, p.end, p.max_mm, is_forecast=False) for p in analyses]
    if future and (not analyses or analyses[-1].end == latest):
        steps += [
            _step(s.product.pk, s.end, s.max_mm, is_forecast=s.end > future.now)
            for s in future.steps
            if latest is None or s.end > latest
        ]
    rhythm = region.period_length
    if future and (latest is None or latest <= future.now):
        latest, rhythm = future.now, future.rhythm
    stale = latest and is_stale(latest, rhythm)
    answer = {
        "steps": steps,
        "busy": Job.objects.active().filter(lane=Job.Lane.LIVE).exists(),
        "around": around and iso(around),
        "stale": render_to_string("products/_stale.html", {"latest": latest}) if stale else "",
    }
    return JsonResponse(answer)


@requires(Role.VIEWER)
@errors_as_json
def frame(request: HttpRequest, pk: int) -> HttpResponse:
    region = get_object_or_404(Region.objects.select_related("grid"), pk=pk)
    view, layers = _view(request), layers_of(region)
    layer = layers.get(request.GET.get("layer", AMOUNT.name))
    if layer is None:
        raise InputError(_("The map has no such layer."))
    future = future_of(region)
    total, is_analysed = _total(request, region, future)
    shown = _shown(layer, region, total, is_analysed)
    if is_analysed and shown.products and not layer.adds_up and layer.kind == Product.Kind.ANALYSIS:
        total = shown
    summary = _summary(total, layer) if is_analysed else ""
    summary += future.summary(total) if future else ""
    if not shown.products:
        nothing = gettext("This layer has nothing for this time.")
        title = times.interval(total.period)
        return JsonResponse({"title": title, "summary": summary, "nothing": nothing})
    if layer.kind not in (Product.Kind.ANALYSIS, Product.Kind.FORECAST):
        own = {"layer": layer, "product": shown.products[-1]}
        summary = render_to_string("products/_layer_summary.html", own) + summary
    scale = layer.scale(shown.period.length)
    layer = layer if is_analysed else replace(layer, gauges="none")
    backdrop = _backdrop(layers.values()) if request.GET.get("backdrop") else None
    beneath = _beneath(backdrop, region, total.period, view) if backdrop != layer else None
    is_marked = layer.name == AMOUNT.name and has_satellite(shown)
    shares = replace(layer, read=satellite_share, keeps_peaks=False)
    legend = {"scale": scale, "layer": layer, "marked": is_marked, "beneath": beneath}
    answer = {
        "raster": map_data.raster(shown, layer, view),
        "filled": map_data.raster(shown, shares, view) if is_marked else None,
        "beneath": beneath and beneath | {"scale": _plain_scale(beneath["scale"])},
        "gauges": map_data.gauges(total, layer, view),
        "scale": _plain_scale(scale),
        "title": times.interval(shown.period),
        "tag": _tag(shown, future),
        "legend": render_to_string("products/_legend.html", legend),
        "summary": summary,
    }
    return JsonResponse(answer, json_dumps_params=_JSON)


@requires(Role.VIEWER)
@errors_as_json
def outlines(request: HttpRequest) -> HttpResponse:
    return JsonResponse(map_data.outlines(_view(request)), json_dumps_params=_JSON)


@requires(Role.VIEWER)
@errors_as_json
def series(request: HttpRequest, pk: int) -> HttpResponse:
    region = get_object_or_404(Region.objects.select_related("grid"), pk=pk)
    point, future = _cleaned(_PointForm(request.GET)), future_of(region)
    total, is_analysed = _total(request, region, future)
    past = observed(region, future)
    analyses = _around(past, total.period.end, _PERIODS_IN_SERIES)
    rows = map_observed.series(region, analyses, **point)
    reaches_now = not analyses or analyses[-1].end == _last_end(past)
    ahead = future.series(**point) if future and reaches_now else []
    context = point | {
        "lon": float(wrap_longitude(point["lon"])),
        "row": total.at_point(region, **point),
        "total": total,
    }
    zone = timezone.get_current_timezone()
    template = "products/_point.html" if is_analysed else "products/_point_ahead.html"
    answer = {
        "figure": with_forecast(rows, ahead, total.period, region.period_length, zone, localised),
        "summary": render_to_string(template, context),
    }
    return JsonResponse(answer)


def _step(
    product: int, end: datetime, max_mm: float | None, *, is_forecast: bool
) -> dict[str, Any]:
    local = f"{timezone.localtime(end):%Y-%m-%dT%H:%M}"
    return {"id": product, "end": iso(end), "local": local, "max": max_mm, "forecast": is_forecast}


def _backdrop(layers: Iterable[MapLayer]) -> MapLayer | None:
    return next((layer for layer in layers if layer.beneath), None)


def _beneath(
    layer: MapLayer | None, region: Region, period: Period, view: View
) -> dict[str, Any] | None:
    if layer is None or not (total := layer.total(region, period)).products:
        return None
    return {"raster": map_data.raster(total, layer, view), "scale": layer.beneath}


def _plain_scale(scale: Scale) -> dict[str, Any]:
    return vars(scale) | {"blank": scale.blank and localised(scale.blank)}


def _last_end(past: QuerySet[Product]) -> datetime | None:
    return past.order_by("end").values_list("end", flat=True).last()


def _total(request: HttpRequest, region: Region, future: Future | None) -> tuple[Total, bool]:
    """Return the rain of the period that is asked for, and whether all of it was observed."""
    span = parse_duration(request.GET.get("span", ""))
    if span not in map_data.spans(region):
        raise InputError(_("The region's periods do not add up to this length of time."))
    past = observed(region, future)
    period, last = Period.ending(_time(request.GET.get("end", "")), span), _last_end(past)
    is_ahead = last is None or period.end > last
    total = future.total(period) if future and is_ahead else Observed.of(past, period)
    if not total.products:
        raise InputError(_("There is no analysis for this time."))
    return total, not (future and is_ahead)


def _shown(layer: MapLayer, region: Region, total: Total, is_analysed: bool) -> Total:
    if layer.name == AMOUNT.name:
        return total
    if is_analysed:
        return layer.total(region, total.period)
    # An earlier analysis that happens to lie inside the period must not pass for its own.
    shown = layer.total(region, total.period)
    return shown if layer.kind != Product.Kind.ANALYSIS else Total(total.period, [])


def _summary(total: Total, layer: MapLayer) -> str:
    total = Observed(total.period, total.products)
    parts: dict[str, dict[str, Any]] = {"_estimates": {"total": total}} if total.estimates else {}
    if total.analyses:
        parts["_summary"] = {
            "total": total,
            "latest": total.analyses[-1],
            "scores": pooled_scores(total.analyses),
            "synthetic": any(product.is_synthetic for product in total.products),
        }
    elif layer.name == AMOUNT.name:
        last = total.estimates[-1]
        parts["_layer_summary"] = {"layer": {"label": _("Satellite estimate")}, "product": last}
    return "".join(render_to_string(f"products/{name}.html", one) for name, one in parts.items())


def _tag(shown: Total, future: Future | None) -> str:
    if future is None or shown.products[-1].kind != Product.Kind.FORECAST:
        return ""
    lead = shown.period.end - future.now
    if lead <= timedelta():
        return gettext("Not yet analysed")
    return gettext("Forecast +%(lead)s") % {"lead": times.duration(lead)}


def _around(past: QuerySet[Product], time: datetime | None, count: int) -> list[Product]:
    """Return `count` products in time order, with `time` near the middle; by default the last."""
    analyses = past.only("kind", "start", "end", "max_mm", "file", "region")
    later = list(analyses.filter(end__gt=time).order_by("end")[:count]) if time else []
    earlier = list((analyses.filter(end__lte=time) if time else analyses).order_by("-end")[:count])
    later = later[: max(count // 2, count - len(earlier))]
    return earlier[: count - len(later)][::-1] + later


def _time(text: str) -> datetime:
    time = parse_time(text)
    return time.replace(tzinfo=time.tzinfo or timezone.get_current_timezone()).astimezone(UTC)


def _view(request: HttpRequest) -> View:
    view = View(**_cleaned(_ViewForm(request.GET)))
    is_box = view.east - view.west > 1e-6 and view.north - view.south > 1e-6
    if not is_box or view.width * view.height > _MOST_PIXELS:
        raise InputError(_("The view is empty, or has too many pixels."))
    return view


def _cleaned(form: forms.Form) -> dict[str, Any]:
    if not form.is_valid():
        raise InputError(_("Missing or out of range: {names}.", names=listing(form.errors)))
    return form.cleaned_data
