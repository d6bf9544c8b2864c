"""Find a place by what is typed: coordinates, or the name of a town, area, gauge or prefecture."""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

from django.utils.translation import get_language

from analysis.core import towns
from analysis.core.atlas import Bounds
from analysis.core.earth import wrap_longitude
from analysis.core.text import folded
from portal.observations.models import Station
from portal.products.map_ground import areas_of
from portal.products.map_observations import gauge_sources
from portal.products.models import Region

KINDS = ("point", "town", "area", "prefecture", "gauge")
_NUMBER = r"(\d+(?:\.\d+)?)\s*"
# Its side, degrees, minutes and seconds. The text is in NFKC, which makes ″ two primes.
_ANGLE = (
    rf"(北緯|南緯|東経|西経|[NSEW]?)\s*(-?\d+(?:\.\d+)?)\s*[°度]?\s*"
    rf"(?:{_NUMBER}['′分]\s*(?:{_NUMBER}(?:\"|′′|秒))?)?\s*"
)
_LEADING, _TRAILING = re.compile(rf"{_ANGLE}()"), re.compile(rf"{_ANGLE}([NSEW]?)")
_SIDES = {"北緯": "N", "南緯": "S", "東経": "E", "西経": "W"}


@dataclass(frozen=True)
class Place:
    """`within` is a town's prefecture or country, an area's region, or a gauge's source."""

    name: str
    kind: str
    lon: float
    lat: float
    within: str = ""
    bounds: Bounds | None = None
    id: int | None = None


def search(text: str, region: Region | None, most: int = 10) -> list[Place]:
    """Return the best matches first: whole names before beginnings, and the region's own first."""
    if point := _coordinates(text):
        name = towns.degrees_text(*point)
        return [Place(name, "point", *point, _nearest_name(*point))]
    if not folded(text):
        return []
    # Who types Japanese reads it, whatever the page's language.
    language = "ja" if re.search("[ぁ-ヿ一-鿿]", text) else get_language()
    regions = [region] if region else list(Region.objects.select_related("grid"))
    found = [
        *_towns(text, language, regions, most),
        *_areas(folded(text), regions, most),
        *_prefectures(text, language),
        *_gauges(folded(text), region, most),
    ]
    return [place for _rank, place in sorted(found, key=lambda pair: pair[0])][:most]


def _nearest_name(lon: float, lat: float) -> str:
    found = towns.nearest(lon, lat, get_language())
    return found[0].name if found else ""


def _towns(
    text: str, language: str, regions: list[Region], most: int
) -> Iterator[tuple[int, Place]]:
    grids = [region.grid.load() for region in regions]
    favoured = grids[0].bounds if len(grids) == 1 else None
    for town, is_whole in towns.search(text, language, favoured=favoured, most=most):
        is_near = not grids or any(grid.locate(town.lon, town.lat)[2] for grid in grids)
        rank = (0 if is_near else 1) if is_whole else (2 if is_near else 4)
        yield rank, Place(town.name, "town", town.lon, town.lat, town.region)


def _rank(key: str, *names: str) -> int | None:
    keys = list(map(folded, names))
    if key in keys:
        return 0
    return 2 if any(k.startswith(key) for k in keys) else 3 if any(key in k for k in keys) else None


def _areas(key: str, regions: list[Region], most: int) -> Iterator[tuple[int, Place]]:
    for region in regions:
        if areas := areas_of(region):
            ranks = ((_rank(key, name), pk) for pk, name in areas.names().items())
            for rank, pk in sorted(pair for pair in ranks if pair[0] is not None)[:most]:
                area = areas.outline(pk)
                lon, lat = (round(x, 5) for x in area.shape.point_on_surface().coords[0])
                yield (
                    rank or 0,
                    Place(area.name, "area", lon, lat, region.name, area.shape.bounds, pk),
                )


def _prefectures(text: str, language: str) -> Iterator[tuple[int, Place]]:
    for name, bounds in towns.prefectures(text, language):
        lon, lat = (round(sum(bounds[axis::2]) / 2, 4) for axis in (0, 1))
        rank = 0 if folded(name) == folded(text) else 3
        yield rank, Place(name, "prefecture", lon, lat, bounds=bounds)


def _gauges(key: str, region: Region | None, most: int) -> Iterator[tuple[int, Place]]:
    stations = Station.objects.filter(source__in=gauge_sources(region))
    ranks = ((_rank(key, *names), pk) for pk, *names in stations.values_list("pk", "code", "name"))
    best = {pk: rank for rank, pk in sorted(pair for pair in ranks if pair[0] is not None)[:most]}
    for one in stations.filter(pk__in=best).select_related("source").order_by("pk"):
        lon, lat = one.location.coords
        yield best[one.pk] or 0, Place(str(one), "gauge", lon, lat, one.source.name, id=one.pk)


def _coordinates(text: str) -> tuple[float, float] | None:
    """Read latitude and longitude, in that order unless letters or their sizes say otherwise."""
    text = unicodedata.normalize("NFKC", text).upper().replace("−", "-").strip()
    pattern = _TRAILING if text[:1] in "-0123456789" else _LEADING
    found = pattern.findall(text)
    if len(found) != 2 or pattern.sub("", text).strip(" ,、/"):
        return None
    (first, first_side), (second, second_side) = (_degrees(*parts) for parts in found)
    if (
        first_side in ("E", "W")
        or second_side in ("N", "S")
        or (abs(first) > 90 and not first_side)
    ):
        first, second = second, first
    is_on_earth = abs(first) <= 90 and abs(second) <= 360
    return (float(wrap_longitude(second)), first) if is_on_earth else None


def _degrees(before: str, whole: str, minutes: str, seconds: str, after: str) -> tuple[float, str]:
    side = _SIDES.get(before, before) or after
    size = abs(float(whole)) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return round(-size if whole.startswith("-") or side in ("S", "W") else size, 6), side
