from typing import Any

from django.contrib import admin
from django.http import HttpRequest

from portal.common.admin import ReadOnlyAdmin
from portal.observations.forms import SourceForm
from portal.observations.models import Reading, Scan, Source, Station, Upload


@admin.register(Source)
class SourceAdmin(admin.ModelAdmin):
    form = SourceForm
    list_display = ["name", "kind", "is_synthetic"]

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return ["kind"] if obj else []


@admin.register(Upload)
class UploadAdmin(ReadOnlyAdmin):
    list_display = ["name", "source", "status", "start", "end", "created"]
    list_filter = ["status", "source"]
    list_select_related = ["source"]
    search_fields = ["name", "sha256"]


@admin.register(Station)
class StationAdmin(ReadOnlyAdmin):
    list_display = ["code", "name", "source", "elevation_m"]
    list_filter = ["source"]
    search_fields = ["code", "name"]


@admin.register(Reading)
class ReadingAdmin(ReadOnlyAdmin):
    list_display = ["station", "start", "end", "rain_mm", "flag"]
    search_fields = ["=station__code"]


@admin.register(Scan)
class ScanAdmin(ReadOnlyAdmin):
    list_display = ["source", "quantity", "start", "end", "grid"]
    list_filter = ["source"]
