"""What the map can show, and the layers of an analysis and of its uncertainty."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial
from typing import Any, Literal

import numpy as np
from django.db.models import QuerySet

from analysis.core.errors import InputError
from analysis.core.layers import AMOUNT, FACTOR, LOWER, RADAR, UPPER, Layer, chance_layer
from analysis.core.periods import Period
from analysis.core.rendering import Window
from analysis.core.text import Message, _
from analysis.core.uncertainty import Uncertain
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import calibration_factor
from analysis.merging.remoteness import FAR_KM, nearest_gauge_km
from portal.charts import colours, palettes
from portal.charts.colours import LEAST_FOR_FACTOR_MM, Scale
from portal.common.declaring import declared
from portal.products.models import Product, Region
from portal.products.totals import ProductTotal

UNDEFINED = -1.0
_SAMPLES_A_SIDE = 300
_DISTANCE_SCALE = colours.Scale(
    (0, 5, 10, 20, FAR_KM, 60, 120), palettes.BROWN_TO_TEAL[7:0:-1], "km"
)


@dataclass(frozen=True)
class Step:
    """A place on the time bar. Its `version` changes when what it shows does."""

    period: Period
    version: int
    peak: float | None = None
    is_forecast: bool = False


def around(rows: Any, time: datetime | None, count: int) -> list[Any]:
    """Return `count` of a query's rows in time order, with `time` near the middle, or the last."""
    later = list(rows.filter(end__gt=time).order_by("end")[:count]) if time else []
    earlier = list((rows.filter(end__lte=time) if time else rows).order_by("-end")[:count])
    later = later[: max(count // 2, count - len(earlier))]
    return earlier[: count - len(later)][::-1] + later


@dataclass(frozen=True)
class MapLayer:
    """`read` returns values of zero or more: NaN is unseen, and UNDEFINED is left blank.

    With `adds_up` the products inside the shown period are summed; otherwise the last one shows.
    With `keeps_peaks` a pixel shows the largest of its cells; otherwise the one at its centre.
    `method` is needed where a kind has products by several. A layer with a scale for `beneath`
    can also lie under the others.
    """

    name: str
    label: Message
    group: Message
    read: Callable[[ProductTotal, Window], np.ndarray]
    scale: Callable[[timedelta], Scale] = colours.rain_scale
    kind: str = Product.Kind.ANALYSIS
    part: str = ""
    method: str = ""
    adds_up: bool = True
    keeps_peaks: bool = True
    gauges: Literal["amount", "factor", "none"] = "amount"
    beneath: Scale | None = None

    def rows(self, region: Region) -> QuerySet[Any]:
        """Return all the products that the layer can show."""
        if self.kind == Product.Kind.ANALYSIS:
            return region.analyses(self.method)
        products = region.products.filter(kind=self.kind, part=self.part, is_current=True)
        return products.filter(method=self.method) if self.method else products

    def steps(self, region: Region, time: datetime | None, count: int) -> list[Step]:
        found = around(self.rows(region).values_list("start", "end", "pk", "max_mm"), time, count)
        return [Step(Period(start, end), pk, max_mm) for start, end, pk, max_mm in found]

    def total(self, region: Region, period: Period) -> ProductTotal:
        """Return the products that this layer shows for a period; there may be none."""
        products = self.rows(region)
        if self.adds_up:
            return ProductTotal.up_to(products, period)
        since = period.end - min(period.length, region.period_length)
        last = products.filter(end__gt=since, end__lte=period.end).order_by("end").last()
        return ProductTotal(last.period, [last]) if last else ProductTotal(period, [])


def layers_of(region: Region) -> dict[str, MapLayer]:
    return {
        layer.name: layer for offer in declared("map_layers").values() for layer in offer(region)
    }


def stored(layer: Layer) -> Callable[[ProductTotal, Window], np.ndarray]:
    """Return the `read` of a layer that is shown as it is stored."""
    return partial(_read, layer.name)


def _read(name: str, total: ProductTotal, window: Window) -> np.ndarray:
    if any(name not in product.layers for product in total.products):
        raise InputError(_("This layer has nothing for this time."))
    return total.layer(name, window)


def _factor(total: ProductTotal, window: Window) -> np.ndarray:
    radar_mm = total.layer(RADAR.name, window)
    factor = calibration_factor(total.layer(AMOUNT.name, window), radar_mm)
    return np.where(radar_mm < LEAST_FOR_FACTOR_MM, UNDEFINED, factor)


def analysis_layers(region: Region) -> Iterator[MapLayer]:
    group = _("Analysis")
    for layer in (AMOUNT, RADAR):
        yield MapLayer(layer.name, layer.label, group, stored(layer))
    yield MapLayer(
        FACTOR.name, FACTOR.label, group, _factor, lambda _length: colours.FACTOR_SCALE,
        keeps_peaks=False, gauges="factor",
    )  # fmt: skip


def uncertainty_layers(region: Region) -> Iterator[MapLayer]:
    group = _("Uncertainty")
    # Percentiles do not add up, so these show the last period of a longer total.
    single = partial(MapLayer, group=group, adds_up=False, gauges="none")
    if UPPER.name in CALIBRATION.get(region.method).layers:
        for layer in (LOWER, UPPER):
            yield single(layer.name, layer.label, read=stored(layer))
        for threshold_mm in colours.rain_scale(region.period_length).bounds[1:]:
            chance, read = chance_layer(threshold_mm), partial(_chance, threshold_mm)
            yield single(f"analysis_{chance.name}", chance.label, read=read, scale=_chance_scale)
    yield single(
        "gauge_distance", _("Distance to the nearest gauge"), read=_distance_km,
        scale=lambda _length: _DISTANCE_SCALE, keeps_peaks=False,
    )  # fmt: skip


def _chance_scale(_length: timedelta) -> colours.Scale:
    return colours.CHANCE_SCALE


def _chance(threshold_mm: float, total: ProductTotal, window: Window) -> np.ndarray:
    rain_mm, lower_mm, upper_mm = (total.layer(x.name, window) for x in (AMOUNT, LOWER, UPPER))
    chance, possible = upper_mm * 0, upper_mm > threshold_mm / 2
    chance[possible] = Uncertain(
        rain_mm[possible], lower_mm[possible], upper_mm[possible]
    ).chance_of(threshold_mm)
    return np.where(chance < 0.005, 0, chance)


def _distance_km(total: ProductTotal, window: Window) -> np.ndarray:
    product = total.products[-1]
    grid, gauges = product.grid.load(), product.gauges_used()
    rows, cols = (np.arange(size)[part] for size, part in zip(grid.shape, window, strict=True))
    if not (gauges.size and rows.size and cols.size):
        return np.full((rows.size, cols.size), np.nan, "f4")
    step = -(-max(rows.size, cols.size) // _SAMPLES_A_SIDE)
    lon, lat = grid.to_lonlat(rows[::step, None], cols[::step])
    coarse = nearest_gauge_km(gauges, lon, lat).astype("f4")
    return coarse.repeat(step, 0).repeat(step, 1)[: rows.size, : cols.size]
