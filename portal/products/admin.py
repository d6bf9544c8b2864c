from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from portal.common.admin import ReadOnlyAdmin
from portal.products import planning
from portal.products.models import Product, Region


@admin.register(Region)
class RegionAdmin(admin.ModelAdmin):
    list_display = ["name", "grid", "method", "period_minutes"]
    readonly_fields = ["grid"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False  # a region begins as a proposal from a radar's grid

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        planning.plan(form.instance)


@admin.register(Product)
class ProductAdmin(ReadOnlyAdmin):
    list_display = ["region", "method", "end", "revision", "is_current", "max_mm"]
    list_filter = ["region", "method", "is_current"]
