"""The map's layers as bare images for other programs: what WMS and the XYZ tiles both serve."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Self

import numpy as np
from PIL import Image

from analysis.core.atlas import Bounds
from analysis.core.errors import InputError
from analysis.core.periods import format_duration, iso, parse_duration
from analysis.core.rendering import MercatorView, View, projector
from analysis.core.text import _
from portal.common import times
from portal.common.text import localised
from portal.products.map_layers import Step, layers_of
from portal.products.map_observations import GAUGES
from portal.products.map_scenes import Scene, Series
from portal.products.models import Region

HALF_WORLD_M = 20_037_508.342789244
STYLES = ("cells", "peaks")
_UNSEEN = (52, 64, 78, 54)
_LISTED_TIMES, _STRIP_PIXELS = 200, 600_000


@dataclass(frozen=True)
class Offer:
    """A region's layer, perhaps as a total. Its name is REGION.LAYER or REGION.LAYER.SPAN."""

    region: Region
    series: Series
    span: timedelta | None = None

    @classmethod
    def named(cls, name: str) -> Self:
        pk, layer, span = (*name.split(".", 2), "", "")[:3]
        regions = Region.objects.select_related("grid")
        region = regions.filter(pk=pk).first() if pk.isdecimal() and len(pk) < 10 else None
        if region is None or layer in ("", GAUGES.name):
            raise InputError(_("The map has no such layer."))
        return cls(region, Series.named(region, layer), parse_duration(span) if span else None)

    @property
    def name(self) -> str:
        span = f".{format_duration(self.span)}" if self.span else ""
        return f"{self.region.pk}.{self.series.layer.name}{span}"

    @property
    def title(self) -> str:
        layer = self.series.layer
        parts = [localised(layer.group), localised(layer.label)]
        return " · ".join(dict.fromkeys(parts + ([times.duration(self.span)] if self.span else [])))

    def at(self, time: datetime | None) -> Scene:
        """Return the step that holds a time, or else the latest that was observed."""
        end = None
        if time:
            near = (step.period for step in self.series.steps(time, 4))
            if (end := next((p.end for p in near if p.start < time <= p.end), None)) is None:
                raise InputError(_("This layer has nothing for this time."))
        return self.series.at(end, self.span)


def offers(region: Region) -> Iterator[tuple[Offer, list[str], str]]:
    """Yield the layers that have anything, each with its times and its default time."""
    for layer in layers_of(region).values():
        series = Series(region, layer)
        if layer is GAUGES or not (steps := series.steps(None, _LISTED_TIMES)):
            continue
        latest = ([step for step in steps if not step.is_forecast] or steps[:1])[-1]
        listed = _earlier(series, steps) + [iso(step.period.end) for step in steps]
        for span in [None, *(series.spans(steps)[1:] if series.rain else ())]:
            yield Offer(region, series, span), listed, iso(latest.period.end)


def _earlier(series: Series, steps: list[Step]) -> list[str]:
    """A long record's first part is given as one interval, which may have gaps."""
    if len(steps) < _LISTED_TIMES or series.region is None:
        return []
    rows = series.layer.rows(series.region).filter(end__lt=steps[0].period.end)
    ends = rows.order_by("end").values_list("end", flat=True)
    if (first := ends.first()) is None:
        return []
    return [
        f"{iso(first)}/{iso(ends.reverse()[0])}/PT{steps[0].period.length.total_seconds():.0f}S"
    ]


def view_of(box: Bounds, width: int, height: int, *, is_mercator: bool) -> View:
    """The box is in degrees, or in the metres of EPSG:3857."""
    if not is_mercator:
        return View(*box, width, height)
    west, bottom, east, top = np.array(box) / HALF_WORLD_M
    south, north = np.degrees(np.arctan(np.sinh(np.pi * np.clip([bottom, top], -5, 5))))
    return MercatorView(180 * west, south, 180 * east, north, width, height)


def tile_box(zoom: int, column: int, row: int) -> Bounds:
    side = 2 * HALF_WORLD_M / 2**zoom
    west, north = column * side - HALF_WORLD_M, HALF_WORLD_M - row * side
    return west, north - side, west + side, north


def image(
    scene: Scene, box: Bounds, size: tuple[int, int], style: str, *, is_mercator: bool
) -> Image.Image:
    """A pixel has the class of the cell at its centre, or with `peaks` of its highest cell."""
    from portal.charts.stills import painted  # matplotlib is slow to import

    (west, south, east, north), (width, height) = box, size
    rgba, scale = np.zeros((height, width, 4), "u1"), scene.layer.scale(scene.total.period.length)
    at_once = max(_STRIP_PIXELS // width, 1)  # which bounds the memory
    for first in range(0, height if scene.has_grid else 0, at_once):
        strip = rgba[first : first + at_once]
        low, high = south + (north - south) * np.array([first, first + len(strip)]) / height
        view = view_of((west, low, east, high), width, len(strip), is_mercator=is_mercator)
        if not (on_grid := projector(scene.total.grid, view).on_grid).any():
            continue
        values = scene.image(view, keeps_peaks=style == "peaks")
        strip[:] = painted(values, scale)
        strip[np.isnan(values) & on_grid] = _UNSEEN
    return Image.fromarray(rgba[::-1])


def encoded(picture: Image.Image, media_type: str = "image/png") -> bytes:
    file = io.BytesIO()
    looks = {"quality": 95, "subsampling": 0} if media_type == "image/jpeg" else {}
    picture.save(file, media_type.partition("/")[2], **looks)
    return file.getvalue()
