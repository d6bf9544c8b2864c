"""A field of a GRIB file, whichever its edition. Octets count from 1, as in the WMO's tables."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from analysis.core.errors import InputError
from analysis.core.periods import DAY, HOUR, MINUTE
from analysis.core.text import _
from analysis.io.grib.run_length import Packed

TIME_UNITS = {0: MINUTE, 1: HOUR, 2: DAY, 10: 3 * HOUR, 11: 6 * HOUR, 12: 12 * HOUR}


@dataclass(frozen=True)
class Section:
    octets: memoryview

    def unsigned(self, first: int, last: int = 0) -> int:
        return int.from_bytes(self.part(first, last or first))

    def signed(self, first: int, last: int = 0) -> int:
        """GRIB has a sign bit, not two's complement."""
        value, sign = self.unsigned(first, last), 1 << (8 * ((last or first) - first) + 7)
        return sign - value if value & sign else value

    def time(self, first: int) -> datetime:
        return time_of(self.unsigned(first, first + 1), *self.part(first + 2, first + 6))

    def part(self, first: int, last: int) -> memoryview:
        if last > len(self.octets):
            raise InputError(_("The GRIB message is damaged: a section is too short."))
        return self.octets[first - 1 : last]


@dataclass(frozen=True)
class Tile:
    """Run lengths, and their cells' centres in degrees, from the first point to the last."""

    rows: int
    columns: int
    lat: tuple[float, float]
    lon: tuple[float, float]
    packed: Packed


@dataclass(frozen=True)
class Message:
    """One field as a whole message for GDAL, and the octets in it that define its grid."""

    octets: bytes
    grid: bytes
    points: int


@dataclass(frozen=True)
class Record:
    """`parameter` is the discipline, category and number; in edition 1, -1, table and number.

    A moment has no `start`. `statistic` is "sum" or "mean", or "other" for such as a probability.
    """

    centre: int
    parameter: tuple[int, int, int]
    surface: tuple[int, int]
    reference: datetime
    start: datetime | None
    end: datetime
    values: Tile | Message
    is_forecast: bool
    statistic: str = ""
    member: int = 0
    is_test: bool = False
    is_inconsistent: bool = False

    @property
    def points(self) -> int:
        return self.values.packed.points if isinstance(self.values, Tile) else self.values.points


def time_of(year: int, month: int, day: int, hour: int, minute: int, second: int = 0) -> datetime:
    if not 1900 <= year <= 2200:
        raise InputError(_("The GRIB message is damaged: its year is {year}.", year=year))
    return datetime(year, month, day, hour, minute, second, tzinfo=UTC)


def elapsed(count: int, unit: timedelta | None) -> timedelta:
    if count and (unit is None or abs(count) > 366 * DAY / unit):
        raise InputError(_("The GRIB message is damaged: its time is impossible."))
    return count * (unit or HOUR)
