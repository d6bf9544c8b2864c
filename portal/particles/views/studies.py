from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as tr
from django.views.decorators.http import require_POST

from analysis.core.errors import InputError
from analysis.core.options import describe
from analysis.particles.fits import FITS
from analysis.particles.retrievals import GRAUPEL
from portal.accounts.access import Role, current_user, requires
from portal.charts import particle_studies as charts
from portal.common.pages import answer_poll
from portal.common.text import localised
from portal.observations.models import Source
from portal.particles import studies
from portal.particles.forms import ParticleStudyForm
from portal.particles.models import ParticleStudy

_MOST_SPECTRA = 12


@requires(Role.ANALYST)
def new_study(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in ParticleStudy.FAMILIES:
        raise Http404
    form = ParticleStudyForm(kind, request.POST or None, request.GET.dict())
    if form.is_valid():
        return redirect(form.begin(current_user(request)))
    context = {"form": form, "kind": kind, "title": ParticleStudy.Kind(kind).label}
    return render(request, "particles/new_study.html", context)


@requires(Role.VIEWER)
def study_page(request: HttpRequest, pk: int) -> HttpResponse:
    study = get_object_or_404(ParticleStudy, pk=pk)
    if polled := answer_poll(request, is_running := study.is_running):
        return polled
    context: dict[str, Any] = {"study": study, "is_running": is_running}
    if (result := study.result) is None:
        return render(request, "particles/study.html", context)
    options = describe(study.chosen()[0].options)
    radars = Source.objects.filter(kind=Source.Kind.RADAR, is_synthetic=study.is_synthetic)
    context |= {
        "result": result,
        "adoptable": studies.adoptable(study),
        "radars": [study.radar] if study.kind == study.Kind.CALIBRATION else radars,
        "options": [(o.label, study.options.get(o.name, o.default)) for o in options],
    }
    if study.kind == study.Kind.FITS:
        labels = {method.name: method.label for method in FITS.methods()}
        context["fits"] = [row | {"label": labels[row["method"]]} for row in result["fits"]]
        context["errors"] = charts.errors_chart(result["points"], labels, localised)
        context["shapes"] = charts.shape_chart(result["points"], result["mu_lambda"], localised)
        context["zr"] = charts.zr_chart(result["points"], result["zr"], localised)
        context["volumes"] = result.get("volumes") and charts.volumes_chart(
            result["volumes"], localised
        )
    elif study.kind == study.Kind.CALIBRATION:
        context["figure"] = charts.calibration_chart(result, localised)
    else:
        context["ratios"] = charts.ratios_chart(result["ratios"], localised)
        context["tests"] = [(charts.SIZES[name], t) for name, t in (result["tests"] or {}).items()]
        context |= _validations(result)
    return render(request, f"particles/study_{study.kind}.html", context)


def _validations(result: dict[str, Any]) -> dict[str, Any]:
    """A study of the first release has none."""
    labels = {m.name: m.label for family in (FITS, GRAUPEL) for m in family.methods()}
    spectra = result.get("spectra", [])[:_MOST_SPECTRA]
    found: dict[str, Any] = {
        "spectra": [
            (each, charts.sonde_spectrum_chart(each, labels, localised)) for each in spectra
        ]
    }
    if errors := result.get("z_errors"):
        found["z_errors"] = charts.z_errors_chart(errors["points"], localised)
    if errors := result.get("graupel_errors"):
        found["retrievals"] = [row | {"label": labels[row["method"]]} for row in errors["methods"]]
        found["graupel_errors"] = charts.graupel_errors_charts(errors, labels, localised)
    return found


@require_POST
@requires(Role.ANALYST)
def adopt(request: HttpRequest, pk: int) -> HttpResponse:
    study, asked = get_object_or_404(ParticleStudy, pk=pk), request.POST.get("radar", "")
    number = int(asked) if asked.isdecimal() and len(asked) < 10 else 0
    radar = get_object_or_404(Source, kind=Source.Kind.RADAR, pk=number)
    try:
        studies.adopt(study, request.POST.get("part", ""), radar, current_user(request))
        messages.success(request, tr("Adopted for %(radar)s.") % {"radar": radar.name})
    except InputError as error:
        messages.error(request, localised(error.message))
    return redirect(study)
