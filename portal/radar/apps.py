from importlib import import_module

from django.apps import AppConfig


class RadarConfig(AppConfig):
    name = "portal.radar"

    def ready(self) -> None:
        import_module("portal.radar.planning")  # which listens for new observations
