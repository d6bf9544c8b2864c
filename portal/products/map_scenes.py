"""A layer at a time. The page, its downloads and the tiles all show it through this."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from django.utils.translation import gettext

from analysis.core.errors import InputError
from analysis.core.layers import AMOUNT
from analysis.core.limits import limit
from analysis.core.periods import HOUR, MINUTE, Period
from analysis.core.rendering import View, projector
from analysis.core.text import _
from portal.charts.colours import Scale
from portal.common import times
from portal.products.map_layers import MapLayer, Step, layers_of
from portal.products.map_observations import GAUGES, GaugeTotal
from portal.products.map_timeline import MapTimeline, filled_from, filled_share
from portal.products.models import Product, Region
from portal.products.totals import ProductTotal

_SPANS = [hours * HOUR for hours in (1, 3, 6, 12, 24, 48, 72)]
_SHORTEST_SPAN = 5 * MINUTE


def all_layers(region: Region | None) -> dict[str, MapLayer]:
    """The map of no region has the portal's gauges."""
    return layers_of(region) if region else {GAUGES.name: GAUGES}


@dataclass(frozen=True)
class Series:
    """A layer through time."""

    region: Region | None
    layer: MapLayer

    @classmethod
    def named(cls, region: Region | None, name: str) -> Self:
        layers = all_layers(region)
        if (layer := layers.get(name or next(iter(layers)))) is None:
            raise InputError(_("The map has no such layer."))
        return cls(region, layer)

    @cached_property
    def timeline(self) -> MapTimeline | None:
        return MapTimeline(self.region) if self.region else None

    @property
    def rain(self) -> MapTimeline | None:
        """The timeline, if the layer is the region's rain, which runs on into the forecast."""
        return self.timeline if self.layer.name == AMOUNT.name else None

    def steps(self, around: datetime | None, count: int) -> list[Step]:
        if self.rain:
            return self.rain.steps(around, count)
        return self.layer.steps(self.region, around, count)  # type: ignore[arg-type]

    def own_length(self, steps: list[Step]) -> timedelta:
        """Return the length of which the layer's totals are multiples."""
        if self.region and (self.layer.kind == Product.Kind.ANALYSIS or not steps):
            return self.region.period_length
        return steps[-1].period.length if steps else HOUR

    def spans(self, steps: list[Step]) -> list[timedelta]:
        """Return the lengths of total that are at hand. The first is the default."""
        own = self.own_length(steps)
        if not self.layer.adds_up:
            return [own]
        first = own if own >= _SHORTEST_SPAN or 10 * MINUTE % own else 10 * MINUTE
        return sorted({first, *(span for span in _SPANS if not span % own)})

    def at(self, end: datetime | None, span: timedelta | None = None) -> "Scene":
        """By default it is the latest step that was observed."""
        if end is None or span is None:
            steps = self.steps(end, 2)
            past = [step for step in steps if not step.is_forecast] or steps[:1]
            if end is None and not past:
                raise InputError(_("This layer has nothing yet."))
            end, span = end or past[-1].period.end, span or self.spans(steps)[0]
        period = Period.ending(end, span)
        self._check(period)
        if self.rain:
            return Scene(self, *self.rain.total(period))
        total = self.layer.total(self.region, period)  # type: ignore[arg-type]
        return Scene(self, total, is_ahead=self.layer.kind == Product.Kind.FORECAST)

    def _check(self, period: Period) -> None:
        if not (self.region and self.layer.adds_up):
            return
        grid, (count, rest) = self.region.grid, divmod(period.length, self.region.period_length)
        if rest and self.layer.kind == Product.Kind.ANALYSIS:
            raise InputError(_("The region's periods do not add up to this length of time."))
        if count * grid.rows * grid.columns > limit("QUERY_VALUES", 5_000_000_000):
            raise InputError(_("That is too long a total for so large a grid."))


@dataclass(frozen=True)
class Scene:
    """`is_ahead` says that the total reaches past the last analysis."""

    series: Series
    total: ProductTotal
    is_ahead: bool

    @property
    def region(self) -> Region | None:
        return self.series.region

    @property
    def layer(self) -> MapLayer:
        return self.series.layer

    @property
    def timeline(self) -> MapTimeline | None:
        return self.series.timeline

    @property
    def has_grid(self) -> bool:
        return not isinstance(self.total, GaugeTotal) and not self.total.is_empty

    @property
    def _lead(self) -> timedelta | None:
        future = self.timeline.future if self.timeline and self.is_ahead else None
        return self.total.period.end - future.now if future and self.has_grid else None

    @property
    def is_forecast(self) -> bool:
        return self._lead is not None and self._lead > timedelta()

    @property
    def tag(self) -> str:
        if self._lead is None:
            return ""
        if not self.is_forecast:
            return gettext("Observed, not yet analysed")
        return gettext("Forecast +%(lead)s") % {"lead": times.duration(self._lead)}

    def image(self, view: View, *, keeps_peaks: bool = True) -> np.ndarray:
        """Return the pixels, from the south. NaN is unseen, and below zero is blank."""
        if not self.has_grid:
            return np.full((view.height, view.width), np.nan, "f4")
        return _image(self.layer, self.total, view, keeps_peaks)

    def filled(self, view: View) -> np.ndarray | None:
        """Return each pixel's share of rain that no radar saw, if there is any such."""
        if self.layer.name != AMOUNT.name or not filled_from(self.total):
            return None
        return _image(replace(self.layer, read=filled_share), self.total, view, False)

    def beneath(self, view: View) -> tuple[np.ndarray, Scale] | None:
        under = backdrop(self.region)
        if not (self.region and under and under.beneath) or under.name == self.layer.name:
            return None
        total = under.total(self.region, self.total.period)
        return None if total.is_empty else (_image(under, total, view, True), under.beneath)

    def gauges(self) -> pd.DataFrame:
        """Return the gauges' totals: as the analysis checked them, or else as they read."""
        total = self.total
        if self.layer.gauges == "none" or self.is_forecast:
            return pd.DataFrame()
        if isinstance(total, GaugeTotal):
            return total.gauges()
        if self.layer.kind == Product.Kind.ANALYSIS and not (total.is_empty or self.is_ahead):
            return total.gauges()
        readings = GAUGES.rows(self.region).filter(end=total.period.end)
        if self.layer.gauges == "factor" or not readings.exists():
            return pd.DataFrame()
        return GAUGES.total(self.region, total.period).gauges()


def backdrop(region: Region | None) -> MapLayer | None:
    return next((layer for layer in all_layers(region).values() if layer.beneath), None)


def _image(layer: MapLayer, total: ProductTotal, view: View, keeps_peaks: bool) -> np.ndarray:
    onto_view = projector(total.grid, view)
    values = layer.read(total, onto_view.window)
    return (onto_view.draw if keeps_peaks and layer.keeps_peaks else onto_view.sample)(values)
