from django.contrib import admin

from portal.common.admin import ReadOnlyAdmin
from portal.jobs.models import Job


@admin.register(Job)
class JobAdmin(ReadOnlyAdmin):
    list_display = ["__str__", "kind", "status", "attempts", "created", "finished"]
    list_filter = ["status", "kind"]
