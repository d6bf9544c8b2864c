from datetime import datetime, timedelta
from typing import Any, Self
from urllib.parse import urlsplit

import numpy as np
from django.contrib.gis.db import models
from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext_lazy as tr

from analysis.core.gauges import Flag
from analysis.core.layers import GAUGE_SHARE
from analysis.core.periods import EPOCH, MINUTE, Period
from analysis.core.rendering import Window
from analysis.core.terrain import Terrain
from analysis.merging.calibration import CALIBRATION, FINISHED
from analysis.merging.pipeline import fills_blind
from portal.common.arrays import WHOLE, open_arrays
from portal.common.forms import parsed_options
from portal.common.models import HasPage, HasPeriod, user_key
from portal.jobs.models import Job
from portal.observations.clock import horizon
from portal.observations.loading import terrain_grid
from portal.observations.models import Source, Station, StoredGrid, Upload
from portal.products.overlays import features_in

# Products that agree in these are revisions of one another.
_IDENTITY = ("region", "kind", "method", "end", "start", "lead_minutes", "part")
# The `part` of a satellite estimate that was made to compare, and that nothing else builds on.
TRIAL = "trial"


def default_method() -> str:
    return CALIBRATION.default


class Region(models.Model):
    """A grid, the sources that feed it, and how it is analysed as their observations arrive."""

    name = models.CharField(tr("name"), max_length=100, unique=True)
    grid = models.ForeignKey(
        StoredGrid, models.PROTECT, related_name="regions", verbose_name=tr("grid")
    )
    sources = models.ManyToManyField(Source, related_name="regions", verbose_name=tr("sources"))
    method = models.CharField(tr("method"), max_length=64, default=default_method)
    options = models.JSONField(tr("options"), default=dict, blank=True)
    period_minutes = models.PositiveIntegerField(
        tr("period (minutes)"),
        default=60,
        validators=[MinValueValidator(10), MaxValueValidator(44640)],
    )
    offset_minutes = models.PositiveIntegerField(
        tr("offset (minutes)"),
        default=0,
        help_text=tr("A period ends this long after 00:00 UTC: 900 gives days in JST."),
    )
    deadline_minutes = models.PositiveIntegerField(
        tr("deadline (minutes)"),
        default=15,
        validators=[MaxValueValidator(1440)],
        help_text=tr("A period waits this long after its end for inputs that are not yet in."),
    )
    is_cut = models.BooleanField(default=False, editable=False)  # to a part of its sources' grids
    gauge_fill = models.BooleanField(
        tr("estimate from gauges where the radar is blind"),
        default=True,
        help_text=tr("Up to 30 km from a gauge, and also while the radar is out."),
    )
    created = models.DateTimeField(tr("created"), auto_now_add=True)

    class Meta:
        ordering = ["name"]
        verbose_name = tr("region")
        verbose_name_plural = tr("regions")

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"{reverse('map')}?region={self.pk}"

    def clean(self) -> None:
        parsed_options(CALIBRATION, self.method, self.options)
        if self.offset_minutes >= self.period_minutes:
            raise ValidationError(
                {"offset_minutes": tr("The offset must be shorter than the period.")}
            )

    @property
    def period_length(self) -> timedelta:
        return self.period_minutes * MINUTE

    @property
    def anchor(self) -> datetime:
        return EPOCH + self.offset_minutes * MINUTE

    @property
    def fills_from_gauges(self) -> bool:
        return fills_blind(CALIBRATION.get(self.method), asked=self.gauge_fill)

    @property
    def is_as_published(self) -> bool:
        return FINISHED in CALIBRATION.get(self.method).traits

    def analyses(self, method: str = "") -> "ProductQuerySet":
        """The current analyses by a method, by default the region's own."""
        begun = self.products.current(Product.Kind.ANALYSIS).filter(start__lt=horizon())
        return begun.filter(method=method or self.method)


class ProductQuerySet(models.QuerySet["Product"]):
    def current(self, kind: str) -> Self:
        return self.filter(kind=kind, is_current=True)

    def during(self, span: Period | None) -> Self:
        return self.filter(end__gt=span.start, start__lt=span.end) if span else self

    def of_radars(self, *radar_ids: int) -> Self:
        return self.filter(part__in=list(map(str, radar_ids)))

    def without_trials(self) -> Self:
        return self.exclude(part=TRIAL)


