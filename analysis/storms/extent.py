"""How wide the rain was, on cells of 5 km: depth–area–duration, and linear rain bands."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any

import cv2
import numpy as np
import shapely

from analysis.core.fields import reaches
from analysis.core.grids import Grid
from analysis.core.periods import HOUR, iso
from analysis.core.text import Message, _
from analysis.motion import images
from analysis.motion.field import cell_axes_km

CELL_KM = 5.0
BAND_TIME = 3 * HOUR
BAND_EDGE_MM, BAND_PEAK_MM, _LEAST_KM2, _LEAST_RATIO = 100.0, 150.0, 500.0, 2.5
_SIDES = (1, 2, 3, 4, 6, 9, 14, 20, 30)


def band_caveat() -> Message:
    return _(
        "A linear rain band meets JMA's three criteria of rain. Its fourth, the risk maps, is not "
        "applied, and this is no official announcement."
    )


@dataclass(frozen=True)
class Band:
    """`outline` is in degrees, and `lon` and `lat` are those of its peak."""

    outline: shapely.Geometry
    km2: float
    ratio: float
    peak_mm: float
    lon: float
    lat: float

    def to_json(self) -> dict[str, Any]:
        figures = {name: round(x, 3) for name, x in vars(self).items() if name != "outline"}
        return figures | {"outline": shapely.to_wkt(self.outline, 4)}


class Coarse:
    """Cells of about 5 km over a grid, or its own if they are larger."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.shape = grid, images.coarse_shape(grid.shape, grid.cell_size_km, CELL_KM)
        self._cells = np.divide(grid.shape, self.shape)

    def means(self, rain_mm: np.ndarray) -> np.ndarray:
        """Unseen cells count as dry, so a mean is never too high."""
        return images.resized(np.fmax(rain_mm, 0), self.shape)

    def to_lonlat(self, row: Any, col: Any) -> tuple[np.ndarray, np.ndarray]:
        return self.grid.to_lonlat(*self._on_grid(row, col))

    def axes_km(self, row: float, col: float) -> np.ndarray:
        """Return the matrix that turns columns and rows into km east and north."""
        return np.asarray(cell_axes_km(self.grid, *self._on_grid(row, col)) * self._cells[::-1])

    def _on_grid(self, row: Any, col: Any) -> tuple[np.ndarray, np.ndarray]:
        return (row + 0.5) * self._cells[0] - 0.5, (col + 0.5) * self._cells[1] - 0.5

    def bands(self, total_mm: np.ndarray) -> Iterator[Band]:
        """Yield the linear rain bands (線状降水帯) in these cells' 3-hour total.

        Each is a connected area of 100 mm or more, of at least 500 km², whose axes have a ratio of
        2.5 or more, and whose peak is 150 mm or more. The axes are those of its second moments.
        Reference: JMA's criteria for its information on significant heavy rain, of June 2021.
        """
        if not reaches(total_mm.max(), BAND_PEAK_MM):
            return
        labels = cv2.connectedComponents(reaches(total_mm, BAND_EDGE_MM).astype("u1"))[1]
        for label in np.unique(labels[reaches(total_mm, BAND_PEAK_MM)]):
            row, col = np.nonzero(labels == label)
            axes = self.axes_km(row.mean(), col.mean())
            # Each cell has a width of its own, or a single row would be infinitely thin.
            moments = axes @ (np.cov([col, row], bias=True) + np.eye(2) / 12) @ axes.T
            short, long = np.sqrt(np.linalg.eigvalsh(moments))
            km2, top = row.size * abs(np.linalg.det(axes)), total_mm[row, col].argmax()
            if km2 >= _LEAST_KM2 and long >= _LEAST_RATIO * short:
                figures = (
                    km2,
                    long / short,
                    total_mm[row, col][top],
                    *self.to_lonlat(row[top], col[top]),
                )
                yield Band(self._outline(row, col), *map(float, figures))

    def _outline(self, row: np.ndarray, col: np.ndarray) -> shapely.Geometry:
        cells = shapely.union_all(shapely.box(col - 0.5, row - 0.5, col + 0.5, row + 0.5))
        return shapely.transform(cells, lambda xy: np.column_stack(self.to_lonlat(*xy.T[::-1])))


@dataclass
class BandHistory:
    """Each band from when it first met the criteria until it last did, at its largest."""

    found: list[dict[str, Any]] = field(default_factory=list)
    _last: list[tuple[Band, dict[str, Any]]] = field(default_factory=list)

    def add(self, time: datetime, bands: list[Band]) -> None:
        before, self._last = self._last, []
        for band in bands:
            same = (seen for earlier, seen in before if earlier.outline.intersects(band.outline))
            if (seen := next(same, None)) is None:
                self.found.append(seen := {"first": iso(time), "km2": 0})
            seen |= {"last": iso(time)} | (band.to_json() if band.km2 > seen["km2"] else {})
            self._last.append((band, seen))


@dataclass
class DepthArea:
    """The largest mean rain over a square of each size, at any one time and place.

    The squares are fixed in shape, so a long storm of the same area can have more.
    """

    coarse: Coarse
    _best: dict[tuple[timedelta, int], tuple[float, int, int]] = field(default_factory=dict)

    def add(self, duration: timedelta, total_mm: np.ndarray) -> None:
        peak_mm = total_mm.max()
        for side in (side for side in _SIDES if side <= min(total_mm.shape)):
            if peak_mm <= self._best.get((duration, side), (0, 0))[0]:
                continue
            means_mm = cv2.boxFilter(total_mm, -1, (side, side), borderType=cv2.BORDER_CONSTANT)
            _least, mean_mm, _place, (col, row) = cv2.minMaxLoc(means_mm)
            if mean_mm > self._best.get((duration, side), (0, 0))[0]:
                self._best[duration, side] = mean_mm, row, col

    def curve(self, duration: timedelta) -> list[dict[str, float]]:
        found = sorted((side, *best) for (own, side), best in self._best.items() if own == duration)
        return [
            {
                "km2": round(side**2 * abs(np.linalg.det(self.coarse.axes_km(row, col)))),
                "mm": round(mm, 2),
            }
            for side, mm, row, col in found
        ]
