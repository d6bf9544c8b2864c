"""Open what GDAL reads, and place its cells."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid, Grid, MeshGrid


@contextmanager
def open_raster(file: Path | bytes, driver: str, **settings: Any) -> Iterator[Any]:
    """Whatever GDAL cannot read is an OSError."""
    import rasterio
    from rasterio._err import CPLE_BaseError  # GDAL's errors reach callers under no public name

    unplaced = rasterio.errors.NotGeoreferencedWarning
    try:
        with ExitStack() as stack:
            stack.enter_context(warnings.catch_warnings(action="ignore", category=unplaced))
            stack.enter_context(rasterio.Env(**settings))
            if isinstance(file, Path):
                name = str(file.resolve())
            else:
                name = stack.enter_context(rasterio.MemoryFile(file)).name
            yield stack.enter_context(rasterio.open(name, driver=driver))
    except (CPLE_BaseError, rasterio.errors.CRSError, pyproj.exceptions.CRSError) as error:
        raise OSError(str(error)) from error


def grid_of(image: Any, crs: pyproj.CRS) -> Grid:
    a, b, c, d, e, f = tuple(image.transform)[:6]
    row, col = np.arange(image.height) + 0.5, np.arange(image.width) + 0.5
    if b == d == 0:
        y = f + e * row
        # The rounding of a global grid can put its last row just past the pole.
        at_pole = crs.is_geographic & (np.abs(np.abs(y) - 90) < 1e-3)
        return AxisGrid(crs, c + a * col, np.where(at_pole, y.round(), y))
    x, y = a * col + b * row[:, None] + c, d * col + e * row[:, None] + f
    return MeshGrid(*pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y))
