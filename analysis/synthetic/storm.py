"""A rain band that drifts south over Kyushu while its cells run east-north-east along it."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property

import numpy as np
from scipy import fft

from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid
from analysis.core.periods import HOUR, MINUTE, Period, periods_over

STEP = 2 * MINUTE
_WEST, _EAST, _SOUTH, _NORTH = 128.4, 133.4, 30.7, 34.5
_KM_PER_DEGREE_LAT, _KM_PER_DEGREE_LON = 110.9, 93.9
_BAND_HEADING = np.radians(14)  # from east, towards north
CELL_MOTION_KM_H = (52.0, 16.0)  # east, north
BAND_MOTION_KM_H = -13.0  # across the band, northwards


@dataclass(frozen=True)
class Storm:
    """The true rain on JMA's 1 km grid. The same seed gives the same storm, whenever it ends."""

    end: datetime = datetime(2024, 7, 1, 9, tzinfo=UTC)
    hours: int = 8
    seed: int = 0
    _totals: dict[Period, np.ndarray] = field(default_factory=dict, repr=False, compare=False)

    @property
    def span(self) -> Period:
        return Period.ending(self.end, self.hours * HOUR)

    def periods(self, length: timedelta) -> list[Period]:
        return list(periods_over(self.span, length, self.end))

    @cached_property
    def grid(self) -> AxisGrid:
        lon = _WEST + (np.arange(round((_EAST - _WEST) * 80)) + 0.5) / 80
        lat = _NORTH - (np.arange(round((_NORTH - _SOUTH) * 120)) + 0.5) / 120
        return AxisGrid(WGS84, lon, lat)

    def random(self, purpose: str) -> np.random.Generator:
        """Return a generator of its own for each purpose, so that a new one changes no other."""
        return np.random.default_rng([self.seed, *purpose.encode()])

    def texture(
        self, purpose: str, size_km: float, life_h: float, motion_km_h: tuple[float, float]
    ) -> "Texture":
        return Texture(self.grid, self.random(purpose), size_km, life_h, motion_km_h)

    def hours_in(self, time: datetime) -> float:
        return (time - self.span.start) / HOUR

    def rate_mm_h(self, time: datetime) -> np.ndarray:
        hours = self.hours_in(time)
        clusters, cells, shield = (texture.at(hours) for texture in self._textures)
        along_km, across_km = self._band_axes_km
        stage = hours / self.hours
        across_km = across_km - 15 - BAND_MOTION_KM_H * (hours - self.hours / 2)
        across_km = across_km + 11 * np.sin(along_km / 60 - 0.5 * hours) + 7 * shield
        # Cells are born at the band's narrow western tip, and spread out as they age.
        maturity = 1 / (1 + np.exp(-(along_km + 150) / 30)) / (1 + np.exp((along_km - 170) / 50))
        band = np.exp(-((across_km / (11 + 0.035 * (along_km + 280))) ** 2)) * maturity
        vigour = 0.65 + 0.35 * np.sin(np.pi * stage * 0.8)
        convective = 42 * vigour * band**1.3 * np.exp(0.5 * clusters + 0.45 * cells - 0.3)
        cloud = np.exp(-(((across_km - 28) / 62) ** 2)) * np.sqrt(maturity)
        stratiform = 6.5 * (cloud + 0.17 * shield + 0.1 * clusters - 0.33).clip(0) ** 1.2
        warm_side = np.exp(-(((across_km + 70) / 55) ** 2))
        showers = 13 * (0.65 * clusters + 0.7 * cells + 1.3 * warm_side - 2.9).clip(0)
        rate = convective + stratiform * np.exp(0.3 * cells) + showers
        rate = 170 * np.tanh(rate / 170)
        return np.where(rate < 0.1, 0, rate).astype("f4")

    def rain_mm(self, period: Period) -> np.ndarray:
        """Return the true total over a period of whole steps of 2 minutes."""
        if period not in self._totals:
            steps = periods_over(period, STEP, period.end)
            rates = [self.rate_mm_h(step.start + STEP / 2) for step in steps]
            self._totals[period] = np.mean(rates, axis=0) * np.float32(period.hours)
        return self._totals[period]

    @cached_property
    def _textures(self) -> tuple["Texture", ...]:
        return (
            self.texture("clusters", 9, 2.0, CELL_MOTION_KM_H),
            self.texture("cells", 2.5, 0.7, CELL_MOTION_KM_H),
            self.texture("shield", 28, 5.0, (25, -5)),
        )

    @cached_property
    def _band_axes_km(self) -> tuple[np.ndarray, np.ndarray]:
        lon, lat = self.grid.centres()
        east = (lon - lon.mean()) * _KM_PER_DEGREE_LON
        north = (lat - lat.mean()) * _KM_PER_DEGREE_LAT
        cos, sin = np.cos(_BAND_HEADING), np.sin(_BAND_HEADING)
        return (east * cos + north * sin).astype("f4"), (north * cos - east * sin).astype("f4")


class Texture:
    """A random field of unit variance that moves with the wind and renews itself in `life_h`."""

    def __init__(
        self,
        grid: AxisGrid,
        random: np.random.Generator,
        size_km: float,
        life_h: float,
        motion_km_h: tuple[float, float],
    ) -> None:
        self.shape = grid.shape
        # The field repeats, so it is made larger than the grid, or what left would come back.
        self.padded = tuple(fft.next_fast_len(int(1.2 * side), real=True) for side in grid.shape)
        row_km, col_km = grid.cell_size_km
        north = -2 * np.pi * fft.fftfreq(self.padded[0], row_km)[:, None]
        east = 2 * np.pi * fft.rfftfreq(self.padded[1], col_km)
        wavenumber = np.hypot(1.3 * east, north) * size_km
        spectrum = fft.rfft2(random.standard_normal(self.padded)) * (1 + wavenumber**2) ** -1.4
        self.spectrum = (spectrum / fft.irfft2(spectrum, self.padded).std()).astype("c8")
        renewal = random.standard_normal(spectrum.shape) * np.sqrt(1 + wavenumber) / life_h
        self.radians_per_h = (renewal - east * motion_km_h[0] - north * motion_km_h[1]).astype("f4")

    def at(self, hours: float) -> np.ndarray:
        phase = self.radians_per_h * np.float32(hours)
        values = fft.irfft2(self.spectrum * (np.cos(phase) + 1j * np.sin(phase)), self.padded)
        return np.asarray(values[: self.shape[0], : self.shape[1]])
