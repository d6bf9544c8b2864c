from django.urls import path

from portal.feeds import views

urlpatterns = [
    path("feeds/", views.feed_page, name="feeds"),
    path("feeds/presets/", views.add_preset, name="feed-preset"),
    path("feeds/<int:pk>/", views.feed_page, name="feed"),
    path("feeds/<int:pk>/steer/", views.steer, name="feed-steer"),
]
