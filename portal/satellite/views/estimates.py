"""One period's estimates: side by side, and each method by itself."""

from dataclasses import dataclass
from datetime import UTC
from typing import Any

import numpy as np
from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as tr
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from analysis.core.layers import ALBEDO, AMOUNT, INFRARED
from analysis.core.periods import Period, iso
from analysis.io.facts import parse_time
from analysis.satellite.situation import SATELLITE, uses
from portal.accounts.access import Role, current_user, requires
from portal.charts import colours
from portal.charts.maps import Panel, field_map
from portal.common.pages import errors_as_json
from portal.jobs.models import Job
from portal.products.filling import seen_mm
from portal.products.models import Product
from portal.products.views.comparison import linked_maps_response
from portal.satellite import pictures, planning
from portal.satellite.forms import TrialForm
from portal.satellite.models import Estimator
from verification.categorical import Contingency
from verification.continuous import PairSums

_MOST_CELLS_A_SIDE = 600


@dataclass(frozen=True)
class _Moment:
    """The period that a request asks for, by default the last that has been estimated."""

    estimator: Estimator
    periods: list[Period]
    period: Period

    @classmethod
    def of(cls, request: HttpRequest, estimator: Estimator) -> "_Moment | None":
        periods = planning.periods_with_images(estimator)
        end = estimator.estimates().order_by("end").values_list("end", flat=True).last()
        if asked := request.GET.get("end"):
            try:
                end = (time := parse_time(asked)).replace(tzinfo=time.tzinfo or UTC)
            except InputError as error:
                raise Http404 from error
        later = (period for period in periods if end and period.end >= end)
        return cls(estimator, periods, next(later, periods[-1])) if periods else None

    def made(self) -> dict[str, Product]:
        products = self.estimator.estimates().filter(**vars(self.period)).order_by("part", "method")
        return {product.method: product for product in products}

    def jobs(self) -> dict[str, Job]:
        """The last job of each method."""
        own = {"parameters__region": self.estimator.pk, "parameters__end": iso(self.period.end)}
        jobs = Job.objects.filter(kind=planning.KIND, **own).order_by("pk")
        return {job.parameters["method"]: job for job in jobs}

    def seen_mm(self) -> np.ndarray | None:
        analysis = self.estimator.region.analyses().filter(**vars(self.period)).first()
        return seen_mm(analysis) if analysis else None

    def context(self) -> dict[str, Any]:
        at = self.periods.index(self.period)
        ends = [None, *(iso(period.end) for period in self.periods), None][at : at + 3]
        return {
            **dict(zip(("earlier", "end", "later"), ends, strict=True)),
            "estimator": self.estimator,
            "period": self.period,
            "tab": "methods",
            "working": any(_is_at_work(job) for job in self.jobs().values()),
        }


def _is_at_work(job: Job) -> bool:
    return job.status in (Job.Status.QUEUED, Job.Status.RUNNING) and job.due is None


def _moment(request: HttpRequest, pk: int) -> _Moment:
    if moment := _Moment.of(request, get_object_or_404(Estimator, pk=pk)):
        return moment
    raise Http404


@requires(Role.VIEWER)
def side_by_side(request: HttpRequest, pk: int) -> HttpResponse:
    estimator = get_object_or_404(Estimator, pk=pk)
    if (moment := _Moment.of(request, estimator)) is None:
        return render(
            request, "satellite/no_images.html", {"estimator": estimator, "tab": "methods"}
        )
    made, jobs, seen_mm = moment.made(), moment.jobs(), moment.seen_mm()
    rows = [
        {
            "method": method,
            "product": (product := made.get(method.name)),
            "job": jobs.get(method.name),
            "learns": uses(method.options, "references") or uses(method.options, "gauges"),
        }
        | (_scores(product, seen_mm) if product and seen_mm is not None else {})
        for method in SATELLITE.methods()
    ]
    context = {
        "rows": sorted(rows, key=lambda row: row["product"] is None),
        "made": list(made),
        "sides": list(zip(("left", "right"), _sides(request, made), strict=False)),
        "missing": len(rows) - len(made),
        "has_analysis": seen_mm is not None,
        "synthetic": any(product.is_synthetic for product in made.values()),
    }
    return render(request, "satellite/region.html", moment.context() | context)


def _scores(product: Product, seen_mm: np.ndarray) -> dict[str, Any]:
    every = -(-max(seen_mm.shape) // _MOST_CELLS_A_SIDE)
    pair = [values[::every, ::every] for values in (product.layer(AMOUNT.name), seen_mm)]
    return {
        "events": Contingency.of(pair[0], pair[1], product.period.hours).scores(),
        "amounts": PairSums.of(*pair).scores(),
    }


def _sides(request: HttpRequest, made: dict[str, Product]) -> list[str]:
    usual = [*made][:2]
    asked = (request.GET.get(side, "") for side in ("left", "right"))
    return [name if name in made else other for name, other in zip(asked, usual, strict=False)]


@requires(Role.VIEWER)
@errors_as_json
def maps(request: HttpRequest, pk: int) -> HttpResponse:
    moment = _moment(request, pk)
    if not (made := moment.made()):
        raise Http404
    sides = [made[name] for name in _sides(request, made)]
    shown = [name for name in (INFRARED.name, ALBEDO.name) if name in sides[0].layers]
    panels = [pictures.panel(sides[0], name) for name in shown[:1]]
    panels += [pictures.panel(product, AMOUNT.name, product.method) for product in sides]
    if (seen_mm := moment.seen_mm()) is not None:
        panels.append(
            Panel(tr("Radar and gauges"), seen_mm, colours.rain_scale(moment.period.length))
        )
    return linked_maps_response(request, sides[0].grid.load(), panels)


@require_POST
@requires(Role.ANALYST)
def run_missing(request: HttpRequest, pk: int) -> HttpResponse:
    moment = _moment(request, pk)
    planning.queue_missing(moment.estimator, moment.period, current_user(request))
    return redirect(f"{moment.estimator.get_absolute_url()}?end={iso(moment.period.end)}")


@requires(Role.VIEWER)
def method(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    moment, user = _moment(request, pk), current_user(request)
    chosen = next((method for method in SATELLITE.methods() if method.name == name), None)
    if chosen is None:
        raise Http404
    product, is_post = moment.made().get(name), request.method == "POST"
    form = TrialForm(request.POST if is_post else None, chosen, product.options if product else {})
    if is_post and not user.is_analyst:
        raise PermissionDenied
    if form.is_valid():
        planning.queue(moment.estimator, moment.period, name, form.chosen()[1], user)
        return redirect(f"{request.path}?end={iso(moment.period.end)}")
    context = {
        "method": chosen,
        "product": product,
        "job": moment.jobs().get(name),
        "form": form,
        "figures": _figures(product) if product else [],
        "synthetic": product and product.is_synthetic,
    }
    return render(request, "satellite/method.html", moment.context() | context)


def _figures(product: Product) -> list[tuple[str, str, dict[str, Any]]]:
    panels = {name: pictures.panel(product, name) for name in product.layers}
    return [
        (f"figure-{name}", panel.title, field_map(product.grid.load(), panel.values, panel.scale))
        for name, panel in panels.items()
        if name == AMOUNT.name or np.isfinite(panel.values).any()
    ]
