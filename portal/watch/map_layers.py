"""The watch's part of the map: the forecast on the slider, its layers, and soil water."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from django.template.loader import render_to_string

from analysis.core.layers import AMOUNT, RATE, SOIL_WATER_INDEX, SPIN_UP, chance_layer
from analysis.core.periods import Period
from analysis.core.rendering import Window
from analysis.core.text import _
from portal.charts import colours, palettes
from portal.common.arrays import WHOLE
from portal.products.map_layers import MapLayer, Step, stored
from portal.products.map_timeline import Future
from portal.products.models import Product, Region
from portal.products.totals import ProductTotal, cell_at, plain
from portal.watch.models import Watch
from portal.watch.skill import recent_skill
from portal.watch.timeline import Stretch, Timeline

_PREFIX = "forecast_"
_SOIL_SCALE = colours.Scale(
    (0, 20, 50, 80, 120, 160, 200, 250), palettes.JMA, "mm", True, blank=_("dry")
)
_SPIN_UP_SCALE = colours.Scale(
    (0, 0.25, 0.5, 0.75, 0.95),
    (*palettes.BROWN_TO_TEAL[1:4], *palettes.BROWN_TO_TEAL[5:8:2]),
    "",
    labels=("0 %", "25 %", "50 %", "75 %", "95 %"),
)


@dataclass(frozen=True)
class _Stretches(ProductTotal):
    """A total that may take in only a part of a product's period."""

    stretches: Sequence[Stretch]

    @classmethod
    def over(cls, period: Period, stretches: Sequence[Stretch]) -> "_Stretches":
        return cls(period, [stretch.product for stretch in stretches], stretches)

    @property
    def covered(self) -> timedelta:
        return sum((stretch.period.length for stretch in self.stretches), timedelta())

    def layer(self, name: str, window: Window = WHOLE) -> np.ndarray:
        total_mm = np.asarray(sum(stretch.rain_mm(window) for stretch in self.stretches))
        return total_mm / self.period.hours if name == RATE.name else total_mm

    def at_point(self, region: Region, lon: float, lat: float) -> dict[str, Any]:
        return {
            "rain_mm": plain(self.layer(AMOUNT.name, cell_at(region.grid.load(), lon, lat)).item())
        }


def _timeline(region: Region) -> Timeline | None:
    watch = Watch.objects.filter(region=region).first()
    return Timeline(watch) if watch else None


def _steps(timeline: Timeline | None) -> list[Step]:
    if not (timeline and (now := timeline.now)):
        return []
    hours = timeline.watch.region.period_minutes / 60
    return [
        Step(s.period, s.product.pk, s.max_mm_h * hours, s.period.end > now) for s in timeline.steps
    ]


class _Future:
    def __init__(self, timeline: Timeline, latest: Product) -> None:
        self._timeline, self.latest, self.now = timeline, latest, timeline.now or latest.start
        self.rhythm, self.steps = timeline.rhythm, _steps(timeline)

    def total(self, period: Period) -> ProductTotal:
        return _Stretches.over(period, self._timeline.stretches(period))

    def series(self, lon: float, lat: float) -> list[dict[str, Any]]:
        cell = cell_at(self._timeline.watch.region.grid.load(), lon, lat)
        return [
            vars(step.period)
            | {
                "rain_mm": plain(step.rain_mm(cell).item()),
                "is_forecast": step.period.end > self.now,
            }
            for step in self._timeline.steps
        ]

    def summary(self, total: ProductTotal) -> str:
        timeline = self._timeline
        context = {
            "watch": timeline.watch,
            "forecast": timeline.first,
            "is_forecast": total.period.end > self.now,
            "is_unanalysed": isinstance(total, _Stretches),
            "skill": recent_skill(timeline.watch, self.now),
            "synthetic": timeline.is_synthetic,
        }
        return render_to_string("watch/_map_summary.html", context)


def future(region: Region) -> Future | None:
    timeline = _timeline(region)
    return _Future(timeline, timeline.first) if timeline and timeline.first else None


class _RateLayer(MapLayer):
    def steps(self, region: Region, time: datetime | None, count: int) -> list[Step]:
        return _steps(_timeline(region))

    def total(self, region: Region, period: Period) -> ProductTotal:
        """Return the step that holds the period's end. At the issue it is the first ahead."""
        timeline = _timeline(region)
        steps = timeline.steps if timeline else []
        found = [s for s in steps if s.period.start <= period.end <= s.period.end][:1]
        return _Stretches.over(found[0].period if found else period, found)


class _ChanceLayer(MapLayer):
    def steps(self, region: Region, time: datetime | None, count: int) -> list[Step]:
        timeline = _timeline(region)
        return [Step(p.period, p.pk, p.max_mm, True) for p in (timeline.hours if timeline else [])]

    def total(self, region: Region, period: Period) -> ProductTotal:
        """Return the latest forecast's hour that holds the period's end."""
        timeline, name = _timeline(region), self.name.removeprefix(_PREFIX)
        hours = timeline.hours if timeline else []
        found = [p for p in hours if p.start <= period.end <= p.end and name in p.layers][:1]
        return ProductTotal(found[0].period if found else period, found)


def watch_layers(region: Region) -> Iterator[MapLayer]:
    watch = Watch.objects.filter(region=region).first()
    if watch is None:
        return
    shared: dict[str, Any] = {"adds_up": False, "gauges": "none"}
    ahead: dict[str, Any] = shared | {"group": _("Forecast"), "kind": Product.Kind.FORECAST}
    yield _RateLayer(
        _PREFIX + RATE.name,
        RATE.label,
        read=stored(RATE),
        scale=lambda _length: colours.RATE_SCALE,
        **ahead,
    )
    for layer in map(chance_layer, watch.thresholds_mm):
        yield _ChanceLayer(
            _PREFIX + layer.name,
            layer.label,
            read=stored(layer),
            scale=lambda _length: colours.CHANCE_SCALE,
            **ahead,
        )
    soil: dict[str, Any] = shared | {"group": _("Soil"), "kind": Product.Kind.SOIL_WATER}
    yield MapLayer(
        SOIL_WATER_INDEX.name,
        SOIL_WATER_INDEX.label,
        read=stored(SOIL_WATER_INDEX),
        scale=lambda _length: _SOIL_SCALE,
        **soil,
    )
    yield MapLayer(
        SPIN_UP.name, SPIN_UP.label, read=stored(SPIN_UP), scale=lambda _length: _SPIN_UP_SCALE,
        keeps_peaks=False, **soil,
    )  # fmt: skip
