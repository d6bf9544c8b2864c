import uuid

from django.db import models
from django.utils.translation import gettext_lazy as _

from analysis.io.boundaries import LONGEST_NAME
from portal.watch.models.areas import Area, Threshold
from portal.watch.models.watches import Watch


class Event(Threshold):
    """A crossing of a level. `time` is that of the data which showed it."""

    class Kind(models.TextChoices):
        EXPECTED = "expected", _("Expected")
        REACHED = "reached", _("Reached")
        CLEARED = "cleared", _("Cleared")

    watch = models.ForeignKey(Watch, models.CASCADE, related_name="events", verbose_name=_("watch"))
    area = models.ForeignKey(
        Area, models.SET_NULL, null=True, blank=True, related_name="events", verbose_name=_("area")
    )
    area_name = models.CharField(_("area"), max_length=LONGEST_NAME)
    kind = models.CharField(_("kind"), max_length=16, choices=Kind)
    time = models.DateTimeField(_("time"))
    expected_at = models.DateTimeField(_("expected"), null=True, blank=True)
    value_mm = models.FloatField(_("value (mm)"), null=True, blank=True)
    coverage = models.FloatField(_("coverage"))
    is_synthetic = models.BooleanField(_("synthetic"))
    created = models.DateTimeField(_("created"), auto_now_add=True)

    class Meta:
        ordering = ["-time", "-pk"]
        verbose_name = _("event")
        verbose_name_plural = _("events")
        indexes = [models.Index(fields=["watch", "time"])]

    def __str__(self) -> str:
        return f"{self.area_name} {self.severity} {self.kind}"


class Notice(models.Model):
    """An event on its way to one address. A webhook's address is the watch's, when it is sent."""

    class Channel(models.TextChoices):
        EMAIL = "email", _("E-mail")
        WEBHOOK = "webhook", _("Webhook")

    class Status(models.TextChoices):
        WAITING = "waiting", _("Waiting")
        SENT = "sent", _("Sent")
        FAILED = "failed", _("Failed")

    event = models.ForeignKey(Event, models.CASCADE, related_name="notices")
    channel = models.CharField(_("channel"), max_length=16, choices=Channel)
    recipient = models.CharField(_("recipient"), max_length=320, blank=True)
    key = models.UUIDField(default=uuid.uuid4, help_text=_("The same in every attempt."))
    status = models.CharField(_("status"), max_length=16, choices=Status, default=Status.WAITING)
    attempts = models.PositiveSmallIntegerField(_("attempts"), default=0)
    due = models.DateTimeField(_("next attempt"))
    error = models.JSONField(_("error"), null=True, blank=True)

    class Meta:
        ordering = ["pk"]
        verbose_name = _("notice")
        verbose_name_plural = _("notices")
        indexes = [models.Index(fields=["status", "due"])]

    def __str__(self) -> str:
        return f"{self.event} by {self.channel}"
