import base64
import re
from datetime import timedelta
from urllib.parse import urlsplit

from cryptography.fernet import Fernet, InvalidToken
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext_lazy as tr

from analysis.core.errors import InputError
from analysis.core.periods import DAY, EPOCH, HOUR
from analysis.core.text import _
from analysis.io.facts import parse_time_zone
from portal.common.forms import as_validation_error
from portal.common.models import HasPage
from portal.feeds import patterns
from portal.observations.models import Source, Upload
from portal.observations.models.uploads import validate_facts

LONGEST_CATCHING_UP = 31 * DAY
_UP_TO_A_DAY = [MinValueValidator(1), MaxValueValidator(1440)]
_HTTP = re.compile(r"https?://([\w.-]+|\[[\da-f:]+\])(:\d{1,5})?([/?][!-z|~]*)?", re.ASCII | re.I)
_S3 = re.compile(r"s3://[a-z\d][a-z\d.-]{1,62}(/[^{}]*)?")


def _cipher() -> Fernet:
    key = salted_hmac("amagumo.feed", "secret", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))


class Feed(HasPage, models.Model):
    """Where a source's files are published, how often to look, and how that has gone."""

    class Kind(models.TextChoices):
        PATTERN = "pattern", tr("The address of each file")
        LISTING = "listing", tr("A page that lists files")
        S3 = "s3", tr("An S3 prefix")

    PAGE = "feed"
    source = models.ForeignKey(
        Source, models.CASCADE, related_name="feeds", verbose_name=tr("source")
    )
    kind = models.CharField(tr("kind"), max_length=16, choices=Kind, default=Kind.PATTERN)
    address = models.CharField(
        tr("address"),
        max_length=1000,
        help_text=tr("It begins with https://, http:// or s3://. A time goes in braces."),
    )
    names = models.CharField(
        tr("names of the files"),
        max_length=200,
        blank=True,
        help_text=tr("Of a listing or a prefix, such as *.csv. Empty takes all."),
    )
    step_minutes = models.PositiveIntegerField(
        tr("minutes between the address's times"), default=60, validators=_UP_TO_A_DAY
    )
    offset_minutes = models.PositiveIntegerField(
        tr("minutes from midnight to the first"), default=0, validators=[MaxValueValidator(1439)]
    )
    time_zone = models.CharField(tr("time zone of the address"), max_length=64, default="UTC")
    every_minutes = models.PositiveIntegerField(
        tr("minutes between fetches"), default=5, validators=_UP_TO_A_DAY
    )
    back_hours = models.PositiveIntegerField(
        tr("hours to look back"),
        default=6,
        validators=[MinValueValidator(1), MaxValueValidator(LONGEST_CATCHING_UP // HOUR)],
        help_text=tr("At the start, and for files that come late."),
    )
    endpoint = models.CharField(
        tr("S3 endpoint"), max_length=200, blank=True, help_text=tr("Empty for Amazon's.")
    )
    username = models.CharField(tr("user name or access key"), max_length=200, blank=True)
    sealed_secret = models.TextField(blank=True, editable=False)
    facts = models.JSONField(tr("facts"), default=dict, blank=True, validators=[validate_facts])
    is_active = models.BooleanField(tr("switched on"), default=False)

    due = models.DateTimeField(null=True, editable=False)
    checked = models.DateTimeField(null=True, editable=False)
    caught_up = models.DateTimeField(null=True, editable=False)
    received = models.DateTimeField(null=True, editable=False)
    failures = models.PositiveIntegerField(default=0, editable=False)
    error = models.JSONField(null=True, editable=False)

    class Meta:
        ordering = ["source__name", "pk"]
        verbose_name = tr("feed")
        verbose_name_plural = tr("feeds")

    def __str__(self) -> str:
        return f"{self.source} ({self.host})"

    def clean(self) -> None:
        example = patterns.filled(self.address, EPOCH)
        if self.address and not (_S3 if self.kind == self.Kind.S3 else _HTTP).fullmatch(example):
            raise ValidationError({
                "address": tr(
                    "Give an address of this kind in ASCII, without a user name or password, and "
                    "with any time as in %(example)s."
                ) % {"example": "{%Y%m%d%H%M}"}
            })  # fmt: skip
        if self.endpoint and not _HTTP.fullmatch(self.endpoint):
            raise ValidationError({"endpoint": tr("Give an address that begins with https://.")})
        with as_validation_error("time_zone"):
            parse_time_zone(self.time_zone)

    @property
    def host(self) -> str:
        """All that is shown of the address to those who are not admins, since it may hold a key."""
        return urlsplit(self.address).netloc

    @property
    def every(self) -> timedelta:
        return timedelta(minutes=self.every_minutes)

    @property
    def secret(self) -> str:
        try:
            return self.sealed_secret and _cipher().decrypt(self.sealed_secret).decode()
        except InvalidToken as error:
            cause = _("The portal's secret key has changed, so the feed needs its password again.")
            raise InputError(cause) from error

    def save_settings(self, secret: str | None) -> None:
        """Save, and have the feed tried at once. None keeps the secret, but for no other server."""
        before = Feed.objects.filter(pk=self.pk).first() if self.pk else None
        if secret is not None:
            self.sealed_secret = secret and _cipher().encrypt(secret.encode()).decode()
        elif before and before._server != self._server:
            self.sealed_secret = ""
        if before and (before.address, before.names) != (self.address, self.names):
            self.caught_up = None
        self.due, self.failures, self.error = None, 0, None
        self.save()
        self.ask_again()

    def ask_again(self) -> None:
        self.files.exclude(due=None).update(due=EPOCH)

    @property
    def _server(self) -> tuple[str, ...]:
        return (*urlsplit(self.address)[:2], self.endpoint)


class RemoteFile(models.Model):
    """What is known of one file of a feed, so that it is fetched again only if it has changed."""

    feed = models.ForeignKey(Feed, models.CASCADE, related_name="files")
    address = models.TextField()
    listed_as = models.TextField(blank=True)
    etag = models.TextField(blank=True)
    modified = models.TextField(blank=True)
    sha256 = models.CharField(max_length=64, blank=True)
    size = models.PositiveBigIntegerField(default=0)
    changed = models.DateTimeField()
    due = models.DateTimeField(null=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["feed", "address"], name="one_remote_file")]

    def __str__(self) -> str:
        return self.address

    def uploads(self) -> models.QuerySet[Upload]:
        return Upload.objects.filter(sha256=self.sha256, size=self.size)
