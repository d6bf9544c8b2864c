import shapely
from django.contrib.gis.db import models
from django.core.validators import MaxValueValidator, MinValueValidator
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analysis.core.accumulation import LEAST_GRID_COMPLETENESS
from analysis.io.boundaries import LONGEST_NAME
from portal.watch.models.watches import Watch


class Quantity(models.TextChoices):
    RAIN_1H = "rain_1h", _("1 h rain")
    RAIN_3H = "rain_3h", _("3 h rain")
    RAIN_24H = "rain_24h", _("24 h rain")
    RAIN_48H = "rain_48h", _("48 h rain")
    RAIN_72H = "rain_72h", _("72 h rain")
    SOIL_WATER = "soil_water", _("Soil water index")


class Statistic(models.TextChoices):
    MEAN = "mean", _("area mean")
    MAX = "max", _("maximum")


class Severity(models.TextChoices):
    """In rising order."""

    ADVISORY = "advisory", _("Advisory")
    WARNING = "warning", _("Warning")
    EMERGENCY = "emergency", _("Emergency")


class Area(models.Model):
    """A district or catchment.

    `series` has `times`, and for each quantity its mean, max and coverage at those times. Those
    after `checked_until` are forecast. `latest` has each quantity's three at that time.
    """

    watch = models.ForeignKey(Watch, models.CASCADE, related_name="areas", verbose_name=_("watch"))
    name = models.CharField(_("name"), max_length=LONGEST_NAME)
    geometry = models.MultiPolygonField(_("outline"))
    km2 = models.FloatField(_("size (km²)"))
    on_grid = models.FloatField(_("share on the region's grid"))
    series = models.JSONField(default=dict, blank=True)
    latest = models.JSONField(default=dict, blank=True)
    forecast_coverage = models.FloatField(
        _("share of the next three hours that is foreseen"), default=0
    )
    checked_until = models.DateTimeField(_("checked until"), null=True, blank=True)
    inputs_read = models.DateTimeField(_("inputs last read"), null=True, blank=True)
    is_synthetic = models.BooleanField(_("synthetic"), default=False)
    format_version = models.PositiveSmallIntegerField(default=1)

    class Meta:
        ordering = ["name"]
        verbose_name = _("area")
        verbose_name_plural = _("areas")
        constraints = [models.UniqueConstraint(fields=["watch", "name"], name="one_area_name")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("area", args=[self.pk])

    @property
    def is_foreseen(self) -> bool:
        """Whether the forecast sees enough of it for no expected crossing to mean much."""
        return self.forecast_coverage >= LEAST_GRID_COMPLETENESS * self.on_grid

    @property
    def shape(self) -> shapely.MultiPolygon:
        return shapely.from_wkb(bytes(self.geometry.wkb))


class Threshold(models.Model):
    """What a level is set on, which its events keep when the level is changed or removed."""

    severity = models.CharField(_("severity"), max_length=16, choices=Severity)
    quantity = models.CharField(_("quantity"), max_length=16, choices=Quantity)
    statistic = models.CharField(_("statistic"), max_length=8, choices=Statistic)
    threshold_mm = models.FloatField(
        _("threshold (mm)"), validators=[MinValueValidator(0.1), MaxValueValidator(5000)]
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
    def rank(self) -> int:
        return Severity.values.index(self.severity) + 1


class Level(Threshold):
    """A warning level of an area, and how things stand with it."""

    area = models.ForeignKey(Area, models.CASCADE, related_name="levels", verbose_name=_("area"))
    value_mm = models.FloatField(_("value (mm)"), null=True, blank=True)
    coverage = models.FloatField(_("coverage"), null=True, blank=True)
    peak_mm = models.FloatField(_("highest forecast (mm)"), null=True, blank=True)
    reached_at = models.DateTimeField(_("reached"), null=True, blank=True)
    expected_at = models.DateTimeField(_("expected"), null=True, blank=True)
    checked_until = models.DateTimeField(_("checked until"), null=True, blank=True)
    last_expected = models.DateTimeField(
        null=True, blank=True, help_text=_("When a forecast last had it reached.")
    )
    coverage_reached = models.FloatField(
        default=0, help_text=_("The coverage when it was reached.")
    )

    class Meta:
        ordering = ["quantity", "statistic", "threshold_mm"]
        verbose_name = _("level")
        verbose_name_plural = _("levels")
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
