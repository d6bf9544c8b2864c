"""Log every row that a person adds, changes or deletes, on a page, in the admin or by the API."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db.models import Model, signals
from django.http import HttpRequest, HttpResponse

from portal.jobs.models import Job
from portal.observations.models import Upload
from portal.operations.models import Change

_SECRET = ("password", "sha256", "token", "secret", "webhook")
_UNREMARKABLE = {"id", "last_login", "created", "job"}
_LONGEST = 200


@dataclass
class _Visit:
    request: HttpRequest
    has_logged: bool = False


_visit: ContextVar[_Visit | None] = ContextVar("visit", default=None)


def log_changes(get_response: Callable[[HttpRequest], HttpResponse]) -> Any:
    def handle(request: HttpRequest) -> HttpResponse:
        if request.method in ("GET", "HEAD", "OPTIONS"):
            return get_response(request)
        visit = _Visit(request)
        token = _visit.set(visit)
        try:
            response = get_response(request)
            # Some requests only queue jobs, or change many rows at once.
            if response.status_code in (201, 202, 204, 302) and not visit.has_logged:
                _log(Change.Action.REQUEST, "", f"{request.method} {request.path}", {})
        finally:
            _visit.reset(token)
        return response

    return handle


def connect() -> None:
    for model in filter(_is_made_by_people, apps.get_models()):
        signals.pre_save.connect(_remember, model)
        signals.post_save.connect(_saved, model)
        signals.post_delete.connect(_deleted, model)
        for field in model._meta.local_many_to_many:
            signals.m2m_changed.connect(_linked, field.remote_field.through)


def _is_made_by_people(model: type[Model]) -> bool:
    """Observations come and go with their upload, and listening would slow their bulk work."""
    from_upload = any(field.related_model is Upload for field in model._meta.concrete_fields)
    ours = model._meta.app_config.name in settings.PORTAL_APPS
    return ours and (model is Upload or not from_upload) and model not in (Change, Job)


def _values(row: Model | None) -> dict[str, str]:
    if row is None:
        return {}
    fields = row._meta.concrete_fields
    return {f.name: str(f.value_from_object(row)) for f in fields if f.name not in _UNREMARKABLE}


def _remember(sender: type[Model], instance: Any, **_signal: Any) -> None:
    if _visit.get():
        stored = sender._base_manager.filter(pk=instance.pk).first() if instance.pk else None
        instance._values_before = _values(stored)


def _saved(sender: type[Model], instance: Any, created: bool, **_signal: Any) -> None:
    if not _visit.get():
        return
    before = instance._values_before
    changed = {
        name: ["…", "…"] if any(word in name for word in _SECRET) else [before[name], value]
        for name, value in _values(instance).items()
        if not created and before.get(name, value) != value
    }
    if created or changed:
        action = Change.Action.ADD if created else Change.Action.CHANGE
        _log(action, sender._meta.label_lower, str(instance), changed)


def _deleted(sender: type[Model], instance: Model, **_signal: Any) -> None:
    if _visit.get():
        _log(Change.Action.DELETE, sender._meta.label_lower, str(instance), {})


def _linked(instance: Model, action: str, model: type[Model], pk_set: Any, **_signal: Any) -> None:
    if _visit.get() and pk_set and action in ("post_add", "post_remove"):
        names = ", ".join(map(str, model._base_manager.filter(pk__in=pk_set)))
        change = ["", names] if action == "post_add" else [names, ""]
        fields = {str(model._meta.model_name): change}
        _log(Change.Action.CHANGE, instance._meta.label_lower, str(instance), fields)


def _log(action: str, model: str, subject: str, fields: dict[str, list[str]]) -> None:
    visit = _visit.get()
    # The API finds its user only inside the view, so the request is asked as late as this.
    if visit and (user := visit.request.user).is_authenticated:
        visit.has_logged = True
        Change.objects.create(
            user=user if user.pk else None,
            username=user.get_username(),
            action=action,
            model=model,
            subject=subject[:_LONGEST],
            fields={name: [text[:_LONGEST] for text in pair] for name, pair in fields.items()},
        )
