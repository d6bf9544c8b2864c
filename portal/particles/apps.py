from importlib import import_module

from django.apps import AppConfig


class ParticlesConfig(AppConfig):
    name = "portal.particles"

    def ready(self) -> None:
        import_module("portal.particles.planning")  # which listens for new observations
        import_module("portal.particles.storing")  # which adds to the import job
