from django.urls import include, path
from drf_spectacular.views import SpectacularAPIView
from rest_framework.routers import DefaultRouter

from portal.api import jobs, observations, products, regions, uploads

# No trailing slashes, so that a download's route can end like a file's name.
router = DefaultRouter(trailing_slash=False)
router.include_format_suffixes = False
router.register("sources", uploads.SourceViewSet)
router.register("uploads", uploads.UploadViewSet)
router.register("stations", observations.StationViewSet)
router.register("readings", observations.ReadingViewSet)
router.register("scans", observations.ScanViewSet)
router.register("grids", observations.GridViewSet)
router.register("regions", regions.RegionViewSet)
router.register("methods", jobs.MethodViewSet, basename="method")
router.register("jobs", jobs.JobViewSet)
router.register("products", products.ProductViewSet)

app_name = "api"
urlpatterns = [
    path("schema", SpectacularAPIView.as_view(), name="schema"),
    path("", include(router.urls)),
]
