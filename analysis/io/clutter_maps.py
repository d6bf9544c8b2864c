"""A clutter map as NetCDF, by elevation, azimuth and ground range."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.atomic import replacing
from analysis.io.reading import Input
from analysis.io.writers.output import file_attributes
from analysis.radar.clutter_map import ClutterMap

FORMAT_VERSION = 1
_AXES = ("elevation_deg", "azimuth_deg", "ground_m")


def write_clutter_map(path: Path, found: ClutterMap, attributes: Mapping[str, Any]) -> None:
    lattice = found.lattice
    arrays = found.to_arrays() | {"azimuth_deg": lattice.azimuth_deg, "ground_m": lattice.ground_m}
    with replacing(path) as draft, netCDF4.Dataset(draft, "w") as dataset:
        dataset.setncatts(file_attributes(attributes) | {"clutter_map_version": FORMAT_VERSION})
        for name in _AXES:
            dataset.createDimension(name, arrays[name].size)
        for name, values in arrays.items():
            axes = (name,) if name in _AXES else _AXES[: values.ndim]
            dataset.createVariable(name, values.dtype, axes, zlib=bool(axes))[...] = values


def read_clutter_map(path: Input) -> ClutterMap:
    if not isinstance(path, Path):
        raise InputError(_("A clutter map is given by its path."))
    try:
        with netCDF4.Dataset(path) as dataset:
            if dataset.clutter_map_version == FORMAT_VERSION:
                arrays = {name: np.asarray(each[...]) for name, each in dataset.variables.items()}
                return ClutterMap.from_arrays(arrays)
    except FileNotFoundError:
        raise
    except (OSError, AttributeError, KeyError, ValueError, RuntimeError):
        pass
    raise InputError(_("{file}: It is not a map that “clutter” has written.", file=path.name))
