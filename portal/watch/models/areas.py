from datetime import datetime
from typing import Any

import shapely
from django.contrib.gis.db import models
from django.core.validators import MaxValueValidator, MinValueValidator
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as tr

from analysis.core.accumulation import LEAST_GRID_COMPLETENESS
from analysis.core.periods import DAY, iso
from analysis.io.boundaries import LONGEST_NAME
from analysis.watch.account import RIVALS
from analysis.watch.course import LEAST_THRESHOLD_MM, MOST_THRESHOLD_MM, Criterion
from analysis.watch.crossings import Expectation
from portal.common.models import HasPage
from portal.watch.models.watches import Watch

_ACCOUNT_KEPT = 366 * DAY


class Quantity(models.TextChoices):
    RAIN_1H = "rain_1h", tr("1 h rain")
    RAIN_3H = "rain_3h", tr("3 h rain")
    RAIN_24H = "rain_24h", tr("24 h rain")
    RAIN_48H = "rain_48h", tr("48 h rain")
    RAIN_72H = "rain_72h", tr("72 h rain")
    SOIL_WATER = "soil_water", tr("Soil water index")
    GRAUPEL = "graupel", tr("Graupel aloft")


FROM_RAIN: list[Quantity] = [quantity for quantity in Quantity if quantity != Quantity.GRAUPEL]


class Statistic(models.TextChoices):
    MEAN = "mean", tr("area mean")
    MAX = "max", tr("maximum")


class Severity(models.TextChoices):
    """In rising order."""

    ADVISORY = "advisory", tr("Advisory")
    WARNING = "warning", tr("Warning")
    EMERGENCY = "emergency", tr("Emergency")


class Area(HasPage, models.Model):
    """A district or catchment.

    `series` has `times`, and for each quantity its mean, max and coverage at those times. Those
    after `checked_until` are forecast. `latest` has each quantity's three at that time, and
    `marks` the kinds of less sure rain that it then rests on. `graupel` has the `times`, mean, max
    and coverage of the graupel aloft, if a level is set on that.
    """

    PAGE = "area"
    watch = models.ForeignKey(Watch, models.CASCADE, related_name="areas", verbose_name=tr("watch"))
    name = models.CharField(tr("name"), max_length=LONGEST_NAME)
    geometry = models.MultiPolygonField(tr("outline"))
    km2 = models.FloatField(tr("size (km²)"))
    on_grid = models.FloatField(tr("share on the region's grid"))
    series = models.JSONField(default=dict, blank=True)
    latest = models.JSONField(default=dict, blank=True)
    marks = models.JSONField(default=dict, blank=True)
    graupel = models.JSONField(default=dict, blank=True)
    forecast_coverage = models.FloatField(
        tr("share of the next three hours that is foreseen"), default=0
    )
    checked_until = models.DateTimeField(tr("checked until"), null=True, blank=True)
    inputs_read = models.DateTimeField(tr("inputs last read"), null=True, blank=True)
    is_synthetic = models.BooleanField(tr("synthetic"), default=False)
    format_version = models.PositiveSmallIntegerField(default=1)

    class Meta:
        ordering = ["name"]
        verbose_name = tr("area")
        verbose_name_plural = tr("areas")
        constraints = [models.UniqueConstraint(fields=["watch", "name"], name="one_area_name")]

    def __str__(self) -> str:
        return self.name

    def locked(self) -> "Area | None":
        """Jobs take turns on an area, so that each crossing is found by only one of them."""
        rows = Area.objects.select_for_update(no_key=True)
        return rows.filter(pk=self.pk).only("inputs_read").first()

    @property
    def is_foreseen(self) -> bool:
        """Whether the forecast sees enough of it for no expected crossing to mean much."""
        return self.forecast_coverage >= LEAST_GRID_COMPLETENESS * self.on_grid

    @property
    def shape(self) -> shapely.MultiPolygon:
        return shapely.from_wkb(bytes(self.geometry.wkb))


