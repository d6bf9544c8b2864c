from django.urls import path

from portal.radar.views import networks, scans, studies

urlpatterns = [
    path("radars/", networks.overview, name="radars"),
    path("radars/networks/<int:pk>/", networks.network_page, name="radar-network"),
    path("radars/networks/<int:pk>/settings/", networks.network_settings, name="radar-settings"),
    path("radars/scans/<int:pk>/", scans.scan_page, name="radar-scan"),
    path("radars/grids/<int:pk>/", scans.grid_page, name="radar-grid"),
    path("radars/zr/", studies.study_list, {"kind": "zr"}, name="radar-zr"),
    path("radars/levels/", studies.study_list, {"kind": "levels"}, name="radar-levels"),
    path("radars/clutter/", studies.study_list, {"kind": "clutter"}, name="radar-clutter"),
    path("radars/studies/<int:pk>/set-aside/", studies.set_aside, name="radar-set-aside"),
    path("radars/studies/<int:pk>/", studies.study_page, name="radar-study"),
    path("radars/studies/<int:pk>/adopt/", studies.adopt, name="radar-adopt"),
]
