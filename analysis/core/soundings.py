"""Upper-air soundings."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

LEVEL_COLUMNS = (
    "pressure_hpa",
    "height_m",
    "temperature_c",
    "dew_point_c",
    "east_m_s",
    "north_m_s",
)
KM_H_PER_M_S = 3.6
_GRAVITY_M_S2 = 9.80665
_WATER_TO_AIR = 0.622  # the ratio of their molar masses
# Bolton (1980), equation 10.
_MAGNUS_HPA, _MAGNUS_SLOPE, _MAGNUS_C = 6.112, 17.67, 243.5


@dataclass(frozen=True)
class Sounding:
    """One ascent, with its levels from the ground up. NaN is not measured.

    The wind is the air's velocity towards east and north. `lon` and `lat` may be NaN.
    """

    station: str
    time: datetime
    lon: float
    lat: float
    pressure_hpa: np.ndarray
    height_m: np.ndarray
    temperature_c: np.ndarray
    dew_point_c: np.ndarray
    east_m_s: np.ndarray
    north_m_s: np.ndarray

    def at(self, values: np.ndarray, pressure_hpa: float) -> float:
        """Interpolate one of the columns in log pressure; NaN beyond the measured levels."""
        known = np.isfinite(values)
        if not known.any():
            return np.nan
        rising = -np.log(self.pressure_hpa[known])
        return float(np.interp(-np.log(pressure_hpa), rising, values[known], np.nan, np.nan))

    def wind_km_h(self, pressure_hpa: float) -> tuple[float, float] | None:
        """Return the wind towards east and north, or None if it was not measured there."""
        east, north = (
            KM_H_PER_M_S * self.at(part, pressure_hpa) for part in (self.east_m_s, self.north_m_s)
        )
        return None if np.isnan(east + north) else (east, north)

    def isotherm_height_m(self, temperature_c: float = 0.0) -> float | None:
        """Return the height at which the air is last that warm, such as the melting level."""
        known = np.isfinite(self.temperature_c + self.height_m)
        excess, height_m = self.temperature_c[known] - temperature_c, self.height_m[known]
        crossings = np.flatnonzero((excess[:-1] >= 0) & (excess[1:] < 0))
        if not crossings.size:
            return None
        pair = [crossings[-1] + 1, crossings[-1]]
        return float(np.interp(0, excess[pair], height_m[pair]))

    def freezing_level_m(self) -> float | None:
        """Return the height of 0 °C, which is 0 if all the air is colder."""
        known_c = self.temperature_c[np.isfinite(self.temperature_c)]
        return 0.0 if known_c.size and (known_c < 0).all() else self.isotherm_height_m()

    def precipitable_water_mm(self) -> float | None:
        """Return the water vapour over the levels that have a dew point, if two or more do."""
        known = np.isfinite(self.dew_point_c)
        if known.sum() < 2:
            return None
        humidity = specific_humidity(self.dew_point_c[known], self.pressure_hpa[known])
        return float(-np.trapezoid(humidity, 100 * self.pressure_hpa[known]) / _GRAVITY_M_S2)


def specific_humidity(dew_point_c: np.ndarray, pressure_hpa: np.ndarray | float) -> np.ndarray:
    """Return kg of vapour in a kg of air (Bolton 1980, equation 10)."""
    vapour_hpa = _MAGNUS_HPA * np.exp(_MAGNUS_SLOPE * dew_point_c / (dew_point_c + _MAGNUS_C))
    return np.asarray(
        _WATER_TO_AIR * vapour_hpa / (pressure_hpa - (1 - _WATER_TO_AIR) * vapour_hpa)
    )


def dew_point_from_humidity(temperature_c: np.ndarray, humidity_percent: np.ndarray) -> np.ndarray:
    """Return the dew point in °C (Bolton 1980, equation 11)."""
    saturated = _MAGNUS_SLOPE * temperature_c / (temperature_c + _MAGNUS_C)
    actual = saturated + np.log(np.maximum(humidity_percent, 0.01) / 100)
    return np.asarray(_MAGNUS_C * actual / (_MAGNUS_SLOPE - actual))


def bearing_deg(east: float, north: float) -> float:
    """Return the direction that a velocity points to, clockwise from north."""
    return float(np.degrees(np.arctan2(east, north)) % 360)
