from datetime import timedelta
from typing import Self

from django.contrib.gis.db import models
from django.db.models import Exists, OuterRef
from django.utils.translation import gettext_lazy as tr

from analysis.core.periods import MINUTE, Period
from analysis.core.text import Message, _
from analysis.radar import history
from analysis.radar.clutter_map import CLUTTER_MAP, ClutterMap
from analysis.radar.levels import LEVELS
from analysis.radar.network import Coefficients, GainSource
from analysis.radar.radars import STEPS_MIN, usual_step
from analysis.radar.settings import Settings
from analysis.radar.zr import ZR
from portal.common.arrays import open_arrays
from portal.common.forms import as_options, as_validation_error
from portal.common.models import HasPage
from portal.jobs.studies import BaseStudy
from portal.observations import loading
from portal.observations.models import PolarScan, Source
from portal.products.models import Region


def polar_radars(sources: models.QuerySet[Source]) -> models.QuerySet[Source]:
    return sources.filter(Exists(PolarScan.objects.filter(source=OuterRef("pk"), reach_m__gt=0)))


class Network(HasPage, models.Model):
    """How a region's polar radars become its composite."""

    PAGE = "radar-network"
    region = models.OneToOneField(
        Region, models.CASCADE, primary_key=True, related_name="network", verbose_name=tr("region")
    )
    step_minutes = models.PositiveIntegerField(
        tr("step (minutes)"), choices=[(step, step) for step in STEPS_MIN], default=5
    )
    options = models.JSONField(
        tr("options"),
        default=dict,
        blank=True,
        help_text=tr("Methods by stage, and their options."),
    )

    class Meta:
        verbose_name = tr("radar network")
        verbose_name_plural = tr("radar networks")

    def __str__(self) -> str:
        return str(self.region)

    def clean(self) -> None:
        with as_validation_error():
            Settings.parse(as_options(self.options))

    @classmethod
    def of(cls, region: Region) -> Self | None:
        """Return a region's network. It is made, at the radars' own step, once it has any."""
        if network := cls.objects.filter(region=region).first():
            return network
        times = []
        for radar in polar_radars(region.sources.all()):
            last = radar.polar_scans.filter(reach_m__gt=0).latest("start").end
            recent = loading.volumes(radar, Period.ending(last, 130 * MINUTE))
            times.append([volume.time for volume in recent if volume.ppis])
        step = {"step_minutes": usual_step(times) // MINUTE}
        return cls.objects.get_or_create(region=region, defaults=step)[0] if times else None

    @property
    def step(self) -> timedelta:
        return self.step_minutes * MINUTE

    @property
    def chain(self) -> Settings:
        return Settings.parse(self.options)

    @property
    def rule(self) -> Message:
        return self.chain.compositing.method.label

    def radars(self) -> list[Source]:
        return list(polar_radars(self.region.sources.all()).order_by("pk"))


class RadarFit(models.Model):
    """One hour's A and X for one radar, before they are averaged over the hours."""

    network = models.ForeignKey(
        Network, models.CASCADE, related_name="fits", db_index=False, verbose_name=tr("network")
    )
    source = models.ForeignKey(Source, models.PROTECT, related_name="+", verbose_name=tr("radar"))
    end = models.DateTimeField(tr("end of the hour"))
    a = models.FloatField("A")
    x = models.FloatField("X", help_text=tr("Per km² of beam height."))
    withheld = models.JSONField(
        tr("A without each fold of the gauges, over A"), default=list, blank=True
    )
    basis = models.CharField(
        tr("basis"), max_length=16, choices=[(b.value, b.value) for b in GainSource]
    )
    share = models.FloatField(tr("share of the hour"))
    blocks = models.PositiveIntegerField(tr("blocks compared"))
    gauges = models.PositiveIntegerField(tr("gauges compared"))
    mismatch_before_db = models.FloatField(tr("mismatch before (dB)"), null=True, blank=True)
    mismatch_after_db = models.FloatField(tr("mismatch after (dB)"), null=True, blank=True)

    class Meta:
        verbose_name = tr("radar fit")
        verbose_name_plural = tr("radar fits")
        constraints = [models.UniqueConstraint(fields=["network", "end", "source"], name="one_fit")]

    def __str__(self) -> str:
        return f"A {self.a:.3f}, X {self.x:.4f}"

    @property
    def past(self) -> history.Past:
        own = Coefficients(self.a, self.x, tuple(self.withheld))
        return history.Past(self.end, own, GainSource(self.basis), self.share)


class RadarStudy(HasPage, BaseStudy):
    """A fit to a radar's stored observations, which its source can then adopt."""

    class Kind(models.TextChoices):
        ZR = "zr", tr("Z–R relation")
        LEVELS = "levels", tr("Levels")
        CLUTTER = "clutter", tr("Clutter map")

    PAGE = "radar-study"
    JOB, FAMILIES = "radar-study", {Kind.ZR: ZR, Kind.LEVELS: LEVELS, Kind.CLUTTER: CLUTTER_MAP}
    kind = models.CharField(tr("kind"), max_length=16, choices=Kind)
    source = models.ForeignKey(Source, models.PROTECT, related_name="+", verbose_name=tr("radar"))
    gauges = models.ManyToManyField(Source, related_name="+", blank=True, verbose_name=tr("gauges"))
    amounts = models.ForeignKey(
        Source, models.PROTECT, null=True, blank=True, related_name="+",
        verbose_name=tr("amounts to match"),
        help_text=tr("For levels of rate: totals of the same rain."),
    )  # fmt: skip
    rain_types = models.TextField(
        tr("rain types"),
        blank=True,
        max_length=20_000,
        help_text=tr("One a line, such as front=2024-07-01T00:00Z/2024-07-01T09:00Z."),
    )
    file = models.CharField(tr("file"), max_length=255, blank=True)
    is_in_use = models.BooleanField(tr("in use"), default=False)  # of a clutter map

    class Meta:
        verbose_name = tr("study")
        verbose_name_plural = tr("studies")

    def __str__(self) -> str:
        return f"{self.get_kind_display()} · {self.source}"

    def title(self) -> Message:
        if self.kind == self.Kind.ZR:
            return _("Identify Z–R for {radar}", radar=self.source.name)
        if self.kind == self.Kind.CLUTTER:
            return _("Learn the clutter of {radar}", radar=self.source.name)
        return _("Fit the levels of {radar}", radar=self.source.name)

    def clutter_map(self) -> ClutterMap:
        with open_arrays(self.file) as arrays:
            return ClutterMap.from_arrays(arrays.table("map"))
