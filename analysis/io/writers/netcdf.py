"""CF NetCDF, on the grid and in the row order of the input."""

import zlib
from collections.abc import Iterable, Mapping
from functools import lru_cache
from itertools import product
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from analysis import __version__
from analysis.core.grids import AxisGrid, Grid
from analysis.core.layers import AMOUNT, LOWER, RADAR, UNCALIBRATED, UPPER, Layer
from analysis.core.parallel import in_parallel
from analysis.core.periods import iso
from analysis.io.writers.output import Output, Step

CONVENTIONS = {
    "Conventions": "CF-1.8",
    "title": "Amagumo",
    "history": f"Written by Amagumo {__version__}",
}
CLOCK = {"units": "seconds since 1970-01-01 00:00:00", "calendar": "standard"}
_CHUNK_SIDE = 256
# Other layers in mm, such as the graupel in a column, are of a moment.
_CELL_METHODS = {each.name: "time: sum" for each in (AMOUNT, LOWER, UPPER, RADAR, UNCALIBRATED)}
_LON = {"standard_name": "longitude", "units": "degrees_east"}
_LAT = {"standard_name": "latitude", "units": "degrees_north"}


def write_netcdf(path: Path, output: Output, steps: Iterable[Step]) -> None:
    with netCDF4.Dataset(path, "w") as dataset:
        dataset.setncatts(CONVENTIONS | output.metadata)
        _write_times(dataset, output)
        placement = _write_grid(dataset, output.grid)
    notes: list[str] = []
    defined: set[str] = set()
    gauges = None
    for index, (period, step) in enumerate(zip(output.periods, steps, strict=True)):
        if new := [name for name in step.layers if name not in defined]:
            _define_layers(path, {output.layer(n): step.layers[n] for n in new}, placement)
            defined.update(new)
        if step.layers:
            write_chunks(path, index, step.layers)
        notes += [f"{iso(period.end)}: {note}" for note in step.notes]
        if step.calibrated_at is not None:
            so_far = step.calibrated_at[:0] if gauges is None else gauges
            gauges = np.unique(np.vstack([so_far, step.calibrated_at]), axis=0)
    with netCDF4.Dataset(path, "a") as dataset:
        if notes:
            dataset.comment = "\n".join(notes)
        if gauges is not None:
            _write_gauges(dataset, gauges)


def _add(
    dataset: netCDF4.Dataset,
    name: str,
    dimensions: tuple[str, ...],
    values: np.ndarray,
    **attributes: str,
) -> None:
    variable = dataset.createVariable(
        name, values.dtype, dimensions, compression="zlib" if values.ndim > 1 else None, complevel=1
    )
    variable.setncatts(attributes)
    variable[...] = values


def _write_times(dataset: netCDF4.Dataset, output: Output) -> None:
    bounds = np.array([[p.start.timestamp(), p.end.timestamp()] for p in output.periods], "f8")
    dataset.createDimension("time", len(bounds))
    dataset.createDimension("nv", 2)
    _add(
        dataset, "time", ("time",), bounds[:, 1], standard_name="time", bounds="time_bnds", **CLOCK
    )
    _add(dataset, "time_bnds", ("time", "nv"), bounds)


def _write_grid(dataset: netCDF4.Dataset, grid: Grid) -> dict[str, str]:
    """Write the coordinates, and return the attributes that tie a layer to them."""
    dataset.createDimension("y", grid.shape[0])
    dataset.createDimension("x", grid.shape[1])
    links = {}
    if isinstance(grid, AxisGrid):
        axes = zip("xy", (grid.x, grid.y), _axis_attributes(grid), strict=True)
        for name, values, attributes in axes:
            _add(dataset, name, (name,), values, axis=name.upper(), **attributes)
        dataset.createVariable("crs", "i4").setncatts(_grid_mapping(grid))
        links["grid_mapping"] = "crs"
    if not isinstance(grid, AxisGrid) or (grid.crs.is_geographic and grid.crs.is_derived):
        for name, values, about in zip(("lon", "lat"), grid.centres(), (_LON, _LAT), strict=True):
            _add(dataset, name, ("y", "x"), values, **about)
        links["coordinates"] = "lat lon"
    return links


