from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as tr

from portal.common.admin import ReadOnlyAdmin
from portal.common.forms import as_validation_error
from portal.common.storage import mark_unused
from portal.jobs import planner
from portal.products.models import Overlay, Product, Region
from portal.products.overlays import store_features


@admin.register(Region)
class RegionAdmin(admin.ModelAdmin):
    list_display = ["name", "grid", "method", "period_minutes"]
    readonly_fields = ["grid"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False  # a region begins as a proposal from a radar's grid

    def changeform_view(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        with planner.together(request.user):
            return super().changeform_view(request, *args, **kwargs)


@admin.register(Product)
class ProductAdmin(ReadOnlyAdmin):
    list_display = ["region", "method", "end", "revision", "is_current", "max_mm"]
    list_filter = ["region", "method", "is_current"]


class OverlayForm(forms.ModelForm):
    upload = forms.FileField(
        label=tr("File"), required=False, help_text=tr("GeoJSON, GeoPackage or zipped Shapefile")
    )
    name_field = forms.CharField(
        label=tr("Field to label with"), required=False, help_text=tr("It is read with the file.")
    )

    def clean(self) -> dict[str, Any]:
        if upload := self.cleaned_data.get("upload"):
            with as_validation_error("upload"):
                self.instance.file = store_features(upload, self.cleaned_data.get("name_field", ""))
        return super().clean() or {}


@admin.register(Overlay)
class OverlayAdmin(admin.ModelAdmin):
    form = OverlayForm
    list_display = ["name", "kind", "is_on", "credit"]
    fieldsets = [
        (None, {"fields": ["name", "kind", "credit", "is_on"]}),
        (Overlay.Kind.VECTOR.label, {"fields": ["upload", "name_field", "colour"]}),
        (Overlay.Kind.TERRAIN.label, {"fields": ["source"]}),
        (Overlay.Kind.TILES.label, {"fields": ["url", "max_zoom"]}),
    ]

    def save_model(self, request: HttpRequest, obj: Overlay, form: Any, change: bool) -> None:
        mark_unused(Overlay.objects.filter(pk=obj.pk).exclude(file=obj.file))
        super().save_model(request, obj, form, change)
