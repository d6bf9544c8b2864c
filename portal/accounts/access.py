"""Who may open a page. Every page needs a login, which is all that a viewer needs."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from portal.accounts.models import Role, User
from portal.common.pages import View


def current_user(request: HttpRequest) -> User:
    if not isinstance(request.user, User):
        raise PermissionDenied
    return request.user


def requires(role: Role) -> Callable[[View], View]:
    def guard(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            if not current_user(request).has_role(role):
                raise PermissionDenied
            return view(request, *args, **kwargs)

        return guarded

    return guard
