"""The satellite's part of the map: its estimate, its chances and its images."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.db.models import QuerySet

from analysis.core.layers import ALBEDO, AMOUNT, INFRARED, SATELLITE_SHARE, Layer, chance_layer
from analysis.core.text import _
from portal.charts import colours
from portal.charts import satellite as scales
from portal.charts.colours import Scale
from portal.products.map_layers import MapLayer, stored
from portal.products.map_timeline import satellite_share
from portal.products.models import Product, Region
from portal.satellite.models import Estimator

_PREFIX = "satellite_"


@dataclass(frozen=True)
class _LastLayer(MapLayer):
    def rows(self, region: Region) -> QuerySet[Any]:
        """An estimate may lack the layer: it was night, or it is by another method."""
        return super().rows(region).filter(layers__icontains=f'"{self.name.removeprefix(_PREFIX)}"')


def _last(layer: Layer, scale: Scale, beneath: Scale | None = None) -> MapLayer:
    return _LastLayer(
        _PREFIX + layer.name, layer.label, _("Satellite"), stored(layer), lambda _length: scale,
        Product.Kind.SATELLITE, adds_up=False, keeps_peaks=scale.zero_is_dry, gauges="none",
        beneath=beneath,
    )  # fmt: skip


def satellite_layers(region: Region) -> Iterator[MapLayer]:
    estimator = Estimator.objects.filter(region=region).first()
    if estimator is None:
        return
    layer = partial(MapLayer, group=_("Satellite"))
    label, kind = _("Satellite estimate"), Product.Kind.SATELLITE
    yield layer(_PREFIX + AMOUNT.name, label, read=stored(AMOUNT), kind=kind)
    for level_mm in getattr(estimator.own_options, "levels", ()):
        yield _last(chance_layer(level_mm), colours.CHANCE_SCALE)
    yield _last(INFRARED, scales.INFRARED, scales.INFRARED_BENEATH)
    yield _last(ALBEDO, scales.ALBEDO)
    if estimator.fills:
        yield layer(
            SATELLITE_SHARE.name, SATELLITE_SHARE.label, read=satellite_share,
            scale=lambda _length: scales.SHARE, keeps_peaks=False, gauges="none",
        )  # fmt: skip
