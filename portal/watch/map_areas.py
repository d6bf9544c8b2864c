"""The watch's areas on the map, with their levels at any time, and the tracks of rain."""

from bisect import bisect
from collections.abc import Iterator
from datetime import datetime
from functools import partial
from typing import Any

import numpy as np
import shapely
from django.template.loader import render_to_string
from django.utils import timezone

from analysis.core.atlas import Bounds
from analysis.core.periods import HOUR, Period, iso
from analysis.core.text import _
from analysis.hydrology.areas import AreaCells, cover
from portal.charts.basemap import Mark
from portal.charts.outlook import area_chart
from portal.charts.style import Figure
from portal.common.geometry import box
from portal.common.text import localised
from portal.products.map_ground import AreaPanel, Outline, Switch, on_earth
from portal.products.map_scenes import Scene
from portal.products.models import Region
from portal.watch.models import Area, Event, Level, Quantity, Severity, Tracking
from portal.watch.standings import Standing, next_hour_rain

_MOST_LISTED = 8
_LATEST_SHOWN = (Quantity.RAIN_1H, Quantity.RAIN_3H, Quantity.RAIN_24H, Quantity.SOIL_WATER)


class _Areas:
    def __init__(self, region: Region) -> None:
        self._region, self._rows = region, Area.objects.filter(watch_id=region.pk)
        self._standing: dict[datetime, dict[int, tuple[Level, bool]]] = {}

    def outlines(self, bounds: Bounds | None) -> list[Outline]:
        rows = self._rows.only("name", "geometry")
        # An area that crosses 180° is stored whole, where a box that is cut there would miss it.
        if bounds and self._region.grid.load().bounds[2] <= 180:
            rows = rows.filter(geometry__intersects=box(*on_earth(bounds)))
        return [Outline(area.pk, area.name, area.shape) for area in rows]

    def names(self) -> dict[int, str]:
        return dict(self._rows.values_list("pk", "name"))

    def outline(self, pk: int) -> Outline:
        area = self._rows.only("name", "geometry").get(pk=pk)
        return Outline(pk, area.name, area.shape)

    def _levels(self, time: datetime) -> dict[int, tuple[Level, bool]]:
        """Return each area's highest level at a time, and whether it is only expected by then."""
        if time not in self._standing:
            found, next_kind = [], self._next_crossings(time)
            for level in Level.objects.filter(area__watch_id=self._region.pk):
                key = level.area_id, level.severity, level.quantity, level.statistic
                is_reached = level.reached_at is not None and level.reached_at <= time
                if is_reached or next_kind.get(key) == Event.Kind.CLEARED:
                    found.append((level, False))
                elif level.expected_at and level.expected_at <= time:
                    found.append((level, True))
            found.sort(key=lambda pair: (pair[0].rank, not pair[1], pair[0].nearness))
            self._standing[time] = {level.area_id: (level, flag) for level, flag in found}
        return self._standing[time]

    def _next_crossings(self, time: datetime) -> dict[tuple[Any, ...], str]:
        """A level whose next crossing is its clearing was in force."""
        later = Event.objects.filter(watch_id=self._region.pk, time__gt=time, is_revised=False)
        rows = later.exclude(kind=Event.Kind.EXPECTED).order_by("-time", "-pk")
        columns = ("area", "severity", "quantity", "statistic", "kind")
        return {row[:-1]: row[-1] for row in rows.values_list(*columns)}

    def severities(self, time: datetime) -> dict[int, tuple[str, bool]]:
        return {pk: (level.severity, flag) for pk, (level, flag) in self._levels(time).items()}

    def panel(self, time: datetime) -> str:
        names, order = self.names(), Severity.values
        found = sorted(
            self._levels(time).values(),
            key=lambda pair: (-order.index(pair[0].severity), pair[1], -pair[0].nearness),
        )
        context = {
            "rows": [(names.get(k.area_id), k, flag) for k, flag in found[:_MOST_LISTED]],
            "more": len(found[_MOST_LISTED:]),
            "has_levels": found or Level.objects.filter(area__watch_id=self._region.pk).exists(),
            "region": self._region,
        }
        return render_to_string("watch/_map_levels.html", context)

    def about(self, pk: int, scene: Scene) -> AreaPanel | None:
        if (area := self._rows.filter(pk=pk).first()) is None:
            return None
        levels = list(area.levels.all())
        context = {
            "area": area,
            "standing": Standing(area, levels),
            "shown": _shown_rain(area, scene),
            "period": scene.total.period,
            "next_hour": next_hour_rain([area]).get(pk),
            "rows": [
                (q.label, area.latest[q] | {"marks": area.marks.get(q)})
                for q in _LATEST_SHOWN
                if q in area.latest
            ],
        }
        html = render_to_string("watch/_map_area.html", context)
        return AreaPanel(pk, area.name, html, partial(_chart, area, levels))


