"""What a request asks of the map. The page's addresses and the API's share these names."""

from collections.abc import Mapping
from datetime import UTC, datetime, timedelta
from typing import Any

from django import forms
from django.shortcuts import get_object_or_404
from django.utils import timezone

from analysis.core.atlas import Bounds
from analysis.core.earth import parse_bounds
from analysis.core.errors import InputError
from analysis.core.periods import Period, parse_duration
from analysis.core.rendering import View
from analysis.core.text import _, listing
from analysis.io.facts import parse_time
from portal.charts.basemap import view_around, with_margin
from portal.observations.models import Station
from portal.products.map_files import Looks
from portal.products.map_ground import switches_of
from portal.products.map_observations import gauge_sources
from portal.products.map_scenes import Scene, Series
from portal.products.models import Region

ALL_GAUGES = 0  # in the place of a region's id
Query = Mapping[str, Any]


class _ViewForm(forms.Form):
    west = forms.FloatField(min_value=-720, max_value=720)
    east = forms.FloatField(min_value=-720, max_value=720)
    south = forms.FloatField(min_value=-180, max_value=180)
    north = forms.FloatField(min_value=-180, max_value=180)
    width = forms.IntegerField(min_value=2, max_value=8000)
    height = forms.IntegerField(min_value=2, max_value=8000)


class _LooksForm(forms.Form):
    width = forms.IntegerField(min_value=2, max_value=8000, required=False)
    opacity = forms.IntegerField(min_value=0, max_value=100, required=False)
    theme = forms.ChoiceField(choices=[("light", ""), ("dark", "")], required=False)


class _ChoiceForm(forms.Form):
    lon = forms.FloatField(min_value=-720, max_value=720, required=False)
    lat = forms.FloatField(min_value=-90, max_value=90, required=False)
    area = forms.IntegerField(min_value=1, max_value=2**31, required=False)


def region_of(pk: int) -> Region | None:
    if pk == ALL_GAUGES:
        return None
    return get_object_or_404(Region.objects.select_related("grid"), pk=pk)


def bounds_of(region: Region | None) -> Bounds:
    if region:
        return region.grid.load().bounds
    places = Station.objects.filter(source__in=gauge_sources(None)).values_list(
        "location", flat=True
    )
    lon, lat = zip(*([place.coords for place in places] or [(0, 0)]), strict=True)
    return with_margin((min(lon) - 0.1, min(lat) - 0.1, max(lon) + 0.1, max(lat) + 0.1), 0.05)


def time(query: Query, name: str) -> datetime | None:
    if not query.get(name):
        return None
    found = parse_time(query[name])
    return found.replace(tzinfo=found.tzinfo or timezone.get_current_timezone()).astimezone(UTC)


def scene(region: Region | None, query: Query) -> Scene:
    """The total is over `span`, or from `start`, and up to `end`."""
    series, end = Series.named(region, query.get("layer", "")), time(query, "end")
    span: timedelta | None = parse_duration(query["span"]) if query.get("span") else None
    if start := time(query, "start"):
        span = Period(start, end := end or series.at(None).total.period.end).length
    return series.at(end, span)


def view(query: Query, most_pixels: int = 1_000_000) -> View:
    found = View(**_cleaned(_ViewForm(query)))
    is_box = 720 >= found.east - found.west > 1e-6 and found.north - found.south > 1e-6
    if not is_box or found.width * found.height > most_pixels:
        raise InputError(_("The view is empty, or has too many pixels."))
    return found


def switches(region: Region | None, query: Query) -> set[str]:
    if "show" in query:
        return set(query["show"].split(","))
    usual = switches_of(region)
    return {one.name for one in usual if query.get(one.name, "on" * one.is_on) == "on"}


def looks(region: Region | None, query: Query) -> Looks:
    given = _cleaned(_LooksForm(query))
    if "west" in query:
        shown = view(query, 8000**2)
    else:
        bounds = parse_bounds(query["bbox"]) if query.get("bbox") else bounds_of(region)
        shown = view_around(bounds, max(given["width"] or 1000, 100))
    opacity = 85 if given["opacity"] is None else given["opacity"]
    return Looks(shown, switches(region, query), opacity / 100, given["theme"] == "dark")


def choice(query: Query) -> tuple[tuple[float, float] | None, int | None]:
    """Return the chosen point and area."""
    given = _cleaned(_ChoiceForm(query))
    point = given["lon"], given["lat"]
    return None if None in point else point, given["area"]


def _cleaned(form: forms.Form) -> dict[str, Any]:
    if not form.is_valid():
        raise InputError(_("Missing or out of range: {names}.", names=listing(form.errors)))
    return form.cleaned_data
