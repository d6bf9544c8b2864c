"""Which GRIB parameters are rain, and in what unit."""

from dataclasses import dataclass, replace
from datetime import timedelta

from analysis.core.periods import HOUR, MINUTE
from analysis.io.grib.records import Record, Tile
from analysis.io.units import UNITS, Unit

_JMA, _ECMWF, _NCEP, _FSL, _MRMS = 34, 98, 7, 59, 161


@dataclass(frozen=True)
class Rain:
    """`length` is the time that a value covers, where the message gives only a moment."""

    name: str
    unit: Unit
    length: timedelta | None = None
    unseen: tuple[float, ...] = ()
    no_echo: float | None = None


def _rain(name: str, unit: str, length: timedelta | None = None) -> Rain:
    return Rain(name, UNITS[unit], length)


def _mrms(name: str, unit: str, length: timedelta) -> Rain:
    if unit == "dBZ":
        return Rain(name, UNITS[unit], length, (-999,), -99)
    return Rain(name, UNITS[unit], length, (-1, -3))


_WMO = {
    (0, 1, 8): _rain("APCP", "mm"),
    (0, 1, 49): _rain("TWATP", "mm"),
    (0, 1, 52): _rain("TPRATE", "mm/s"),
    (0, 1, 7): _rain("PRATE", "mm/s"),
    (0, 15, 5): _rain("PREC", "mm"),
    (0, 15, 1): _rain("BREF", "dBZ"),
    (0, 16, 4): _rain("REFD", "dBZ"),
    (0, 16, 5): _rain("REFC", "dBZ"),
    (3, 1, 0): _rain("ESTP", "mm"),
    (3, 1, 1): _rain("IRRATE", "mm/s"),
    **{(-1, table, 61): _rain("APCP", "mm") for table in (1, 2, 3, 253)},
    **{(-1, table, 59): _rain("PRATE", "mm/s") for table in (1, 2, 3)},
}
_SCAN = 2 * MINUTE
_QPE_HOURS = (1, 3, 6, 12, 24, 48, 72)
_QPES = ("RadarOnly", "GaugeCorr", "GaugeOnly", "MountainMapper", "Pass1", "Pass2")
_NCEP_OWN = {(0, 16, 195): _rain("REFD", "dBZ"), (0, 16, 196): _rain("REFC", "dBZ")}
_LOCAL = {
    # Intensities are in mm/h even where the message calls them accumulations.
    _JMA: {
        (0, 1, number): _rain(f"parameter_0_1_{number}", unit, 10 * MINUTE)
        for number, unit in {200: "mm", 201: "mm/h", 202: "mm", 203: "mm/h", 204: "mm"}.items()
    },
    _ECMWF: {(0, 1, 193): _rain("tp", "m"), (-1, 128, 228): _rain("tp", "m")},
    _NCEP: _NCEP_OWN,
    _FSL: _NCEP_OWN,
    _MRMS: {
        (209, 6, 1): _mrms("PrecipRate", "mm/h", _SCAN),
        (209, 6, 45): _mrms("RadarOnly", "mm", 15 * MINUTE),
        **{
            (209, 6, 2 + 7 * i + j): _mrms(name, "mm", hours * HOUR)
            for i, name in enumerate(_QPES)
            for j, hours in enumerate(_QPE_HOURS)
        },
        (209, 3, 57): _mrms("ReflectivityAtLowestAltitude", "dBZ", _SCAN),
        (209, 8, 8): _mrms("SeamlessHSR", "dBZ", _SCAN),
        (209, 10, 0): _mrms("MergedReflectivityQCComposite", "dBZ", _SCAN),
    },
}
_NOT_RAIN = {
    (0, 15, 192): ("echo_top", "km"),
    (0, 1, 206): ("soil_water_index", "1"),
    (0, 1, 208): ("landslide_risk", "category"),
    (0, 193, 0): ("tornado_likelihood", "category"),
}


def rain_in(record: Record) -> Rain | None:
    rain = _LOCAL.get(_centre(record), {}).get(record.parameter) or _WMO.get(record.parameter)
    if rain is None or record.statistic == "other":
        return None
    # A rate that is summed over the period is an amount.
    is_summed = rain.unit is UNITS["mm/s"] and record.statistic == "sum"
    return replace(rain, unit=UNITS["mm"]) if is_summed else rain


def known_field(record: Record) -> tuple[str, str] | None:
    """Return the name and unit of a parameter of JMA's that is not rain."""
    return _NOT_RAIN.get(record.parameter) if _centre(record) == _JMA else None


def _centre(record: Record) -> int:
    return _JMA if isinstance(record.values, Tile) else record.centre
