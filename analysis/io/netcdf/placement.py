"""Find where on the earth the cells of a NetCDF variable lie."""

import json
import re
from dataclasses import dataclass
from functools import lru_cache

import netCDF4
import numpy as np
import pyproj

from analysis.core.earth import WGS84, cartesian_km, is_on_earth, parse_crs
from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid, Grid, MeshGrid
from analysis.core.text import _
from analysis.io.inquiry import Inquiry
from analysis.io.netcdf.variables import Variable, find, floats, is_numeric, text

LONGITUDE, LATITUDE = ("lon", "longitude", "lons"), ("lat", "latitude", "lats")
_X = ("x", "projection_x_coordinate", "grid_longitude", "rlon", "easting", "xc")
_Y = ("y", "projection_y_coordinate", "grid_latitude", "rlat", "northing", "yc")
_METRES: dict[str, float] = {
    "m": 1,
    "meter": 1,
    "metre": 1,
    "km": 1000,
    "kilometer": 1000,
    "kilometre": 1000,
}
_METRES |= dict.fromkeys(("ft", "foot", "feet"), 0.3048) | {"us_survey_foot": 1200 / 3937}
_FARTHEST_M = 2e7
_CRS_TEXTS = ("crs_wkt", "spatial_ref", "proj4", "proj4_params", "proj_string", "projection", "crs")


@dataclass(frozen=True)
class Placement:
    grid: Grid
    row_dimension: str
    column_dimension: str


def place(dataset: netCDF4.Dataset, variable: Variable, inquiry: Inquiry) -> Placement:
    """Prefer axes in a known CRS, which are exact; fall back on each cell's own position."""
    mesh = _mesh(dataset, variable)
    axes = _axes(dataset, variable, _X, _Y)
    stated_crs = _stated_crs(dataset, variable, (axes and _unit_m(axes[0])) or 1)
    if degrees := _axes(dataset, variable, LONGITUDE, LATITUDE):
        crs = stated_crs if stated_crs and stated_crs.is_geographic else WGS84
        return _on_axes(crs, *degrees, scale=1)
    crs = stated_crs or inquiry.given("crs")
    if axes and crs:
        options = [_on_axes(crs, *axes, scale) for scale in _scales(crs, axes[0], mesh, inquiry)]
        if agreeing := [option for option in options if not mesh or _agree(option, mesh)]:
            return agreeing[0]
        inquiry.warn(_("The axes and CRS contradict the cells' own positions, which are used."))
    if mesh:
        return mesh
    if axes:
        inquiry.stop_for("crs", _("The grid has x and y axes in an unnamed coordinate system."))
    raise InputError(
        _("“{name}” has neither x and y axes nor longitudes and latitudes.", name=variable.name)
    )


def _coordinates(
    dataset: netCDF4.Dataset, variable: Variable, names: tuple[str, ...], ndim: int
) -> Variable | None:
    units = {"lon": "degrees_east", "lat": "degrees_north"}.get(names[0])
    by_unit = [v for v in dataset.variables.values() if text(v, "units") == units]
    for candidate in find(dataset, *names) + by_unit:
        fits = candidate.ndim == ndim and set(candidate.dimensions) <= set(variable.dimensions)
        if fits and is_numeric(candidate):
            return candidate
    return None


def _axes(
    dataset: netCDF4.Dataset, variable: Variable, east: tuple[str, ...], north: tuple[str, ...]
) -> tuple[Variable, Variable] | None:
    x, y = (_coordinates(dataset, variable, names, 1) for names in (east, north))
    return (x, y) if x is not None and y is not None and x.dimensions != y.dimensions else None


def _on_axes(crs: pyproj.CRS, x: Variable, y: Variable, scale: float) -> Placement:
    grid = AxisGrid(crs, floats(x) * scale, floats(y) * scale)
    return Placement(grid, y.dimensions[0], x.dimensions[0])


