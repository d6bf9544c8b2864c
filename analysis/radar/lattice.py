"""Even bins of azimuth and ground range round a radar, on which its sweeps can be compared."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from analysis.core import beams
from analysis.core.polar import Site, Sweep, Volume
from analysis.radar.kernels import picked

_MOST_RAYS, _SHORTEST_BIN_M = 1440, 100.0


@dataclass(frozen=True)
class Lattice:
    """Ray i is centred on `offset + i` steps from north. It is the same from scan to scan, whatever
    the jitter of the antenna, so that what follows from it can be kept."""

    site: Site
    rays: int
    offset: float
    bin_m: float
    bins: int

    @classmethod
    def of(cls, volume: Volume) -> Self:
        lowest = volume.lowest
        count = 360 / beams.ray_spacing_deg(lowest.azimuth_deg)
        rays = min(max(round(count / 4) * 4, 36), _MOST_RAYS)
        rays = next((usual for usual in (360, 720) if abs(rays - usual) < 0.03 * usual), rays)
        centred_on_north = np.cos(np.radians(lowest.azimuth_deg) * rays).mean() > 0.3
        bin_m = max(float(round(lowest.gate_m)), _SHORTEST_BIN_M)
        reach_m = max(sweep.range_m[-1] + sweep.gate_m / 2 for sweep in volume.ppis)
        bins = max(math.ceil(reach_m / bin_m - 0.01), 1)
        return cls(volume.site, rays, 0.0 if centred_on_north else 0.5, bin_m, bins)

    @property
    def shape(self) -> tuple[int, int]:
        return self.rays, self.bins

    @property
    def reach_m(self) -> float:
        return self.bins * self.bin_m

    @property
    def azimuth_deg(self) -> np.ndarray:
        return (np.arange(self.rays) + self.offset) * 360 / self.rays

    @property
    def ground_m(self) -> np.ndarray:
        return (np.arange(self.bins) + 0.5) * self.bin_m

    def index(self, azimuth_deg: np.ndarray, ground_m: np.ndarray) -> np.ndarray:
        """Return the flat index of each place's bin; out of reach, that of one past the last."""
        inside = ground_m < self.reach_m
        ray = np.floor(np.where(inside, azimuth_deg, 0) * self.rays / 360 + 0.5 - self.offset)
        index = ray % self.rays * self.bins + np.where(inside, ground_m, 0) // self.bin_m
        return np.where(inside, index, self.rays * self.bins).astype("i4")

    def at(self, values: np.ndarray, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Return the values above points; NaN out of reach."""
        index = self.index(*beams.from_lonlat(self.site, lon, lat))
        return np.append(values, np.float32("nan"))[index]


class Beam:
    """A PPI as it passes over a lattice.

    Its heights have one row for all rays, or one for each elevation if it follows the terrain.
    """

    def __init__(self, sweep: Sweep, lattice: Lattice) -> None:
        self.sweep, self.lattice = sweep, lattice
        self._rays = beams.nearest_rays(sweep.azimuth_deg, lattice.azimuth_deg)
        self.slant_m = beams.slant_range_m(lattice.ground_m, sweep.fixed_deg, lattice.site.height_m)
        self._gates = beams.nearest_gates(sweep.range_m, self.slant_m)
        measured_deg = sweep.elevation_deg[self._rays]
        follows = (np.abs(measured_deg - sweep.fixed_deg) > 0.09).mean() > 0.1
        each_deg = measured_deg.round(1) if follows else np.full(lattice.rays, sweep.fixed_deg)
        angles_deg, self.height_row = np.unique(each_deg, return_inverse=True)
        rows_m = beams.height_m(self.slant_m, angles_deg[:, None], lattice.site.height_m)
        self.height_rows_m = np.where(self._gates >= 0, rows_m, np.nan).round().astype("f4")

    def heights_m(self) -> np.ndarray:
        return np.asarray(self.height_rows_m[self.height_row])

    def lay(self, values: np.ndarray) -> np.ndarray:
        """Return each bin's nearest gate, or NaN where the sweep does not pass."""
        return np.asarray(
            picked(np.array(values, "f4", order="C", copy=None), self._rays, self._gates)
        )
