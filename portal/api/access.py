"""Who may call what. Viewers read; a view names the role that each of its writes needs."""

from typing import Any

from django.utils.translation import gettext as tr
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BasicAuthentication, TokenAuthentication
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.permissions import SAFE_METHODS, BasePermission
from rest_framework.request import Request

from portal.accounts.models import Role, Token, User


class BearerAuthentication(TokenAuthentication):
    keyword = "Bearer"

    def authenticate_credentials(self, key: str) -> tuple[User, Token]:
        token = Token.find(key)
        if token is None:
            raise AuthenticationFailed(tr("The token is unknown or revoked."))
        return token.user, token


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = BearerAuthentication
    name = "token"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer"}


class TokenAsPassword(BasicAuthentication):
    """For GIS clients, which ask for a name and a password. The name does not count."""

    www_authenticate_realm = "Amagumo token"

    def authenticate_credentials(self, userid: str, password: str, request: Any = None) -> Any:
        return BearerAuthentication().authenticate_credentials(password)


class TokenAsPasswordScheme(OpenApiAuthenticationExtension):
    target_class = TokenAsPassword
    name = "tokenAsPassword"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "basic"}


class HasRole(BasePermission):
    def has_permission(self, request: Request, view: Any) -> bool:
        if not isinstance(request.user, User):
            return False
        return request.user.has_role(
            role_for(view, str(request.method), getattr(view, "action", ""))
        )


def role_for(view: Any, verb: str, action: str) -> Role:
    """Viewers read, unless `read_role` says otherwise. `roles` names the role for each write."""
    if verb in SAFE_METHODS:
        return getattr(view, "read_role", Role.VIEWER)
    # A write that names no role is for admins, so forgetting one opens nothing.
    return getattr(view, "roles", {}).get(action, Role.ADMIN)