def _grid_mapping(grid: AxisGrid) -> dict[str, Any]:
    mapping = grid.crs.to_cf()
    if mapping.get("grid_mapping_name") == "polar_stereographic":  # for which pyproj omits the pole
        pole = np.copysign(90.0, mapping.get("standard_parallel", 0))
        mapping.setdefault("latitude_of_projection_origin", pole)
    return mapping


def _axis_attributes(grid: AxisGrid) -> list[dict[str, str]]:
    if grid.crs.is_geographic and not grid.crs.is_derived:
        return [_LON, _LAT]
    if grid.crs.is_geographic:
        return [
            {"standard_name": f"grid_{name}", "units": "degrees"}
            for name in ("longitude", "latitude")
        ]
    unit_m = grid.crs.axis_info[0].unit_conversion_factor
    units = {1.0: "m", 1000.0: "km"}.get(unit_m, f"{unit_m} m")
    return [{"standard_name": f"projection_{name}_coordinate", "units": units} for name in "xy"]


def _define_layers(
    path: Path, layers: Mapping[Layer, np.ndarray], placement: dict[str, str]
) -> None:
    with netCDF4.Dataset(path, "a") as dataset:
        chunk = [min(_CHUNK_SIDE, dataset.dimensions[axis].size) for axis in "yx"]
        for layer, values in layers.items():
            leading = (
                ("time", _members(dataset, len(values))) if np.ndim(values) == 3 else ("time",)
            )
            variable = dataset.createVariable(
                layer.name,
                "f4",
                (*leading, "y", "x"),
                compression="zlib",
                complevel=1,
                shuffle=False,
                chunksizes=[1] * len(leading) + chunk,
                fill_value=np.float32("nan"),
            )
            attributes = {
                "long_name": str(layer.label),
                "units": layer.unit,
                "standard_name": layer.standard_name,
                "cell_methods": _CELL_METHODS.get(layer.name, ""),
            }
            variable.setncatts(
                {key: value for key, value in attributes.items() if value} | placement
            )


def _members(dataset: netCDF4.Dataset, count: int) -> str:
    if "member" not in dataset.dimensions:
        dataset.createDimension("member", count)
        numbers = np.arange(1, count + 1, dtype="i4")
        _add(dataset, "member", ("member",), numbers, standard_name="realization", units="1")
    return "member"


def _write_gauges(dataset: netCDF4.Dataset, gauges: np.ndarray) -> None:
    """Record the gauges that were used, so that a later score can say whether it is independent."""
    dataset.createDimension("gauge", len(gauges))
    for name, values in zip(("lon", "lat"), gauges.T, strict=True):
        description = f"{name} in degrees of each gauge used for calibration"
        _add(dataset, f"gauge_{name}", ("gauge",), values, long_name=description, units="degree")


def write_chunks(path: Path, index: int, layers: Mapping[str, np.ndarray]) -> None:
    """Write one time of float32 variables whose only filter is deflate. The file must be closed.

    The library would compress on one core, and every dry or unseen chunk anew.
    """
    import h5py

    with h5py.File(path, "r+") as file:
        for name, values in layers.items():
            for member in np.ndindex(values.shape[:-2]):
                _write_layer(file[name], (index, *member), values[member])


def _write_layer(variable: Any, index: tuple[int, ...], values: np.ndarray) -> None:
    shape = variable.chunks[-2:]

    def packed(corner: tuple[int, ...]) -> bytes:
        part = values[corner[0] : corner[0] + shape[0], corner[1] : corner[1] + shape[1]]
        bits = np.asarray(part, "<f4").view("<u4")
        if (bits == bits[0, 0]).all():
            return _uniform(int(bits[0, 0]), shape[0] * shape[1])
        padding = [(0, side - size) for side, size in zip(shape, bits.shape, strict=True)]
        # Rain has runs of zeros but no other repeats, and looking for those is most of the cost.
        packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
        return packer.compress(np.pad(bits, padding).tobytes()) + packer.flush()

    corners = list(
        product(*(range(0, n, side) for n, side in zip(values.shape, shape, strict=True)))
    )
    for corner, chunk in zip(corners, in_parallel(packed, corners), strict=True):
        variable.id.write_direct_chunk((*index, *corner), chunk)


@lru_cache(maxsize=16)
def _uniform(bits: int, count: int) -> bytes:
    return zlib.compress(np.full(count, bits, "<u4").tobytes(), 6)
