"""The cells and periods of a gridded collection that a query asks for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from analysis.core.earth import wrap_longitude
from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid, Grid, MeshGrid
from analysis.core.layers import Layer, layer_named
from analysis.core.periods import Period
from analysis.core.rendering import Window
from analysis.core.text import _
from portal.common.arrays import open_arrays
from portal.data.catalogue import SCAN_LAYERS, Collection
from portal.data.queries import Query, check_span
from portal.observations.models import Scan, StoredGrid

Place = tuple[str, str]  # a stored file, and a layer in it


@dataclass(frozen=True)
class Cutout:
    """`chosen` marks the cells asked for in `window`, which is at least two cells each way."""

    whole: Grid
    window: Window
    chosen: np.ndarray
    layers: list[Layer]
    steps: dict[Period, dict[str, Place]]

    @property
    def size(self) -> int:
        return self.chosen.size * len(self.layers) * len(self.steps)

    @property
    def identity(self) -> Any:
        return [[str(period), places] for period, places in self.steps.items()]

    @cached_property
    def grid(self) -> Grid:
        rows, cols = self.window
        if isinstance(self.whole, AxisGrid):
            return AxisGrid(self.whole.crs, self.whole.x[cols], self.whole.y[rows])
        return MeshGrid(*self.whole.to_lonlat(*np.mgrid[rows, cols]))

    @cached_property
    def positions(self) -> tuple[np.ndarray, np.ndarray]:
        lon, lat = self.grid.to_lonlat(*np.nonzero(self.chosen))
        return wrap_longitude(lon).round(6), lat.round(6)

    def read(self, period: Period, layer: Layer) -> np.ndarray:
        """Return the window, unseen outside the chosen cells or if the layer is absent."""
        if layer.name not in self.steps[period]:
            return np.full(self.chosen.shape, np.nan, "f4")
        file, name = self.steps[period][layer.name]
        with open_arrays(file) as arrays:
            return np.where(self.chosen, arrays.layer(name, self.window), np.nan)

    def in_cells(self, layer: Layer) -> Iterator[np.ndarray]:
        return (self.read(period, layer)[self.chosen] for period in self.steps)


def cut_out(collection: Collection, query: Query) -> Cutout | None:
    """Return None if nothing lies there and then."""
    layers = list(map(layer_named, query.chosen([layer.name for layer in collection.layers()])))
    rows = query.during(collection.rows)
    grids = StoredGrid.objects.filter(pk__in=rows.values("grid")).defer("footprint")
    cells = {grid: found for grid in grids if (found := _cells(grid.load(), query))}
    if not cells:
        return None
    if len(cells) > 1:
        raise InputError(
            _("The data lies on several grids here. Ask for less time, or a smaller area.")
        )
    ((grid, (window, chosen)),) = cells.items()
    rows = rows.filter(grid=grid).order_by("end", "start")
    check_span(rows[0].end, rows.reverse()[0].end)
    steps: dict[Period, dict[str, Place]] = {}
    if collection.source:
        for start, end, file, quantity in rows.values_list("start", "end", "file", "quantity"):
            steps.setdefault(Period(start, end), {})[SCAN_LAYERS[quantity].name] = (
                file,
                Scan.LAYER,
            )
    else:
        for start, end, file, names in rows.values_list("start", "end", "file", "layers"):
            steps[Period(start, end)] = {name: (file, name) for name in names}
    return Cutout(grid.load(), window, chosen, layers, steps)


def _cells(grid: Grid, query: Query) -> tuple[Window, np.ndarray] | None:
    """Choose the cells whose centres are in the shape, or else the one that holds it."""
    parts = shapely.intersection(query.turns(), shapely.box(*grid.bounds).buffer(0.01))
    shape = shapely.union_all(parts)
    if shape.is_empty:
        return None
    if shape.area:
        edge = shapely.get_coordinates(shapely.segmentize(shape, 0.05))
        window = _window(grid, *grid.to_index(*edge.T))
        lon, lat = grid.to_lonlat(*np.ogrid[window])
        shapely.prepare(shape)
        chosen = shapely.intersects_xy(
            shape, wrap_longitude(lon, np.mean(grid.bounds[::2]).item()), lat
        )
        if chosen.any():
            return _trimmed(grid, window, chosen)
    row, col, inside = grid.locate(*shapely.get_coordinates(shape.representative_point()).T)
    return (
        _trimmed(grid, np.s_[row[0] : row[0] + 1, col[0] : col[0] + 1], np.ones((1, 1), bool))
        if inside[0]
        else None
    )


def _window(grid: Grid, row: np.ndarray, col: np.ndarray) -> Window:
    if not (np.isfinite(row) & np.isfinite(col)).all():
        return slice(0, grid.shape[0]), slice(0, grid.shape[1])
    rows, cols = (
        slice(*np.clip([np.floor(index.min()), np.ceil(index.max()) + 1], 0, size).astype(int))
        for index, size in zip((row, col), grid.shape, strict=True)
    )
    return rows, cols


def _trimmed(grid: Grid, window: Window, chosen: np.ndarray) -> tuple[Window, np.ndarray]:
    cells = [index + part.start for index, part in zip(np.nonzero(chosen), window, strict=True)]
    starts = [
        min(int(index.min()), size - 2) for index, size in zip(cells, grid.shape, strict=True)
    ]
    rows, cols = (
        slice(start, max(int(index.max()) + 1, start + 2))
        for start, index in zip(starts, cells, strict=True)
    )
    trimmed = np.zeros((rows.stop - rows.start, cols.stop - cols.start), bool)
    trimmed[cells[0] - rows.start, cells[1] - cols.start] = True
    return (rows, cols), trimmed
