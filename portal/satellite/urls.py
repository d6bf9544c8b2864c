from django.urls import path
from django.utils.translation import gettext_lazy as _

from portal.common import navigation
from portal.satellite.views import estimates, images, regions

navigation.add("satellite", _("Satellite"), 30, menu=navigation.OBSERVATIONS)

urlpatterns = [
    path("satellite/", images.overview, name="satellite"),
    path("satellite/images/<int:pk>/", images.image, name="satellite-image"),
    path("satellite/new/", regions.open_region, name="satellite-new"),
    path("satellite/<int:pk>/", estimates.side_by_side, name="satellite-region"),
    path("satellite/<int:pk>/maps/", estimates.maps, name="satellite-maps"),
    path("satellite/<int:pk>/run/", estimates.run_missing, name="satellite-run"),
    path("satellite/<int:pk>/methods/<str:name>/", estimates.method, name="satellite-method"),
    path("satellite/<int:pk>/study/", regions.study, name="satellite-study"),
    path("satellite/<int:pk>/settings/", regions.settings, name="satellite-settings"),
]
