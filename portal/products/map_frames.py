"""One frame of the map: a layer at a time, in no more than the view's pixels, with its panels."""

import base64
import zlib
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from django.template.loader import render_to_string
from django.utils.translation import get_language, gettext

from analysis.core import towns
from analysis.core.gauges import Flag
from analysis.core.layers import AMOUNT
from analysis.core.rendering import View, projector
from analysis.core.text import _
from portal.charts.colours import LEAST_FOR_FACTOR_MM, Scale
from portal.common import times
from portal.common.text import localised
from portal.products import map_ground
from portal.products.comparison import pooled_scores
from portal.products.map_layers import MapLayer
from portal.products.map_observations import FRAMES
from portal.products.map_scenes import Scene
from portal.products.map_timeline import Observed, filled_from
from portal.products.models import Product
from portal.products.totals import ProductTotal, plain

UNSEEN, UNDEFINED = 65535, 65534
_PIXELS_A_GAUGE = 3
_MOST_GAUGES = 3000
_HEAVIEST = 5
# Scores of the rain would mislead beside a layer of any other kind.
_SCORED_KINDS = (Product.Kind.ANALYSIS, Product.Kind.FORECAST)


def frame(scene: Scene, view: View, switches: set[str]) -> dict[str, Any]:
    """Return all that changes with the time. Without a `raster` no grid has anything to show."""
    layer, total, areas = scene.layer, scene.total, map_ground.areas_of(scene.region)
    shown = gauges(scene, view) if "gauges" in switches or not scene.has_grid else _no_gauges()
    scale = layer.scale(total.period.length)
    answer: dict[str, Any] = {
        "title": times.interval(total.period),
        "view": vars(view),
        "tag": scene.tag,
        "is_forecast": scene.is_forecast,
        "gauges": shown,
        "scale": _plain_scale(scale),
        "severities": areas.severities(total.period.end) if areas else {},
        "marks": map_ground.plain_marks(map_ground.marks(scene, switches), view),
    }
    if total.is_empty:
        answer["nothing"] = gettext("This layer has nothing for this time.")
    legend = {"scale": scale, "layer": layer, "has_grid": scene.has_grid, "gauges": shown["code"]}
    peaks = _wettest_gauges(shown)
    if scene.has_grid:
        onto_view = projector(total.grid, view)
        values = layer.read(total, onto_view.window)
        image = onto_view.draw(values) if layer.keeps_peaks else onto_view.sample(values)
        is_rain = layer.keeps_peaks and scale.unit in ("mm", "mm/h")
        peaks = _named(onto_view.peaks(values, image, 2 * _HEAVIEST)) if is_rain else []
        shares, beneath = (
            scene.filled(view),
            scene.beneath(view) if "backdrop" in switches else None,
        )
        marked = shares is not None and localised(filled_from(total))
        answer |= {
            "filled_from": marked,
            "raster": raster(image, view),
            "filled": shares is not None and raster(shares, view),
        }
        if beneath:
            answer["beneath"] = {
                "raster": raster(beneath[0], view),
                "scale": _plain_scale(beneath[1]),
            }
        legend |= {"marked": marked, "beneath": beneath and beneath[1]}
    if scene.has_grid or shown["code"]:
        answer["legend"] = render_to_string("products/_legend.html", legend)
    heading = {"peaks": peaks, "unit": scale.unit, "layer": layer, "total": total}
    answer["summary"] = "".join([
        render_to_string("products/_heaviest.html", heading | {"newer": _newer_frame(scene)}),
        areas.panel(total.period.end) if areas else "",
        _summary(scene),
    ])  # fmt: skip
    return answer


def _named(peaks: list[tuple[float, float, float]]) -> list[dict[str, Any]]:
    """Of the peaks that are nearest one town, the highest stands for all."""
    found: dict[object, dict[str, Any]] = {}
    for lon, lat, value in peaks:
        if len(found) < _HEAVIEST and value >= peaks[0][2] / 10:
            town, _km = towns.nearest(lon, lat, get_language()) or (None, 0)
            row = {
                "name": towns.place_name(lon, lat, get_language()),
                "within": town and town.region,
            }
            found.setdefault(
                town or (lon, lat), row | {"value": value, "place": f"{lon:.5f},{lat:.5f}"}
            )
    if len({row["within"] for row in found.values()}) == 1:
        return [row | {"within": ""} for row in found.values()]
    return list(found.values())


def _wettest_gauges(shown: dict[str, list[Any]]) -> list[dict[str, Any]]:
    rows = zip(*(shown[name] for name in ("rain", "name", "lon", "lat", "flag")), strict=True)
    wettest = sorted((row for row in rows if row[0] and not row[4]), reverse=True)[:_HEAVIEST]
    return [
        {
            "name": name or towns.place_name(lon, lat, get_language()),
            "value": mm,
            "place": f"{lon},{lat}",
        }
        for mm, name, lon, lat, _flag in wettest
    ]


