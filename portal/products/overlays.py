"""The files of an admin's vector overlays: each feature's name, and its shape as WKB."""

from functools import lru_cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import shapely
from django.core.files import File

from analysis.core.atlas import Bounds
from analysis.io.boundaries import read_shapes
from portal.common.arrays import open_arrays, save_arrays


def store_features(upload: "File[Any]", name_field: str) -> str:
    """Read a vector file's lines and polygons, and return the name of their file in storage."""
    with TemporaryDirectory() as folder:
        with (path := Path(folder, "overlay")).open("wb") as copy:
            copy.writelines(upload.chunks())
        names, shapes = read_shapes(path, name_field)
    packed = shapely.to_wkb(shapes)
    table = {
        "name": np.array(names, str),
        "wkb": np.frombuffer(b"".join(packed), "u1"),
        "end": np.cumsum(list(map(len, packed))),
    }
    return save_arrays("overlays", tables={"features": table})


@lru_cache(maxsize=8)
def _load(file: str) -> tuple[np.ndarray, shapely.STRtree]:
    with open_arrays(file) as arrays:
        table = arrays.table("features")
    shapes = shapely.from_wkb(
        [part.tobytes() for part in np.split(table["wkb"], table["end"][:-1])]
    )
    return table["name"], shapely.STRtree(shapes)


def features_in(file: str, bounds: Bounds) -> tuple[np.ndarray, np.ndarray]:
    """Return the names and shapes that may reach into a box, but for those too small to see."""
    (names, tree), (west, south, east, north) = _load(file), bounds
    turns = np.array([-360, 0, 360])
    found = np.unique(tree.query(shapely.box(west + turns, south, east + turns, north))[1])
    found = found[shapely.length(tree.geometries[found]) > (north - south) / 300]
    return names[found], tree.geometries[found]
