from django.urls import path

from portal.watch.views import areas, overview, rain

urlpatterns = [
    path("watch/", overview.home, name="watch"),
    path("watch/regions/<int:pk>/", overview.overview, name="watch-region"),
    path("watch/regions/<int:pk>/start/", overview.start, name="watch-start"),
    path("watch/regions/<int:pk>/events/", overview.event_list, name="watch-events"),
    path("watch/regions/<int:pk>/settings/", overview.edit, name="watch-settings"),
    path("watch/regions/<int:pk>/test/", overview.send_test, name="watch-test"),
    path("watch/regions/<int:pk>/forecast/", rain.forecast, name="watch-forecast"),
    path("watch/regions/<int:pk>/forecast/issue/", rain.issue, name="watch-issue"),
    path("watch/regions/<int:pk>/tracks/", rain.tracks, name="watch-tracks"),
    path("watch/regions/<int:pk>/areas/", areas.area_list, name="watch-areas"),
    path("watch/regions/<int:pk>/areas/upload/", areas.upload, name="area-upload"),
    path("watch/regions/<int:pk>/areas/draw/", areas.draw, name="area-draw"),
    path("watch/regions/<int:pk>/areas/rain/", areas.rain_file, name="watch-rain"),
    path("watch/regions/<int:pk>/levels/", areas.level_for_all, name="area-levels"),
    path("watch/areas/<int:pk>/", areas.area_detail, name="area"),
    path("watch/areas/<int:pk>/delete/", areas.remove_area, name="area-remove"),
    path("watch/levels/<int:pk>/delete/", areas.remove_level, name="level-remove"),
]
