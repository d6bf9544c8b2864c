from collections.abc import Iterable, Mapping
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as tr

from analysis.core import text
from analysis.core.options import parse_numbers
from analysis.core.periods import DAY
from analysis.watch.course import Criterion
from portal.accounts.models import User
from portal.common.forms import as_validation_error, time_field
from portal.common.text import localised
from portal.common.times import interval
from portal.products.models import Region
from portal.reports import ordering, replays
from portal.reports.choices import Choice, choices, region_defaults
from portal.reports.models import Report, Schedule
from portal.watch.models import FROM_RAIN, Statistic, Watch

_NUMBERS = {
    "thresholds_mm": text._("The thresholds"),
    "scales_km": text._("The scales"),
    "leads_minutes": text._("The lead times"),
}


def _text_field(label: Any, example: Any, help_text: Any = "") -> forms.CharField:
    widget = forms.TextInput({"placeholder": example})
    return forms.CharField(
        label=label, required=False, max_length=200, widget=widget, help_text=help_text
    )


class ReportForm(forms.Form):
    products = forms.MultipleChoiceField(label=tr("Products"), widget=forms.CheckboxSelectMultiple)
    reference = forms.MultipleChoiceField(
        label=tr("Reference"), widget=forms.CheckboxSelectMultiple
    )
    title = _text_field(tr("Title"), "")
    start = time_field(tr("From"))
    end = time_field(tr("Until"))
    region = forms.ModelChoiceField(
        Region.objects.all(), label=tr("Area"), required=False, empty_label=tr("Everywhere")
    )
    area = _text_field(tr("Or a box"), "129.5, 31, 132, 34", tr("West, south, east, north."))
    period_minutes = forms.IntegerField(
        label=tr("Totals over (minutes)"),
        required=False,
        min_value=10,
        max_value=44640,
        help_text=tr(
            "Counted from the start, if you give one. If empty, the inputs' longest step."
        ),
    )
    thresholds_mm = _text_field(tr("Thresholds (mm)"), "0.5, 1, 5, 10, 20")
    scales_km = _text_field(tr("FSS scales (km)"), "5, 20, 80", tr("Against a grid."))
    leads_minutes = _text_field(tr("Lead times (minutes)"), "60, 120", tr("For forecasts."))
    include_used_gauges = forms.BooleanField(
        label=tr("Score products at the gauges that they used"),
        required=False,
        help_text=tr("This flatters them, and the report says so at the top."),
    )

    def __init__(self, data: Mapping[str, Any] | None, like: Report | None = None) -> None:
        super().__init__(data, initial=_initial(like))
        self.known = list(choices().values())
        grids = [one for one in self.known if not one.is_gauges]
        truths = sorted((c for c in self.known if not c.is_forecast), key=lambda c: not c.is_gauges)
        self.fields["products"].choices = grouped(grids)  # type: ignore[attr-defined]
        self.fields["reference"].choices = grouped(truths)  # type: ignore[attr-defined]

    def when_and_where(self) -> list[forms.BoundField]:
        return [self[name] for name in ("title", "start", "end", "region", "area")]

    def options(self) -> list[forms.BoundField]:
        return [self[name] for name in ("period_minutes", *_NUMBERS, "include_used_gauges")]

    def order(self, user: User) -> Report | None:
        """Queue the report, or else add the cause to the form's errors."""
        asked = dict(self.cleaned_data)
        details = {name: asked.pop(name) for name in ("title", "start", "end")}
        asked["region"] = asked["region"] and asked["region"].pk
        try:
            with as_validation_error():
                asked |= {n: list(parse_numbers(asked[n], what)) for n, what in _NUMBERS.items()}
                return ordering.order(asked, user, zone=user.time_zone, **details)
        except forms.ValidationError as error:
            self.add_error(None, error)
            return None


def _initial(like: Report | None) -> dict[str, Any]:
    if like:
        numbers = {n: ", ".join(f"{x:g}" for x in like.request.get(n, [])) for n in _NUMBERS}
        return dict(like.request) | numbers | {"start": like.start, "end": like.end}
    region = Region.objects.filter(products__isnull=False).order_by("pk").first()
    return dict(region_defaults(region)) if region else {}


def grouped(some: Iterable[Choice]) -> list[tuple[Any, list[tuple[str, str]]]]:
    groups: dict[Any, list[tuple[str, str]]] = {}
    for one in some:
        group = one.region or (tr("Gauge networks") if one.is_gauges else tr("Sources' own grids"))
        groups.setdefault(str(group), []).append(
            (one.key, f"{localised(one.name)} · {interval(one.span)}")
        )
    return list(groups.items())


class LinkForm(forms.Form):
    days = forms.TypedChoiceField(
        label=tr("Expires"),
        coerce=int,
        initial=30,
        choices=[
            (1, tr("In a day")),
            (7, tr("In a week")),
            (30, tr("In 30 days")),
            (0, tr("Never")),
        ],
    )


class ScheduleForm(forms.ModelForm):
    region = forms.ModelChoiceField(Region.objects.all(), label=tr("Region"), empty_label=None)

    class Meta:
        model = Schedule
        fields = ["region", "every"]


class ReplayForm(forms.Form):
    start = time_field(tr("From"))
    end = time_field(tr("Until"))
    quantity = forms.ChoiceField(
        label=tr("Quantity"), choices=[(q.value, q.label) for q in FROM_RAIN]
    )
    statistic = forms.ChoiceField(label=tr("Statistic"), choices=Statistic.choices)
    thresholds_mm = _text_field(tr("Trial thresholds (mm)"), "20, 30, 50", tr("For every area."))
    own_levels = forms.BooleanField(label=tr("The areas' own levels"), required=False, initial=True)

    def __init__(self, data: Mapping[str, Any] | None, now: Any, like: Report | None) -> None:
        initial = {"start": now and now - DAY, "end": now}
        if like:
            trials = [Criterion.parse(level) for level in like.request["levels"]]
            initial = like.request | (vars(trials[0]) if trials else {}) | vars(like.period)
            initial["thresholds_mm"] = ", ".join(f"{one.threshold_mm:g}" for one in trials)
        super().__init__(data, initial=initial)
        self.fields["start"].required = self.fields["end"].required = True

    def order(self, watch: Watch, user: User) -> Report | None:
        """Queue the replay, or else add the cause to the form's errors."""
        asked = self.cleaned_data
        try:
            with as_validation_error():
                numbers = parse_numbers(asked["thresholds_mm"], _NUMBERS["thresholds_mm"])
                levels = [f"{asked['quantity']}:{asked['statistic']}:{mm:g}" for mm in numbers]
                span = asked["start"], asked["end"]
                return replays.order(watch, user, *span, levels, own_levels=asked["own_levels"])
        except forms.ValidationError as error:
            self.add_error(None, error)
            return None
