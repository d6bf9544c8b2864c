from typing import Any

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as tr
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from analysis.radar.relation import Relation
from portal.accounts.access import Role, current_user, requires
from portal.charts import radar_studies as charts
from portal.common.pages import answer_poll, page_of
from portal.common.text import localised
from portal.radar import studies
from portal.radar.forms import RadarStudyForm, radars_for
from portal.radar.models import RadarStudy

_FITS_A_PAGE = 24


@requires(Role.VIEWER)
def study_list(request: HttpRequest, kind: str) -> HttpResponse:
    user = current_user(request)
    if request.method == "POST" and not user.has_role(Role.ANALYST):
        raise PermissionDenied
    form = RadarStudyForm(kind, request.POST or None)
    if form.is_valid():
        return redirect(form.begin(user))
    made = RadarStudy.objects.filter(kind=kind).select_related("source", "job").order_by("-pk")
    context = {"kind": kind, "form": form, "page": page_of(request, made)}
    context["possible"] = radars_for(kind).exists()
    return render(request, "radar/studies.html", context)


@requires(Role.VIEWER)
def study_page(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(RadarStudy.objects.select_related("source", "job"), pk=pk)
    if polled := answer_poll(request, is_running := study.is_running):
        return polled
    context: dict[str, Any] = {"study": study, "is_running": is_running}
    if study.result is None:
        return render(request, "radar/study.html", context)
    rows, number = study.result["rows"], _number(request.GET.get("fit", ""))
    number = number if number < len(rows) else 0
    if study.kind == RadarStudy.Kind.CLUTTER:
        context |= {"number": number, "is_adopted": study.is_in_use}
        context |= charts.clutter_charts(study.clutter_map(), number, localised)
        return render(request, "radar/clutter.html", context)
    context |= {"number": number, "text": studies.adoptable(study, number)}
    context["is_adopted"] = context["text"] == study.source.facts.get(study.kind)
    if study.kind == RadarStudy.Kind.LEVELS:
        context["figure"] = charts.levels_chart(rows, study.result["unit"], localised)
        return render(request, "radar/levels.html", context)
    row, points = rows[number], studies.points(study, number)
    fit = Relation(row["fit"]["b"], row["fit"]["beta"])
    context |= {
        "row": row,
        "is_local": bool(row["cell"]),
        "page": Paginator(list(enumerate(rows)), _FITS_A_PAGE).get_page(request.GET.get("page")),
        "regression": charts.regression_chart(points, fit, localised),
        "estimate": charts.estimate_chart(points, localised),
        "graphical": charts.graphical_chart(points, fit, localised),
    }
    return render(request, "radar/zr.html", context)


@require_POST
@requires(Role.ANALYST)
def adopt(request: HttpRequest, pk: int) -> HttpResponse:
    study, number = get_object_or_404(RadarStudy, pk=pk), _number(request.POST.get("fit", ""))
    try:
        source = studies.adopt(study, number, even_if_unstable="even_if_unstable" in request.POST)
        messages.success(request, tr("Adopted for %(radar)s.") % {"radar": source.name})
    except InputError as error:
        messages.error(request, localised(error.message))
    return redirect(f"{study.get_absolute_url()}?fit={number}")


@require_POST
@requires(Role.ANALYST)
def set_aside(request: HttpRequest, pk: int) -> HttpResponse:
    studies.set_aside(study := get_object_or_404(RadarStudy, pk=pk))
    return redirect(study)


def _number(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) < 9 else 0
