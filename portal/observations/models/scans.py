from functools import lru_cache
from typing import Self

import numpy as np
from django.contrib.gis.db import models
from django.utils.translation import gettext_lazy as tr

from analysis.core.fields import Frame, Quantity
from analysis.core.grids import Grid, grid_from_arrays
from analysis.core.periods import Period
from analysis.core.terrain import Terrain
from portal.common.arrays import WHOLE, open_arrays, save_arrays
from portal.common.geometry import footprint
from portal.common.models import HasPeriod
from portal.observations.models.uploads import Source, Upload


@lru_cache(maxsize=16)
def _load_grid(file: str) -> Grid:
    with open_arrays(file) as arrays:
        return grid_from_arrays(arrays.table("grid"))


class StoredGrid(models.Model):
    """A grid's definition, kept once for all the scans, regions and products on it."""

    file = models.CharField(tr("file"), max_length=255, unique=True)
    rows = models.PositiveIntegerField(tr("rows"))
    columns = models.PositiveIntegerField(tr("columns"))
    footprint = models.MultiPolygonField(tr("footprint"))

    class Meta:
        verbose_name = tr("grid")
        verbose_name_plural = tr("grids")

    def __str__(self) -> str:
        return f"{self.rows} × {self.columns}"

    @classmethod
    def of(cls, grid: Grid) -> Self:
        file = save_arrays("grids", tables={"grid": grid.to_arrays()})
        details = {"rows": grid.shape[0], "columns": grid.shape[1], "footprint": footprint(grid)}
        return cls.objects.get_or_create(file=file, defaults=details)[0]

    def load(self) -> Grid:
        return _load_grid(self.file)


class Scan(HasPeriod, models.Model):
    """One grid of observed values; the array is in file storage."""

    LAYER = "values"

    source = models.ForeignKey(
        Source, models.PROTECT, related_name="scans", db_index=False, verbose_name=tr("source")
    )
    quantity = models.CharField(tr("quantity"), max_length=32)
    start = models.DateTimeField(tr("start"))
    end = models.DateTimeField(tr("end"))
    grid = models.ForeignKey(
        StoredGrid, models.PROTECT, related_name="scans", verbose_name=tr("grid")
    )
    file = models.CharField(tr("file"), max_length=255)
    upload = models.ForeignKey(
        Upload, models.PROTECT, related_name="scans", verbose_name=tr("upload")
    )

    class Meta:
        verbose_name = tr("scan")
        verbose_name_plural = tr("scans")
        constraints = [
            models.UniqueConstraint(
                fields=["source", "end", "start", "quantity", "grid"], name="one_scan"
            )
        ]

    def __str__(self) -> str:
        return f"{self.quantity} {self.period}"

    def load(self, window: tuple[slice, slice] = WHOLE) -> np.ndarray:
        with open_arrays(self.file) as arrays:
            return arrays.layer(self.LAYER, window)

    def frame(self) -> Frame:
        quantity = Quantity(self.quantity)
        return Frame(self.grid.load(), self.period, quantity, self.load, str(self.source_id))


class OtherGrid(models.Model):
    """A grid that is not observed rain, such as echo tops, a forecast or the terrain.

    It has a table of its own, so that no query for rain can find it.
    """

    LAYER = "values"
    ELEVATION, FORECAST = "elevation", "rain_forecast"

    source = models.ForeignKey(
        Source, models.PROTECT, related_name="other_grids", verbose_name=tr("source")
    )
    variable = models.CharField(tr("variable"), max_length=64)
    unit = models.CharField(tr("unit"), max_length=32)
    start = models.DateTimeField(tr("start"), null=True, blank=True)
    end = models.DateTimeField(tr("end"), null=True, blank=True)
    issued = models.DateTimeField(tr("issued"), null=True, blank=True)
    grid = models.ForeignKey(StoredGrid, models.PROTECT, related_name="+", verbose_name=tr("grid"))
    file = models.CharField(tr("file"), max_length=255)
    upload = models.ForeignKey(
        Upload, models.PROTECT, related_name="other_grids", verbose_name=tr("upload")
    )

    class Meta:
        verbose_name = tr("other grid")
        verbose_name_plural = tr("other grids")

    def __str__(self) -> str:
        return f"{self.variable} {self.period or ''}".strip()

    @property
    def period(self) -> Period | None:
        return Period(self.start, self.end) if self.start and self.end else None

    def load(self) -> np.ndarray:
        with open_arrays(self.file) as arrays:
            return arrays.layer(self.LAYER)

    def frame(self) -> Frame:
        """Return a forecast's rain."""
        assert self.period
        quantity = next(each for each in Quantity if each.unit == self.unit)
        return Frame(self.grid.load(), self.period, quantity, self.load, str(self.source_id))

    def terrain(self) -> Terrain:
        return _terrain(self.file, self.grid.file)


# Kept, since what a radar's beams make of a terrain is kept with it.
@lru_cache(maxsize=2)
def _terrain(file: str, grid_file: str) -> Terrain:
    return Terrain(StoredGrid(file=grid_file).load(), OtherGrid(file=file).load())