class Product(HasPage, HasPeriod, models.Model):
    """A job's result. It never changes: other inputs make a new revision, and this one stays."""

    class Kind(models.TextChoices):
        ANALYSIS = "analysis", tr("Analysis")
        RADAR = "radar", tr("One radar")
        COMPOSITE = "composite", tr("Composite")
        FORECAST = "forecast", tr("Forecast")
        SOIL_WATER = "soil-water", tr("Soil water index")
        SATELLITE = "satellite", tr("Satellite estimate")
        GRAUPEL = "graupel", tr("Graupel")

    PAGE = "product"
    region = models.ForeignKey(
        Region, models.PROTECT, related_name="products", verbose_name=tr("region")
    )
    kind = models.CharField(tr("kind"), max_length=32, choices=Kind)
    method = models.CharField(tr("method"), max_length=64)
    options = models.JSONField(tr("options"))
    start = models.DateTimeField(tr("start"))
    end = models.DateTimeField(tr("end"))
    lead_minutes = models.PositiveIntegerField(
        tr("lead (minutes)"),
        default=0,
        help_text=tr("From a forecast's issue to its period's end."),
    )
    part = models.CharField(
        tr("part"),
        max_length=64,
        blank=True,
        help_text=tr("Tells apart products of one kind and period, such as those of each radar."),
    )
    revision = models.PositiveIntegerField(tr("revision"))
    is_current = models.BooleanField(tr("current"), default=True)
    grid = models.ForeignKey(StoredGrid, models.PROTECT, related_name="+", verbose_name=tr("grid"))
    file = models.CharField(tr("file"), max_length=255)
    layers = models.JSONField(tr("layers"), default=list)
    max_mm = models.FloatField(tr("maximum (mm)"), null=True, blank=True)
    notes = models.JSONField(tr("notes"), default=list)
    sums = models.JSONField(
        default=dict, help_text=tr("Sums at withheld gauges, from which the scores follow.")
    )
    details = models.JSONField(default=dict, help_text=tr("Figures that only its kind has."))
    inputs = models.ManyToManyField(Upload, related_name="products", verbose_name=tr("inputs"))
    fingerprint = models.CharField(
        max_length=64, help_text=tr("A hash of all that it was made from.")
    )
    is_synthetic = models.BooleanField(tr("synthetic"))
    version = models.CharField(tr("software version"), max_length=32)
    job = models.ForeignKey(Job, models.SET_NULL, null=True, blank=True, related_name="products")
    inputs_read = models.DateTimeField(tr("inputs last read"))
    created = models.DateTimeField(tr("created"), auto_now_add=True)

    objects = ProductQuerySet.as_manager()

    class Meta:
        verbose_name = tr("product")
        verbose_name_plural = tr("products")
        constraints = [
            models.UniqueConstraint(fields=[*_IDENTITY, "revision"], name="one_revision"),
            models.UniqueConstraint(
                fields=_IDENTITY, condition=Q(is_current=True), name="one_current_revision"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.method} {self.period} r{self.revision}"

    @property
    def radar_id(self) -> int:
        """The source of one radar's totals or graupel. Other kinds have 0."""
        return int(self.part) if self.part.isdecimal() else 0

    @property
    def is_trial(self) -> bool:
        return self.part == TRIAL

    @property
    def is_regions_analysis(self) -> bool:
        """Whether it is an analysis by the region's own method, and not one made to compare."""
        return self.kind == self.Kind.ANALYSIS and self.method == self.region.method

    def revisions(self) -> "models.QuerySet[Product]":
        same: dict[str, Any] = {name: self.serializable_value(name) for name in _IDENTITY}
        return Product.objects.filter(**same).order_by("-revision")

    def layer(self, name: str, window: Window = WHOLE) -> np.ndarray:
        with open_arrays(self.file) as arrays:
            return arrays.layer(name, window)

    def table(self, name: str) -> dict[str, np.ndarray]:
        with open_arrays(self.file) as arrays:
            return arrays.table(name)

    def gauges(self) -> dict[str, np.ndarray]:
        """The columns of `GaugeTotals`, with radar_mm, analysis_mm and withheld_mm at each."""
        return self.table("gauges")

    def gauges_used(self) -> np.ndarray:
        """The (n, 2) longitudes and latitudes of the gauges that went into it."""
        gauges = self.gauges()
        if "withheld_mm" not in gauges:
            return np.empty((0, 2))
        used = gauges["flag"] == Flag.NONE
        if GAUGE_SHARE.name not in self.layers:
            used &= np.isfinite(gauges["radar_mm"])
        return np.column_stack([gauges["lon"][used], gauges["lat"][used]])


class Ruling(models.Model):
    """An analyst's word on a gauge from `start` to `end`, or with no end until it is lifted."""

    class Verdict(models.TextChoices):
        ACCEPT = "accept", tr("Accepted")
        REJECT = "reject", tr("Rejected")

    station = models.ForeignKey(
        Station, models.CASCADE, related_name="rulings", verbose_name=tr("station")
    )
    start = models.DateTimeField(tr("start"))
    end = models.DateTimeField(tr("end"), null=True, blank=True)
    verdict = models.CharField(tr("verdict"), max_length=16, choices=Verdict)
    reason = models.CharField(tr("reason"), max_length=200, blank=True)
    by = user_key()
    created = models.DateTimeField(tr("created"), auto_now_add=True)

    class Meta:
        verbose_name = tr("ruling")
        verbose_name_plural = tr("rulings")

    def __str__(self) -> str:
        return f"{self.station}: {self.verdict}"

    def clean(self) -> None:
        if self.end and self.end <= self.start:
            raise ValidationError({"end": tr("The end must come after the start.")})


class Overlay(models.Model):
    """What an admin adds to every map. Each reader turns it on or off."""

    class Kind(models.TextChoices):
        VECTOR = "vector", tr("Lines and outlines from a file")
        TERRAIN = "terrain", tr("Shading from a terrain source")
        TILES = "tiles", tr("Tile service")

    name = models.CharField(tr("name"), max_length=100, unique=True)
    kind = models.CharField(tr("kind"), max_length=16, choices=Kind)
    credit = models.CharField(tr("credit"), max_length=300, blank=True)
    is_on = models.BooleanField(tr("on by default"), default=False)
    file = models.CharField(tr("file"), max_length=255, blank=True, editable=False)
    colour = models.CharField(
        tr("colour"),
        max_length=7,
        default="#7a5c99",
        validators=[RegexValidator(r"^#[0-9a-fA-F]{6}\Z", tr("Give a colour such as #7a5c99."))],
    )
    source = models.ForeignKey(
        Source, models.CASCADE, null=True, blank=True, related_name="+",
        limit_choices_to={"kind": Source.Kind.TERRAIN}, verbose_name=tr("terrain source"),
    )  # fmt: skip
    url = models.CharField(
        tr("address of the tiles"),
        max_length=500,
        blank=True,
        validators=[
            RegexValidator(
                r"^https?://[A-Za-z0-9.-]+(:\d+)?/(?=.*\{z\})(?=.*\{x\})(?=.*\{y\})[!#-~]+\Z",
                tr("Give an http or https address with {z}, {x} and {y} after the host."),
            )
        ],
        help_text=tr("Readers' browsers ask this host for the places that they look at."),
    )
    max_zoom = models.PositiveSmallIntegerField(
        tr("highest zoom level"), default=16, validators=[MaxValueValidator(22)]
    )

    class Meta:
        ordering = ["name"]
        verbose_name = tr("map overlay")
        verbose_name_plural = tr("map overlays")

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        parts = {"vector": self.file, "terrain": self.source_id, "tiles": self.url}
        if self.kind and [kind for kind, part in parts.items() if part] != [self.kind]:
            raise ValidationError(
                tr("Give what the kind needs, and only that: a file, a source or an address.")
            )

    @property
    def switch(self) -> str:
        return f"overlay-{self.pk}"

    @property
    def origin(self) -> str:
        return "{}://{}".format(*urlsplit(self.url))

    def features(self, bounds: tuple[float, float, float, float]) -> tuple[np.ndarray, np.ndarray]:
        return features_in(self.file, bounds)

    def terrain(self) -> Terrain | None:
        heights = terrain_grid([self.source]) if self.source else None
        return heights.terrain() if heights else None
