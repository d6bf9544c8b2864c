from django.contrib.gis.db import models
from django.utils.translation import gettext_lazy as _

from portal.observations.models.uploads import Source, Upload


class Station(models.Model):
    source = models.ForeignKey(
        Source, models.CASCADE, related_name="stations", verbose_name=_("source")
    )
    code = models.TextField(_("code"))
    name = models.TextField(_("name"), blank=True)
    location = models.PointField(_("location"))
    elevation_m = models.FloatField(_("elevation (m)"), null=True, blank=True)

    class Meta:
        verbose_name = _("station")
        verbose_name_plural = _("stations")
        constraints = [models.UniqueConstraint(fields=["source", "code"], name="one_station")]

    def __str__(self) -> str:
        return f"{self.code} {self.name}".strip()


class Reading(models.Model):
    """The rain at a station after `start` up to `end`. A flagged value is kept but not used."""

    station = models.ForeignKey(
        Station, models.PROTECT, related_name="readings", db_index=False, verbose_name=_("station")
    )
    start = models.DateTimeField(_("start"))
    end = models.DateTimeField(_("end"))
    rain_mm = models.FloatField(_("rain (mm)"))
    flag = models.CharField(_("flag"), max_length=16, blank=True)
    upload = models.ForeignKey(
        Upload, models.PROTECT, related_name="readings", verbose_name=_("upload")
    )

    class Meta:
        verbose_name = _("reading")
        verbose_name_plural = _("readings")
        indexes = [models.Index(fields=["end"])]
        constraints = [
            models.UniqueConstraint(fields=["station", "end", "start"], name="one_reading")
        ]

    def __str__(self) -> str:
        return f"{self.rain_mm:g} mm"
