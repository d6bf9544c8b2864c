"""What the next hour holds for an area."""

from collections.abc import Iterable
from urllib.parse import urlencode

from analysis.core.periods import HOUR, iso
from portal.watch.models import Area, Quantity

_AREAS_IN_VIEW = 3


def next_hour_rain(areas: Iterable[Area]) -> dict[int, dict[str, float | None]]:
    """Return the forecast mean, max and coverage of each area that has them, by its id."""
    rows = Area.objects.filter(pk__in=[area.pk for area in areas], checked_until__isnull=False)
    columns = ("pk", "checked_until", "series__times", f"series__{Quantity.RAIN_1H}")
    return {
        pk: {name: values[times.index(end)] for name, values in rain.items()}
        for pk, now, times, rain in rows.values_list(*columns)
        if (end := iso(now + HOUR)) in times
    }


def next_hour_on_map(area: Area) -> str:
    """Return the address of the map at the area, with the hour that follows its last check."""
    shape = area.shape
    (west, south, east, north), point = shape.bounds, shape.point_on_surface()
    place, height = f"{point.x:.4f},{point.y:.4f}", _AREAS_IN_VIEW * max(north - south, east - west)
    query = {"span": "1h", "view": f"{place},{height:.3f}", "point": place}
    if area.checked_until:
        query["end"] = iso(area.checked_until + HOUR)
    return f"{area.watch.region.get_absolute_url()}&{urlencode(query, safe=',:')}"
