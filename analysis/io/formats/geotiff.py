"""Rain or terrain in GeoTIFF. It has no time, so a band's period comes from tags, or the user."""

import re
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from analysis.core.earth import is_on_earth
from analysis.core.errors import InputError
from analysis.core.fields import Quantity
from analysis.core.grids import Grid
from analysis.core.periods import Period, parse_duration
from analysis.core.terrain import Terrain
from analysis.core.text import _
from analysis.io import stamps
from analysis.io.contents import Elevations, Grids
from analysis.io.facts import parse_time
from analysis.io.grids.rasters import grid_of, open_raster
from analysis.io.grids.values import check_size, grid_unit, make_frames
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader

ELEVATION = "elevation"  # as the fact `variable`, it has a file read as terrain
_ITEM = re.compile(r'<Item name="([^"]*)"([^>]*)>([^<]*)</Item>')
_SAME_TAGS = {"scale_factor": "gain", "add_offset": "offset", "unit": "units"}
_SAME_TAGS |= dict.fromkeys(("_fillvalue", "missing_value"), "nodata")
_TERRAIN_WORDS = re.compile(
    r"(?<![a-z])(dem|dtm|dsm|srtm|gtopo|etopo|elevation|terrain|orography|altitude)(?![a-z])|標高"
)


@reader("GeoTIFF", lambda head: head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")))
def read_geotiff(path: Path, inquiry: Inquiry) -> Grids | Elevations:
    inquiry.kind = Grids.kind
    with open_raster(path, "GTiff") as image:
        check_size(*image.shape)
        if _is_terrain(image, inquiry):
            return _terrain(image, inquiry)
        bands = _rain_bands(image, inquiry)
        tags = [_tags(image, band) for band in bands]
        unit = grid_unit(image.units[bands[0] - 1] or tags[0].get("units", ""), inquiry)
        periods = _tagged_periods(tags) or _untagged_periods(tags[0], len(bands), inquiry)
        grid = _grid(image, inquiry)
        packings = [_packing(image, *pair, inquiry) for pair in zip(bands, tags, strict=True)]

    def load(index: int) -> np.ndarray:
        with open_raster(path, "GTiff") as image:
            stored = image.read(bands[index], masked=True)
        values, (gain, offset) = stored.astype("f4").filled(np.nan), packings[index]
        values *= np.float32(gain)
        values += np.float32(offset)
        dry = -np.inf if unit.quantity is Quantity.REFLECTIVITY else 0
        for name, meaning in (("undetect", dry), ("nodata", np.nan)):
            if (code := _number(tags[index], name)) is not None:
                values[stored.data == code] = meaning
        return np.asarray(values)

    return Grids(make_frames(grid, periods, unit, load, inquiry))


def _tags(image: Any, band: int) -> dict[str, str]:
    """Return the tags by lower-case name, with those that FMI nests as XML inside one."""
    tags = image.tags() | image.tags(band)
    for name, about, text in _ITEM.findall(tags.get("GDAL_METADATA", "")):
        unit = "".join(re.findall(r'unit="([^"]*)"', about)[:1])
        tags |= {"units": unit} if name.casefold() == "quantity" else {name: text + unit}
    named = {name.casefold(): text.strip() for name, text in tags.items()}
    return {_SAME_TAGS.get(name, name): text for name, text in named.items()} | named


def _number(tags: dict[str, str], name: str) -> float | None:
    try:
        return float(tags[name])
    except (KeyError, ValueError):
        return None


def _packing(image: Any, band: int, tags: dict[str, str], inquiry: Inquiry) -> tuple[float, float]:
    """Return the gain and the offset, which are the band's own or else those of the tags."""
    own = (image.scales[band - 1], image.offsets[band - 1])
    tagged = (_number(tags, "gain") or 1, _number(tags, "offset") or 0)
    if own == (1, 0):
        # Tags outlive a conversion that has already applied them, which leaves floats.
        return tagged if np.dtype(image.dtypes[band - 1]).kind in "iu" else own
    if tagged != (1, 0) and not np.allclose(own, tagged):
        inquiry.warn(_("The tags contradict the band's own gain and offset, which are used."))
    return own


def _is_terrain(image: Any, inquiry: Inquiry) -> bool:
    if variable := inquiry.facts.answers.get("variable"):
        return bool(variable == ELEVATION and inquiry.given("variable"))
    timed = "period_end" in image.tags() | image.tags(1) or inquiry.given("time")
    words = f"{inquiry.file} {image.descriptions[0] or ''}".casefold()
    return image.count == 1 and not timed and bool(_TERRAIN_WORDS.search(words))


def _terrain(image: Any, inquiry: Inquiry) -> Elevations:
    inquiry.kind = Elevations.kind
    band = _rain_bands(image, inquiry)[0]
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


def _rain_bands(image: Any, inquiry: Inquiry) -> list[int]:
    if any(kind.name in ("red", "palette") for kind in image.colorinterp):
        raise InputError(_("The file is a colour picture, not a grid of values."))
    name = inquiry.choice("variable", ["precipitation_amount", *filter(None, image.descriptions)])
    return [i for i in image.indexes if image.descriptions[i - 1] == name] or list(image.indexes)


def _tagged_periods(tags: list[dict[str, str]]) -> list[Period]:
    if not all("period_start" in tag and "period_end" in tag for tag in tags):
        return []
    times = [[parse_time(tag[name]) for name in ("period_start", "period_end")] for tag in tags]
    return [Period(*(t.replace(tzinfo=t.tzinfo or UTC) for t in pair)) for pair in times]


def _untagged_periods(tags: dict[str, str], count: int, inquiry: Inquiry) -> list[Period]:
    """The bands are taken as consecutive steps, of which the time given is the last."""
    in_name = stamps.time_in_name(inquiry.file)
    stamp: str | None = "end"
    if inquiry.given("time"):
        last_s = stamps.only_time(inquiry)
    elif observed := stamps.time_in_name(tags.get("observation time", "")):
        last_s = stamps.in_utc(parse_time(observed), inquiry)
    elif in_name:
        inquiry.warn(_("The time {time} is taken from the file's name.", time=in_name))
        last_s, stamp = stamps.in_utc(parse_time(in_name), inquiry), None
    else:
        last_s = stamps.only_time(inquiry)
    if count > 1:
        inquiry.warn(_("The {count} bands are taken as consecutive time steps.", count=count))
    if re.fullmatch(r"[1-9]\d*(h|min)", stated := tags.get("accumulation time", "")):
        step_s = int(parse_duration(stated).total_seconds())
    else:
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
    return grid_of(image, crs)
