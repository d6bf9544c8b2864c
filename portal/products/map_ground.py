"""What the map has besides its layer: land, names, areas, marks and an admin's overlays."""

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Protocol

import numpy as np
import shapely
from django.utils.translation import get_language

from analysis.core import land
from analysis.core.atlas import Bounds
from analysis.core.periods import Period
from analysis.core.rendering import View
from analysis.core.text import Message, _
from portal.charts import basemap, labels
from portal.charts.basemap import Mark
from portal.charts.style import Figure
from portal.common.declaring import declared
from portal.common.geometry import box
from portal.common.text import localised
from portal.observations.models import Station
from portal.products.map_observations import gauge_sources
from portal.products.map_scenes import Scene, backdrop
from portal.products.models import Overlay, Region

_MARGIN = 1 / 8  # beyond the view, to pan into
_STEPS_A_PIXEL = 4
_MOST_NAMED_AREAS = 300


@dataclass(frozen=True)
class Outline:
    pk: int
    name: str
    shape: shapely.Geometry


@dataclass(frozen=True)
class AreaPanel:
    pk: int
    name: str
    html: str
    chart: Callable[[], Figure | None]


class Areas(Protocol):
    """A region's districts, and how things stand with them."""

    def outlines(self, bounds: Bounds | None) -> list[Outline]:
        """Return those that reach into a box, or all."""

    def names(self) -> dict[int, str]: ...

    def outline(self, pk: int) -> Outline: ...

    def severities(self, time: datetime) -> dict[int, tuple[str, bool]]:
        """Return each area's highest level at a time, and whether it is only expected by then."""

    def panel(self, time: datetime) -> str:
        """Return HTML for the side panel."""

    def about(self, pk: int, scene: Scene) -> AreaPanel | None: ...


@dataclass(frozen=True)
class Switch:
    """Something that the reader turns on or off. `marks` gives what it draws for a period."""

    name: str
    label: Message | str
    is_on: bool = False
    marks: Callable[[Period], Iterable[Mark]] | None = None


def areas_of(region: Region | None) -> Areas | None:
    offers = declared("map_areas").values() if region else ()
    return next(filter(None, (offer(region) for offer in offers)), None)


def _declared_switches(region: Region | None) -> list[Switch]:
    return [one for offer in declared("map_marks").values() if region for one in offer(region)]


def switches_of(region: Region | None) -> list[Switch]:
    found = [Switch("gauges", _("Gauges"), True), Switch("names", _("Place names"), True)]
    if areas_of(region):
        found.append(Switch("areas", _("Areas and levels"), True))
    if under := backdrop(region):
        found.append(Switch("backdrop", under.label))
    overlays = [Switch(one.switch, one.name, one.is_on) for one in Overlay.objects.all()]
    return found + _declared_switches(region) + overlays


def marks(scene: Scene, switches: set[str]) -> list[Mark]:
    offered = _declared_switches(scene.region)
    drawing = (one.marks for one in offered if one.marks and one.name in switches)
    return [mark for draw in drawing for mark in draw(scene.total.period)]


