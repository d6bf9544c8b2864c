"""Calibration methods side by side."""

from contextlib import suppress
from typing import Any

import numpy as np
from django.db.models import F
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils.translation import gettext as tr
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from analysis.core.grids import Grid
from analysis.core.layers import AMOUNT, RADAR
from analysis.core.text import _
from analysis.merging.calibration import CALIBRATION
from portal.accounts.access import Role, current_user, requires
from portal.charts import colours
from portal.charts.maps import Panel, linked_maps, points
from portal.common.pages import errors_as_json
from portal.common.text import localised
from portal.jobs.models import Job
from portal.products import comparison
from portal.products.models import Product


@requires(Role.VIEWER)
def latest(request: HttpRequest) -> HttpResponse:
    analyses = Product.objects.filter(kind=Product.Kind.ANALYSIS, is_current=True)
    product = analyses.filter(method=F("region__method")).order_by("-end", "region").first()
    return (
        redirect("compare", product.pk) if product else render(request, "products/no_region.html")
    )


@requires(Role.VIEWER)
def compare(request: HttpRequest, pk: int) -> HttpResponse:
    product = _analysis(pk)
    made = comparison.products_of(product.region, product.period)
    labels = {m.name: localised(m.label) for m in CALIBRATION.methods()}
    labels[comparison.RADAR] = tr("Radar, uncalibrated")
    own, names = product.region.analyses(), _sides(request, product, made)
    sides = dict(zip(("left", "right"), names, strict=True))
    context = {
        "product": product,
        "rows": [(labels.get(row.method, row.method), row) for row in comparison.score_rows(made)],
        "sides": sides,
        "choices": list(dict.fromkeys([*made, *names, comparison.RADAR])),
        "not_run": [name for name in dict.fromkeys(names) if name not in (*made, comparison.RADAR)],
        "missing": len(labels.keys() - made.keys()) - 1,
        "working": Job.objects.active().filter(kind="analysis").exists(),
        "earlier": own.filter(end__lt=product.end).order_by("end").last(),
        "later": own.filter(end__gt=product.end).order_by("end").first(),
    }
    return render(request, "products/compare.html", context)


@require_POST
@requires(Role.ANALYST)
def run_missing(request: HttpRequest, pk: int) -> HttpResponse:
    product = _analysis(pk)
    comparison.queue_missing(product.region, product.period, current_user(request))
    return redirect(reverse("compare", args=[pk], query=request.GET))


@requires(Role.VIEWER)
@errors_as_json
def maps(request: HttpRequest, pk: int) -> HttpResponse:
    product = _analysis(pk)
    made = comparison.products_of(product.region, product.period)
    names = _sides(request, product, made)
    left_mm, right_mm = (_rain_mm(product, made, name) for name in names)
    scale, gauges = colours.rain_scale(product.period.length), _gauge_points(product)
    change = colours.difference_scale(scale.bounds[1])
    panels = [
        Panel(names[0], left_mm, scale, [gauges]),
        Panel(names[1], right_mm, scale, [gauges]),
        Panel(f"{names[0]} − {names[1]}", left_mm - right_mm, change),
    ]
    return linked_maps_response(request, product.grid.load(), panels)


def _rain_mm(product: Product, made: dict[str, Product], name: str) -> np.ndarray:
    """A chosen method that has not been run for this period is unseen."""
    if name == comparison.RADAR:
        return product.layer(RADAR.name)
    return (
        made[name].layer(AMOUNT.name)
        if name in made
        else np.full(product.grid.load().shape, np.nan)
    )


def _gauge_points(product: Product) -> dict[str, Any]:
    table = product.gauges()
    used = np.flatnonzero(np.isfinite(table["withheld_mm"]))
    labels = [f"{table['code'][i]}: {table['rain_mm'][i]:g} mm" for i in used]
    scale = colours.rain_scale(product.period.length)
    return points(table["lon"][used], table["lat"][used], table["rain_mm"][used], labels, scale)


def _sides(request: HttpRequest, product: Product, made: dict[str, Product]) -> list[str]:
    other = next((name for name in made if name != product.method), comparison.RADAR)
    names = [request.GET.get("left", product.method), request.GET.get("right", other)]
    known = {*made, *(method.name for method in CALIBRATION.methods())}
    return [name if name in known else comparison.RADAR for name in names]


def _analysis(pk: int) -> Product:
    product = get_object_or_404(Product.objects.select_related("region", "grid"), pk=pk)
    if product.kind != Product.Kind.ANALYSIS:
        raise Http404
    return product


def _asked_bounds(request: HttpRequest) -> tuple[float, float, float, float] | None:
    """Return the view that a linked map asks for, or None for the whole grid."""
    if "bounds" not in request.GET:
        return None
    with suppress(ValueError):
        west, south, east, north = map(float, request.GET["bounds"].split(","))
        if -720 < west < east - 1e-3 < 720 and -180 < south < north - 1e-3 < 180:
            return west, south, east, north
    raise InputError(_("Give west,south,east,north in degrees."))


def linked_maps_response(request: HttpRequest, grid: Grid, panels: list[Panel]) -> JsonResponse:
    """Answer js/linked.js."""
    stacked = "stacked" in request.GET
    return JsonResponse(linked_maps(grid, panels, _asked_bounds(request), stacked=stacked))
