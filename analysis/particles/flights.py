"""A videosonde's flight, and the size distributions of its stretches (Ogawa, section 4.2)."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from datetime import timedelta
from typing import Self

import numpy as np

from analysis.core.earth import wrap_longitude
from analysis.core.options import option
from analysis.core.periods import EPOCH, Period
from analysis.core.text import _
from analysis.particles.distributions import Distributions
from analysis.particles.instruments import RD80, Classes, fall_speed_m_s

TYPES = {
    "rain": _("Raindrop"),
    "graupel": _("Graupel"),
    "snow": _("Snowflake"),
    "crystal": _("Ice crystal"),
    "hail": _("Hail"),
    "unknown": _("Unknown"),
}
# The RD-80's classes, as in the thesis, and more for ice.
SIZES = Classes(np.append(RD80.sizes.edges, [6.5, 7.5, 9, 11, 14, 18, 26]))
_SMALLEST_MM = 0.5  # that sets off the strobe


@dataclass(frozen=True)
class SondeOptions:
    inlet_cm2: float = option(6.6, _("Area of the inlet (cm²)"), minimum=0.1, maximum=1000)
    dead_time_s: float = option(0.18, _("Dead time of the strobe (s)"), minimum=0, maximum=2)
    stretch_s: int = option(240, _("Length of a stretch (s)"), minimum=30, maximum=3600)


@dataclass(frozen=True, eq=False)
class Flight:
    """The track, with heights above sea level, and the particles; each in time order."""

    name: str
    time_s: np.ndarray
    lon: np.ndarray
    lat: np.ndarray
    height_m: np.ndarray
    temperature_c: np.ndarray
    particle_s: np.ndarray
    major_mm: np.ndarray
    minor_mm: np.ndarray
    particle_type: np.ndarray

    @property
    def span(self) -> Period:
        return Period(*(EPOCH + timedelta(seconds=int(s)) for s in self.time_s[[0, -1]]))

    @property
    def diameter_mm(self) -> np.ndarray:
        """Of the sphere with the volume of each particle, which is taken as an oblate spheroid."""
        return np.asarray(np.cbrt(self.major_mm**2 * self.minor_mm))

    def height_at(self, time_s: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(time_s, self.time_s, self.height_m))

    def place_at(self, time_s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lon = np.interp(time_s, self.time_s, wrap_longitude(self.lon, self.lon[0]))
        return lon, np.interp(time_s, self.time_s, self.lat)

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}

    @classmethod
    def from_arrays(cls, name: str, arrays: Mapping[str, np.ndarray]) -> Self:
        return cls(name, **arrays)


@dataclass(frozen=True, eq=False)
class Stretches:
    """The whole stretches of an ascent, with the particles of one type, uncorrected.

    `flashes` counts particles of every type, and `axis_ratio` is the mean of minor over major.
    """

    start_s: np.ndarray
    end_s: np.ndarray
    bottom_m: np.ndarray
    top_m: np.ndarray
    flashes: np.ndarray
    axis_ratio: np.ndarray
    distributions: Distributions


def sampling_volume_m3(
    rise_m: np.ndarray,
    time_s: float,
    flashes: np.ndarray,
    fall_m_s: np.ndarray,
    options: SondeOptions,
) -> np.ndarray:
    """Return the (stretch, size) volume of equation 4.2; 0 if the strobe was never ready."""
    ascent_m_s = rise_m[:, None] / time_s
    risen_m = rise_m[:, None] - ascent_m_s * options.dead_time_s * flashes[:, None]
    fallen_m = np.where(fall_m_s >= ascent_m_s, fall_m_s * time_s, 0)
    return np.where(risen_m > 0, 1e-4 * options.inlet_cm2 * (risen_m + fallen_m), 0)


def stretches_of(flight: Flight, particle_type: str, options: SondeOptions) -> Stretches:
    """Only rain has the fall-speed term: its formula is a drop's, and ice falls slower."""
    summit_s = flight.time_s[flight.height_m.argmax()]
    edges_s = np.arange(flight.time_s[0], summit_s + 1, options.stretch_s)
    heights_m, count = flight.height_at(edges_s), edges_s.size - 1
    stretch = np.searchsorted(edges_s, flight.particle_s, side="right") - 1
    size = np.searchsorted(SIZES.edges, flight.diameter_mm, side="right") - 1
    is_inside = (stretch >= 0) & (stretch < count)
    own = is_inside & (flight.particle_type == particle_type) & (size >= 0) & (size < len(SIZES))
    counts = np.zeros((count, len(SIZES)))
    np.add.at(counts, (stretch[own], size[own]), 1)
    flashes = np.bincount(stretch[is_inside], minlength=count)
    fall_m_s = fall_speed_m_s(SIZES.centres) * (particle_type == "rain")
    volume_m3 = sampling_volume_m3(
        np.diff(heights_m), options.stretch_s, flashes, fall_m_s, options
    )
    exposure = volume_m3 * SIZES.widths * (SIZES.edges[:-1] >= _SMALLEST_MM)
    concentration = np.divide(counts, exposure, out=np.zeros_like(counts), where=exposure > 0)
    ratios = np.bincount(stretch[own], (flight.minor_mm / flight.major_mm)[own], count)
    return Stretches(
        edges_s[:-1], edges_s[1:], heights_m[:-1], heights_m[1:], flashes,
        ratios / np.where(counts.any(axis=1), counts.sum(axis=1), np.nan),
        Distributions(SIZES, SIZES.centres, counts * (exposure > 0), concentration, exposure),
    )  # fmt: skip
