"""The map as a file: a picture, an animation, or the grid of a total."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from django.http import FileResponse
from django.utils.translation import get_language, gettext

from analysis.core.errors import InputError
from analysis.core.layers import AMOUNT, Layer
from analysis.core.periods import format_duration, iso
from analysis.core.rendering import View
from analysis.core.text import _
from analysis.io.writers import Output, Step
from analysis.io.writers.output import provenance
from portal.charts.basemap import Mark
from portal.charts.outlook import SEVERITY_COLOURS
from portal.common import times
from portal.common.arrays import WHOLE
from portal.common.text import localised
from portal.observations.models import Upload
from portal.products import downloads, map_frames, map_ground
from portal.products.map_ground import Ground
from portal.products.map_scenes import Scene

if TYPE_CHECKING:
    from portal.charts.stills import Picture

PICTURES = {"png": "image/png", "svg": "image/svg+xml", "gif": "image/gif"}
MEDIA_TYPES = PICTURES | {ending: downloads.GRID_FORMATS[ending] for ending in ("tif", "nc")}
MOST_STEPS, _USUAL_STEPS = 96, 12
_WIDEST = {"gif": 900}
_NARROWEST = 560


@dataclass(frozen=True)
class Looks:
    view: View
    switches: set[str]
    opacity: float
    is_dark: bool


def map_file(scene: Scene, looks: Looks, ending: str) -> FileResponse:
    if scene.total.is_empty:
        raise InputError(_("This layer has nothing for this time."))
    name = _file_name(scene, ending)
    if ending not in PICTURES:
        return _grid(scene, name)
    file = io.BytesIO(_drawn(scene, looks, ending))
    return FileResponse(file, as_attachment=True, filename=name, content_type=PICTURES[ending])


def _file_name(scene: Scene, ending: str) -> str:
    period = scene.total.period
    name = downloads.region_slug(scene.region.name if scene.region else "all", _is_synthetic(scene))
    end = iso(period.end).replace("-", "").replace(":", "")
    return f"{name}-{scene.layer.name}-{format_duration(period.length)}-{end}.{ending}"


def _is_synthetic(scene: Scene) -> bool:
    if scene.total.products or scene.region is None:
        return any(product.is_synthetic for product in scene.total.products)
    return scene.region.sources.filter(is_synthetic=True).exists()


def _notes(scene: Scene) -> list[str]:
    total, notes = scene.total, [scene.tag, gettext("synthetic") * _is_synthetic(scene)]
    if total.products and total.covered < total.period.length:
        lengths = {"covered": total.covered, "length": total.period.length}
        text = gettext(
            "Only %(covered)s of these %(length)s are known, so the total is a lower bound."
        )
        notes.append(text % {name: times.duration(one) for name, one in lengths.items()})
    return list(filter(None, notes))


def _grid(scene: Scene, name: str) -> FileResponse:
    total, layer = scene.total, scene.layer
    if not (scene.has_grid and scene.region):
        raise InputError(_("Gauges alone make no grid."))
    values, unit = layer.read(total, WHOLE), layer.scale(total.period.length).unit
    own = Layer(
        layer.name.replace("-", "_"),
        layer.label,
        {"mm/h": "mm h-1", "×": "1"}.get(unit, unit or "1"),
    )
    written = AMOUNT if layer.adds_up and unit == "mm" else own
    inputs = Upload.objects.filter(products__in=[p.pk for p in total.products]).distinct()
    method = total.products[-1].method if total.products else ""
    about = provenance(method, {"layer": layer.name}, downloads.listed(inputs))
    about["title"] = scene.region.name + " (synthetic)" * _is_synthetic(scene)
    step = Step({written.name: np.where(values < 0, np.float32("nan"), values)}, _notes(scene))
    return downloads.written(name, Output(total.grid, [total.period], about, [written]), step)


def _drawn(scene: Scene, looks: Looks, ending: str) -> bytes:
    from portal.charts.stills import Sheet, draw  # matplotlib is slow to import

    asked = looks.view
    width = int(np.clip(asked.width, _NARROWEST, _WIDEST.get(ending, 1600)))
    height = int(np.clip(round(asked.height * width / asked.width), 2, 2000))
    view = replace(asked, width=width, height=height)
    ground = Ground(scene.region, view, looks.switches)
    sheet = Sheet(
        view, get_language(), localised, looks.is_dark, looks.opacity,
        areas=dict(ground.named_shapes()), marks=ground.overlay_marks(), shadow=ground.shadow(view),
        credits=[one.credit for one in ground.overlays if one.kind != one.Kind.TILES],
        has_towns="names" in looks.switches,
    )  # fmt: skip
    scenes = list(_steps(scene)) if ending == "gif" else [scene]
    return draw(sheet, (_picture(one, ground) for one in scenes), ending)


def _steps(scene: Scene) -> Iterator[Scene]:
    """Yield each step of a total, or if it is of one step, the twelve that lead up to it."""
    series, period = scene.series, scene.total.period
    steps = series.steps(period.end, 2 * MOST_STEPS + 2)
    until = [step for step in steps if step.period.end <= period.end]
    inside = [step for step in until if step.period.end > period.start]
    if len(inside) > MOST_STEPS:
        cause = _("An animation has up to {most} steps. Choose a shorter span.", most=MOST_STEPS)
        raise InputError(cause)
    length = series.own_length(steps)
    for step in inside if inside[1:] else until[-_USUAL_STEPS:]:
        yield series.at(step.period.end, length)
    if not until:
        yield scene


def _picture(scene: Scene, ground: Ground) -> "Picture":
    from portal.charts.stills import Gauge, Picture

    view, period = ground.view, scene.total.period
    gauges = []
    if "gauges" in ground.switches or not scene.has_grid:
        found = map_frames.gauges(scene, view)
        rows = zip(*(found[name] for name in ("code", "lon", "lat", "value", "flag")), strict=True)
        gauges = [
            Gauge(code, lon, lat, value or 0, bool(flag)) for code, lon, lat, value, flag in rows
        ]
    severities = ground.areas.severities(period.end) if ground.areas else {}
    marks = [_area_mark(one, *severities.get(one.pk, ("", False))) for one in ground.outlines]
    labels = {
        "advisory": gettext("Advisory"),
        "warning": gettext("Warning"),
        "emergency": gettext("Emergency"),
    }
    shown = {severity for severity, _is_expected in severities.values()}
    shares = scene.filled(view)
    title = [scene.region and scene.region.name, localised(scene.layer.label)]
    title += [times.duration(period.length)] * scene.layer.adds_up
    return Picture(
        scene.image(view)
        if scene.has_grid or scene.total.is_empty
        else np.zeros((view.height, view.width)),
        scene.layer.scale(period.length),
        " · ".join(filter(None, title)),  # type: ignore[arg-type]
        times.interval(period),
        gauges,
        sorted(marks, key=lambda mark: mark.width) + map_ground.marks(scene, ground.switches),
        " · ".join(_notes(scene)),
        [(colour, labels[name]) for name, colour in SEVERITY_COLOURS.items() if name in shown],
        None if shares is None else shares > 0,
        scene.beneath(view) if "backdrop" in ground.switches else None,
    )


def _area_mark(outline: map_ground.Outline, severity: str, is_expected: bool) -> Mark:
    if not severity:
        return Mark(outline.shape, "var(--muted)", 0.7)
    width = 2.2 + 0.3 * list(SEVERITY_COLOURS).index(severity)
    return Mark(outline.shape, SEVERITY_COLOURS[severity], width, is_expected)
