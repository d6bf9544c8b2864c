from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView

from analysis.core.registry import import_modules
from portal.api.routing import name_choices_in_schema, router

import_modules("portal.api.resources")
name_choices_in_schema()

app_name = "api"
urlpatterns = [
    path("schema", SpectacularAPIView.as_view(), name="schema"),
    path("", include(router.urls)),
]
