from importlib import import_module

from django.apps import AppConfig


class SatelliteConfig(AppConfig):
    name = "portal.satellite"

    def ready(self) -> None:
        import_module("portal.satellite.planning")  # which listens for images and analyses
