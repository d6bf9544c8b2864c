"""Where the names on a map go, so that no two overlap. The page and the still figures share it."""

import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from analysis.core import towns
from analysis.core.rendering import View
from analysis.core.text import folded

GAUGE_SIZE = 11
MOST_LABELLED_GAUGES = 200
_FEW_GAUGES, _GAUGES_APART = 25, 45  # pixels
_WIDEST_VALUE = "000.0"
_PIXELS_A_TOWN, _LEADING_TOWNS = 13_000, 15
_CITY = 25_000  # people
_GAP, _DOT = 6, 4
# Where the text lies from its point, in Plotly's words, and in its own widths and heights.
SIDES = {
    "middle right": (1, 0), "middle left": (-1, 0), "top center": (0, 1), "bottom center": (0, -1),
    "middle center": (0, 0),
}  # fmt: skip
_AROUND = tuple(SIDES)[:4]


@dataclass(frozen=True)
class Label:
    """`size` is the font's, in pixels. A gauge's `text` is its code, and keeps room for a value."""

    text: str
    lon: float
    lat: float
    size: int
    side: str


@dataclass(frozen=True)
class Labels:
    towns: list[Label]
    areas: list[Label]
    gauges: list[Label]


def text_width(text: str, size: float) -> float:
    """Return pixels that are enough in the widest of the usual fonts."""

    def ems(letter: str) -> float:
        if unicodedata.east_asian_width(letter) in "WF" or letter in "mwMW":
            return 1.0
        return 0.4 if letter in "ijlftrI .,'-" else 0.78 if letter.isupper() else 0.65

    return size * sum(map(ems, text))


class _Room:
    """The boxes that are taken, in a view's pixels."""

    def __init__(self, view: View) -> None:
        self._view, self._boxes = view, np.empty((0, 4))

    def pixel(self, lon: float, lat: float) -> tuple[float, float]:
        view = self._view
        x = (lon - view.west) / (view.east - view.west) * view.width
        return x, (lat - view.south) / (view.north - view.south) * view.height

    def keep(self, lon: float, lat: float) -> None:
        x, y = self.pixel(lon, lat)
        self._boxes = np.vstack([self._boxes, (x - _DOT, y - _DOT, x + _DOT, y + _DOT)])

    def take(
        self, text: str, lon: float, lat: float, size: int, sides: Sequence[str], apart: float = 1
    ) -> str | None:
        """Take the first side of a point that is free, with `apart` pixels all round."""
        (x, y), wide, high = self.pixel(lon, lat), text_width(text, size) / 2, 0.72 * size
        for side in sides:
            across, up = SIDES[side]
            at_x, at_y = x + across * (wide + _GAP), y + up * (high + _GAP)
            left, bottom, right, top = box = at_x - wide, at_y - high, at_x + wide, at_y + high
            if min(left, bottom) < 0 or right > self._view.width or top > self._view.height:
                continue
            lefts, bottoms, rights, tops = self._boxes.T
            across_it = (lefts < right + apart) & (rights > left - apart)
            if not (across_it & (bottoms < top + apart) & (tops > bottom - apart)).any():
                self._boxes = np.vstack([self._boxes, box])
                return side
        return None


def place_labels(
    view: View,
    language: str,
    areas: Iterable[tuple[str, shapely.Geometry]] = (),
    gauges: Sequence[tuple[str, float, float]] = (),
    *,
    with_towns: bool = True,
) -> Labels:
    """Place the largest towns, then areas, then gauges if they are few, then the smaller towns.

    The view's pixels are the screen's. Nothing depends on the rain, so no label jumps in time.
    """
    room, found = _Room(view), Labels([], [], [])
    most = max(view.width * view.height // _PIXELS_A_TOWN, _LEADING_TOWNS)
    candidates = towns.within(view.bounds, language) if with_towns else []
    shown = [g for g in gauges if view.pixel(np.array(g[1]), np.array(g[2])) >= 0]
    shown = shown if _have_room([room.pixel(lon, lat) for _code, lon, lat in shown]) else []
    leading = max(sum(town.population >= _CITY for town in candidates), _LEADING_TOWNS)
    _add_towns(room, view, candidates[:leading], found.towns, most)
    for _code, lon, lat in shown:
        room.keep(float(view.unwrap(np.array(lon))), lat)
    in_view = {folded(town.name) for town in candidates}
    for name, shape in areas:
        found.areas.extend([] if folded(name) in in_view else _area_label(room, view, name, shape))
    for code, lon, lat in shown:
        lon = float(view.unwrap(np.array(lon)))
        if side := room.take(_WIDEST_VALUE, lon, lat, GAUGE_SIZE, _AROUND, apart=0):
            found.gauges.append(Label(code, lon, lat, GAUGE_SIZE, side))
    _add_towns(room, view, candidates[leading:], found.towns, most)
    return found


def _have_room(gauges: Sequence[tuple[float, float]]) -> bool:
    """Whether gauges are so few, or so far apart, that their values would not crowd out towns."""
    if not _FEW_GAUGES < len(gauges) <= MOST_LABELLED_GAUGES:
        return len(gauges) <= _FEW_GAUGES
    apart = np.linalg.norm(np.array(gauges)[:, None] - np.array(gauges), axis=2)
    return bool(np.median(np.sort(apart)[:, 1]) > _GAUGES_APART)


def _add_towns(
    room: _Room, view: View, candidates: Sequence[towns.Town], placed: list[Label], most: int
) -> None:
    """Towns keep well apart, or a capital's suburbs would use up all the labels."""
    taken = [room.pixel(label.lon, label.lat) for label in placed]
    for town in candidates:
        lon = float(view.unwrap(np.array(town.lon)))
        x, y = room.pixel(lon, town.lat)
        if len(placed) >= most:
            return
        if any(abs(x - a) < 56 and abs(y - b) < 34 for a, b in taken):
            continue
        size = 14 if town.population >= 500_000 else 12 if town.population >= _CITY else 11
        if side := room.take(town.name, lon, town.lat, size, _AROUND):
            room.keep(lon, town.lat)
            placed.append(Label(town.name, round(lon, 4), town.lat, size, side))
            taken.append((x, y))


def _area_label(room: _Room, view: View, name: str, shape: shapely.Geometry) -> list[Label]:
    """An area is named if it is well wider than its name."""
    part, size = shapely.clip_by_rect(shape, *view.bounds), 12
    if part.is_empty:
        return []
    part = max(shapely.get_parts(part), key=lambda one: (one.area, one.length))
    west, _south, east, _north = part.bounds
    lon, lat = part.point_on_surface().coords[0]
    is_wide = room.pixel(east, lat)[0] - room.pixel(west, lat)[0] > 1.5 * text_width(name, size)
    side = room.take(name, lon, lat, size, ("middle center", *_AROUND)) if is_wide else None
    return [Label(name, round(lon, 4), round(lat, 4), size, side)] if side else []
