"""Have GDAL place and unpack a field."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyproj

from analysis.core.earth import WGS84, is_on_earth
from analysis.core.errors import InputError
from analysis.core.grids import Grid
from analysis.core.text import _
from analysis.io.grib.records import Message
from analysis.io.grids import rasters
from analysis.io.grids.values import check_size


def grid_of(message: Message) -> Grid:
    with _open(message) as image:
        check_size(*image.shape)
        crs = pyproj.CRS(image.crs.to_wkt()) if image.crs else None
        if crs is None or image.transform.is_identity or not is_on_earth(crs):
            raise InputError(_("The GRIB grid is of a kind that cannot be placed on the earth."))
        # Whatever sphere a model uses, its degrees are meant as those of any map.
        return rasters.grid_of(image, WGS84 if crs.is_geographic and not crs.is_derived else crs)


def name_and_unit(message: Message) -> tuple[str, str]:
    """Return what GDAL's tables call the parameter, which is nothing if they lack it."""
    with _open(message) as image:
        name, unit = (image.tags(1).get(key, "") for key in ("GRIB_ELEMENT", "GRIB_UNIT"))
    return ("", "") if name.startswith(("unknown", "var")) else (name, unit.strip("[]"))


def values_of(message: Message) -> np.ndarray:
    with _open(message) as image:
        values, nodata = image.read(1, out_dtype="f4"), image.nodata
    if nodata is not None:
        with np.errstate(over="ignore"):
            values[values == np.float32(nodata)] = np.nan
    return np.asarray(values)


@contextmanager
def _open(message: Message) -> Iterator[Any]:
    # A small cache, or GDAL would hold a third copy of a large field.
    settings = {"GRIB_NORMALIZE_UNITS": "NO", "GDAL_CACHEMAX": 2**24}
    try:
        with rasters.open_raster(message.octets, "GRIB", **settings) as image:
            yield image
    except OSError as error:
        raise InputError(
            _("The GRIB field is damaged, or has a grid or packing that GDAL cannot read.")
        ) from error