def _mesh(dataset: netCDF4.Dataset, variable: Variable) -> Placement | None:
    lon, lat = (_coordinates(dataset, variable, names, 2) for names in (LONGITUDE, LATITUDE))
    if lon is None or lat is None or lon.dimensions != lat.dimensions:
        return None
    lon_deg, lat_deg = floats(lon), floats(lat)
    rows, columns = lon.dimensions
    if (lon_deg == lon_deg[:1]).all() and (lat_deg == lat_deg[:, :1]).all():
        return Placement(AxisGrid(WGS84, lon_deg[0], lat_deg[:, 0]), rows, columns)
    if not (np.isfinite(lon_deg).all() and np.isfinite(lat_deg).all()):
        return None
    return Placement(MeshGrid(lon_deg, lat_deg), rows, columns)


def _stated_crs(dataset: netCDF4.Dataset, variable: Variable, axis_m: float) -> pyproj.CRS | None:
    linked = dataset.variables.get(text(variable, "grid_mapping").partition(":")[0])
    unlinked = [v for v in dataset.variables.values() if text(v, "grid_mapping_name")]
    owners: list[Variable] = [*([] if linked is None else [linked]), *unlinked, dataset]
    for owner in owners:
        attributes = {name: np.asarray(owner.getncattr(name)).tolist() for name in owner.ncattrs()}
        for name in ("false_easting", "false_northing"):
            # CF gives them in the axes' unit, but one that the earth has no room for is in metres.
            offset = attributes.get(name)
            if isinstance(offset, int | float) and abs(offset * axis_m) < _FARTHEST_M:
                attributes[name] = offset * axis_m
        if crs := _from_cf(json.dumps(attributes, default=str)):
            return crs
        for name in _CRS_TEXTS:
            try:
                return parse_crs(text(owner, name))
            except InputError:
                pass
    return None


@lru_cache(maxsize=16)
def _from_cf(attributes: str) -> pyproj.CRS | None:
    """Kept, because PROJ can take a quarter of a second to look a datum up, for every file."""
    try:
        crs = pyproj.CRS.from_cf(json.loads(attributes))
    except (pyproj.exceptions.CRSError, KeyError, TypeError):
        return None
    return crs if is_on_earth(crs) else None


def _unit_m(axis: Variable) -> float | None:
    count, _space, name = text(axis, "units").lower().removesuffix("s").rpartition(" ")
    is_counted = re.fullmatch(r"(\d+\.?\d*)?", count)
    return _METRES[name] * float(count or 1) if name in _METRES and is_counted else None


def _scales(crs: pyproj.CRS, x: Variable, mesh: Placement | None, inquiry: Inquiry) -> list[float]:
    """Return the factors that may take the axes to the CRS's own unit."""
    if crs.is_geographic:
        return [1]
    crs_unit_m = crs.axis_info[0].unit_conversion_factor
    if axis_unit_m := _unit_m(x):
        return [axis_unit_m / crs_unit_m]
    if mesh:
        return [1, 1000 / crs_unit_m]
    if x.size > 1 and abs(np.diff(floats(x))[0]) * crs_unit_m < 25:
        inquiry.warn(_("The axes have no unit, and are too fine for metres: taken as km."))
        return [1000 / crs_unit_m]
    return [1]


def _agree(axes: Placement, mesh: Placement) -> bool:
    """Whether both put the corners in the same place, to within a cell."""
    rows, columns = axes.grid.shape
    row, col = np.array([0, 0, rows - 1, rows - 1]), np.array([0, columns - 1, 0, columns - 1])
    same_order = axes.row_dimension == mesh.row_dimension
    stated_km = mesh.grid.positions_km(*((row, col) if same_order else (col, row)))
    apart_km = np.linalg.norm(cartesian_km(*axes.grid.to_lonlat(row, col)) - stated_km, axis=1)
    return bool((apart_km <= max(mesh.grid.cell_size_km)).all())
