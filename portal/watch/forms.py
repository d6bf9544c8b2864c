from typing import Any
from zoneinfo import available_timezones

import shapely
from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as tr

from analysis.io.boundaries import LONGEST_NAME
from analysis.io.tables.cells import plain
from analysis.nowcast.situation import NOWCAST
from analysis.nowcast.tracks import TRACKING
from portal.accounts.models import Role, User, validate_time_zone
from portal.common.forms import MethodForm, time_field
from portal.watch.models import Level, Quantity, Severity, Statistic, Watch


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in plain(text).replace(",", " ").split()]
    except ValueError as error:
        raise ValidationError(tr("Give numbers, with commas or spaces between them.")) from error


class _NumbersField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return ", ".join(f"{number:g}" for number in value) if isinstance(value, list) else value

    def clean(self, value: Any) -> Any:
        return sorted(set(_numbers(super().clean(value))))


class WatchForm(MethodForm, forms.ModelForm):
    """Only an admin is given the webhook's address, to see or to set."""

    thresholds_mm = _NumbersField(
        label=tr("Chances of (mm in an hour)"),
        required=False,
        help_text=tr("Up to six thresholds."),
    )

    class Meta:
        model = Watch
        fields = [
            "is_active", "basis", "method", "thresholds_mm", "steering_wind", "low_level_wind",
            "recipients", "webhook_url", "band_notices", "webhook_outages", "language",
            "time_zone", "tracking_method",
        ]  # fmt: skip

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        watch = self.instance
        self.offer(NOWCAST.methods(), watch.method, watch.options)
        self.offer(
            TRACKING.methods(), watch.tracking_method, watch.tracking_options, "tracking_method"
        )
        if not user.has_role(Role.ADMIN):
            del self.fields["webhook_url"], self.fields["webhook_outages"]
        if not settings.SENDS_EMAIL:
            del self.fields["recipients"]

    def forecast_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.Meta.fields[1:6]]

    def notice_fields(self) -> list[forms.BoundField]:
        return [self[name] for name in self.Meta.fields[6:-1] if name in self.fields]

    def tracking_fields(self) -> list[forms.BoundField]:
        return [field for field in self.main_fields() if field.name == "tracking_method"]

    def clean(self) -> dict[str, Any]:
        self.instance.options = self.chosen()[1]
        self.instance.tracking_options = self.chosen("tracking_method")[1]
        return super().clean() or {}


class BoundaryForm(forms.Form):
    file = forms.FileField(label=tr("File"))
    name_field = forms.CharField(
        label=tr("Field with the names"), required=False, help_text=tr("Empty: it is looked for.")
    )
    crs = forms.CharField(
        label=tr("Coordinate reference system"),
        required=False,
        help_text=tr("Only if the file names none, as in EPSG:6670."),
    )


class OutlineForm(forms.Form):
    name = forms.CharField(label=tr("Name"), max_length=LONGEST_NAME)
    corners = forms.CharField(
        label=tr("Corners"),
        widget=forms.Textarea({"rows": 3}),
        help_text=tr("Click the map, or type a longitude and a latitude on each line."),
    )

    def clean_corners(self) -> shapely.Polygon:
        corners = [
            _numbers(line) for line in self.cleaned_data["corners"].splitlines() if line.strip()
        ]
        if len(corners) < 3 or not all(len(c) == 2 and sum(map(abs, c)) < 1e9 for c in corners):
            raise ValidationError(
                tr("Give three or more corners, each a longitude and a latitude.")
            )
        return shapely.Polygon(corners)


class LevelForm(forms.ModelForm):
    severity = forms.ChoiceField(label=tr("Severity"), choices=Severity.choices)
    quantity = forms.ChoiceField(label=tr("Quantity"), choices=Quantity.choices)
    statistic = forms.ChoiceField(label=tr("Statistic"), choices=Statistic.choices)

    class Meta:
        model = Level
        fields = ["severity", "quantity", "statistic", "threshold_mm"]


class RunoffForm(forms.Form):
    """Its times are in its own zone, and not in the user's."""

    area = forms.IntegerField(required=False, widget=forms.HiddenInput)
    start = time_field(tr("From"))
    end = time_field(tr("Until"))
    step = forms.CharField(label=tr("Step"), required=False, help_text=tr("Such as 10min or 1d."))
    time_zone = forms.CharField(label=tr("Time zone"), validators=[validate_time_zone])
    layout = forms.ChoiceField(
        label=tr("Layout"), choices=[("table", "CSV"), ("swmm", "SWMM"), ("rri", "RRI")]
    )

    def full_clean(self) -> None:
        zone = self.data.get("time_zone", "")
        with timezone.override(zone if zone in available_timezones() else None):
            super().full_clean()


class IssueForm(forms.Form):
    time = forms.DateTimeField(
        label=tr("Forecast from an earlier time"),
        widget=forms.DateTimeInput({"type": "datetime-local"}),
    )

    def clean_time(self) -> Any:
        if not 1900 < self.cleaned_data["time"].year < 2200:
            raise ValidationError(tr("Give a date and a time."))
        return self.cleaned_data["time"]
