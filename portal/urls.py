from django.contrib import admin
from django.urls import include, path
from django.utils.translation import gettext_lazy as _

admin.site.site_header = admin.site.site_title = _("Amagumo administration")

urlpatterns = [
    path("", include("portal.products.urls")),
    path("", include("portal.observations.urls")),
    path("jobs/", include("portal.jobs.urls")),
    path("account/", include("portal.accounts.urls")),
    path("api/v1/", include("portal.api.urls")),
    path("admin/", admin.site.urls),
]
