import uuid
from typing import Any

from django.db import models
from django.utils.translation import get_language, gettext
from django.utils.translation import gettext_lazy as tr

from analysis.core.towns import place_name
from analysis.io.boundaries import LONGEST_NAME
from analysis.storms.extent import band_caveat
from analysis.watch.crossings import Crossing, Point
from portal.common.text import localised
from portal.observations.models import Source
from portal.watch.models.areas import Area, Level, Threshold
from portal.watch.models.watches import Watch


class Event(Threshold):
    """A crossing of a level. `time` is that of the data which showed it.

    One that `is_revised` is no crossing in the present data: a revision took it away, or it only
    tells of a revision. `in_force` has the area's levels that stood when its notices were made.
    """

    class Kind(models.TextChoices):
        EXPECTED = "expected", tr("Expected")
        REACHED = "reached", tr("Reached")
        CLEARED = "cleared", tr("Cleared")

    watch = models.ForeignKey(
        Watch, models.CASCADE, related_name="events", verbose_name=tr("watch")
    )
    area = models.ForeignKey(
        Area, models.SET_NULL, null=True, blank=True, related_name="events", verbose_name=tr("area")
    )
    area_name = models.CharField(tr("area"), max_length=LONGEST_NAME)
    kind = models.CharField(tr("kind"), max_length=16, choices=Kind)
    time = models.DateTimeField(tr("time"))
    expected_at = models.DateTimeField(tr("expected"), null=True, blank=True)
    value_mm = models.FloatField(tr("value (mm)"), null=True, blank=True)
    coverage = models.FloatField(tr("coverage"))
    marks = models.JSONField(default=list, blank=True)
    is_revised = models.BooleanField(tr("revised"), default=False)
    in_force = models.JSONField(default=list, blank=True)
    is_synthetic = models.BooleanField(tr("synthetic"))
    created = models.DateTimeField(tr("created"), auto_now_add=True)

    class Meta:
        ordering = ["-time", "-pk"]
        verbose_name = tr("event")
        verbose_name_plural = tr("events")
        indexes = [models.Index(fields=["watch", "time"])]

    def __str__(self) -> str:
        return f"{self.area_name} {self.severity} {self.kind}"

    @property
    def crossing(self) -> Crossing:
        point = Point(self.time, self.value_mm, self.coverage, tuple(self.marks))
        return Crossing(point, self.kind == self.Kind.REACHED)

    @property
    def standing(self) -> list[Level]:
        return [Level(**described) for described in self.in_force]


class Alert(models.Model):
    """Word that has no area: an outage or its end, a linear rain band, or a test."""

    class Kind(models.TextChoices):
        STOPPED = "stopped", tr("Stopped")
        RESUMED = "resumed", tr("Resumed")
        TEST = "test", tr("Test")
        BAND = "band", tr("Linear rain band")

    class Part(models.TextChoices):
        SOURCE = "source", tr("Source")
        WORKERS = "workers", tr("Workers")
        INBOX = "inbox", tr("Inbox")

    watch = models.ForeignKey(
        Watch, models.CASCADE, related_name="alerts", verbose_name=tr("watch")
    )
    kind = models.CharField(tr("kind"), max_length=16, choices=Kind)
    part = models.CharField(tr("part"), max_length=16, choices=Part, blank=True)
    source = models.ForeignKey(Source, models.CASCADE, null=True, blank=True, related_name="+")
    last_seen = models.DateTimeField(null=True, blank=True)
    band = models.JSONField(default=dict, blank=True)
    is_open = models.BooleanField(default=False)  # a stop that has not been followed by its end
    time = models.DateTimeField(tr("time"), auto_now_add=True)

    class Meta:
        ordering = ["-pk"]

    def __str__(self) -> str:
        if self.kind == self.Kind.TEST:
            return gettext("This is a test notice. Nothing has happened.")
        if self.kind == self.Kind.BAND:
            return self._band_text()
        stopped, resumed = {
            "source": (
                gettext("No data is coming from %(name)s, so warnings may be missed."),
                gettext("Data is coming from %(name)s again."),
            ),
            "workers": (
                gettext("The workers have stopped, so no level is being checked."),
                gettext("The workers are running again."),
            ),
            "inbox": (
                gettext("The inbox is not being read, so no new data comes in by it."),
                gettext("The inbox is being read again."),
            ),
        }[self.part]
        return (stopped if self.kind == self.Kind.STOPPED else resumed) % {"name": self.source}

    def _band_text(self) -> str:
        place = localised(place_name(self.band["lon"], self.band["lat"], get_language()))
        text = gettext("A linear rain band has formed: %(place)s, %(peak_mm).0f mm in 3 h.")
        if self.band["is_forecast"]:
            text = gettext("A linear rain band is expected within 30 minutes: %(place)s.")
        return f"{text % (self.band | {'place': place})} {localised(band_caveat())}"


class Notice(models.Model):
    """An event or an alert on its way to one address. A webhook's is the watch's at the time."""

    class Channel(models.TextChoices):
        EMAIL = "email", tr("E-mail")
        WEBHOOK = "webhook", tr("Webhook")

    class Status(models.TextChoices):
        WAITING = "waiting", tr("Waiting")
        SENT = "sent", tr("Sent")
        FAILED = "failed", tr("Failed")

    event = models.ForeignKey(Event, models.CASCADE, null=True, related_name="notices")
    alert = models.ForeignKey(Alert, models.CASCADE, null=True, related_name="notices")
    channel = models.CharField(tr("channel"), max_length=16, choices=Channel)
    recipient = models.CharField(tr("recipient"), max_length=320, blank=True)
    key = models.UUIDField(default=uuid.uuid4, help_text=tr("The same in every attempt."))
    status = models.CharField(tr("status"), max_length=16, choices=Status, default=Status.WAITING)
    attempts = models.PositiveSmallIntegerField(tr("attempts"), default=0)
    due = models.DateTimeField(tr("next attempt"))
    error = models.JSONField(tr("error"), null=True, blank=True)

    class Meta:
        ordering = ["pk"]
        verbose_name = tr("notice")
        verbose_name_plural = tr("notices")
        indexes = [models.Index(fields=["status", "due"])]

    def __str__(self) -> str:
        return f"{self.about} by {self.channel}"

    @property
    def about(self) -> Any:
        return self.event or self.alert