def _newer_frame(scene: Scene) -> dict[str, Any] | None:
    """Without a watch the rain's time bar ends with the analyses, though frames have followed."""
    timeline = scene.timeline
    if (
        not timeline
        or scene.layer.name != AMOUNT.name
        or not timeline.is_latest(scene.total.period)
    ):
        return None
    newer = FRAMES.rows(timeline.region).filter(end__gt=scene.total.period.end).order_by("end")
    return {"layer": FRAMES.name, "end": last.end} if (last := newer.last()) else None


def _plain_scale(scale: Scale) -> dict[str, Any]:
    plain = {name: getattr(scale, name) for name in ("bounds", "colours", "unit", "labels")}
    return plain | {"zero_is_dry": scale.zero_is_dry, "blank": localised(scale.blank)}


def _summary(scene: Scene) -> str:
    layer, total, timeline = scene.layer, scene.total, scene.timeline
    if not (total.products and timeline):
        return ""
    if layer.kind not in _SCORED_KINDS:
        context = {"layer": layer, "product": total.products[-1]}
        return render_to_string("products/_layer_summary.html", context)
    own = "" if scene.is_ahead else _scores(total, layer)
    return own + (timeline.future.summary(total) if timeline.future else "")


def _scores(total: ProductTotal, layer: MapLayer) -> str:
    total = Observed(total.period, total.products)
    parts: dict[str, dict[str, Any]] = {"_estimates": {"total": total}} if total.estimates else {}
    if total.analyses:
        parts["_summary"] = {
            "total": total,
            "latest": total.analyses[-1],
            "scores": pooled_scores(total.analyses),
            "synthetic": any(product.is_synthetic for product in total.products),
        }
    elif layer.name == AMOUNT.name:
        last = total.estimates[-1]
        parts["_layer_summary"] = {"layer": {"label": _("Satellite estimate")}, "product": last}
    return "".join(render_to_string(f"products/{name}.html", one) for name, one in parts.items())


def raster(image: np.ndarray, view: View) -> dict[str, Any]:
    """Return the pixels as deflated 16-bit counts of `step`, from the south-west."""
    peak = np.fmax.reduce(image, axis=None, initial=0)
    step = 0.01 if peak < 650 else 0.1 if peak < 6500 else 1.0
    packed = zlib.compress(_counts(image, step).astype("<u2").tobytes(), 3)
    return vars(view) | {"step": step, "counts": base64.b64encode(packed).decode()}


def _counts(image: np.ndarray, step: float) -> np.ndarray:
    """The lightest rain still counts one, so that it is not drawn as dry."""
    counts = np.where(image > 0, np.clip(np.round(image / step), 1, UNDEFINED - 1), 0)
    return np.where(np.isnan(image), UNSEEN, np.where(image < 0, UNDEFINED, counts))


def _no_gauges() -> dict[str, list[Any]]:
    return {name: [] for name in ("code", "name", "lon", "lat", "value", "rain", "flag")}


def gauges(scene: Scene, view: View) -> dict[str, list[Any]]:
    """Return the gauges in view by column. Of those too close to tell apart, the wettest shows."""
    if (table := scene.gauges()).empty:
        return _no_gauges()
    table = table.assign(accepted=table.flag == Flag.NONE).sort_values(
        ["accepted", "rain_mm"], ascending=[True, False]
    )
    table = _thinned(table, view).iloc[::-1]  # the first is drawn last, on top
    value = table.rain_mm
    if scene.layer.gauges == "factor":
        value = (table.rain_mm / table.radar_mm).where(table.radar_mm >= LEAST_FOR_FACTOR_MM)
    return {
        "code": table.code.tolist(),
        "name": table["name"].tolist(),
        "lon": view.unwrap(table.lon).round(5).tolist(),
        "lat": table.lat.round(5).tolist(),
        "value": [plain(number) for number in value],
        "rain": [plain(number) for number in table.rain_mm],
        "flag": [localised(Flag(flag).reason) if flag else "" for flag in table.flag],
    }


def _thinned(table: pd.DataFrame, view: View) -> pd.DataFrame:
    spacing = _PIXELS_A_GAUGE
    while True:
        coarse = replace(
            view, width=max(view.width // spacing, 1), height=max(view.height // spacing, 1)
        )
        place = pd.Series(coarse.pixel(table.lon.to_numpy(), table.lat.to_numpy()), table.index)
        shown = table[(place >= 0) & ~place.duplicated()]
        if len(shown) <= _MOST_GAUGES:
            return shown
        spacing += 1
