"""Rain or terrain in GeoTIFF. It has no time, so a band's period comes from tags, or the user."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from analysis.core.earth import WGS84, is_on_earth
from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid, Grid, MeshGrid
from analysis.core.periods import Period
from analysis.core.terrain import Terrain
from analysis.core.text import _
from analysis.io import stamps
from analysis.io.contents import Elevations, Grids
from analysis.io.facts import parse_time
from analysis.io.grids.values import check_size, grid_unit, make_frames
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader

ELEVATION = "elevation"  # as the fact `variable`, it has a file read as terrain
_TERRAIN_WORDS = re.compile(
    r"(?<![a-z])(dem|dtm|dsm|srtm|gtopo|etopo|elevation|terrain|orography|altitude)(?![a-z])|標高"
)


@reader("GeoTIFF", lambda head: head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")))
def read_geotiff(path: Path, inquiry: Inquiry) -> Grids | Elevations:
    inquiry.kind = Grids.kind
    with _open(path) as image:
        check_size(*image.shape)
        if _is_terrain(image, inquiry):
            return _terrain(image, inquiry)
        bands = _rain_bands(image)
        stated = image.units[bands[0] - 1] or image.tags(bands[0]).get("units")
        unit = grid_unit(stated or image.tags().get("units", ""), inquiry)
        periods = _tagged_periods(image, bands) or _untagged_periods(len(bands), inquiry)
        grid = _grid(image, inquiry)

    def load(index: int) -> np.ndarray:
        with _open(path) as image:
            values = image.read(bands[index], masked=True).astype("f4").filled(np.nan)
            scale, offset = image.scales[bands[index] - 1], image.offsets[bands[index] - 1]
        return np.asarray(values * np.float32(scale) + np.float32(offset))

    return Grids(make_frames(grid, periods, unit, load, inquiry))


@contextmanager
def _open(path: Path) -> Iterator[Any]:
    import rasterio
    from rasterio._err import CPLE_BaseError  # GDAL's errors reach callers under no public name

    unplaced = rasterio.errors.NotGeoreferencedWarning
    try:
        with (
            warnings.catch_warnings(action="ignore", category=unplaced),
            rasterio.open(path.resolve(), driver="GTiff") as image,
        ):
            yield image
    except CPLE_BaseError as error:
        raise OSError(str(error)) from error


def _is_terrain(image: Any, inquiry: Inquiry) -> bool:
    if variable := inquiry.given("variable"):
        return bool(variable == ELEVATION)
    timed = "period_end" in image.tags() | image.tags(1) or inquiry.given("time")
    words = f"{inquiry.file} {image.descriptions[0] or ''}".casefold()
    return image.count == 1 and not timed and bool(_TERRAIN_WORDS.search(words))


def _terrain(image: Any, inquiry: Inquiry) -> Elevations:
    inquiry.kind = Elevations.kind
    band = _rain_bands(image)[0]
    unit = (image.units[band - 1] or image.tags(band).get("units") or "m").casefold()
    to_m = (
        0.3048
        if unit in ("ft", "foot", "feet")
        else 1
        if re.fullmatch("m|met(er|re)s?", unit)
        else 0
    )
    if not to_m:
        raise InputError(_("The values are in “{unit}”, which is no unit of height.", unit=unit))
    stored = image.read(band, masked=True).astype("f4").filled(np.nan)
    height_m = (stored * image.scales[band - 1] + image.offsets[band - 1]) * to_m
    # Voids are often marked by -9999 or -32768 without the file saying so.
    height_m[(height_m < -9000) | (height_m > 9000)] = np.nan
    return Elevations(Terrain(_grid(image, inquiry), height_m))


def _rain_bands(image: Any) -> list[int]:
    if any(kind.name in ("red", "palette") for kind in image.colorinterp):
        raise InputError(_("The file is a colour picture, not a grid of values."))
    named = [i for i in image.indexes if image.descriptions[i - 1] == "precipitation_amount"]
    return named or list(image.indexes)


def _tagged_periods(image: Any, bands: list[int]) -> list[Period]:
    tags = [image.tags() | image.tags(band) for band in bands]
    if not all("period_start" in tag and "period_end" in tag for tag in tags):
        return []
    times = [[parse_time(tag[name]) for name in ("period_start", "period_end")] for tag in tags]
    return [Period(*(t.replace(tzinfo=t.tzinfo or UTC) for t in pair)) for pair in times]


def _untagged_periods(count: int, inquiry: Inquiry) -> list[Period]:
    """The bands are taken as consecutive steps, of which the time given is the last."""
    in_name = stamps.time_in_name(inquiry.file)
    if in_name and not inquiry.given("time"):
        inquiry.warn(_("The time {time} is taken from the file's name.", time=in_name))
        last_s, stamp = stamps.in_utc(parse_time(in_name), inquiry), None
    else:
        last_s, stamp = stamps.only_time(inquiry), "end"
    if count > 1:
        inquiry.warn(_("The {count} bands are taken as consecutive time steps.", count=count))
    step_s = stamps.step_s(np.array([last_s]), inquiry)
    stamp_s = last_s - step_s * np.arange(count)[::-1]
    return stamps.to_periods(*stamps.intervals(stamp_s, step_s, inquiry, stamp=stamp))


def _grid(image: Any, inquiry: Inquiry) -> Grid:
    if image.transform.is_identity:
        raise InputError(_("The TIFF does not say where its cells lie."))
    stated = pyproj.CRS(image.crs.to_wkt()) if image.crs else None
    crs = stated if stated and is_on_earth(stated) else inquiry.given("crs")
    if crs is None:
        inquiry.stop_for("crs", _("The grid has x and y axes in an unnamed coordinate system."))
    a, b, c, d, e, f = tuple(image.transform)[:6]
    row, col = np.arange(image.height) + 0.5, np.arange(image.width) + 0.5
    if b == d == 0:
        return AxisGrid(crs, c + a * col, f + e * row)
    x, y = a * col + b * row[:, None] + c, d * col + e * row[:, None] + f
    return MeshGrid(*pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y))