def _shown_rain(area: Area, scene: Scene) -> dict[str, float | None] | None:
    """Return the area's rain in the period on the map: the watch's own figures, if it has them."""
    period = scene.total.period
    if not (scene.series.rain and scene.has_grid):
        return None
    if period.end == area.checked_until and f"rain_{period.hours:g}h" in _LATEST_SHOWN:
        return None  # it is among the latest
    times, kept = area.series.get("times", []), area.series.get(f"rain_{period.hours:g}h")
    if kept and iso(period.end) in times:
        return {name: values[times.index(iso(period.end))] for name, values in kept.items()}
    cells = AreaCells([cover(area.shape, scene.total.grid)])
    found = cells.statistics(cells.pick(scene.layer.read(scene.total, cells.window)))
    return {name: None if np.isnan(x[0]) else float(x[0]) for name, x in vars(found).items()}


def _chart(area: Area, levels: list[Level]) -> Figure | None:
    if not (area.series and area.checked_until):
        return None
    times = list(map(datetime.fromisoformat, area.series["times"]))
    own = [k for k in levels if k.quantity == Quantity.RAIN_1H]
    lines = [(k.severity, k.get_severity_display(), k.threshold_mm) for k in own]
    zone, values = timezone.get_current_timezone(), area.series[Quantity.RAIN_1H]
    figure = area_chart(times, area.checked_until, values, lines, zone, localised)
    figure["layout"]["yaxis"]["title"]["text"] = f"{Quantity.RAIN_1H.label} (mm)"
    return figure


def areas(region: Region) -> _Areas | None:
    return _Areas(region) if Area.objects.filter(watch_id=region.pk).exists() else None


def tracks(region: Region) -> Iterator[Switch]:
    if (tracking := Tracking.objects.filter(watch_id=region.pk)).exists():
        yield Switch("tracks", _("Tracks and motion"), marks=lambda at: _tracks(tracking[0], at))


def _tracks(tracking: Tracking, period: Period) -> Iterator[Mark]:
    """Draw each rain area's way up to a time, and with an arrow its way in the hour after."""
    areas = [track for track in tracking.tracks if track["number"]]
    for track in areas or tracking.tracks:
        fixes = track["fixes"] + track["ahead"]
        times = [datetime.fromisoformat(fix["time"]) for fix in fixes]
        places = np.array([fix["centroid"] for fix in fixes])
        places[:, 0] = np.unwrap(places[:, 0], period=360)
        now, soon = bisect(times, period.end), bisect(times, period.end + HOUR)
        if not now or period.end - times[-1] > HOUR / 4:
            continue
        if now > 1:
            yield Mark(shapely.LineString(places[:now]), width=2)
        if soon > now:
            km_h = track["centroid_km_h"] if track["is_alive"] else None
            label = f"{np.hypot(*km_h):.0f} km/h" if km_h else ""
            ahead = shapely.LineString(places[now - 1 : soon])
            yield Mark(ahead, width=2, is_dashed=True, has_arrow=True, label=label)
