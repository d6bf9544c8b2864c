"""Footprints in WGS 84. One that crosses 180° is stored as a part on either side."""

import numpy as np
import shapely
from django.contrib.gis.geos import GEOSGeometry
from shapely.affinity import translate

from analysis.core.grids import Grid

SRID = 4326


def footprint(grid: Grid) -> GEOSGeometry:
    west, _south, east, _north = grid.bounds
    if east - west >= 360:
        return box(*grid.bounds)
    return _split(shapely.make_valid(shapely.Polygon(np.column_stack(grid.outline()))))


def box(west: float, south: float, east: float, north: float) -> GEOSGeometry:
    """An `east` under `west` means that the box crosses 180°."""
    return _split(shapely.box(west, south, east if east >= west else east + 360, north))


def _split(shape: shapely.Geometry) -> GEOSGeometry:
    world = shapely.box(-180, -90, 180, 90)
    merged = shapely.union_all([translate(shape, turn) & world for turn in (-360, 0, 360)])
    parts = [part for part in shapely.get_parts(merged) if part.geom_type == "Polygon"]
    return GEOSGeometry(memoryview(shapely.MultiPolygon(parts).wkb), SRID)
