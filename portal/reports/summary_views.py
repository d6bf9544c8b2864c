"""The page that proposes storms, and orders a summary."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from django import forms
from django.core.exceptions import PermissionDenied
from django.core.files import File
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as tr

from analysis.core.errors import AmagumoError, InputError
from analysis.core.text import _
from analysis.io.design_rainfall import read_design_rainfall
from analysis.storms.summary import DURATIONS
from portal.accounts.access import Role, current_user, requires
from portal.common.forms import time_field
from portal.common.text import localised
from portal.reports import summaries
from portal.reports.forms import grouped
from portal.reports.models import Report

_LARGEST_TABLE_BYTES = 4 * 2**20


def design_from(file: "File[Any]") -> list[dict[str, Any]]:
    if file.size > _LARGEST_TABLE_BYTES:
        raise InputError(_("A table of design rainfall can have up to 4 MB."))
    with TemporaryDirectory() as folder:
        (path := Path(folder, "design")).write_bytes(file.read())
        return read_design_rainfall(path, file.name or "")


class SummaryForm(forms.Form):
    rain = forms.ChoiceField(label=tr("Rain"))
    start = time_field(tr("From"))
    end = time_field(tr("Until"))
    title = forms.CharField(label=tr("Title"), required=False, max_length=200)
    durations = forms.CharField(label=tr("Durations"), required=False, initial=DURATIONS)
    design = forms.FileField(
        label=tr("Design rainfall"),
        required=False,
        help_text=tr("A table, for return periods. Empty: the last one given for this rain."),
    )
    areas = forms.BooleanField(label=tr("With the watch's areas"), required=False, initial=True)
    gauges = forms.BooleanField(label=tr("With the gauges"), required=False, initial=True)

    def __init__(self, request: HttpRequest, like: Report | None) -> None:
        initial = like and like.request | vars(like.period) | {"design": None}
        super().__init__(request.POST or None, request.FILES or None, initial=initial or None)
        self.fields["rain"].choices = grouped(summaries.rain_choices().values())  # type: ignore[attr-defined]


@requires(Role.VIEWER)
def storms(request: HttpRequest) -> HttpResponse:
    user, number = current_user(request), request.GET.get("like", "")
    if request.method == "POST" and not user.is_analyst:
        raise PermissionDenied
    earlier = Report.objects.filter(kind=Report.Kind.SUMMARY)
    form = SummaryForm(
        request, earlier.filter(pk=int(number)).first() if number.isdecimal() else None
    )
    if form.is_valid():
        asked = dict(form.cleaned_data)
        try:
            asked["design"] = design_from(asked["design"]) if asked["design"] else None
            return redirect(summaries.order(user=user, zone=user.time_zone, **asked))
        except AmagumoError as error:
            form.add_error(None, localised(error.message))
    context = {"form": form, "storms": summaries.proposals(), "made": earlier.order_by("-pk")[:20]}
    return render(request, "reports/storms.html", context)
