import re
from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import URLValidator, validate_email
from django.db import models
from django.utils.translation import gettext_lazy as tr

from analysis.nowcast.pipeline import THRESHOLDS_MM, check_thresholds
from analysis.nowcast.situation import NOWCAST, parse_wind
from analysis.nowcast.tracks import FORMAT_VERSION, TRACKING
from portal.accounts.models import default_time_zone, validate_time_zone
from portal.common.forms import as_validation_error, parsed_options
from portal.common.models import HasPage
from portal.products.models import Product, Region

_MOST_RECIPIENTS = 20


def default_method() -> str:
    return NOWCAST.default


def default_thresholds() -> list[float]:
    return list(THRESHOLDS_MM)


def validate_wind(text: str) -> None:
    with as_validation_error():
        parse_wind(text)


def validate_thresholds(thresholds_mm: Any) -> None:
    if not isinstance(thresholds_mm, list) or {*map(type, thresholds_mm)} - {int, float}:
        raise ValidationError(tr("Thresholds are a list of numbers."))
    with as_validation_error():
        check_thresholds(thresholds_mm)


def _addresses(text: str) -> list[str]:
    return list(dict.fromkeys(filter(None, re.split(r"[\s,;]+", text))))


def validate_recipients(text: str) -> None:
    if not settings.SENDS_EMAIL:
        raise ValidationError(tr("The portal has no mail server. Set AMAGUMO_EMAIL_URL."))
    if len(_addresses(text)) > _MOST_RECIPIENTS:
        raise ValidationError(tr("Give up to 20 addresses. A mailing list can reach more."))
    for address in _addresses(text):
        validate_email(address)


def validate_webhook(url: str) -> None:
    URLValidator(["http", "https"])(url)
    if "@" in url.split("/")[2] or not url.isascii():
        raise ValidationError(tr("Give the address in ASCII, and without a user name or password."))


class Watch(HasPage, models.Model):
    """That a region is forecast and its areas are watched, and how."""

    class Basis(models.TextChoices):
        RADAR = "radar", tr("The radar's frames, calibrated")
        SATELLITE = "satellite", tr("The satellite estimate")

    PAGE = "watch-region"
    region = models.OneToOneField(
        Region, models.CASCADE, primary_key=True, related_name="watch", verbose_name=tr("region")
    )
    is_active = models.BooleanField(tr("forecast and check as data arrives"), default=True)
    basis = models.CharField(tr("forecast from"), max_length=16, choices=Basis, default=Basis.RADAR)
    method = models.CharField(tr("method"), max_length=64, default=default_method)
    options = models.JSONField(tr("options"), default=dict, blank=True)
    tracking_method = models.CharField(
        tr("method of the tracking"), max_length=64, default=TRACKING.default
    )
    tracking_options = models.JSONField(tr("options of the tracking"), default=dict, blank=True)
    thresholds_mm = models.JSONField(
        tr("thresholds (mm an hour)"),
        default=default_thresholds,
        blank=True,
        validators=[validate_thresholds],
    )
    steering_wind = models.CharField(
        tr("steering wind"),
        max_length=32,
        blank=True,
        validators=[validate_wind],
        help_text=tr("Degrees it blows from and m/s, as in 240,15. Empty: a sounding's 700 hPa."),
    )
    low_level_wind = models.CharField(
        tr("low-level wind"),
        max_length=32,
        blank=True,
        validators=[validate_wind],
        help_text=tr("For the effect of terrain. Empty: a sounding's 900 hPa."),
    )
    recipients = models.CharField(
        tr("e-mail addresses"), max_length=2000, blank=True, validators=[validate_recipients]
    )
    webhook_url = models.CharField(
        tr("webhook address"), max_length=500, blank=True, validators=[validate_webhook]
    )
    band_notices = models.BooleanField(
        tr("tell of linear rain bands"),
        default=False,
        help_text=tr("By JMA's three criteria of rain. It is no official announcement."),
    )
    webhook_outages = models.BooleanField(
        tr("tell the webhook of outages and bands too"),
        default=False,
        help_text=tr("These notices have no area and no level."),
    )
    language = models.CharField(
        tr("language of notices"), max_length=8, choices=settings.LANGUAGES, default="en"
    )
    time_zone = models.CharField(
        tr("time zone of notices"),
        max_length=64,
        default=default_time_zone,
        validators=[validate_time_zone],
    )
    judged = models.JSONField(default=dict, editable=False)  # what the last check rested on

    class Meta:
        verbose_name = tr("watch")
        verbose_name_plural = tr("watches")

    def __str__(self) -> str:
        return self.region.name

    def clean(self) -> None:
        parsed_options(NOWCAST, self.method, self.options)
        parsed_options(TRACKING, self.tracking_method, self.tracking_options, "tracking_method")

    @property
    def addresses(self) -> list[str]:
        return _addresses(self.recipients)

    def forecasts(self) -> "models.QuerySet[Product]":
        return self.region.products.current(Product.Kind.FORECAST).filter(method=self.method)

    def soil(self) -> "models.QuerySet[Product]":
        return self.region.products.current(Product.Kind.SOIL_WATER)


class Tracking(models.Model):
    """The tracks of a region's last three hours, as `amagumo track --json` prints them."""

    watch = models.OneToOneField(Watch, models.CASCADE, primary_key=True, related_name="tracking")
    end = models.DateTimeField(tr("end"))
    tracks = models.JSONField(tr("tracks"))
    notes = models.JSONField(tr("notes"))
    is_synthetic = models.BooleanField(tr("synthetic"))
    inputs_read = models.DateTimeField(tr("inputs last read"))
    format_version = models.PositiveSmallIntegerField(default=FORMAT_VERSION)

    def __str__(self) -> str:
        return f"{self.watch} {self.end}"


class Skill(models.Model):
    """A forecast's hour set against what fell.

    `sums` has, for the forecast and for persistence, the absolute errors and the event counts.
    """

    class Reference(models.TextChoices):
        ANALYSIS = "analysis", tr("Analysis")
        FRAMES = "frames", tr("Frames")

    product = models.OneToOneField(Product, models.CASCADE, primary_key=True, related_name="skill")
    reference = models.CharField(tr("reference"), max_length=16, choices=Reference)
    sums = models.JSONField()
    format_version = models.PositiveSmallIntegerField(default=1)

    def __str__(self) -> str:
        return str(self.product)
