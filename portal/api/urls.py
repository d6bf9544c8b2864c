from django.apps import apps
from django.db.models import Choices
from django.urls import include, path, re_path
from drf_spectacular.settings import spectacular_settings
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import DefaultRouter

from portal.api.resources import (
    areas,
    disdrometers,
    edr,
    events,
    exports,
    feeds,
    flights,
    gauges,
    graupel,
    jobs,
    maps,
    operations,
    products,
    radar_networks,
    regions,
    reports,
    rulings,
    satellite,
    scans,
    soundings,
    studies,
    uploads,
    watches,
    wms,
)

# No trailing slashes, so that a download's route can end like a file's name.
router = DefaultRouter(trailing_slash=False)
router.include_format_suffixes = False
router.register("areas", areas.AreaViewSet)
router.register("levels", areas.LevelViewSet)
router.register("disdrometers", disdrometers.DisdrometerViewSet)
router.register("spectrum-days", disdrometers.SpectrumDayViewSet)
router.register("edr", edr.LandingViewSet, "edr")
router.register("edr/collections", edr.CollectionViewSet, "collection")
router.register("alerts", events.AlertViewSet)
router.register("events", events.EventViewSet)
router.register("exports", exports.ExportViewSet)
router.register("feeds", feeds.FeedViewSet, "feed-api")
router.register("flights", flights.FlightViewSet, "flight-api")
router.register("stations", gauges.StationViewSet)
router.register("readings", gauges.ReadingViewSet)
router.register("graupel-radars", graupel.GraupelRadarViewSet, "graupel-radar-api")
router.register("graupel-scans", graupel.GraupelScanViewSet, "graupel-scan-api")
router.register("jobs", jobs.JobViewSet)
router.register("methods", jobs.MethodViewSet, "method")
router.register("overlays", maps.OverlayViewSet)
router.register("status", operations.StatusViewSet, "status")
router.register("backfills", operations.BackfillViewSet)
router.register("changes", operations.ChangeViewSet)
router.register("particle-studies", studies.ParticleStudyViewSet)
router.register("products", products.ProductViewSet)
router.register("radar-networks", radar_networks.NetworkViewSet)
router.register("radar-fits", radar_networks.RadarFitViewSet)
router.register("radar-studies", studies.RadarStudyViewSet)
router.register("regions", regions.RegionViewSet)
router.register("reports", reports.ReportViewSet)
router.register("report-links", reports.ReportLinkViewSet)
router.register("report-schedules", reports.ReportScheduleViewSet)
router.register("rulings", rulings.RulingViewSet)
router.register("satellite-images", satellite.SatelliteImageViewSet)
router.register("satellite-regions", satellite.EstimatorViewSet)
router.register("satellite-studies", studies.SatelliteStudyViewSet)
router.register("grids", scans.GridViewSet)
router.register("scans", scans.ScanViewSet)
router.register("polar-scans", scans.PolarScanViewSet)
router.register("other-grids", scans.OtherGridViewSet)
router.register("soundings", soundings.SoundingViewSet, "sounding")
router.register("sources", uploads.SourceViewSet)
router.register("uploads", uploads.UploadViewSet)
router.register("watches", watches.WatchViewSet)


def _name_choices_in_schema() -> None:
    """Name `Job.Status` JobStatus, and so on, since many models have a status or a kind."""
    named = {
        tuple(inner.values): (model.__name__ + name, inner)
        for model in apps.get_models()
        for name, inner in vars(model).items()
        if isinstance(inner, type) and issubclass(inner, Choices)
    }
    spectacular_settings.ENUM_NAME_OVERRIDES.update(named.values())


_name_choices_in_schema()
app_name = "api"
urlpatterns = [
    path("schema", SpectacularAPIView.as_view(), name="schema"),
    path("docs", SpectacularSwaggerSplitView.as_view(url_name="api:schema"), name="docs"),
    # Clients of that standard add a slash to the address that they are given.
    path("edr/", edr.LandingViewSet.as_view({"get": "list"}, schema=None)),
    path("places", maps.PlacesView.as_view(), name="places"),
    re_path(
        r"^regions/(?P<pk>\d{1,9})/map\.(?P<ending>png|svg|gif|tif|nc)$", maps.MapFileView.as_view()
    ),
    path("wms", wms.WmsView.as_view(), name="wms"),
    path("tiles/<str:layer>/<int:z>/<int:x>/<int:y>.png", wms.TileView.as_view()),
    path("", include(router.urls)),
]
