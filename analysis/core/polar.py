"""What one radar measures: sweeps of rays of gates.

Moments are float32 (ray, gate) arrays under ODIM's names: DBZH, DBTH, ZDR, PHIDP, KDP, RHOHV,
VRADH, and HCLASS for a hydrometeor class in its maker's codes. A gate without data is NaN, and
one in which a reflectivity found no echo is `NO_ECHO`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum

import numpy as np

from analysis.core.errors import InputError
from analysis.core.periods import Period
from analysis.core.text import _

NO_ECHO = -np.inf  # in dBZ: Z = 0
REFLECTIVITIES = ("DBZH", "DBTH", "DBZV", "DBTV")  # the most wanted first
_LONGEST_RANGE_M = 1_000_000
_FIRST_S, _LAST_S = -1e9, 7.3e9  # the years 1938 and 2201


class Mode(StrEnum):
    PPI = "ppi"
    RHI = "rhi"
    POINTING = "pointing"


@dataclass(frozen=True)
class Site:
    """The antenna's position, and its height above sea level."""

    lon: float
    lat: float
    height_m: float

    @property
    def place(self) -> tuple[float, float]:
        """The position to about a kilometre, which tells one radar from another."""
        return round(self.lon, 2), round(self.lat, 2)


class Moments(Mapping[str, np.ndarray]):
    """Arrays that are loaded each time they are asked for, so a long series costs little memory."""

    def __init__(self, loaders: Mapping[str, Callable[[], np.ndarray]]) -> None:
        self.loaders = dict(loaders)

    def __getitem__(self, name: str) -> np.ndarray:
        return self.loaders[name]()

    def __contains__(self, name: object) -> bool:
        return name in self.loaders

    def __iter__(self) -> Iterator[str]:
        return iter(self.loaders)

    def __len__(self) -> int:
        return len(self.loaders)


@dataclass(frozen=True, eq=False)
class Sweep:
    """Angles and times (seconds since 1970) are those of each ray's centre, in any order.

    `fixed_deg` is a PPI's elevation or an RHI's azimuth, and `range_m` the slant range of each
    gate's centre. Most formats have one code for no echo and no data; `blank_is_dry` says that it
    is to be taken for no echo.
    """

    mode: Mode
    fixed_deg: float
    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    time_s: np.ndarray
    range_m: np.ndarray
    moments: Mapping[str, np.ndarray]
    blank_is_dry: bool = False

    def __post_init__(self) -> None:
        rays = (self.azimuth_deg, self.elevation_deg, self.time_s)
        if not self.time_s.size or any(each.shape != (self.time_s.size,) for each in rays):
            raise InputError(_("A sweep does not have an angle and a time for each ray."))
        angles = np.concatenate([self.azimuth_deg, self.elevation_deg, [self.fixed_deg]])
        if not (np.abs(angles) <= 720).all():
            raise InputError(_("A sweep's angles are impossible."))
        if not ((self.time_s > _FIRST_S) & (self.time_s < _LAST_S)).all():
            raise InputError(_("A sweep's times are impossible."))
        in_reach = (np.abs(self.range_m) < _LONGEST_RANGE_M).all()
        if self.range_m.size < 2 or not (in_reach and (np.diff(self.range_m) >= 0.5).all()):
            raise InputError(_("A sweep needs two or more gates in order, within 1,000 km."))

    @property
    def shape(self) -> tuple[int, int]:
        return self.time_s.size, self.range_m.size

    @property
    def gate_m(self) -> float:
        return float(self.range_m[1] - self.range_m[0])

    @property
    def reflectivity_name(self) -> str | None:
        return next((name for name in REFLECTIVITIES if name in self.moments), None)

    def reflectivity(self) -> np.ndarray:
        """Return dBZ in which NaN is unseen and `NO_ECHO` is dry."""
        if self.reflectivity_name is None:
            raise InputError(_("The sweep holds no reflectivity."))
        dbz = self.moments[self.reflectivity_name]
        return np.where(np.isnan(dbz), np.float32(NO_ECHO), dbz) if self.blank_is_dry else dbz


@dataclass(frozen=True, eq=False)
class Volume:
    """The sweeps of one cycle of one radar. `name` is what the file calls the radar."""

    site: Site
    sweeps: tuple[Sweep, ...]
    name: str = ""
    wavelength_m: float | None = None
    beam_width_deg: float = 1.0

    @property
    def ppis(self) -> list[Sweep]:
        """The sweeps that can map rain, lowest first."""
        usable = [s for s in self.sweeps if s.mode is Mode.PPI and s.reflectivity_name]
        return sorted(usable, key=lambda sweep: sweep.fixed_deg)

    @property
    def has_echo_tops(self) -> bool:
        """One sweep tells where its beam is, and nothing of how high the echo reaches."""
        return len({round(sweep.fixed_deg, 1) for sweep in self.ppis}) > 1

    @property
    def lowest(self) -> Sweep:
        """The lowest PPI of reflectivity, or else the first sweep."""
        return (self.ppis or self.sweeps)[0]

    @property
    def time(self) -> datetime:
        """The middle of the lowest sweep, which sees the rain that is mapped."""
        times_s = self.lowest.time_s
        return datetime.fromtimestamp(round((times_s.min() + times_s.max()) / 2), UTC)

    @property
    def span(self) -> Period:
        """From the first ray to the last, in whole seconds, and at least one."""
        start_s = int(min(sweep.time_s.min() for sweep in self.sweeps))
        end_s = max(start_s + 1, round(max(sweep.time_s.max() for sweep in self.sweeps)))
        return Period(datetime.fromtimestamp(start_s, UTC), datetime.fromtimestamp(end_s, UTC))
