"""What the side panel says of a chosen point or area."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.translation import get_language, gettext

from analysis.core import towns
from analysis.core.earth import cartesian_km
from analysis.core.layers import AMOUNT
from analysis.core.periods import HOUR, Period
from portal.charts.basemap import moved_to
from portal.charts.colours import Scale
from portal.charts.outlook import layer_chart
from portal.charts.style import Figure
from portal.common.text import localised
from portal.observations.models import Reading
from portal.products.map_ground import AreaPanel, Areas, areas_of
from portal.products.map_observations import FRAMES, GAUGES, gauge_sources
from portal.products.map_scenes import Scene
from portal.products.totals import ProductTotal, cell_at, plain

Point = tuple[float, float]
_STEPS_IN_CHART, _FRAMES_IN_CHART, _READINGS_IN_CHART = 24, 12, 144
_GAUGE_REACH_KM = 15


def panel(scene: Scene, point: Point | None, area: int | None) -> dict[str, Any]:
    """A point's area is the smallest that holds it."""
    areas = areas_of(scene.region)
    chosen = area or (_area_at(areas, *point) if areas and point else None)
    about = areas.about(chosen, scene) if areas and chosen else None
    if point is None and about is None:
        return {}
    context: dict[str, Any] = {"area": about, "total": scene.total, "layer": scene.layer}
    figure = about.chart() if about and point is None else None
    if point:
        values, figure = _at_point(scene, *point)
        context |= values | _place(point, about) | {"has_areas": areas is not None}
    summary = render_to_string("products/_point.html", context | {"region": scene.region})
    return {"figure": figure, "summary": summary, "area": about and about.pk}


def _place(point: Point, area: AreaPanel | None) -> dict[str, Any]:
    town = towns.nearest(*point, get_language())
    return {
        "name": towns.place_name(*point, get_language()),
        "where": [*([town[0].region] if town else []), towns.degrees_text(*point)],
    }


def _area_at(areas: Areas, lon: float, lat: float) -> int | None:
    near = (lon - 1e-4, lat - 1e-4, lon + 1e-4, lat + 1e-4)
    holding = [
        o for o in areas.outlines(near) if shapely.intersects_xy(moved_to(o.shape, near), lon, lat)
    ]
    return min(holding, key=lambda one: one.shape.area).pk if holding else None


def _at_point(scene: Scene, lon: float, lat: float) -> tuple[dict[str, Any], Figure | None]:
    region, total, rain = scene.region, scene.total, scene.series.rain
    if scene.layer is GAUGES or region is None:
        return _gauge(scene, lon, lat)
    if not region.grid.load().locate(lon, lat)[2]:
        return {"remark": gettext("The point lies outside the region.")}, None
    values: dict[str, Any] = _next_hour(scene, lon, lat)
    if total.is_empty:
        values["remark"] = gettext("This layer has nothing for this time.")
    elif rain and scene.is_ahead:
        values |= {"ahead": total.at_point(region, lon, lat), "is_forecast": scene.is_forecast}
    elif rain:
        values["row"] = total.at_point(region, lon, lat)
    else:
        scale = scene.layer.scale(total.period.length)
        values["value"] = _value_text(_value(scene, total, lon, lat), scale)
    chart = rain.series_chart(total.period, lon, lat) if rain else _chart(scene, lon, lat)
    return values, chart


def _next_hour(scene: Scene, lon: float, lat: float) -> dict[str, Any]:
    if not (scene.region and scene.timeline and (future := scene.timeline.future)):
        return {"has_no_forecast": True}
    hour = future.total(Period(future.now, future.now + HOUR))
    # Beside an earlier time it would be taken for the hour that followed that.
    if hour.is_empty or scene.total.period.end <= future.now - scene.region.period_length:
        return {}
    rain_mm = hour.layer(AMOUNT.name, cell_at(hour.grid, lon, lat)).item()
    return {"next_hour": {"period": hour.period, "rain_mm": plain(rain_mm)}}


def _value(scene: Scene, total: ProductTotal, lon: float, lat: float) -> float:
    return float(scene.layer.read(total, cell_at(total.grid, lon, lat)).item())


def _value_text(value: float, scale: Scale) -> str:
    if np.isnan(value):
        return gettext("unseen")
    if value < 0:
        return localised(scale.blank)
    if not scale.labels:
        return f"{value:.2f} {scale.unit}"
    if scale.labels[0].endswith("%"):
        return f"{100 * value:.0f} %"
    number = int(scale.classify(np.array([value]))[0])
    return scale.labels[number - 1] if number > 0 else localised(scale.blank) or f"{value:g}"


def _chart(scene: Scene, lon: float, lat: float) -> Figure | None:
    """Draw the layer's own steps around the time that is shown."""
    series, count = scene.series, _FRAMES_IN_CHART if scene.layer is FRAMES else _STEPS_IN_CHART

    def values() -> Iterator[tuple[Period, float | None]]:
        for step in series.steps(scene.total.period.end, count):
            if not (total := series.at(step.period.end, step.period.length).total).is_empty:
                value = _value(scene, total, lon, lat)
                yield step.period, plain(value) if value >= 0 else None

    unit = scene.layer.scale(scene.total.period.length).unit
    return _bars(list(values()), scene, unit)


def _bars(rows: list[tuple[Period, float | None]], scene: Scene, unit: str) -> Figure | None:
    zone, label = timezone.get_current_timezone(), localised(scene.layer.label)
    return layer_chart(rows, scene.total.period, label, unit, zone) if len(rows) > 1 else None


def _gauge(scene: Scene, lon: float, lat: float) -> tuple[dict[str, Any], Figure | None]:
    table = scene.total.gauges()
    apart_km = np.linalg.norm(cartesian_km(table.lon, table.lat) - cartesian_km(lon, lat), axis=1)
    if not apart_km.size or apart_km.min() > _GAUGE_REACH_KM:
        return {"remark": gettext("No gauge within 15 km has a total for this time.")}, None
    gauge = table.iloc[apart_km.argmin()]
    readings = Reading.objects.filter(
        station__source__in=gauge_sources(scene.region), station__code=gauge.code,
        end__lte=scene.total.period.end, end__gt=scene.total.period.start - 72 * HOUR,
    ).order_by("-end").values_list("start", "end", "rain_mm")[:_READINGS_IN_CHART]  # fmt: skip
    rows: Any = [(Period(start, end), mm) for start, end, mm in readings][::-1]
    rows = [row for row in rows if row[0].length == rows[-1][0].length]
    return {"gauge": gauge.to_dict() | {"km": apart_km.min()}}, _bars(rows, scene, "mm")
