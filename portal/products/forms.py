from collections.abc import Iterator
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from analysis.core.options import Option, describe
from analysis.merging.calibration import CALIBRATION
from portal.common.text import localised
from portal.observations.models import Source
from portal.products.models import Region


def validate_sources(sources: Any) -> None:
    if not any(source.kind in (Source.Kind.RADAR, Source.Kind.SATELLITE) for source in sources):
        raise ValidationError(_("A region needs a radar or a satellite."))


def option_field(option: Option, value: Any) -> forms.Field:
    details: dict[str, Any] = {
        "label": localised(option.label),
        "initial": value,
        "required": False,
    }
    if option.kind is bool:
        return forms.BooleanField(**details)
    if option.choices:
        choices = [(name, localised(label)) for name, label in option.choices.items()]
        return forms.ChoiceField(choices=choices, **details)
    if option.kind is str:
        return forms.CharField(**details)
    number = forms.IntegerField if option.kind is int else forms.FloatField
    limits: dict[str, Any] = {"min_value": option.minimum, "max_value": option.maximum}
    return number(**limits, **details)


class RegionForm(forms.ModelForm):
    """It has a field for every option of every method; those of the chosen method count."""

    method = forms.ChoiceField(label=_("Method"))

    class Meta:
        model = Region
        fields = [
            "name",
            "sources",
            "period_minutes",
            "offset_minutes",
            "deadline_minutes",
            "method",
        ]
        widgets = {"sources": forms.CheckboxSelectMultiple}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.methods = CALIBRATION.methods()
        self.fields["method"].choices = [(m.name, localised(m.label)) for m in self.methods]  # type: ignore[attr-defined]
        for method in self.methods:
            chosen = self.instance.options if method.name == self.instance.method else {}
            for option in describe(method.options):
                value = chosen.get(option.name, option.default)
                self.fields[f"{method.name}.{option.name}"] = option_field(option, value)

    def main_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.Meta.fields]

    def option_fields(self) -> Iterator[tuple[str, list[forms.BoundField]]]:
        for method in self.methods:
            yield method.name, [self[f"{method.name}.{o.name}"] for o in describe(method.options)]

    def clean_sources(self) -> Any:
        validate_sources(self.cleaned_data["sources"])
        return self.cleaned_data["sources"]

    def clean(self) -> dict[str, Any]:
        super().clean()
        method = CALIBRATION.get(self.cleaned_data.get("method") or self.instance.method)
        given = {
            o: self.cleaned_data.get(f"{method.name}.{o.name}") for o in describe(method.options)
        }
        # Only what was changed is kept, so that the rest follows the method's defaults.
        self.instance.options = {
            o.name: v for o, v in given.items() if v not in (None, "", o.default)
        }
        return self.cleaned_data
