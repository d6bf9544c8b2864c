"""Brightness temperature, albedo and cloud types in CF NetCDF, which takes in MERGIR."""

import re
from collections.abc import Callable
from datetime import timedelta
from functools import partial
from pathlib import Path

import netCDF4
import numpy as np

from analysis.core.errors import InputError
from analysis.core.geostationary import EQUATOR_KM, POLE_KM, ScanGrid
from analysis.core.imagery import Band, CloudType, Image
from analysis.core.rendering import Window
from analysis.core.text import _, listing
from analysis.io import stamps
from analysis.io.grids.values import check_size, check_total_size
from analysis.io.imagery import Images, possible, warn_of_band
from analysis.io.inquiry import Inquiry
from analysis.io.netcdf import variables as nc
from analysis.io.netcdf.placement import Placement, place
from analysis.io.reading import reader
from analysis.io.units import find_unit

_NAMES = {
    Band.INFRARED: re.compile(r"brightness.temperature|^(tbb?|bt|irwin)(_\w+)?\b", re.IGNORECASE),
    Band.VISIBLE: re.compile(r"(?<!surface.)albedo|reflectance", re.IGNORECASE),
    Band.CLOUD_TYPE: re.compile(r"^cloud_type\b"),
}
# The factor and the offset that lead to K, or to a fraction.
_KELVIN = {"k": (1, 0), "kelvin": (1, 0), "degc": (1, 273.15), "celsius": (1, 273.15)}
_FRACTION = {"": (1, 0), "1": (1, 0), "%": (0.01, 0), "percent": (0.01, 0)}
_TYPES = {kind.name.lower(): kind for kind in CloudType} | {
    "congestus": CloudType.CUMULIFORM,
    "nimbostratus": CloudType.STRATIFORM,
    "cirrus": CloudType.CIRRIFORM,
}
_SATELLITE_LON = (
    "satellite_longitude",
    "sub_satellite_longitude",
    "nominal_satellite_subpoint_lon",
)
Convert = Callable[[np.ndarray], np.ndarray]


@reader("Satellite NetCDF", nc.is_netcdf)
def read_satellite_netcdf(path: Path, inquiry: Inquiry) -> Images | None:
    if (dataset := nc.try_open(path)) is None:
        return None
    with dataset:
        gridded = [v for v in dataset.variables.values() if v.ndim >= 2 and nc.is_numeric(v)]
        found = [(variable, band) for variable in gridded if (band := _band(variable))]
        named = [pair for pair in found if pair[0].name == inquiry.facts.answers.get("variable")]
        if not named and (not found or any(find_unit(nc.text(v, "units")) for v in gridded)):
            return None  # a file with rain in it is rain
        inquiry.kind = Images.kind
        inquiry.choice("variable", [variable.name for variable, _band in found])
        check_total_size(sum(variable.size for variable, _band in found))
        images = [i for pair in named or found for i in _images(path, dataset, *pair, inquiry)]
    if not images:
        raise InputError(_("The file holds no time steps."))
    images.sort(key=lambda image: (list(Band).index(image.band), image.off_best_um, image.time))
    warn_of_band(images[0], inquiry)
    step_s = stamps.usual_spacing_s(np.array([int(image.time.timestamp()) for image in images]))
    return Images(images, timedelta(seconds=step_s or 600))


def _band(variable: nc.Variable) -> Band | None:
    names = " ".join(
        [variable.name, *(nc.text(variable, n) for n in ("standard_name", "long_name"))]
    )
    if "status_flag" in names:
        return None
    return next((band for band, pattern in _NAMES.items() if pattern.search(names)), None)


def _images(
    path: Path, dataset: netCDF4.Dataset, variable: nc.Variable, band: Band, inquiry: Inquiry
) -> list[Image]:
    check_size(*sorted(variable.shape)[-2:])
    placement = _scan_placement(dataset, variable) or place(dataset, variable, inquiry)
    axes = placement.row_dimension, placement.column_dimension
    stamp_s, along = _times(dataset, variable, axes, inquiry)
    name, dimensions = variable.name, variable.dimensions
    convert = _converter(variable, band, inquiry)
    if band is Band.INFRARED and variable.size:
        _check_unit(variable, axes, convert)

    def load(index: int, window: Window) -> np.ndarray:
        parts = {along: index, **dict(zip(axes, window, strict=True))}
        with nc.open_dataset(path) as file:
            values = nc.floats(file[name], tuple(parts.get(d, 0) for d in dimensions), "f4")
        is_turned = dimensions.index(axes[0]) > dimensions.index(axes[1])
        return convert(np.ascontiguousarray(values.T if is_turned else values))

    wavelength_um, grid = _wavelength_um(dataset, variable), placement.grid
    lon = grid.satellite_lon if isinstance(grid, ScanGrid) else _satellite_lon(dataset)
    about = partial(
        Image,
        Band.at(wavelength_um) if wavelength_um and band is not Band.CLOUD_TYPE else band,
        "K" if band is Band.INFRARED else "1",
        grid,
        wavelength_um=wavelength_um,
        satellite_lon=None if "parallax" in nc.text(variable, "modifiers") else lon,
        sun_corrected="sunz_corrected" in nc.text(variable, "modifiers"),
    )
    return [about(stamps.to_datetime(s), partial(load, i)) for i, s in enumerate(stamp_s)]