class Threshold(models.Model):
    """What a level is set on, which its events keep when the level is changed or removed."""

    severity = models.CharField(tr("severity"), max_length=16, choices=Severity)
    quantity = models.CharField(tr("quantity"), max_length=16, choices=Quantity)
    statistic = models.CharField(tr("statistic"), max_length=8, choices=Statistic)
    threshold_mm = models.FloatField(
        tr("threshold (mm)"),
        validators=[MinValueValidator(LEAST_THRESHOLD_MM), MaxValueValidator(MOST_THRESHOLD_MM)],
    )

    class Meta:
        abstract = True

    @property
    def measure(self) -> str:
        labels = {
            "quantity": Quantity(self.quantity).label,
            "statistic": Statistic(self.statistic).label,
        }
        return gettext("%(quantity)s, %(statistic)s") % labels

    @property
    def described(self) -> dict[str, Any]:
        names = ("severity", "quantity", "statistic", "threshold_mm")
        return {name: getattr(self, name) for name in names}

    @property
    def rank(self) -> int:
        return Severity.values.index(self.severity) + 1


class Level(Threshold):
    """A warning level of an area, and how things stand with it."""

    area = models.ForeignKey(Area, models.CASCADE, related_name="levels", verbose_name=tr("area"))
    value_mm = models.FloatField(tr("value (mm)"), null=True, blank=True)
    coverage = models.FloatField(tr("coverage"), null=True, blank=True)
    peak_mm = models.FloatField(tr("highest forecast (mm)"), null=True, blank=True)
    reached_at = models.DateTimeField(tr("reached"), null=True, blank=True)
    expected_at = models.DateTimeField(tr("expected"), null=True, blank=True)
    checked_until = models.DateTimeField(tr("checked until"), null=True, blank=True)
    watched_since = models.DateTimeField(null=True, blank=True)
    expectations = models.JSONField(default=dict, blank=True)  # `expected`, as text

    class Meta:
        ordering = ["quantity", "statistic", "threshold_mm"]
        verbose_name = tr("level")
        verbose_name_plural = tr("levels")
        constraints = [
            models.UniqueConstraint(
                fields=["area", "severity", "quantity", "statistic"], name="one_level"
            )
        ]

    def __str__(self) -> str:
        return f"{self.severity} {self.quantity} {self.statistic} {self.threshold_mm:g}"

    @property
    def nearness(self) -> float:
        """The value's share of the threshold."""
        return (self.value_mm or 0) / self.threshold_mm

    @property
    def outlook(self) -> float:
        """The same, of the value or of the forecast's peak if that is higher."""
        return max(self.nearness, (self.peak_mm or 0) / self.threshold_mm)

    @property
    def marks(self) -> list[str]:
        return list(self.area.marks.get(self.quantity, []))

    @property
    def expected(self) -> dict[str, list[Expectation]]:
        """When the forecast had it reached in the last year, and when persistence did."""
        stored = {rival: self.expectations.get(rival, []) for rival in RIVALS}
        return {
            rival: [Expectation(*map(datetime.fromisoformat, times)) for times in runs]
            for rival, runs in stored.items()
        }

    @expected.setter
    def expected(self, runs: dict[str, list[Expectation]]) -> None:
        self.expectations = {
            rival: [
                [iso(e.first), iso(e.last)] for e in own if own[-1].last - e.last < _ACCOUNT_KEPT
            ]
            for rival, own in runs.items()
        }

    def criterion(self, number: int) -> Criterion:
        return Criterion(number, **self.described)

    def crossings(self) -> Any:
        """The events that reach and clear it at its present threshold, in time order."""
        own = self.area.events.filter(**self.described, is_revised=False)
        return own.exclude(kind="expected").order_by("time", "pk")

    def is_in_force_at(self, time: datetime) -> bool:
        last = self.crossings().filter(time__lte=time).last()
        return bool(last and last.crossing.is_reached)
