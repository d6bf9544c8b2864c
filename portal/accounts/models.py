import hashlib
import secrets
from typing import Any, ClassVar, Self
from zoneinfo import available_timezones

from django.conf import settings
from django.contrib.auth import models as auth
from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _


class Role(models.TextChoices):
    """Each role may do all that those before it may."""

    VIEWER = "viewer", _("Viewer")
    ANALYST = "analyst", _("Analyst")
    ADMIN = "admin", _("Admin")


class Theme(models.TextChoices):
    SYSTEM = "system", _("As the device is set")
    LIGHT = "light", _("Light theme")
    DARK = "dark", _("Dark theme")


class ColourScale(models.TextChoices):
    STANDARD = "standard", _("Standard (JMA's for rain)")
    SAFE = "safe", _("Colour-blind-safe")


def languages() -> list[tuple[str, Any]]:
    return [("", _("As the browser is set")), *settings.LANGUAGES]


def validate_time_zone(name: str) -> None:
    if name not in available_timezones():
        raise ValidationError(_("This is not a time zone such as Asia/Tokyo."))


def default_time_zone() -> str:
    return str(settings.DEFAULT_USER_TIME_ZONE)


class UserManager(auth.UserManager["User"]):
    def create_superuser(self, *args: Any, **fields: Any) -> "User":
        return super().create_superuser(*args, **fields | {"role": Role.ADMIN})


class User(auth.AbstractUser):
    role = models.CharField(
        _("role"),
        max_length=16,
        choices=Role,
        default=Role.VIEWER,
        help_text=_(
            "Viewers read. Analysts also upload and run. Admins also manage people and sources."
        ),
    )
    time_zone = models.CharField(
        _("time zone"), max_length=64, default=default_time_zone, validators=[validate_time_zone]
    )
    language = models.CharField(_("language"), max_length=16, choices=languages, blank=True)
    theme = models.CharField(_("theme"), max_length=16, choices=Theme, default=Theme.SYSTEM)
    colour_scale = models.CharField(
        _("colour scale"), max_length=16, choices=ColourScale, default=ColourScale.STANDARD
    )

    objects: ClassVar[UserManager] = UserManager()

    def save(self, *args: Any, **kwargs: Any) -> None:
        # The role alone decides, in Django's admin too.
        self.is_staff = self.is_superuser = self.role == Role.ADMIN
        if "role" in (kwargs.get("update_fields") or ()):
            kwargs["update_fields"] = {*kwargs["update_fields"], "is_staff", "is_superuser"}
        super().save(*args, **kwargs)

    def has_role(self, least: Role) -> bool:
        return Role.values.index(self.role) >= Role.values.index(least)

    @property
    def is_analyst(self) -> bool:
        return self.has_role(Role.ANALYST)


class Token(models.Model):
    """A key to the API with its owner's role. Only its hash is kept."""

    user = models.ForeignKey(User, models.CASCADE, related_name="tokens", verbose_name=_("user"))
    name = models.CharField(_("name"), max_length=100)
    sha256 = models.CharField(max_length=64, unique=True, editable=False)
    created = models.DateTimeField(_("created"), auto_now_add=True)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def issue(cls, user: User, name: str) -> str:
        """Make a token, and return its secret, which cannot be recovered later."""
        secret = f"amagumo_{secrets.token_urlsafe(32)}"
        cls.objects.create(user=user, name=name, sha256=_hashed(secret))
        return secret

    @classmethod
    def find(cls, secret: str) -> Self | None:
        valid = cls.objects.filter(sha256=_hashed(secret), user__is_active=True)
        return valid.select_related("user").first()


def _hashed(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()
