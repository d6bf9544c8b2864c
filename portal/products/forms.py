from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.translation import gettext_lazy as tr

from analysis.merging.calibration import CALIBRATION
from portal.common.forms import MethodForm, as_validation_error, boundaries_in
from portal.observations.models import Source
from portal.products.models import Region
from portal.products.proposals import cut_grid

_SOURCE_KINDS = (Source.Kind.RADAR, Source.Kind.GAUGES, Source.Kind.SATELLITE, Source.Kind.TERRAIN)
_CUTTING = ("box", "areas", "cell_km")


def validate_sources(sources: Any) -> None:
    if not any(source.kind in (Source.Kind.RADAR, Source.Kind.SATELLITE) for source in sources):
        raise ValidationError(tr("A region needs a radar or a satellite."))


class RegionForm(MethodForm, forms.ModelForm):
    box = forms.CharField(
        label=tr("Box"), required=False, help_text=tr("West, south, east, north.")
    )
    areas = forms.FileField(
        label=tr("Or around these areas"),
        required=False,
        help_text=tr("GeoJSON, a GeoPackage or a zipped Shapefile."),
    )
    cell_km = forms.FloatField(
        label=tr("Cell size (km)"), required=False, help_text=tr("Empty: the radar's own cells.")
    )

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
        if self.instance.pk:  # its products are on the grid that it has
            for name in _CUTTING:
                del fields[name]
        self.offer(CALIBRATION.methods(), self.instance.method, self.instance.options)

    def main_fields(self) -> list[forms.BoundField]:
        return [field for field in super().main_fields() if field.name not in _CUTTING]

    def cutting_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in _CUTTING if name in self.fields]

    def clean_sources(self) -> Any:
        validate_sources(self.cleaned_data["sources"])
        return self.cleaned_data["sources"]

    def clean(self) -> dict[str, Any]:
        self.instance.options = self.chosen()[1]
        box, file, cell_km = map(self.cleaned_data.get, _CUTTING)
        with as_validation_error():
            areas = list(boundaries_in(file).shapes.values()) if file else []
            for name, value in cut_grid(self.instance.grid, box or "", areas, cell_km).items():
                setattr(self.instance, name, value)
        return super().clean() or {}