def _times(
    dataset: netCDF4.Dataset, variable: nc.Variable, axes: tuple[str, str], inquiry: Inquiry
) -> tuple[list[int], str]:
    """Return when each scan began, and the dimension that counts them."""
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    others = [name for name, size in sizes.items() if name not in axes and size != 1]
    for time in filter(nc.is_time, dataset.variables.values()):
        if list(time.dimensions) == others if others else time.size == 1:
            bounds = nc.time_bounds(dataset, time)
            stamp_s = bounds[0] if bounds else nc.seconds(time).ravel()
            return stamp_s.tolist(), "".join(others)
    if others:
        raise InputError(
            _("The dimension “{name}” is neither a time with units nor the grid's.", name=others[0])
        )
    return [stamps.only_time(inquiry)], ""


def _converter(variable: nc.Variable, band: Band, inquiry: Inquiry) -> Convert:
    if band is Band.CLOUD_TYPE:
        return _cloud_types(variable)
    unit, known = ("K", _KELVIN) if band is Band.INFRARED else ("1", _FRACTION)
    stated = nc.text(variable, "units")
    spelt = re.sub(r"degrees?_?|°", "deg", stated.lower()).replace("degcelsius", "degc")
    if spelt not in known:
        raise InputError(
            _(
                "“{name}” is in “{unit}”, but {wanted} is needed.",
                name=variable.name,
                unit=stated,
                wanted=_("K or degC") if unit == "K" else _("1 or %"),
            )
        )
    factor, offset = map(np.float32, known[spelt])
    return lambda values: possible(values * factor + offset, unit, inquiry)


def _check_unit(variable: nc.Variable, axes: tuple[str, str], convert: Convert) -> None:
    """An image in which nothing is possible has the wrong unit, or is no image at all."""
    sizes = zip(variable.dimensions, variable.shape, strict=True)
    lattice = tuple(slice(0, None, size // 16 + 1) if name in axes else 0 for name, size in sizes)
    stated = nc.floats(variable, lattice, "f4")
    if (stated > 0).any() and np.isnan(convert(stated)).all():
        raise InputError(
            _(
                "The values of {name} ({unit}) are impossible for a brightness temperature.",
                name=variable.name,
                unit=nc.text(variable, "units"),
            )
        )


def _cloud_types(variable: nc.Variable) -> Convert:
    names = nc.text(variable, "flag_meanings").lower().split()
    codes = np.atleast_1d(getattr(variable, "flag_values", [])).tolist()
    if not names or len(names) != len(codes) or set(names) - _TYPES.keys():
        raise InputError(
            _(
                "Cloud types need flag_values, and flag_meanings from: {known}.",
                known=listing(_TYPES, 20),
            )
        )
    types = [np.float32(_TYPES[name]) for name in names]
    return lambda values: np.select([values == code for code in codes], types, np.float32("nan"))


def _wavelength_um(dataset: netCDF4.Dataset, variable: nc.Variable) -> float | None:
    linked = nc.text(variable, "coordinates").split()
    stated = [v for v in nc.find(dataset, "band_wavelength", "radiation_wavelength") if v.size == 1]
    stated = [v for v in stated if v.name in linked or len(stated) == 1]
    text = nc.text(variable, "wavelength") or (str(nc.floats(stated[0]).item()) if stated else "")
    numbers = sorted(map(float, re.findall(r"\d+\.?\d*(?:e-?\d+)?", text)))
    if not numbers or not (middle := numbers[len(numbers) // 2]):
        return None
    return middle * 1e6 if middle < 1e-3 else middle / 1000 if middle > 100 else middle


def _satellite_lon(dataset: netCDF4.Dataset) -> float | None:
    for name in _SATELLITE_LON:
        if name in dataset.variables and dataset[name].size == 1:
            return float(nc.floats(dataset[name]).item())
        if text := nc.text(dataset, name):
            return float(text)
    return None


def _scan_placement(dataset: netCDF4.Dataset, variable: nc.Variable) -> Placement | None:
    mapping = dataset.variables.get(nc.text(variable, "grid_mapping"))
    if mapping is None or nc.text(mapping, "grid_mapping_name") != "geostationary":
        return None
    y, x = (dataset.variables.get(name) for name in variable.dimensions[-2:])
    height_m = float(nc.text(mapping, "perspective_point_height") or 0)
    if x is None or y is None or min(x.size, y.size) < 2 or not height_m:
        raise InputError(_("The geostationary grid lacks its axes or the satellite's height."))
    radians = 1 if nc.text(x, "units").startswith("rad") else 1 / height_m
    north, east = nc.floats(y) * radians, nc.floats(x) * radians
    equator_km = float(nc.text(mapping, "semi_major_axis") or 0) / 1000 or EQUATOR_KM
    grid = ScanGrid(
        (y.size, x.size), float(nc.text(mapping, "longitude_of_projection_origin") or 0),
        north[0], east[0], np.diff(north).mean(), np.diff(east).mean(),
        height_m / 1000 + equator_km, equator_km,
        float(nc.text(mapping, "semi_minor_axis") or 0) / 1000 or POLE_KM,
        nc.text(mapping, "sweep_angle_axis") == "x",
    )  # fmt: skip
    return Placement(grid, y.name, x.name)
