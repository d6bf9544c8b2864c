import json
import secrets
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from django.conf import settings
from django.core.files.storage import default_storage
from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as tr

from analysis.core import text
from analysis.core.errors import InputError
from portal.accounts.models import default_time_zone, validate_time_zone
from portal.common.models import HasPage, HasPeriod, user_key
from portal.common.storage import mark_unused
from portal.jobs.models import Job
from portal.observations.models import Upload
from portal.products.models import Product, Region
from verification.verify import FORMAT_VERSION, Result


class Authored(models.Model):
    created_by = user_key()
    created = models.DateTimeField(tr("created"), auto_now_add=True)

    class Meta:
        abstract = True


class Schedule(Authored):
    """A region's standing order for a report on each day or month that ends in a time zone."""

    class Every(models.TextChoices):
        DAY = "day", tr("Every day")
        MONTH = "month", tr("Every month")

    region = models.ForeignKey(
        Region, models.CASCADE, related_name="report_schedules", verbose_name=tr("region")
    )
    every = models.CharField(tr("how often"), max_length=8, choices=Every, default=Every.DAY)
    time_zone = models.CharField(
        tr("time zone"), max_length=64, default=default_time_zone, validators=[validate_time_zone]
    )
    done_until = models.DateTimeField(null=True, blank=True)

    class Meta:
        verbose_name = tr("regular report")
        verbose_name_plural = tr("regular reports")
        constraints = [models.UniqueConstraint(fields=["region", "every"], name="one_schedule")]

    def __str__(self) -> str:
        return f"{self.region} · {self.get_every_display()}"


class Report(HasPage, HasPeriod, Authored):
    """Its result is a file under its own hash, which is written once."""

    class Kind(models.TextChoices):
        VERIFICATION = "verification", tr("Verification")
        REPLAY = "replay", tr("Replay")
        SUMMARY = "summary", tr("Summary")

    class Status(models.TextChoices):
        RUNNING = "running", tr("Being made")
        DONE = "done", tr("Done")
        FAILED = "failed", tr("Failed")

    PAGE = "report"
    kind = models.CharField(tr("kind"), max_length=16, choices=Kind, default=Kind.VERIFICATION)
    title = models.CharField(tr("title"), max_length=200)
    start = models.DateTimeField(tr("start"))
    end = models.DateTimeField(tr("end"))
    time_zone = models.CharField(tr("time zone"), max_length=64, validators=[validate_time_zone])
    request = models.JSONField(help_text=tr("The products, the reference and the options."))
    file = models.CharField(tr("file"), max_length=255, blank=True)
    error = models.JSONField(tr("error"), null=True, blank=True)
    is_synthetic = models.BooleanField(tr("synthetic"), default=False)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    schedule = models.ForeignKey(
        Schedule, models.SET_NULL, null=True, blank=True, related_name="reports"
    )

    class Meta:
        verbose_name = tr("report")
        verbose_name_plural = tr("reports")

    def __str__(self) -> str:
        return self.title

    def delete(self, *args: Any, **kwargs: Any) -> Any:
        mark_unused(self.attachments.all())
        deleted = super().delete(*args, **kwargs)
        if self.file and not Report.objects.filter(file=self.file).exists():
            for name in (self.file, *(self.pdf_name(code) for code, _name in settings.LANGUAGES)):
                default_storage.delete(name)
        return deleted

    def attached(self, name: str) -> bytes | None:
        """Return one of its further files, in the reader's language if it has words."""
        found = self.attachments.filter(name__in=[name, f"{get_language()[:2]}/{name}"]).first()
        if found is None:
            return None
        with default_storage.open(found.file) as file:
            return bytes(file.read())

    def again_url(self) -> str:
        """Return the form that makes another like it."""
        if self.kind == self.Kind.REPLAY:
            return f"{reverse('watch-account', args=[self.request['watch']])}?like={self.pk}#replay"
        if self.kind == self.Kind.SUMMARY:
            return f"{reverse('storms')}?like={self.pk}#summary-form"
        return reverse("report-again", args=[self.pk])

    def pdf_name(self, language: str) -> str:
        return f"{self.file.removesuffix('.json')}.{language}.pdf"

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.time_zone)

    @property
    def status(self) -> Status:
        if self.file:
            return self.Status.DONE
        return self.Status.FAILED if self.error else self.Status.RUNNING

    @cached_property
    def result(self) -> Result:
        with default_storage.open(self.file) as file:
            result: dict[str, Any] = json.load(file)
        if result["format_version"] > FORMAT_VERSION:
            raise InputError(text._("This report was made by a newer Amagumo."))
        return result


class Attachment(models.Model):
    """A map or a grid that is frozen with a report. One with words has a name like `ja/x.png`."""

    report = models.ForeignKey(Report, models.CASCADE, related_name="attachments")
    name = models.CharField(max_length=64)
    file = models.CharField(tr("file"), max_length=255)

    def __str__(self) -> str:
        return self.name


class Basis(models.Model):
    """A product or an upload that a report rests on, and that cannot be deleted before it."""

    report = models.ForeignKey(Report, models.CASCADE, related_name="basis")
    product = models.ForeignKey(Product, models.PROTECT, null=True, related_name="report_basis")
    upload = models.ForeignKey(Upload, models.PROTECT, null=True, related_name="report_basis")

    def __str__(self) -> str:
        return str(self.product or self.upload)


def new_token() -> str:
    return secrets.token_urlsafe(32)


class Link(Authored):
    """Opens one report, and nothing else, to anyone who has it."""

    report = models.ForeignKey(Report, models.CASCADE, related_name="links")
    token = models.CharField(max_length=64, unique=True, default=new_token, editable=False)
    expires = models.DateTimeField(tr("expires"), null=True, blank=True)
    revoked = models.DateTimeField(tr("revoked"), null=True, blank=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        return str(self.report)

    def get_absolute_url(self) -> str:
        return reverse("shared-report", args=[self.token])

    @property
    def is_open(self) -> bool:
        return not self.revoked and (self.expires is None or timezone.now() < self.expires)

    def address(self, request: Any) -> str:
        path = self.get_absolute_url()
        return (
            settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)
        )

    def revoke(self) -> None:
        self.revoked = self.revoked or timezone.now()
        self.save(update_fields=["revoked"])


class PeriodSums(models.Model):
    """One period's sums, kept so that a repeat need not read its grids. Any may be deleted."""

    key = models.CharField(max_length=64, primary_key=True)
    sums = models.BinaryField()
    created = models.DateTimeField(auto_now_add=True, db_index=True)

    def __str__(self) -> str:
        return self.key
