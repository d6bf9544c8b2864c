from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from analysis.core.periods import Period
from portal.jobs.models import Job
from portal.observations.models import Source
from portal.particles.models.observations import Disdrometer

FORMAT_VERSION = 1


class ParticleStudy(models.Model):
    """Findings from stored spectra, flights and scans, which a radar can then adopt."""

    class Kind(models.TextChoices):
        FITS = "fits", _("Fits and relations")
        CALIBRATION = "calibration", _("Calibration of a radar")
        FLIGHTS = "flights", _("Study of flights")

    kind = models.CharField(_("kind"), max_length=16, choices=Kind)
    disdrometer = models.ForeignKey(
        Disdrometer, models.PROTECT, null=True, blank=True, related_name="studies",
        verbose_name=_("disdrometer"),
    )  # fmt: skip
    sondes = models.ForeignKey(
        Source, models.PROTECT, null=True, blank=True, related_name="+",
        limit_choices_to={"kind": Source.Kind.VIDEOSONDE}, verbose_name=_("videosondes"),
    )  # fmt: skip
    radar = models.ForeignKey(
        Source, models.PROTECT, null=True, blank=True, related_name="+",
        limit_choices_to={"kind": Source.Kind.RADAR}, verbose_name=_("radar"),
    )  # fmt: skip
    start = models.DateTimeField(_("start"))
    end = models.DateTimeField(_("end"))
    options = models.JSONField(_("options"), default=dict, blank=True)
    result = models.JSONField(_("result"), null=True, blank=True)
    notes = models.JSONField(_("notes"), default=list, blank=True)
    format_version = models.PositiveSmallIntegerField(default=FORMAT_VERSION)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="+")
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="+"
    )
    created = models.DateTimeField(_("created"), auto_now_add=True)

    class Meta:
        verbose_name = _("study of particles")
        verbose_name_plural = _("studies of particles")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} · {self.sources[0]}"

    def get_absolute_url(self) -> str:
        return reverse("particle-study", args=[self.pk])

    @property
    def period(self) -> Period:
        return Period(self.start, self.end)

    @property
    def sources(self) -> list[Source]:
        ground = self.disdrometer.source if self.disdrometer else None
        return [source for source in (self.sondes, self.radar, ground) if source]

    @property
    def is_synthetic(self) -> bool:
        return any(source.is_synthetic for source in self.sources)
