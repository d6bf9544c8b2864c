"""The sun's height, and albedo corrected for it."""

from datetime import UTC, datetime

import numpy as np

from analysis.core.periods import DAY

_J2000 = datetime(2000, 1, 1, 12, tzinfo=UTC)
# Under a lower sun, shadows and lit cloud sides outweigh the thickness of a cloud.
LOWEST_SUN_DEG = 10.0


def sun_height_sine(time: datetime, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Return the cosine of the solar zenith angle (Michalsky 1988), good to about 0.01°."""
    days = (time - _J2000) / DAY
    anomaly = np.radians(357.528 + 0.9856003 * days)
    along = np.radians(
        280.46 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.02 * np.sin(2 * anomaly)
    )
    tilt = np.radians(23.439 - 4e-7 * days)
    ascension = np.arctan2(np.cos(tilt) * np.sin(along), np.cos(along))
    declination = np.arcsin(np.sin(tilt) * np.sin(along))
    hour_angle = np.radians(280.46061837 + 360.98564736629 * days + lon) - ascension
    lat = np.radians(lat)
    level = np.cos(lat) * np.cos(declination) * np.cos(hour_angle)
    return np.asarray(np.sin(lat) * np.sin(declination) + level)


def overhead_albedo(albedo: np.ndarray, sine: np.ndarray, *, corrected: bool) -> np.ndarray:
    """Return albedo as under an overhead sun, 0 to 1; NaN at night."""
    is_day = sine >= np.sin(np.radians(LOWEST_SUN_DEG))
    divisor = np.where(is_day, 1 if corrected else sine, np.nan)
    return np.asarray((albedo / divisor).clip(0, 1), "f4")
