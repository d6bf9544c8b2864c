"""The world's towns of 500 people or more, from GeoNames: by name, by view, or near a point."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from analysis.core import atlas
from analysis.core.atlas import Bounds
from analysis.core.earth import cartesian_km, wrap_longitude
from analysis.core.text import Message, _, folded, sentences

_PREFECTURES = 47  # they are the first of the regions
_IN_TOWN_KM, _FAR_KM = 3, 300
_MOST_KEYS = 20_000


@dataclass(frozen=True)
class Town:
    """`region` is its prefecture in Japan, and elsewhere its country."""

    name: str
    region: str
    lon: float
    lat: float
    population: int


class _Rows:
    """Lines of text, kept as bytes: as strings they would take ten times the memory."""

    def __init__(self, letters: np.ndarray) -> None:
        self._text = letters.tobytes()
        self._starts = np.append(0, np.flatnonzero(letters == ord("\n")) + 1).astype("i4")

    def __len__(self) -> int:
        return self._starts.size - 1

    def __getitem__(self, row: int) -> str:
        return self._text[self._starts[row] : self._starts[row + 1] - 1].decode()

    def name(self, row: int, language: str) -> str:
        english, japanese = self[row].split("\t")
        return japanese if japanese and language.startswith("ja") else english


class _Index:
    """Towns are numbered from the largest."""

    def __init__(self) -> None:
        found = atlas.arrays("towns")
        self.lon, self.lat, self.population = found["lon"], found["lat"], found["population"]
        self.region, self.town_of_key = found["region"], found["town_of_key"]
        self.names, self.regions, self.keys = (
            _Rows(found[n]) for n in ("names", "regions", "keys")
        )

    @cached_property
    def by_latitude(self) -> tuple[np.ndarray, np.ndarray]:
        order = np.argsort(self.lat).astype("i4")
        return order, self.lat[order]

    def inside(self, bounds: Bounds) -> np.ndarray:
        west, south, east, north = bounds
        order, lat = self.by_latitude
        band = order[slice(*lat.searchsorted(np.array([south, north], "f4")))]
        return np.sort(band[(self.lon[band] - west) % 360 <= east - west])

    def town(self, number: int, language: str) -> Town:
        name, region = self.names.name(number, language), int(self.region[number])
        lon, lat = (round(float(axis[number]), 4) for axis in (self.lon, self.lat))
        return Town(
            name, self.regions.name(region, language), lon, lat, int(self.population[number])
        )


_index = cache(_Index)


def within(bounds: Bounds, language: str = "en", *, across: int = 40) -> list[Town]:
    """Return the largest town in each of `across` × `across` parts of a box, the largest first."""
    west, south, east, north = bounds
    index = _index()
    found = index.inside(bounds)
    column = ((index.lon[found] - west) % 360 / (east - west) * across).astype(int)
    row = ((index.lat[found] - south) / (north - south) * across).astype(int)
    largest = np.sort(np.unique(row * (across + 1) + column, return_index=True)[1])
    return [index.town(number, language) for number in found[largest].tolist()]


def nearest(lon: float, lat: float, language: str = "en") -> tuple[Town, float] | None:
    """Return the nearest town and its distance in km, or None if there is none within 300 km."""
    index = _index()
    for reach_km in (30, _FAR_KM):
        high = reach_km / 110
        wide = min(high / max(np.cos(np.radians(min(abs(lat) + high, 90))), 1e-3), 180)
        found = index.inside((lon - wide, lat - high, lon + wide, lat + high))
        apart = cartesian_km(index.lon[found], index.lat[found]) - cartesian_km(lon, lat)
        km = np.linalg.norm(apart, axis=1)
        if found.size and km.min() <= reach_km:
            return index.town(found[km.argmin()], language), float(km.min())
    return None


def place_name(lon: float, lat: float, language: str = "en") -> Message:
    """Name a point as "Aso" or "6 km S of Aso", or by its degrees if it is far from any town."""
    if (found := nearest(lon, lat, language)) is None:
        return sentences([degrees_text(lon, lat)])
    town, km = found
    if km < _IN_TOWN_KM:
        return sentences([town.name])
    east = wrap_longitude(lon - town.lon) * np.cos(np.radians(lat))
    eighth = round(np.arctan2(east, lat - town.lat) / (np.pi / 4)) % 8
    way = (_("N"), _("NE"), _("E"), _("SE"), _("S"), _("SW"), _("W"), _("NW"))[eighth]
    return _("{km:.0f} km {way} of {town}", km=km, way=way, town=town.name)


def degrees_text(lon: float, lat: float) -> str:
    return f"{lat:.3f}°, {wrap_longitude(lon):.3f}°"


def search(
    text: str, language: str = "en", *, favoured: Bounds | None = None, most: int = 10
) -> list[tuple[Town, bool]]:
    """Return the towns with a name that begins so, best first, and whether each is a whole match.

    Case, accents and the kind of kana do not count. "Aso, Kumamoto" names the region too. Towns
    in the `favoured` box come first, then those whose own name it is, then the larger.
    """
    name, _comma, region = text.replace("、", ",").partition(",")
    index, key, region = _index(), folded(name), folded(region)
    if not key:
        return []
    first, whole, last = (bisect_left(index.keys, key + end) for end in ("", "\0", "\U0010ffff"))
    found = index.town_of_key[first : min(last, first + _MOST_KEYS)]
    if region:
        named = [n for n in range(len(index.regions)) if region in folded(index.regions[n])]
        found = found[np.isin(index.region[found], named)]
    is_whole = np.isin(found := np.unique(found), index.town_of_key[first:whole])
    is_near = np.isin(found, index.inside(favoured) if favoured else [])
    weight = np.log10(index.population[found]) + 3 * is_whole + 3 * is_near
    for i in np.argsort(-weight, kind="stable")[: 5 * most]:
        weight[i] += 1.5 * any(folded(n).startswith(key) for n in index.names[found[i]].split("\t"))
    best: dict[tuple[str, str], tuple[Town, bool]] = {}
    for i in np.argsort(-weight, kind="stable")[: 2 * most]:
        town = index.town(found[i], language)
        best.setdefault((town.name, town.region), (town, bool(is_whole[i])))
    return list(best.values())[:most]


def prefectures(text: str, language: str = "en") -> list[tuple[str, Bounds]]:
    """Return Japan's prefectures whose name begins so, each with the box of most of its towns."""
    index, key, found = _index(), folded(text).removesuffix("prefecture"), []
    for number in range(_PREFECTURES if key else 0):
        if any(folded(name).startswith(key) for name in index.regions[number].split("\t")):
            places = np.column_stack([index.lon, index.lat])[index.region == number]
            west, south, east, north = np.percentile(places, [3, 97], axis=0).ravel().tolist()
            found.append((index.regions.name(number, language), (west, south, east, north)))
    return found
