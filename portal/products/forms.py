from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.translation import gettext_lazy as tr

from analysis.merging.calibration import CALIBRATION
from portal.common.forms import MethodForm
from portal.observations.models import Source
from portal.products.models import Region

_SOURCE_KINDS = (Source.Kind.RADAR, Source.Kind.GAUGES, Source.Kind.SATELLITE, Source.Kind.TERRAIN)


def validate_sources(sources: Any) -> None:
    if not any(source.kind in (Source.Kind.RADAR, Source.Kind.SATELLITE) for source in sources):
        raise ValidationError(tr("A region needs a radar or a satellite."))


class RegionForm(MethodForm, forms.ModelForm):
    class Meta:
        model = Region
        fields = [
            "name",
            "period_minutes",
            "offset_minutes",
            "deadline_minutes",
            "method",
            "gauge_fill",
            "sources",
        ]
        widgets = {"sources": forms.CheckboxSelectMultiple}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        fields: dict[str, Any] = self.fields
        fields["sources"].queryset = Source.objects.filter(
            Q(kind__in=_SOURCE_KINDS) | Q(regions=self.instance.pk or 0)
        ).distinct()
        self.offer(CALIBRATION.methods(), self.instance.method, self.instance.options)

    def clean_sources(self) -> Any:
        validate_sources(self.cleaned_data["sources"])
        return self.cleaned_data["sources"]

    def clean(self) -> dict[str, Any]:
        self.instance.options = self.chosen()[1]
        return super().clean() or {}
