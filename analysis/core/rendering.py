"""Draw a grid's values into the pixels of a longitude-latitude view, keeping the peaks."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from analysis.core.earth import wrap_longitude
from analysis.core.grids import Grid, extent

Window = tuple[slice, slice]
_LATTICE_PIXELS = 8
_TOPS_A_SIDE = 64


@dataclass(frozen=True)
class View:
    """Row 0 is in the south. `east` may pass 180°."""

    west: float
    south: float
    east: float
    north: float
    width: int
    height: int

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.west, self.south, self.east, self.north

    def to_lonlat(self, row: np.ndarray, col: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lon = self.west + (col + 0.5) * (self.east - self.west) / self.width
        return lon, self.south + (row + 0.5) * (self.north - self.south) / self.height

    def unwrap(self, lon: np.ndarray) -> np.ndarray:
        return wrap_longitude(lon, (self.west + self.east) / 2)

    def pixel(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Return the number of the pixel that holds each point, or -1."""
        col = np.floor((self.unwrap(lon) - self.west) / (self.east - self.west) * self.width)
        row = np.floor((lat - self.south) / (self.north - self.south) * self.height)
        inside = (col >= 0) & (col < self.width) & (row >= 0) & (row < self.height)
        return np.where(inside, row * self.width + col, -1).astype(int)


