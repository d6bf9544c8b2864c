"""The map's layers of observations as they came: the radar's frames, and the gauges alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import Max, QuerySet

from analysis.core.accumulation import accumulate, gauge_totals
from analysis.core.grids import Grid
from analysis.core.layers import RATE
from analysis.core.periods import Period
from analysis.core.rendering import Window
from analysis.core.text import _
from portal.charts.colours import RATE_SCALE
from portal.common.arrays import WHOLE
from portal.observations.loading import gauge_table
from portal.observations.models import Reading, Scan, Source
from portal.products.map_layers import MapLayer, Step, around
from portal.products.models import Region
from portal.products.radar_input import radar_input
from portal.products.totals import ProductTotal

_GROUP = _("Observations")


@dataclass(frozen=True)
class _Frame(ProductTotal):
    region: Region

    @property
    def is_empty(self) -> bool:
        return False

    @property
    def grid(self) -> Grid:
        return self.region.grid.load()

    def layer(self, name: str, window: Window = WHOLE) -> np.ndarray:
        frames = radar_input(self.region, self.period).frames
        return accumulate(frames, self.period, self.grid).rain_mm[window] / self.period.hours


class _FrameLayer(MapLayer):
    def rows(self, region: Region) -> QuerySet[Any]:
        return Scan.objects.filter(source__regions=region)

    def steps(self, region: Region, time: datetime | None, count: int) -> list[Step]:
        found = around(self.rows(region).values_list("start", "end", "pk"), time, count)
        return list({end: Step(Period(start, end), pk) for start, end, pk in found}.values())

    def total(self, region: Region, period: Period) -> ProductTotal:
        scans = self.rows(region).filter(end__gte=period.end, start__lt=period.end)
        scan = scans.order_by("end").first()
        return _Frame(scan.period, [], region) if scan else ProductTotal(period, [])


@dataclass(frozen=True)
class GaugeTotal(ProductTotal):
    """The readings' totals, without the checks of an analysis. It has no grid."""

    sources: QuerySet[Source]

    @cached_property
    def _table(self) -> pd.DataFrame:
        return pd.DataFrame(
            vars(gauge_totals(gauge_table(self.sources, self.period)[0], self.period))
        )

    @property
    def is_empty(self) -> bool:
        return bool(self._table.empty)

    def gauges(self) -> pd.DataFrame:
        return self._table


class _GaugeLayer(MapLayer):
    def rows(self, region: Region | None) -> QuerySet[Any]:
        return Reading.objects.filter(station__source__in=gauge_sources(region))

    def steps(self, region: Region | None, time: datetime | None, count: int) -> list[Step]:
        by_time = self.rows(region).values_list("end")
        found = around(by_time.annotate(Max("start"), Max("upload"), Max("rain_mm")), time, count)
        return [Step(Period(start, end), upload, mm) for end, start, upload, mm in found]

    def total(self, region: Region | None, period: Period) -> ProductTotal:
        return GaugeTotal(period, [], gauge_sources(region))


def gauge_sources(region: Region | None) -> QuerySet[Source]:
    """Without a region they are all the portal's."""
    sources = region.sources.all() if region else Source.objects.all()
    return sources.filter(kind__in=[Source.Kind.GAUGES, Source.Kind.DISDROMETER])


def _read(total: ProductTotal, window: Window) -> np.ndarray:
    return total.layer(RATE.name, window)


GAUGES = _GaugeLayer("gauges", _("Gauges alone"), _GROUP, _read, kind="")
FRAMES = _FrameLayer(
    "radar_frames", _("Radar frames"), _GROUP, _read, lambda _length: RATE_SCALE,
    kind="", adds_up=False, gauges="none",
)  # fmt: skip


def observation_layers(region: Region) -> Iterator[MapLayer]:
    if FRAMES.rows(region).exists():
        yield FRAMES
    if gauge_sources(region).exists():
        yield GAUGES
