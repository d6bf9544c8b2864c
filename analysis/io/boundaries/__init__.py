"""Districts and catchments from GeoJSON, a GeoPackage or a zipped Shapefile."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from analysis.core.earth import WGS84, is_on_earth, wrap_longitude
from analysis.core.errors import InputError
from analysis.core.text import Message, _, listing
from analysis.hydrology.areas import polygons
from analysis.io.boundaries.features import Features, read_features

LONGEST_NAME = 100
# The last are the municipality and the prefecture in Japan's administrative areas.
_NAME_FIELDS = (r"name|名称|名前", r".*name.*|nam|.*名", r"n03_004", r"n03_001")


@dataclass(frozen=True)
class Boundaries:
    """Valid polygons in longitude and latitude by name, and what was mended or set aside."""

    shapes: dict[str, shapely.MultiPolygon]
    notes: list[Message]


def read_boundaries(
    path: Path, *, name: str = "", name_field: str = "", crs: pyproj.CRS | None = None
) -> Boundaries:
    """Read a file's polygons. Those of one name are joined. `crs` fills in if the file has none."""
    file = name or path.name
    try:
        return _boundaries(read_features(path), Path(file).stem, name_field, crs)
    except InputError as error:
        raise InputError(_("{file}: {cause}", file=file, cause=error.message)) from error


def read_shapes(path: Path, name_field: str = "") -> tuple[list[str], list[shapely.Geometry]]:
    """Read lines and polygons to draw, in degrees. Without a `name_field` they have no names."""
    found = read_features(path, lines=True)
    names = list(_names(found, "", name_field)) if name_field else [""] * len(found.shapes)
    shapes = shapely.force_2d(np.array(_in_degrees(found.shapes, found.crs), object))
    kept = np.flatnonzero((shapely.get_dimensions(shapes) > 0) & ~shapely.is_empty(shapes))
    if not kept.size:
        raise InputError(_("The file has no lines or polygons."))
    if not (np.abs(shapely.get_coordinates(shapes[kept])) <= (360, 90)).all():
        raise InputError(
            _("Some coordinates are not on the earth. {hint}", hint=_("Check the CRS."))
        )
    return [names[i] for i in kept], list(shapely.make_valid(shapes[kept], method="structure"))


def checked_shape(shape: shapely.Geometry | None) -> tuple[shapely.MultiPolygon, bool]:
    """Return a geometry in degrees as valid polygons, perhaps none, and whether it was mended."""
    shape = polygons(shapely.force_2d(shape)) if shape else shapely.MultiPolygon()
    lon, lat = shapely.get_coordinates(shape).T
    if not ((np.abs(lon) <= 360) & (np.abs(lat) <= 90)).all():
        swapped = (np.abs(lon) <= 90).all() and (np.abs(lat) <= 360).all()
        hint = _("Longitude and latitude seem to be swapped.") if swapped else _("Check the CRS.")
        raise InputError(_("Some coordinates are not on the earth. {hint}", hint=hint))
    shape = shapely.MultiPolygon([_unwrapped(part) for part in shape.geoms])
    if shape.is_valid:
        return shape, False
    return polygons(shapely.make_valid(shape, method="structure", keep_collapsed=False)), True


def _unwrapped(part: shapely.Polygon) -> shapely.Polygon:
    """An edge of over 180° is one that crosses that meridian the short way."""
    lon = shapely.get_coordinates(part.exterior)[:, 0]
    if not (np.abs(np.diff(lon)) > 180).any() or np.ptp(lon) >= 360:
        return part
    return shapely.transform(
        part, lambda p: np.column_stack([wrap_longitude(p[:, 0], 180), p[:, 1]])
    )


def _boundaries(found: Features, stem: str, name_field: str, crs: pyproj.CRS | None) -> Boundaries:
    notes = list(found.notes)
    parts: dict[str, list[shapely.MultiPolygon]] = {}
    mended, unusable = [], []
    shapes = _in_degrees(found.shapes, found.crs or crs)
    for name, given in zip(_names(found, stem, name_field), shapes, strict=True):
        shape, was_mended = checked_shape(given)
        if shape.is_empty:
            unusable.append(name)
            continue
        parts.setdefault(name, []).append(shape)
        mended += [name] * was_mended
    if not parts:
        raise InputError(_("There is no polygon that encloses an area."))
    joined = [name for name, several in parts.items() if several[1:]]
    for names, what in (
        (unusable, _("Set aside, because they enclose no area")),
        (mended, _("Mended, because their outlines crossed")),
        (joined, _("Joined from several features of one name")),
    ):
        if names:
            notes.append(_("{what}: {names}.", what=what, names=listing(names)))
    return Boundaries({n: polygons(shapely.union_all(p)) for n, p in parts.items()}, notes)


def _in_degrees(shapes: list[Any], crs: pyproj.CRS | None) -> list[Any]:
    if crs is None:
        if (np.abs(shapely.get_coordinates(shapes)) > 360).any():
            raise InputError(_("The coordinates are not degrees, and no CRS is given for them."))
        return shapes
    if not is_on_earth(crs):
        raise InputError(_("The coordinate reference system has no place on the earth."))
    to_earth = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform
    if crs.is_projected:
        # An edge is straight in the file's own plane.
        longest = 2000 / crs.axis_info[0].unit_conversion_factor
        shapes = [
            shapely.segmentize(shape, max(longest, shape.length / 10_000)) if shape else None
            for shape in shapes
        ]
    return list(shapely.transform(shapes, to_earth, interleaved=False))


def _names(found: Features, stem: str, name_field: str) -> Iterator[str]:
    if name_field and name_field not in found.fields:
        raise InputError(
            _(
                "There is no field “{name}”. Fields: {known}.",
                name=name_field,
                known=listing(found.fields, 30),
            )
        )
    texts = {field: list(map(_text, values)) for field, values in found.fields.items()}
    names = texts.get(name_field or _name_field(texts), [""] * len(found.shapes))
    for number, name in enumerate(names, 1):
        yield (name or (f"{stem[:90]} {number}" if names[1:] else stem))[:LONGEST_NAME]


def _name_field(texts: dict[str, list[str]]) -> str:
    """Prefer a field that is called a name, and then the one that tells most features apart."""
    filled = [field for field, values in texts.items() if any(values)]
    for pattern in _NAME_FIELDS:
        if named := [field for field in filled if re.fullmatch(pattern, field.casefold())]:
            return max(named, key=lambda field: len(set(texts[field])))
    worded = [f for f in filled if not all(re.fullmatch(r"[-\d.e+]*", text) for text in texts[f])]
    return max(worded, key=lambda field: len(set(texts[field])), default="")


def _text(value: Any) -> str:
    if value is None or value != value:
        return ""
    text = str(value).encode(errors="replace").decode()
    return " ".join(text.replace("\0", "").split())