class MercatorView(View):
    """Its rows are evenly spaced in Web Mercator."""

    def to_lonlat(self, row: np.ndarray, col: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        bottom, top = _northing(np.array([self.south, self.north]))
        northing = bottom + (row + 0.5) * (top - bottom) / self.height
        return super().to_lonlat(row, col)[0], np.degrees(np.arctan(np.sinh(northing)))

    def pixel(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        bottom, top = _northing(np.array([self.south, self.north]))
        share = (_northing(lat) - bottom) / (top - bottom)
        return super().pixel(lon, self.south + share * (self.north - self.south))


def _northing(lat: np.ndarray) -> np.ndarray:
    return np.asarray(np.arcsinh(np.tan(np.radians(lat))))


class Projector:
    """Takes the cells of `window`, the part of a grid that a view needs, to its pixels."""

    def __init__(self, grid: Grid, view: View) -> None:
        self.grid, self.view = grid, view
        row, col = _pixel_indices(grid, view)
        cells_per_pixel = _cells_per_pixel(row, col)
        margin = int(np.ceil(cells_per_pixel)) + 1
        self.window = (extent(row, grid.shape[0], margin), extent(col, grid.shape[1], margin))
        top, left = (part.start for part in self.window)
        rows, columns = (part.stop - part.start for part in self.window)
        # Cells are first pooled in blocks no larger than a pixel, which bounds the work after it.
        self._block = block = max(1, int(cells_per_pixel))
        row, col = np.floor(row + 0.5) - top, np.floor(col + 0.5) - left
        self.on_grid = (row >= 0) & (row < rows) & (col >= 0) & (col < columns)
        self._under_pixel = tuple(index[self.on_grid].astype("i4") for index in (row, col))
        self._pixel_of_block = None
        if cells_per_pixel > 0.5:
            # Some blocks lie under no pixel's centre, so each is also carried to its own pixel.
            first_row, first_col = np.mgrid[:rows:block, :columns:block]
            middle_row = top + (first_row + np.minimum(first_row + block, rows) - 1) // 2
            middle_col = left + (first_col + np.minimum(first_col + block, columns) - 1) // 2
            self._pixel_of_block = view.pixel(*grid.to_lonlat(middle_row, middle_col)).astype("i4")

    def sample(self, values: np.ndarray) -> np.ndarray:
        """Return the value under each pixel's centre, for layers whose peaks mean nothing."""
        image = np.full((self.view.height, self.view.width), np.nan, "f4")
        image[self.on_grid] = values[self._under_pixel]
        return image

    def draw(self, values: np.ndarray) -> np.ndarray:
        """Return (height, width) pixels, each the largest of its cells; NaN where none is seen."""
        image = np.full((self.view.height, self.view.width), np.nan, "f4")
        if not values.size:
            return image
        blocks = _block_maxima(values, self._block)
        image[self.on_grid] = blocks[tuple(index // self._block for index in self._under_pixel)]
        if self._pixel_of_block is not None:
            carried = (self._pixel_of_block >= 0) & (blocks > 0)
            np.fmax.at(image.ravel(), self._pixel_of_block[carried], blocks[carried])
        return image

    def peaks(
        self, values: np.ndarray, image: np.ndarray, count: int
    ) -> list[tuple[float, float, float]]:
        """Return the longitude, latitude and value of the cells at the image's highest tops."""
        side = max(max(image.shape) // _TOPS_A_SIDE, 1)
        blocks = np.nan_to_num(_block_maxima(image, side))
        near = np.lib.stride_tricks.sliding_window_view(np.pad(blocks, 1), (3, 3)).max(axis=(2, 3))
        tops = np.flatnonzero((blocks == near) & (blocks > 0))
        found = []
        for top in tops[np.argsort(-blocks.flat[tops], kind="stable")[:count]]:
            corner = side * np.array(np.unravel_index(top, blocks.shape))
            part = image[corner[0] :, corner[1] :][:side, :side]
            pixel = corner + np.unravel_index(np.nanargmax(part), part.shape)
            found.append(self._cell_with(values, blocks.flat[top], pixel))
        return found

    def _cell_with(
        self, values: np.ndarray, value: float, pixel: np.ndarray
    ) -> tuple[float, float, float]:
        origin, reach = np.array([part.start for part in self.window]), 2 * self._block + 2
        middle = np.nan_to_num(self.grid.to_index(*self.view.to_lonlat(*pixel))) - origin
        first = np.clip(middle.round().astype(int) - reach, 0, np.array(values.shape) - 1)
        part = values[first[0] :, first[1] :][: 2 * reach + 1, : 2 * reach + 1]
        miss = np.nan_to_num(np.abs(part - value), nan=np.inf)
        lon, lat = self.grid.to_lonlat(
            *(origin + first + np.unravel_index(miss.argmin(), part.shape))
        )
        return float(self.view.unwrap(lon)), float(lat), float(value)


@lru_cache(maxsize=8)
def projector(grid: Grid, view: View) -> Projector:
    """Return a projector, kept because an animation draws the same view again and again."""
    return Projector(grid, view)


def _pixel_indices(grid: Grid, view: View) -> tuple[np.ndarray, np.ndarray]:
    """Return the fractional cell under each pixel, interpolated from a lattice of exact ones."""
    step = _LATTICE_PIXELS
    lattice = np.mgrid[: view.height + step : step, : view.width + step : step]
    coarse = np.array(grid.to_index(*view.to_lonlat(*lattice)))
    for axis, size in ((1, view.height), (2, view.width)):
        before, part = np.divmod(np.arange(size), step)
        low, high = coarse.take(before, axis), coarse.take(before + 1, axis)
        rise = high - low
        # Where longitude wraps, on the far side of the earth, nothing lies in between.
        rise[np.abs(rise) > 20 * np.median(np.nan_to_num(np.hypot(*rise))) + 1] = np.nan
        coarse = low + rise * np.expand_dims(part / step, (0, 3 - axis))
    return coarse[0], coarse[1]


def _cells_per_pixel(row: np.ndarray, col: np.ndarray) -> float:
    steps = [np.hypot(np.diff(row, axis=axis), np.diff(col, axis=axis)) for axis in (0, 1)]
    known = [step[np.isfinite(step)][::61] for step in steps]
    return max((float(np.median(step)) for step in known if step.size), default=1.0)


def _block_maxima(values: np.ndarray, block: int) -> np.ndarray:
    """Whole rows are compared at once, which is several times as fast as `reduceat`."""
    for _axis in (0, 1) if block > 1 else ():
        largest = values[::block].copy(order="K")
        for offset in range(1, block):
            rows = values[offset::block]
            np.fmax(largest[: len(rows)], rows, out=largest[: len(rows)])
        values = largest.T
    return values
