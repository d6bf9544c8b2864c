"""Satellite images, and the joining of those that come in segments."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from enum import IntEnum, StrEnum

import numpy as np

from analysis.core.geostationary import ScanGrid
from analysis.core.grids import Grid
from analysis.core.rendering import Window

WHOLE = (slice(None), slice(None))
_WINDOW_UM, _LONGEST_VISIBLE_UM = (10.0, 12.6), 0.9
_BEST_UM = {"infrared": 10.7, "visible": 0.64}


class Band(StrEnum):
    """Infrared is the window near 11 µm, in K. Visible is albedo, 0 to 1."""

    INFRARED = "infrared"
    VISIBLE = "visible"
    CLOUD_TYPE = "cloud-type"
    OTHER = "other"

    @classmethod
    def at(cls, wavelength_um: float) -> "Band":
        if _WINDOW_UM[0] <= wavelength_um <= _WINDOW_UM[1]:
            return cls.INFRARED
        return cls.VISIBLE if wavelength_um <= _LONGEST_VISIBLE_UM else cls.OTHER


class CloudType(IntEnum):
    """Barrett's (1970) states of the sky. Follansbee's congestus is cumuliform, and his
    nimbostratus is stratiform."""

    CLEAR = 0
    CIRRIFORM = 1
    STRATOCUMULIFORM = 2
    CUMULIFORM = 3
    STRATIFORM = 4
    CUMULONIMBUS = 5


@dataclass(frozen=True)
class Image:
    """One band at the `time` when its scan began. `load` gives a window of float32; NaN is unseen.

    Segments of one picture share their `scan`. `satellite_lon` is known only for an image that
    still has its parallax. `sun_corrected` says that an albedo allows for the sun's height.
    """

    band: Band
    unit: str
    grid: Grid
    time: datetime
    load: Callable[[Window], np.ndarray]
    wavelength_um: float | None = None
    satellite_lon: float | None = None
    sun_corrected: bool = False
    scan: str = ""
    segment: int = 1
    segments: int = 1
    missing: tuple[int, ...] = ()

    @property
    def off_best_um(self) -> float:
        """How far it lies from the wavelength that the methods were made for."""
        return abs(self.wavelength_um - _BEST_UM.get(self.band, 0)) if self.wavelength_um else 0


def join_segments(images: Iterable[Image]) -> list[Image]:
    """Return whole pictures in time order. Of two copies of a segment, the later counts."""
    whole = []
    parts: dict[tuple[object, ...], dict[int, Image]] = defaultdict(dict)
    for image in images:
        if image.segments > 1 and isinstance(image.grid, ScanGrid):
            parts[image.scan, image.wavelength_um, image.grid.shape][image.segment] = image
        else:
            whole.append(image)
    return sorted([*whole, *map(_joined, parts.values())], key=lambda image: image.time)


def _joined(parts: dict[int, Image]) -> Image:
    first = parts[min(parts)]
    assert isinstance(first.grid, ScanGrid)
    rows, columns = first.grid.shape
    north = first.grid.north - (first.segment - 1) * rows * first.grid.row_step
    grid = replace(first.grid, shape=(rows * first.segments, columns), north=north)

    def load(window: Window) -> np.ndarray:
        down, across = (range(side)[part] for side, part in zip(grid.shape, window, strict=True))
        values = np.full((len(down), len(across)), np.nan, "f4")
        for number, part in parts.items():
            top = (number - 1) * rows
            start, stop = max(down.start, top), min(down.stop, top + rows)
            if start < stop:
                own = slice(start - top, stop - top), window[1]
                values[start - down.start : stop - down.start] = part.load(own)
        return values

    missing = tuple(n for n in range(1, first.segments + 1) if n not in parts)
    return replace(first, grid=grid, load=load, segment=1, segments=1, missing=missing)
