"""GeoTIFF, north up, with one band for each period and layer."""

from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path

import numpy as np

from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid, Grid
from analysis.core.periods import iso
from analysis.io.writers.output import Output, Step

_KM_PER_DEGREE = 111.2


def write_geotiff(path: Path, output: Output, steps: Iterable[Step]) -> None:
    import rasterio

    grid, arrange, resampled = _north_up(output.grid)
    dx, dy = (np.diff(axis).mean() for axis in (grid.x, grid.y))
    steps = iter(steps)
    first = next(steps)
    profile = {
        "driver": "GTiff", "dtype": "float32", "nodata": np.nan, "compress": "deflate",
        "tiled": True, "interleave": "band", "bigtiff": "if_safer",
        "height": grid.shape[0], "width": grid.shape[1], "crs": grid.crs.to_wkt(),
        "count": len(output.periods) * len(first.layers),
        "transform": rasterio.Affine(dx, 0, grid.x[0] - dx / 2, 0, dy, grid.y[0] - dy / 2),
    }  # fmt: skip
    bands = (
        (period, step, name)
        for period, step in zip(output.periods, chain([first], steps), strict=True)
        for name in first.layers
    )
    with rasterio.open(path, "w", **profile) as image:
        image.update_tags(**output.metadata, resampled="nearest" if resampled else "no")
        for band, (period, step, name) in enumerate(bands, 1):
            image.write(arrange(step.layers[name]).astype("f4"), band)
            image.set_band_description(band, name)
            image.set_band_unit(band, output.layer(name).unit)
            image.update_tags(band, period_start=iso(period.start), period_end=iso(period.end))
            image.update_tags(band, notes=" ".join(step.notes))


def _north_up(grid: Grid) -> tuple[AxisGrid, Callable[[np.ndarray], np.ndarray], bool]:
    """Return a grid that GeoTIFF can hold, how to move values onto it, and if that resamples."""
    if isinstance(grid, AxisGrid) and _has_keys(grid) and _is_even(grid.x) and _is_even(grid.y):
        down, across = (-1 if grid.y[0] < grid.y[1] else 1), (1 if grid.x[0] < grid.x[1] else -1)
        upright = AxisGrid(grid.crs, grid.x[::across], grid.y[::down])
        return upright, lambda values: values[::down, ::across], False
    west, south, east, north = grid.bounds
    # Cells this much smaller are sure to put a centre in every original one, however it is turned.
    lat_step = 0.7 * min(grid.cell_size_km) / _KM_PER_DEGREE
    lon_step = lat_step / max(np.cos(np.radians((south + north) / 2)), 0.1)
    lon = np.arange(west + lon_step / 2, east + lon_step / 2, lon_step)
    lat = np.arange(north - lat_step / 2, max(south - lat_step / 2, -90), -lat_step)
    row, col, inside = grid.locate(lon, lat[:, None])
    return (
        AxisGrid(WGS84, lon, lat),
        lambda values: np.where(inside, values[row, col], np.nan),
        True,
    )


def _has_keys(grid: AxisGrid) -> bool:
    """The format has none for a rotated pole, which GDAL would put in a file beside it."""
    return (
        not (grid.crs.is_geographic and grid.crs.is_derived) and "ob_tran" not in grid.crs.to_wkt()
    )


def _is_even(axis: np.ndarray) -> bool:
    even = np.linspace(axis[0], axis[-1], axis.size)
    return bool(np.abs(axis - even).max() < 0.02 * abs(even[1] - even[0]))
