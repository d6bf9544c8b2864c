"""What an app adds to the portal. It is declared in its `apps.py`, and never by an import."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from django.apps import AppConfig, apps
from django.core.exceptions import ImproperlyConfigured
from django.utils.module_loading import import_string


class PortalApp(AppConfig):
    """Functions are named by their path inside the app, since models cannot be imported yet."""

    default = False
    # The runner of each kind of job in `portal/jobs/graph.py`. It may be run twice for one job.
    jobs: Mapping[str, str] = {}
    on_failure: Mapping[str, str] = {}
    # Called about once a minute by every worker, so they must be quick, and a repeat harmless.
    periodic: Sequence[str] = ()
    # For each kind of a file's contents, the function that stores it, and its kind of source.
    observations: Mapping[str, str] = {}
    source_kinds: Mapping[str, str] = {}
    # The related names of the rows that go when their upload is withdrawn.
    upload_rows: Sequence[str] = ()
    # Each takes a region. They give its `MapLayer`s, its `Future`, and a period's `Filling`.
    map_layers: Sequence[str] = ()
    forecasts: Sequence[str] = ()
    gap_fillers: Sequence[str] = ()
    # These give the `Areas` of its map, and the `Switch`es that draw marks on it.
    map_areas: Sequence[str] = ()
    map_marks: Sequence[str] = ()
    # The demo loads these by their places, at every start: each first looks if it is there.
    demo: Mapping[int, str] = {}
    links: Sequence[Any] = ()
    url_prefix: str | None = ""  # None if it has no `urls`

    def __init_subclass__(cls) -> None:
        cls.default = True  # so that Django does not choose this class, which `apps.py` imports


def portal_apps() -> list[PortalApp]:
    return [app for app in apps.get_app_configs() if isinstance(app, PortalApp)]


@cache
def declared(name: str) -> dict[Any, Any]:
    """Return the functions that all apps declare under a name: by key, or else by their path."""
    found: dict[Any, Any] = {}
    for app in portal_apps():
        own = getattr(app, name)
        paths = own if isinstance(own, Mapping) else {f"{app.name}.{path}": path for path in own}
        for key, path in paths.items():
            if key in found:
                raise ImproperlyConfigured(f"{app.name} declares {name} “{key}” a second time.")
            found[key] = import_string(f"{app.name}.{path}")
    return found
