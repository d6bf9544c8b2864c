from collections.abc import Mapping
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef, Q, QuerySet

from analysis.radar.settings import STAGES
from portal.common.forms import MethodForm
from portal.common.text import localised
from portal.jobs.studies import StudyForm
from portal.observations.models import Scan, Source
from portal.radar import studies
from portal.radar.models import Network, RadarStudy, polar_radars


class NetworkForm(MethodForm, forms.ModelForm):
    share_options = True

    class Meta:
        model = Network
        fields = ["step_minutes"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        chosen = self.instance.options
        for family, label in STAGES:
            self.offer(
                family.methods(), chosen.get(family.name), chosen, family.name, localised(label)
            )

    def stages(self) -> list[tuple[str, Any, Any]]:
        return [(name, self[name].label, groups) for name, groups in self.groups.items() if groups]

    def clean(self) -> dict[str, Any]:
        self.instance.options = {}
        for family, _label in STAGES:
            method, options = self.chosen(family.name)
            self.instance.options |= options | (
                {} if method == family.default else {family.name: method}
            )
        return super().clean() or {}


def radars_for(kind: str) -> QuerySet[Source]:
    """Return the radars that have what a kind of study needs."""
    has_grids = Q(Exists(Scan.objects.filter(source=OuterRef("pk"))))
    is_polar = Q(pk__in=polar_radars(Source.objects.all()))
    return Source.objects.filter(
        {"zr": has_grids | is_polar, "levels": has_grids}.get(kind, is_polar)
    )


class RadarStudyForm(StudyForm):
    check = staticmethod(studies.checked)

    class Meta:
        model = RadarStudy
        fields = ["source", "gauges", "amounts", "rain_types"]
        widgets = {
            "gauges": forms.CheckboxSelectMultiple,
            "rain_types": forms.Textarea({"rows": 3}),
        }

    def __init__(self, kind: str, data: Mapping[str, Any] | None = None) -> None:
        super().__init__(data, kind=kind)
        fields: dict[str, Any] = self.fields
        fields["source"].queryset = fields["amounts"].queryset = radars_for(kind)
        fields["source"].empty_label = None
        fields["gauges"].queryset = Source.objects.filter(kind=Source.Kind.GAUGES)
        if kind == RadarStudy.Kind.ZR:
            self.initial["gauges"] = list(fields["gauges"].queryset)
        own = {"zr": {"gauges", "rain_types"}, "levels": {"gauges", "amounts"}}.get(kind, set())
        for name in {"gauges", "amounts", "rain_types"} - own:
            del fields[name]
