"""Links that log in once, for whoever can run commands on the server."""

from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.urls import reverse

from portal.accounts.models import User


class _Keys(PasswordResetTokenGenerator):
    """A key lasts three days, or until the user's next login."""

    key_salt = "amagumo.login-link"

    def _make_hash_value(self, user: User, timestamp: int) -> str:
        # Django drops the microseconds, which would let a key outlive a login in the same second.
        last_login = user.last_login and user.last_login.timestamp()
        return f"{super()._make_hash_value(user, timestamp)}{last_login}"


keys = _Keys()


def login_path(user: User) -> str:
    return reverse("login-link", args=[user.pk, keys.make_token(user)])
