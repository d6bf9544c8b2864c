"""What a composite of three imperfect radars records of the storm."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import ndimage

from analysis.core.earth import cartesian_km
from analysis.core.layers import AMOUNT
from analysis.core.periods import HOUR, MINUTE, Period, periods_over
from analysis.io.writers import Output, Step, write
from analysis.synthetic.storm import Storm

SITES = ((130.36, 33.43), (130.65, 31.55), (131.55, 32.75))
RANGE_KM = 185
_DRIFT_CELLS = (0.8, -1.6)  # rain is seen aloft, upwind of where it lands
_LEAST_MM_H = 0.15


def write_radar_files(storm: Storm, folder: Path) -> list[Path]:
    """Write 10-minute amounts as CF NetCDF, a file for each hour."""
    paths = []
    radar = _Radar(storm)
    for hour in storm.periods(HOUR):
        periods = list(periods_over(hour, 10 * MINUTE, hour.end))
        paths.append(folder / f"synthetic-radar-{hour.end:%Y%m%dT%H%MZ}.nc")
        output = Output(storm.grid, periods, {"title": "Synthetic radar composite"})
        write(paths[-1], output, radar.steps(periods))
    return paths


class _Radar:
    """It reads low, more so in heavy rain and far from a site, by a gain that wanders."""

    def __init__(self, storm: Storm) -> None:
        self.storm = storm
        cells_km = cartesian_km(*storm.grid.centres())
        ranges_km = [np.linalg.norm(cells_km - cartesian_km(*site), axis=-1) for site in SITES]
        range_km = np.min(ranges_km, axis=0)
        self.overshoot = np.where(range_km <= RANGE_KM, 1 / (1 + (range_km / 230) ** 2), np.nan)
        self.gain = storm.texture("radar gain", 45, 8.0, (10, 0))
        self.noise = storm.texture("radar noise", 3, 0.3, (0, 0))

    def steps(self, periods: list[Period]) -> Iterator[Step]:
        for period in periods:
            hours = self.storm.hours_in(period.end)
            true_mm_h = self.storm.rain_mm(period) / period.hours
            aloft_mm_h = ndimage.shift(true_mm_h, _DRIFT_CELLS, order=1, mode="nearest")
            error = np.exp(0.22 * self.gain.at(hours) + 0.15 * self.noise.at(hours))
            seen_mm_h = aloft_mm_h**0.9 * error * self.overshoot
            seen_mm_h[seen_mm_h < _LEAST_MM_H] = 0
            yield Step({AMOUNT.name: (seen_mm_h * period.hours).round(2)})
