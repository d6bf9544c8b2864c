"""What every nowcast method is given, and what it returns."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from analysis.core.errors import InputError
from analysis.core.registry import Family
from analysis.core.soundings import KM_H_PER_M_S, Sounding, specific_humidity
from analysis.core.text import Message, _
from analysis.motion.field import Motion
from analysis.motion.flow import estimate_motion, rain_signal
from analysis.nowcast.history import Recent

Wind = tuple[float, float]  # km/h towards east and north
# Makihara (2000), section 4.2.
STEERING_HPA, LOW_LEVEL_HPA = 700, 900
_LEAST_SUPPORT = 0.1


def parse_wind(text: str) -> Wind:
    """Read the direction in degrees that a wind blows from, and its speed in m/s."""
    try:
        from_deg, speed_m_s = map(float, text.split(","))
        if 0 <= from_deg <= 360 and 0 <= speed_m_s <= 100:
            km_h, angle = KM_H_PER_M_S * speed_m_s, math.radians(from_deg)
            return -km_h * math.sin(angle), -km_h * math.cos(angle)
    except ValueError:
        pass
    raise InputError(_("“{text}” is not a wind as degrees,m/s, such as 240,15.", text=text))


@dataclass(frozen=True)
class Air:
    """`vapour` is the kg of water that a kg of saturated low-level air holds."""

    steering: Wind | None = None
    low_level: Wind | None = None
    vapour: float | None = None

    @classmethod
    def of(cls, sounding: Sounding | None) -> Self:
        if sounding is None:
            return cls()
        # At a high station 900 hPa lies under the ground.
        low_hpa = min(LOW_LEVEL_HPA, sounding.pressure_hpa[0])
        temperature_c = np.array(sounding.at(sounding.temperature_c, low_hpa))
        vapour = float(specific_humidity(temperature_c, low_hpa))
        winds = sounding.wind_km_h(STEERING_HPA), sounding.wind_km_h(low_hpa)
        return cls(*winds, None if np.isnan(vapour) else vapour)

    def with_winds(self, steering: str | None, low_level: str | None) -> Self:
        """Return the air with the winds that the user has typed, in place of the sounding's."""
        given = [parse_wind(text) if text else None for text in (steering, low_level)]
        return type(self)(given[0] or self.steering, given[1] or self.low_level, self.vapour)


@dataclass(frozen=True)
class Situation:
    recent: Recent
    air: Air = Air()
    terrain_m: np.ndarray | None = None

    def cell_motion(self, rates_mm_h: Sequence[np.ndarray]) -> tuple[Motion, list[Message]]:
        """Return the motion of the echoes in the recent frames, and what stood in for it."""
        grid, wind = self.recent.grid, self.air.steering
        motion = estimate_motion(
            [rain_signal(rate) for rate in rates_mm_h],
            self.recent.hours,
            grid.cell_size_km,
            steering=Motion.of_wind(grid, *wind) if wind else None,
        )
        if motion.support.max() >= _LEAST_SUPPORT or not (rates_mm_h[-1] > 0).any():
            return motion, []
        cause = _("The echoes show no motion") if rates_mm_h[1:] else _("There is only one frame")
        if wind:
            return motion, [_("{cause}, so the rain moves with the steering wind.", cause=cause)]
        note = _("{cause} and no steering wind is known, so the rain stays put.", cause=cause)
        return Motion.uniform(grid.shape), [note]


@dataclass(frozen=True)
class Outlook:
    """`rate_mm_h` gives the rain so many hours after the last frame that was seen."""

    rate_mm_h: Callable[[float], np.ndarray]
    cells: Motion | None = None
    pattern: Motion | None = None
    notes: list[Message] = field(default_factory=list)


NOWCAST = Family[Situation, Outlook]("nowcast", package="analysis.nowcast", default="two-motion")
