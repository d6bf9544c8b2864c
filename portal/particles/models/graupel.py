from typing import Any

import numpy as np
from django.contrib.gis.db import models
from django.utils.translation import gettext_lazy as tr

from analysis.core.polar import Mode, Site, Sweep
from analysis.particles.graupel import Gates
from analysis.particles.retrievals import GRAUPEL
from portal.common.arrays import open_arrays, save_arrays
from portal.common.forms import parsed_options
from portal.common.models import HasPage, HasPeriod
from portal.observations.models import Source, Upload
from portal.products.models import Region

_ARRAYS = ("azimuth_deg", "elevation_deg", "time_s", "range_m")


def default_method() -> str:
    return GRAUPEL.default


class GraupelRadar(HasPage, models.Model):
    """A radar whose scans are searched for graupel as they arrive."""

    PAGE = "graupel-radar"
    source = models.OneToOneField(
        Source, models.CASCADE, primary_key=True, related_name="graupel",
        limit_choices_to={"kind": Source.Kind.RADAR}, verbose_name=tr("radar"),
    )  # fmt: skip
    is_active = models.BooleanField(tr("retrieve as scans arrive"), default=True)
    method = models.CharField(tr("method"), max_length=64, default=default_method)
    options = models.JSONField(tr("options"), default=dict, blank=True)
    regions = models.ManyToManyField(
        Region, related_name="graupel_radars", blank=True, verbose_name=tr("show on the map of")
    )

    class Meta:
        verbose_name = tr("graupel radar")
        verbose_name_plural = tr("graupel radars")

    def __str__(self) -> str:
        return self.source.name

    def clean(self) -> None:
        parsed_options(GRAUPEL, self.method, self.options)

    def parsed_options(self) -> Any:
        """The offset that the radar's source has adopted is the default of `z_offset_db`."""
        offset = {"z_offset_db": self.source.facts.get("z_offset") or 0}
        return GRAUPEL.get(self.method).parse_options(offset | self.options)


class GraupelScan(HasPage, HasPeriod, models.Model):
    """The graupel in one volume, or one set of RHIs. It goes with its lowest sweep's upload."""

    PAGE = "graupel-scan"
    radar = models.ForeignKey(
        GraupelRadar, models.CASCADE, related_name="scans", db_index=False, verbose_name=tr("radar")
    )
    upload = models.ForeignKey(
        Upload, models.PROTECT, related_name="graupel_scans", verbose_name=tr("upload")
    )
    time = models.DateTimeField(tr("time"))
    start = models.DateTimeField(tr("start"))
    end = models.DateTimeField(tr("end"))
    mode = models.CharField(tr("mode"), max_length=8)
    location = models.PointField(tr("location"))
    height_m = models.FloatField(tr("height (m)"))
    method = models.CharField(tr("method"), max_length=64)
    options = models.JSONField(tr("options"))
    totals = models.JSONField(tr("totals"))
    sweeps = models.JSONField(tr("sweeps"), help_text=tr("The mode, angle and gates of each."))
    notes = models.JSONField(tr("notes"), default=list)
    fingerprint = models.CharField(max_length=64)
    file = models.CharField(tr("file"), max_length=255)

    class Meta:
        verbose_name = tr("graupel scan")
        verbose_name_plural = tr("graupel scans")
        constraints = [
            models.UniqueConstraint(fields=["radar", "time", "mode"], name="one_graupel_scan")
        ]

    def __str__(self) -> str:
        return f"{self.radar} {self.time}"

    @property
    def site(self) -> Site:
        return Site(self.location.x, self.location.y, self.height_m)

    @staticmethod
    def save_gates(sweeps: list[Gates]) -> str:
        tables = {}
        for number, gates in enumerate(sweeps):
            fields = {"dbz": np.round(2 * gates.dbz).astype("f2") / 2, "basis": gates.basis}
            tables[f"sweep_{number}"] = {
                name: getattr(gates.sweep, name) for name in _ARRAYS
            } | fields
            tables[f"values_{number}"] = {name: v.astype("f4") for name, v in gates.values.items()}
        return save_arrays("graupel", tables=tables)

    def gates(self, number: int) -> Gates:
        with open_arrays(self.file) as arrays:
            table, values = arrays.table(f"sweep_{number}"), arrays.table(f"values_{number}")
        about = self.sweeps[number]
        azimuth_deg, elevation_deg, time_s, range_m = (table[name] for name in _ARRAYS)
        sweep = Sweep(
            Mode(about["mode"]), about["fixed_deg"], azimuth_deg, elevation_deg, time_s, range_m, {}
        )
        return Gates(sweep, table["dbz"].astype("f4"), table["basis"], values)
