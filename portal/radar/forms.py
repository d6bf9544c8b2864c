from collections.abc import Iterator, Mapping
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet

from analysis.core.options import Option, describe
from analysis.core.registry import Family
from analysis.radar.settings import STAGES
from portal.common.forms import changed_options, option_field
from portal.common.text import localised
from portal.observations.models import Scan, Source
from portal.radar import studies
from portal.radar.models import Network, RadarStudy, polar_radars


def _options(family: Family[Any, Any]) -> list[Option]:
    """Methods of one family may share an option."""
    return list({o.name: o for m in family.methods() for o in describe(m.options)}.values())


class NetworkForm(forms.ModelForm):
    """It has a field for every option of every stage; those of the chosen methods count."""

    class Meta:
        model = Network
        fields = ["step_minutes"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        chosen = self.instance.options
        for family, label in STAGES:
            self.fields[family.name] = forms.ChoiceField(
                label=localised(label),
                choices=[(method.name, localised(method.label)) for method in family.methods()],
                initial=chosen.get(family.name, family.default),
            )
            for option in _options(family):
                self.fields[option.name] = option_field(
                    option, chosen.get(option.name, option.default)
                )

    def main_fields(self) -> list[forms.BoundField]:
        return [self["step_minutes"], *(self[family.name] for family, _label in STAGES)]

    def option_fields(self) -> Iterator[tuple[str, list[forms.BoundField]]]:
        for family, label in STAGES:
            if options := _options(family):
                yield localised(label), [self[option.name] for option in options]

    def clean(self) -> dict[str, Any]:
        super().clean()
        self.instance.options = {}
        for family, _label in STAGES:
            method = family.get(self.cleaned_data.get(family.name))
            self.instance.options |= changed_options(describe(method.options), self.cleaned_data)
            if method.name != family.default:
                self.instance.options[family.name] = method.name
        return self.cleaned_data


def radars_for(kind: str) -> QuerySet[Source]:
    """Return the radars that have what a kind of study needs."""
    has_grids = Q(Exists(Scan.objects.filter(source=OuterRef("pk"))))
    is_polar = Q(pk__in=polar_radars(Source.objects.all()))
    return Source.objects.filter(has_grids | is_polar if kind == RadarStudy.Kind.ZR else has_grids)


class StudyForm(forms.ModelForm):
    class Meta:
        model = RadarStudy
        fields = ["source", "gauges", "amounts", "start", "end", "rain_types"]
        widgets = {
            "gauges": forms.CheckboxSelectMultiple,
            "rain_types": forms.Textarea({"rows": 3}),
            "start": forms.DateTimeInput({"type": "datetime-local"}),
            "end": forms.DateTimeInput({"type": "datetime-local"}),
        }

    def __init__(self, kind: str, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data)
        self.kind, self.options = kind, _options(studies.FAMILIES[kind])
        fields: dict[str, Any] = self.fields
        fields["source"].queryset = fields["amounts"].queryset = radars_for(kind)
        fields["source"].empty_label = None
        fields["gauges"].queryset = Source.objects.filter(kind=Source.Kind.GAUGES)
        if kind == RadarStudy.Kind.ZR:
            self.initial["gauges"] = list(fields["gauges"].queryset)
        fields["start"].required = fields["end"].required = False
        del fields["amounts" if kind == RadarStudy.Kind.ZR else "rain_types"]
        fields |= {option.name: option_field(option, option.default) for option in self.options}

    def clean(self) -> dict[str, Any]:
        super().clean()
        if not self.errors:
            given = {
                name: self.cleaned_data[name] for name in self.Meta.fields if name in self.fields
            }
            given["options"] = changed_options(self.options, self.cleaned_data)
            self.checked = studies.checked(self.kind, given)
        return self.cleaned_data
