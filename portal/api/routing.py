"""The router that every resource adds itself to."""

from collections.abc import Callable
from typing import TypeVar

from django.apps import apps
from django.db.models import Choices
from drf_spectacular.settings import spectacular_settings
from rest_framework.routers import DefaultRouter
from rest_framework.viewsets import ViewSetMixin

Views = TypeVar("Views", bound=type[ViewSetMixin])

# No trailing slashes, so that a download's route can end like a file's name.
router = DefaultRouter(trailing_slash=False)
router.include_format_suffixes = False


def route(prefix: str, basename: str | None = None) -> Callable[[Views], Views]:
    """Serve a view set under /api/v1/PREFIX. One without a queryset needs a `basename`."""

    def add(views: Views) -> Views:
        router.register(prefix, views, basename)
        return views

    return add


def name_choices_in_schema() -> None:
    """Name `Job.Status` JobStatus, and so on, since many models have a status or a kind."""
    named = {
        tuple(inner.values): (model.__name__ + name, inner)
        for model in apps.get_models()
        for name, inner in vars(model).items()
        if isinstance(inner, type) and issubclass(inner, Choices)
    }
    spectacular_settings.ENUM_NAME_OVERRIDES.update(named.values())
