"""The grid of a geostationary imager: even steps of two scan angles.

Reference: CGMS (2013), LRIT/HRIT Global Specification, section 4.4.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analysis.core.grids import Grid, Pair

DISTANCE_KM, EQUATOR_KM, POLE_KM = 42164.0, 6378.137, 6356.7523


@dataclass(frozen=True, eq=False)
class ScanGrid(Grid):
    """Angles are in radians towards north and east: those of cell (0, 0), and the steps from it.

    `distance_km` is from the earth's centre. GOES `sweeps_x`; Himawari and Meteosat do not.
    """

    shape: tuple[int, int]
    satellite_lon: float
    north: float
    east: float
    row_step: float
    column_step: float
    distance_km: float = DISTANCE_KM
    equator_km: float = EQUATOR_KM
    pole_km: float = POLE_KM
    sweeps_x: bool = False

    @property
    def _squash(self) -> float:
        return (self.equator_km / self.pole_km) ** 2

    def to_lonlat(self, row: ArrayLike, col: ArrayLike) -> Pair:
        """Space is NaN."""
        x = self.east + np.asarray(col) * self.column_step
        y = self.north + np.asarray(row) * self.row_step
        inward = np.cos(x) * np.cos(y)
        east = np.sin(x) * (1 if self.sweeps_x else np.cos(y))
        north = np.sin(y) * (np.cos(x) if self.sweeps_x else 1)
        half, weight = self.distance_km * inward, 1 + (self._squash - 1) * north**2
        with np.errstate(invalid="ignore"):
            root = np.sqrt(half**2 - weight * (self.distance_km**2 - self.equator_km**2))
        slant_km = (half - root) / weight
        out_km, east_km = self.distance_km - slant_km * inward, slant_km * east
        lat = np.arctan(self._squash * slant_km * north / np.sqrt(out_km**2 + east_km**2))
        return self.satellite_lon + np.degrees(np.arctan(east_km / out_km)), np.degrees(lat)

    def centres(self) -> Pair:
        return self.to_lonlat(np.arange(self.shape[0])[:, None], np.arange(self.shape[1]))

    def to_index(self, lon: ArrayLike, lat: ArrayLike, height_km: float = 0.0) -> Pair:
        """Return where a point at some height appears; NaN on the far side of the earth."""
        turn, lat = np.radians(np.asarray(lon, "f8") - self.satellite_lon), np.radians(lat)
        sin, cos = np.sin(lat), np.cos(lat)
        normal_km = self.equator_km / np.sqrt(cos**2 + sin**2 / self._squash)
        from_axis_km = (normal_km + height_km) * cos
        out_km, east_km = from_axis_km * np.cos(turn), from_axis_km * np.sin(turn)
        north_km = (normal_km / self._squash + height_km) * sin
        visible = out_km * self.distance_km > self.equator_km**2
        inward_km = np.where(visible, self.distance_km - out_km, np.nan)
        x = np.arctan(east_km / (np.hypot(inward_km, north_km) if self.sweeps_x else inward_km))
        y = np.arctan(north_km / (inward_km if self.sweeps_x else np.hypot(inward_km, east_km)))
        return (y - self.north) / self.row_step, (x - self.east) / self.column_step

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """Taken from all over the grid, since its edges may lie in space."""
        row, col = (np.linspace(-0.5, side - 0.5, 129) for side in self.shape)
        lon, lat = self.to_lonlat(row[:, None], col)
        if np.isnan(lon).all():
            return self.satellite_lon, 0.0, self.satellite_lon, 0.0
        west, south, east, north = (float(f(a)) for f in (np.nanmin, np.nanmax) for a in (lon, lat))
        turn = 360 if west < -180 else 0
        return west + turn, south, east + turn, north

    def to_arrays(self) -> dict[str, np.ndarray]:
        angles = [self.north, self.east, self.row_step, self.column_step]
        sizes_km = [self.distance_km, self.equator_km, self.pole_km]
        scan = np.array([self.satellite_lon, *angles, *sizes_km, self.sweeps_x])
        return {"shape": np.array(self.shape), "scan": scan}

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> "ScanGrid":
        return cls(tuple(arrays["shape"].tolist()), *arrays["scan"].tolist())


def apparent_place(
    lon: np.ndarray, lat: np.ndarray, height_km: float, satellite_lon: float
) -> Pair:
    """Return the ground against which a satellite sees a cloud top."""
    view = ScanGrid((1, 1), satellite_lon, 0, 0, 1, 1)
    return view.to_lonlat(*view.to_index(lon, lat, height_km))