class Ground:
    """All that does not change with the time, for a view in the screen's pixels."""

    def __init__(self, region: Region | None, view: View, switches: set[str]) -> None:
        self.region, self.view, self.switches = region, view, switches
        self.bounds = basemap.with_margin(view.bounds, _MARGIN)
        self.overlays = [one for one in Overlay.objects.all() if one.switch in switches]
        self.areas = areas_of(region) if "areas" in switches else None
        self.outlines = self.areas.outlines(self.bounds) if self.areas else []
        self._features = [one.features(self.bounds) for one in self.overlays if one.file]

    def named_shapes(self) -> list[tuple[str, shapely.Geometry]]:
        named = [(one.name, one.shape) for one in self.outlines]
        for names, shapes in self._features:
            largest = np.argsort(-shapely.length(shapes))[:_MOST_NAMED_AREAS]
            named += [(str(names[i]), shapes[i]) for i in largest if names[i]]
        return [(name, basemap.moved_to(shape, self.bounds)) for name, shape in named]

    def overlay_marks(self) -> list[Mark]:
        vectors = (one for one in self.overlays if one.file)
        return [
            Mark(shapely.geometrycollections(shapes), one.colour, 1)
            for one, (_names, shapes) in zip(vectors, self._features, strict=True)
            if len(shapes)
        ]

    def shadow(self, view: View) -> np.ndarray | None:
        return basemap.shading(filter(None, (one.terrain() for one in self.overlays)), view)

    def for_page(self) -> dict[str, Any]:
        view, bounds = self.view, self.bounds
        detail_deg = (view.north - view.south) / view.height
        lines = [_plain(runs, look, view) for runs, look in basemap.land_marks(bounds, detail_deg)]
        areas = {one.pk: basemap.runs(one.shape, bounds, detail_deg) for one in self.outlines}
        km, pixels = basemap.scale_bar(view, 100)
        return {
            "view": vars(view),
            "land": _packed(land.land_rings(bounds, 1.5 * detail_deg), view),
            "lines": lines + plain_marks(self.overlay_marks(), view),
            "areas": {pk: _packed(runs, view) for pk, runs in areas.items()},
            "labels": {
                name: list(map(vars, found)) for name, found in vars(self._labels()).items()
            },
            "shading": self._shading(),
            "bar": {"text": f"{km:g} km", "pixels": round(pixels)},
            "credits": " ".join([localised(basemap.CREDIT), *(o.credit for o in self.overlays)]),
        }

    def _labels(self) -> labels.Labels:
        stations = Station.objects.filter(
            source__in=gauge_sources(self.region),
            location__intersects=box(*on_earth(self.view.bounds)),
        )
        few = stations.order_by("pk")[: labels.MOST_LABELLED_GAUGES + 1]
        gauges = (
            [(s.code, s.location.x, s.location.y) for s in few] if "gauges" in self.switches else []
        )
        with_towns = "names" in self.switches
        return labels.place_labels(
            self.view, get_language(), self.named_shapes(), gauges, with_towns=with_towns
        )

    def _shading(self) -> str | None:
        from PIL import Image

        view = View(*self.view.bounds, max(self.view.width // 2, 2), max(self.view.height // 2, 2))
        if (shadow := self.shadow(view)) is None:
            return None
        alpha, file = (shadow[::-1] * 15).round().astype("u1") * 8, io.BytesIO()
        Image.fromarray(np.dstack([alpha * 0, alpha])).save(file, "PNG")
        return f"data:image/png;base64,{base64.b64encode(file.getvalue()).decode()}"


def on_earth(bounds: Bounds) -> Bounds:
    """A view may reach past the poles, and lie a turn to the east or west."""
    west, south, east, north = bounds
    turn = (west + 180) // 360 * 360
    return (
        west - turn,
        np.clip(south, -90, 89.9),
        min(east, west + 360) - turn,
        np.clip(north, -89.9, 90),
    )


def plain_marks(found: Sequence[Mark], view: View) -> list[dict[str, Any]]:
    bounds = basemap.with_margin(view.bounds, _MARGIN)
    detail_deg = (view.north - view.south) / view.height
    plain = (_plain(basemap.runs(m.shape, bounds, detail_deg), m, view) for m in found)
    return [mark for mark in plain if mark["runs"]]


def _plain(runs: list[np.ndarray], look: Mark, view: View) -> dict[str, Any]:
    looks = {name: value for name, value in vars(look).items() if name != "shape"}
    return looks | {"runs": _packed(runs, view)}


def _packed(runs: list[np.ndarray], view: View) -> list[list[int]]:
    """Each point is its way from the last, in quarter pixels. The first is from the south-west."""
    corner, size = (
        np.reshape(view.bounds, (2, 2))[0],
        np.diff(np.reshape(view.bounds, (2, 2)), axis=0),
    )
    scale = _STEPS_A_PIXEL * np.array([view.width, view.height]) / size
    return [
        np.diff(np.rint((run - corner) * scale).astype(int), axis=0, prepend=0).ravel().tolist()
        for run in runs
    ]
