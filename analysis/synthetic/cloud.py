"""The particles of the storm: its raindrops, and the graupel aloft that comes before them."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import cache, lru_cache

import numpy as np

from analysis.core.periods import EPOCH
from analysis.particles.gamma import Gamma
from analysis.particles.instruments import fall_speed_m_s
from analysis.particles.scattering import ICE_G_CM3, Mixing, kdp_per_m3, zhh_per_m6
from analysis.synthetic.storm import Storm

Rate = Callable[[float, np.ndarray, np.ndarray], np.ndarray]
FREEZING_M, TOP_M = 5200, 10_000
LEAD_S = 600
_GRAUPEL_FROM_MM_H = 10
_RAIN_MU = 2.0
_STEP_S = 200
DIAMETERS_MM = np.arange(0.255, 8, 0.01)


@dataclass(frozen=True)
class Cloud:
    """`rate_mm_h` gives the rain on the ground, by time in seconds, longitude and latitude.

    By default the graupel is as the retrieval assumes, so that the retrieval can be checked as an
    inverse. Another `graupel_mu`, any `canting_deg` and `bruggeman` mixing depart from it.
    """

    rate_mm_h: Rate
    density_g_cm3: float = 0.3
    axis_ratio: float = 0.8
    graupel_n0: float = 12_000
    graupel_mu: float = 0.0
    canting_deg: float = 0.0
    bruggeman: bool = False

    def graupel(self, time_s: float, lon: np.ndarray, lat: np.ndarray) -> Gamma:
        """Return the distribution that has the volume and the mean diameter of the exponential."""
        slope, mu = self.graupel_slope(time_s, lon, lat), self.graupel_mu
        return Gamma.with_moment(3, 6 * self.graupel_n0 / slope**4, mu, slope * (mu + 4) / 4)

    def scattering(self, wavelength_m: float) -> tuple[float, float]:
        """Return the graupel's Zhh over its sixth moment, and its Kdp over its third."""
        density, mixing = self.density_g_cm3, Mixing()
        if self.bruggeman:  # the particle is then a solid of the mixture's permittivity
            ice, share = mixing.ice_permittivity, density / ICE_G_CM3
            b = (3 * share - 1) * ice + 2 - 3 * share
            density, mixing = ICE_G_CM3, Mixing("linear", (b + np.sqrt(b**2 + 8 * ice)) / 4)
        aligned = np.exp(-2 * np.radians(self.canting_deg) ** 2)
        kdp = aligned * kdp_per_m3(density, self.axis_ratio, wavelength_m, mixing)
        return zhh_per_m6(density, self.axis_ratio, mixing), float(kdp)

    def graupel_slope(self, time_s: float, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """Return Λ of the exponential graupel between freezing and the top; NaN without any."""
        coming_mm_h = self.rate_mm_h(time_s + LEAD_S, lon, lat)
        coming_mm_h = np.where(coming_mm_h >= _GRAUPEL_FROM_MM_H, coming_mm_h, np.nan)
        return np.asarray(2.0 * (coming_mm_h / _GRAUPEL_FROM_MM_H) ** -0.2)


def cloud_of(storm: Storm) -> Cloud:
    @lru_cache(maxsize=64)
    def field(step: int) -> np.ndarray:
        return storm.rate_mm_h(EPOCH + timedelta(seconds=step * _STEP_S))

    def rate_mm_h(time_s: float, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        return np.nan_to_num(storm.grid.sample(field(round(time_s / _STEP_S)), lon, lat))

    return Cloud(rate_mm_h)


def rain_of(rate_mm_h: np.ndarray, mu: np.ndarray | float = _RAIN_MU) -> Gamma:
    """Return drops that grow with the rain, and that add up to its rate."""
    rate_mm_h = np.maximum(rate_mm_h, 1e-6)
    slope = (mu + 4) / (1.1 * np.maximum(rate_mm_h, 0.1) ** 0.17)
    flux = 3.6e-3 * np.pi / 6 * DIAMETERS_MM**3 * fall_speed_m_s(DIAMETERS_MM) * 0.01
    unit_mm_h = Gamma.of(0, mu, slope).concentration(DIAMETERS_MM) @ flux
    return Gamma.of(np.log(rate_mm_h / unit_mm_h), mu, slope)


def rain_dbz(rate_mm_h: np.ndarray) -> np.ndarray:
    return np.asarray(np.interp(np.log(np.maximum(rate_mm_h, 1e-3)), *_rain_table()))


@cache
def _rain_table() -> tuple[np.ndarray, np.ndarray]:
    rates_mm_h = np.geomspace(1e-3, 300, 60)
    return np.log(rates_mm_h), 10 * np.log10(rain_of(rates_mm_h).moment(6))
