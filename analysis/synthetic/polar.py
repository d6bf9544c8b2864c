"""What three polar radars of different gain record of the storm, whose rain weakens with height."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np

from analysis.core import beams
from analysis.core.grids import Grid
from analysis.core.periods import HOUR, MINUTE, Period, periods_over
from analysis.core.polar import NO_ECHO, Mode, Site, Sweep, Volume
from analysis.synthetic.odim import write_odim
from analysis.synthetic.storm import Storm

STEP = 10 * MINUTE
PROFILE_X = 0.07  # per km²: at a height of B km, the rain is 1 / (1 + X B²) of that on the ground
ELEVATIONS_DEG = (0.4, 1.6, 3.2, 5.5, 9.0)
_AZIMUTH_DEG, _RANGE_M = np.arange(360) + 0.5, (np.arange(170) + 0.5) * 1000
_FAINTEST_DBZ = 8


@dataclass(frozen=True)
class SyntheticRadar:
    """It reads `gain_db` too high, and `drift_db` more by the storm's end, from 3 hours before."""

    name: str
    site: Site
    gain_db: float
    drift_db: float = 0.0

    def error_db(self, hours_left: float) -> float:
        return self.gain_db + self.drift_db * float(np.clip((3 - hours_left) / 1.5, 0, 1))


RADARS = (
    SyntheticRadar("North", Site(130.36, 33.43, 980), 0.0, -3.0),
    SyntheticRadar("South", Site(130.65, 31.55, 520), -4.0),
    SyntheticRadar("East", Site(131.55, 32.75, 300), 3.0),
)


def write_polar_files(storm: Storm, folder: Path, span: Period) -> dict[str, list[Path]]:
    """Write a volume as ODIM_H5 every 10 minutes, both ends included; return them by radar."""
    paths: dict[str, list[Path]] = {radar.name: [] for radar in RADARS}
    for volume in volumes(storm, span):
        name = f"synthetic-{volume.name.lower()}-{volume.time:%Y%m%dT%H%MZ}.h5"
        paths[volume.name].append(write_odim(folder / name, volume))
    return paths


def volumes(storm: Storm, span: Period) -> Iterator[Volume]:
    for time in [span.start, *(step.end for step in periods_over(span, STEP, span.end))]:
        rate_mm_h = np.append(storm.rate_mm_h(time), np.float32("nan"))
        for radar in RADARS:
            sweeps = tuple(_sweep(storm, radar, time, angle, rate_mm_h) for angle in ELEVATIONS_DEG)
            yield Volume(radar.site, sweeps, radar.name, 0.056)


def _sweep(
    storm: Storm, radar: SyntheticRadar, time: datetime, elevation_deg: float, rate_mm_h: np.ndarray
) -> Sweep:
    ground_mm_h = rate_mm_h[_cells(storm.grid, radar.site, elevation_deg)]
    height_km = beams.height_m(_RANGE_M, elevation_deg, radar.site.height_m) / 1000
    top_km = 5.5 + 1.7 * np.log1p(ground_mm_h)
    aloft_mm_h = ground_mm_h / (1 + PROFILE_X * height_km**2) * (height_km < top_km)
    random = storm.random(f"{radar.name} {storm.hours_in(time):.2f} {elevation_deg}")
    dbz = 10 * np.log10(200 * aloft_mm_h**1.6 + 1e-9) + random.normal(0, 1, aloft_mm_h.shape)
    dbz = np.round(2 * (dbz + radar.error_db((storm.end - time) / HOUR))) / 2
    dbz[dbz < _FAINTEST_DBZ] = NO_ECHO
    if elevation_deg == ELEVATIONS_DEG[0]:
        masts = storm.random(f"{radar.name} clutter").integers((360, 40), size=(40, 2))
        dbz[masts[:, 0], masts[:, 1]] = 55
    rays = np.ones_like(_AZIMUTH_DEG)
    return Sweep(
        Mode.PPI, elevation_deg, _AZIMUTH_DEG, rays * elevation_deg, rays * time.timestamp(),
        _RANGE_M, {"DBZH": dbz.astype("f4")},
    )  # fmt: skip


@lru_cache(maxsize=len(RADARS) * len(ELEVATIONS_DEG))
def _cells(grid: Grid, site: Site, elevation_deg: float) -> np.ndarray:
    """Return the flat index of the cell under each gate; off the grid, one past the last."""
    ground_m = beams.ground_range_m(_RANGE_M, elevation_deg, site.height_m)
    row, col, inside = grid.locate(*beams.to_lonlat(site, _AZIMUTH_DEG[:, None], ground_m))
    return np.where(inside, row * grid.shape[1] + col, grid.shape[0] * grid.shape[1])
