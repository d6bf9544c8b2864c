from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as tr

from portal.feeds.models import Feed
from portal.observations.models import Source

SETTINGS = [
    "source", "kind", "address", "names", "step_minutes", "offset_minutes", "time_zone",
    "every_minutes", "back_hours", "endpoint", "username", "is_active",
]  # fmt: skip


class FeedForm(forms.ModelForm):
    """It can make the feed's source, since a portal that feeds itself starts without any."""

    source_name = forms.CharField(
        label=tr("Name of the new source"), max_length=100, required=False
    )
    source_kind = forms.ChoiceField(
        label=tr("Kind of the new source"), choices=Source.Kind, required=False
    )
    secret = forms.CharField(
        label=tr("Password, token or secret key"),
        max_length=4000,
        required=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=tr("It is never shown again. Empty keeps it, unless the server changes."),
    )
    forget_secret = forms.BooleanField(label=tr("Forget the password"), required=False)
    field_order = [
        "source",
        "source_name",
        "source_kind",
        *SETTINGS[1:-1],
        "secret",
        "forget_secret",
    ]

    class Meta:
        model = Feed
        fields = SETTINGS
        widgets = {
            "address": forms.TextInput({"placeholder": "https://example.org/rain_{%Y%m%d%H%M}.nc"}),
            "time_zone": forms.TextInput({"list": "time-zones"}),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["source"].required = False
        self.fields["source"].empty_label = tr("A new source")  # type: ignore[attr-defined]
        if not self.instance.sealed_secret:
            del self.fields["forget_secret"]

    def clean(self) -> dict[str, Any]:
        given = self.cleaned_data
        name, kind = given.get("source_name"), given.get("source_kind")
        if not given.get("source") and not (name and kind):
            self.add_error("source_name", tr("Choose a source, or name a new one."))
        elif not given.get("source") and Source.objects.filter(name=name).exists():
            self.add_error("source_name", tr("A source has this name already."))
        return given

    def save(self, commit: bool = True) -> Feed:
        given, feed = self.cleaned_data, self.instance
        feed.source = given["source"] or Source.objects.create(
            name=given["source_name"], kind=given["source_kind"]
        )
        feed.save_settings(given["secret"] or ("" if given.get("forget_secret") else None))
        return feed
