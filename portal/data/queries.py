"""What a query asks for, read from its parameters."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np
import shapely
from django.db.models import QuerySet

from analysis.core.earth import parse_bounds
from analysis.core.errors import InputError
from analysis.core.limits import limit
from analysis.core.text import _, listing

CRS84 = "http://www.opengis.net/def/crs/OGC/1.3/CRS84"
FORMATS = {
    "CoverageJSON": ("application/prs.coverage+json", "covjson"),
    "GeoJSON": ("application/geo+json", "geojson"),
    "CSV": ("text/csv", "csv"),
    "NetCDF": ("application/x-netcdf", "nc"),
    "GeoTIFF": ("image/tiff", "tif"),
}
_NUMBER = r" *[-+]?[\d.]+(?:[eE][-+]?\d+)? *"
_SHAPES = {"position": ("Point",), "area": ("Polygon", "MultiPolygon")}
_LONGEST_SPAN = timedelta(days=limit("QUERY_DAYS", 3660))


@dataclass(frozen=True)
class Query:
    """`first` and `last` bound the ends of the periods; None is open. `names` may be empty: all."""

    shape: shapely.Geometry
    first: datetime | None
    last: datetime | None
    names: tuple[str, ...]
    format: str

    @classmethod
    def parse(cls, kind: str, given: Mapping[str, str]) -> "Query":
        if given.get("crs", CRS84) not in (CRS84, "CRS84"):
            raise InputError(_("Positions are longitude and latitude: the only crs is CRS84."))
        shape = (
            shapely.box(*parse_bounds(_flat(given.get("bbox", ""))))
            if kind == "cube"
            else _shape(kind, given.get("coords", ""))
        )
        names = tuple(dict.fromkeys(filter(None, given.get("parameter-name", "").split(","))))
        return cls(shape, *_times(given.get("datetime", "")), names, _format(given.get("f", "")))

    @property
    def is_point(self) -> bool:
        return self.shape.geom_type == "Point"

    def during(self, rows: QuerySet[Any]) -> QuerySet[Any]:
        """An instant asks for the periods that hold it; an interval, for those that end in it."""
        if self.first and self.first == self.last:
            return rows.filter(
                start__lt=self.first, end__gte=self.first, end__lt=self.first + timedelta(32)
            )
        limits = {"end__gte": self.first, "end__lte": self.last}
        return rows.filter(**{name: time for name, time in limits.items() if time})

    def chosen(self, known: list[str]) -> list[str]:
        for name in set(self.names) - set(known):
            raise InputError(
                _(
                    "There is no parameter “{name}”. Parameters: {known}.",
                    name=name,
                    known=listing(known, 30),
                )
            )
        return list(self.names) or known

    def turns(self) -> list[shapely.Geometry]:
        """The shape, and the same a turn of the earth to either side."""
        return [
            shapely.transform(self.shape, lambda xy, by=by: xy + np.array([by, 0]))
            for by in (0, -360, 360)
        ]


def check_span(first: datetime, last: datetime) -> None:
    if last - first > _LONGEST_SPAN:
        raise InputError(_("A query may span {days} days at most.", days=_LONGEST_SPAN.days))


def _flat(bbox: str) -> str:
    """Six numbers have a height after each latitude, and rain lies at the ground."""
    found = re.fullmatch(rf"([^,]*,[^,]*),{_NUMBER}(,[^,]*,[^,]*),{_NUMBER}", bbox)
    return found[1] + found[2] if found else bbox


def _shape(kind: str, wkt: str) -> shapely.Geometry:
    # Nothing nested is asked for, and deep nesting would overflow the parser's stack.
    readable = wkt.isascii() and wkt.isprintable() and "COLLECTION" not in wkt.upper()
    with np.errstate(all="ignore"):
        shape = (
            shapely.from_wkt(wkt, on_invalid="ignore")
            if readable and "CURVE" not in wkt.upper()
            else None
        )
    if shape is None or shape.is_empty or shape.geom_type not in _SHAPES[kind]:
        example = (
            "POINT(130.4 33.6)" if kind == "position" else "POLYGON((130 33,131 33,131 34,130 33))"
        )
        raise InputError(_("Give coords as in {example}.", example=example))
    lon, lat = shapely.get_coordinates(shape).T
    if not ((np.abs(lon) <= 360).all() and (np.abs(lat) <= 90).all()):
        raise InputError(_("Give longitude first, then latitude, in degrees."))
    if not shape.is_valid:
        raise InputError(
            _("The polygon is invalid: {cause}.", cause=shapely.is_valid_reason(shape))
        )
    return shapely.force_2d(shape)


def _times(text: str) -> tuple[datetime | None, datetime | None]:
    start, slash, end = text.partition("/")
    first, last = (_time(part) for part in (start, end if slash else start))
    if first and last and first > last:
        raise InputError(_("The end must come after the start."))
    return first, last


def _time(text: str) -> datetime | None:
    if text in ("", ".."):
        return None
    try:
        # A plus sign that the client did not escape arrives as a space.
        time = datetime.fromisoformat((text[:11] + text[11:].replace(" ", "+")).upper())
        if time.tzinfo and 1800 < time.year < 3000:
            return time.astimezone(UTC)
    except ValueError:
        pass
    raise InputError(_("Give datetime with its zone, as in 2024-07-01T00:00Z/2024-07-02T00:00Z."))


def _format(text: str) -> str:
    for name, spellings in FORMATS.items():
        if text.casefold() in ("", "json", name.casefold(), *spellings):
            return name
    raise InputError(
        _("There is no format “{name}”. Formats: {known}.", name=text, known=listing(FORMATS))
    )
