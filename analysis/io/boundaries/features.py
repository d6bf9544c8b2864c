"""Geometries and their fields from vector files.

The format is told from the bytes and the file is handed to GDAL under a name of ours, because
GDAL would also open formats that point at other files and hosts.
"""

import json
import shutil
import warnings
import zipfile
import zlib
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

import pyproj
import shapely
from shapely.geometry import shape as from_geojson

from analysis.core.earth import parse_crs
from analysis.core.errors import InputError
from analysis.core.text import Message, _, listing
from analysis.io.facts import Facts
from analysis.io.inquiry import Inquiry
from analysis.io.tables.decoding import decode, encoding_of

_MOST_UNPACKED_BYTES = 1 << 30
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
_DAMAGED = _("The file is damaged or cut short.")


@dataclass(frozen=True)
class Features:
    """A shape is None where a feature has no readable geometry."""

    shapes: list[shapely.Geometry | None]
    fields: dict[str, list[Any]]
    crs: pyproj.CRS | None
    notes: list[Message] = field(default_factory=list)


def read_features(path: Path, *, lines: bool = False) -> Features:
    """Of a file with layers, read the first of polygons, or with `lines`, of either."""
    with path.open("rb") as file:
        head = file.read(16)
    if head.startswith(_SHAPEFILE_MAGIC):
        raise InputError(_("Zip the .shp together with its .shx, .dbf and .prj, and give that."))
    with TemporaryDirectory() as folder:
        if head.startswith(b"PK"):
            return _shapefile(path, Path(folder, "areas.shp"), lines)
        if head.startswith(b"SQLite format 3"):
            return _through_gdal(shutil.copyfile(path, Path(folder, "areas.gpkg")), lines, "GPKG:")
    return _geojson(path)


def geojson_shape(geometry: Any) -> shapely.Geometry | None:
    try:
        with warnings.catch_warnings(action="ignore"):
            return from_geojson(geometry)
    except (AttributeError, LookupError, TypeError, ValueError, shapely.errors.ShapelyError):
        return None


def _geojson(path: Path) -> Features:
    inquiry = Inquiry(path.name, Facts())
    try:
        document = json.loads(decode(path.read_bytes(), inquiry))
        features = document.get("features", [document])
        shapes = [geojson_shape(feature.get("geometry", feature)) for feature in features]
        rows = [dict(feature.get("properties") or {}) for feature in features]
        crs = (document.get("crs") or {}).get("properties", {}).get("name")
    except (ValueError, AttributeError, TypeError, RecursionError) as error:
        cause = _("This is not whole GeoJSON, a GeoPackage or a zipped Shapefile.")
        raise InputError(cause) from error
    names = dict.fromkeys(name for row in rows for name in row)
    fields = {name: [row.get(name) for row in rows] for name in names}
    return Features(shapes, fields, parse_crs(str(crs)) if crs else None, inquiry.warnings)


def _shapefile(path: Path, unpacked: Path, lines: bool) -> Features:
    try:
        with zipfile.ZipFile(path) as archive:
            notes = _unpack(archive, unpacked)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(_DAMAGED) from error
    with unpacked.open("rb") as file:
        if file.read(4) != _SHAPEFILE_MAGIC:
            raise InputError(_DAMAGED)
    if unpacked.with_suffix(".cpg").exists():
        return _through_gdal(unpacked, lines, notes=notes)
    # Japanese files seldom name their encoding, so the bytes are kept and told apart by us.
    found = _through_gdal(unpacked, lines, notes=notes, encoding="ISO-8859-1")
    inquiry = Inquiry(path.name, Facts())
    cells = (cell for name, values in found.fields.items() for cell in (name, *values))
    texts = "\n".join(cell for cell in cells if isinstance(cell, str))
    encoding = encoding_of(texts.encode("latin-1"), inquiry)

    def decoded(cell: Any) -> Any:
        return cell.encode("latin-1").decode(encoding, "replace") if isinstance(cell, str) else cell

    fields = {decoded(name): [*map(decoded, values)] for name, values in found.fields.items()}
    return Features(found.shapes, fields, found.crs, found.notes + inquiry.warnings)


def _unpack(archive: zipfile.ZipFile, unpacked: Path) -> list[Message]:
    members = {
        PurePosixPath(member.filename.lower()): member
        for member in archive.infolist()
        if not PurePosixPath(member.filename).name.startswith(".")
    }
    layers = sorted(name for name in members if name.suffix == ".shp")
    if not layers or layers[0].with_suffix(".shx") not in members:
        raise InputError(_("The archive holds no .shp with its .shx."))
    for ending in _SHAPEFILE_PARTS:
        if member := members.get(layers[0].with_suffix(ending)):
            if member.file_size > _MOST_UNPACKED_BYTES:
                raise InputError(_("The Shapefile is over 1 GB. Simplify its outlines."))
            with archive.open(member) as packed, unpacked.with_suffix(ending).open("wb") as file:
                shutil.copyfileobj(packed, file)
    return _other_layers([layer.name for layer in layers])


def _through_gdal(
    path: Path,
    lines: bool,
    driver: str = "",
    notes: list[Message] | None = None,
    encoding: str | None = None,
) -> Features:
    import pyogrio

    try:
        with warnings.catch_warnings(action="ignore"):
            layers = pyogrio.list_layers(f"{driver}{path}")
            names = [
                name
                for name, kind in layers
                if kind and "Point" not in kind and (lines or "Line" not in kind)
            ]
            if not names:
                raise InputError(_("There is no polygon that encloses an area."))
            meta, _ids, shapes, values = pyogrio.raw.read(
                f"{driver}{path}", layer=names[0], encoding=encoding, force_2d=True
            )
    except (RuntimeError, ValueError) as error:
        raise InputError(_DAMAGED) from error
    return Features(
        list(shapely.from_wkb(shapes, on_invalid="fix")),
        {name: column.tolist() for name, column in zip(meta["fields"], values, strict=True)},
        pyproj.CRS(meta["crs"]) if meta["crs"] else None,
        (notes or []) + _other_layers(names),
    )


def _other_layers(names: list[str]) -> list[Message]:
    note = _(
        "Only the layer {name} is read, not {others}.", name=names[0], others=listing(names[1:])
    )
    return [note] if names[1:] else []
