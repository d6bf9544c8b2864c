"""The map page and the data that it asks for as it runs, which is not part of the API."""

from datetime import UTC, datetime
from typing import Any

from django import forms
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
from portal.charts.series import point_series_chart
from portal.common import times
from portal.common.pages import errors_as_json
from portal.common.text import localised
from portal.jobs.models import Job
from portal.products import map_data
from portal.products.map_layers import layers_of
from portal.products.models import Product, Region
from portal.products.scores import pooled_scores
from portal.products.totals import Total, point_series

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


def map_page(request: HttpRequest) -> HttpResponse:
    regions, chosen = list(Region.objects.select_related("grid")), request.GET.get("region", "")
    if not regions:
        return render(request, "products/no_region.html")
    newest = max(regions, key=lambda region: region.pk)
    region = get_object_or_404(Region, pk=chosen) if chosen.isdecimal() else newest
    spans = [(format_duration(span), span) for span in map_data.spans(region)]
    setup = {
        "region": region.pk,
        "bounds": region.grid.load().bounds,
        "codes": {"unseen": map_data.UNSEEN, "undefined": map_data.UNDEFINED},
        "text": {
            "unseen": gettext("unseen"),
            "offline": gettext("The server does not answer. Trying again."),
        },
    }
    context = {
        "regions": regions,
        "region": region,
        "spans": spans,
        "layers": list(layers_of(region).values()),
        "setup": setup,
    }
    return render(request, "products/map.html", context)


@errors_as_json
def timeline(request: HttpRequest, pk: int) -> HttpResponse:
    region = get_object_or_404(Region, pk=pk)
    around = _time(request.GET["end"]) if request.GET.get("end") else None
    steps = [
        {
            "id": p.pk,
            "end": iso(p.end),
            "local": f"{timezone.localtime(p.end):%Y-%m-%dT%H:%M}",
            "max": p.max_mm,
        }
        for p in _around(region, around, _PERIODS_ON_SLIDER)
    ]
    busy = Job.objects.active().exists()
    return JsonResponse({"steps": steps, "busy": busy, "around": around and iso(around)})


@errors_as_json
def frame(request: HttpRequest, pk: int) -> HttpResponse:
    region = get_object_or_404(Region.objects.select_related("grid"), pk=pk)
    view, layer = _view(request), layers_of(region).get(request.GET.get("layer", AMOUNT.name))
    if layer is None:
        raise InputError(_("The map has no such layer."))
    total = _total(request, region)
    shown = layer.total(region, total.period)
    if not shown.products:
        raise InputError(_("This layer has nothing for this time."))
    if not layer.adds_up and layer.kind == Product.Kind.ANALYSIS:
        total = shown
    scale = layer.scale(shown.period.length)
    context = {
        "total": total,
        "latest": total.products[-1],
        "scores": pooled_scores(total.products),
        "scale": scale,
        "layer": layer,
        "synthetic": any(product.is_synthetic for product in total.products),
    }
    answer = {
        "raster": map_data.raster(shown, layer, view),
        "gauges": map_data.gauges(total, layer, view),
        "scale": vars(scale) | {"blank": scale.blank and localised(scale.blank)},
        "title": times.interval(shown.period),
        "legend": render_to_string("products/_legend.html", context),
        "summary": render_to_string("products/_summary.html", context),
    }
    return JsonResponse(answer, json_dumps_params=_JSON)


@errors_as_json
def outlines(request: HttpRequest) -> HttpResponse:
    return JsonResponse(map_data.outlines(_view(request)), json_dumps_params=_JSON)


@errors_as_json
def series(request: HttpRequest, pk: int) -> HttpResponse:
    region = get_object_or_404(Region.objects.select_related("grid"), pk=pk)
    point, total = _cleaned(_PointForm(request.GET)), _total(request, region)
    rows = point_series(region, _around(region, total.period.end, _PERIODS_IN_SERIES), **point)
    zone = timezone.get_current_timezone()
    context = point | {
        "lon": float(wrap_longitude(point["lon"])),
        "row": total.at_point(region, **point),
        "total": total,
    }
    answer = {
        "figure": point_series_chart(rows, total.period, zone, localised),
        "summary": render_to_string("products/_point.html", context),
    }
    return JsonResponse(answer)


def _total(request: HttpRequest, region: Region) -> Total:
    span = parse_duration(request.GET.get("span", ""))
    if span not in map_data.spans(region):
        raise InputError(_("The region's periods do not add up to this length of time."))
    total = Total.of(region.analyses(), Period.ending(_time(request.GET.get("end", "")), span))
    if not total.products:
        raise InputError(_("There is no analysis for this time."))
    return total


def _around(region: Region, time: datetime | None, count: int) -> list[Product]:
    """Return `count` analyses in time order, with `time` near the middle; by default the last."""
    analyses = region.analyses().only("start", "end", "max_mm", "file", "region")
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
