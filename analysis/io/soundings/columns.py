"""The columns of a table of upper-air levels: their names, units and possible values."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.soundings import LEVEL_COLUMNS, dew_point_from_humidity
from analysis.core.text import _, listing
from analysis.io.inquiry import Inquiry
from analysis.io.tables import cells


@dataclass(frozen=True)
class _Column:
    """`units` gives each spelling's scale and offset. The first is the one that we work in."""

    names: str
    units: Mapping[str, tuple[float, float]]
    low: float
    high: float


_KNOT = (1852 / 3600, 0.0)
_SAME = (1.0, 0.0)
_SPEED = {"m/s": _SAME, "ms": _SAME, "ms1": _SAME, "km/h": (1 / 3.6, 0.0), "kmh": (1 / 3.6, 0.0)}
_SPEED |= dict.fromkeys(("kt", "kts", "kn", "knot", "knots"), _KNOT)
_HEAT = {"c": _SAME, "degc": _SAME, "k": (1.0, -273.15), "f": (5 / 9, -160 / 9)}
_PRESSURE = {"hpa": _SAME, "mb": _SAME, "mbar": _SAME, "pa": (0.01, 0.0), "kpa": (10.0, 0.0)}
_HEIGHT = {"m": _SAME, "gpm": _SAME, "km": (1000.0, 0.0), "ft": (0.3048, 0.0)}
_ANGLE = dict.fromkeys(("deg", "degree", "degrees", "度"), _SAME)
_COLUMNS = {
    "pressure_hpa": _Column("(air)?pressure|press?|p|気圧", _PRESSURE, 0.1, 1100),
    "height_m": _Column(
        "(geopotential)?height|hght|altitude|alt|z|(ジオポテンシャル)?高度", _HEIGHT, -500, 60_000
    ),
    "temperature_c": _Column("(air)?temperature|temp|t|気温", _HEAT, -110, 60),
    "dew_point_c": _Column("dewpoint(temperature)?|dwpt|td|露点(温度)?", _HEAT, -140, 45),
    "humidity": _Column("(relative)?humidity|relh|rh|(相対)?湿度", {"%": _SAME}, 0, 105),
    "direction": _Column("(wind)?dir(ection)?|drct|wdir|wd|風向", _ANGLE, 0, 360),
    "speed": _Column("(wind)?speed|sped|sknt|wspd|ws|風速", _SPEED, 0, 200),
    "east_m_s": _Column("u(wind)?|east(wardwind)?", _SPEED, -200, 200),
    "north_m_s": _Column("v(wind)?|north(wardwind)?", _SPEED, -200, 200),
}
_MISSING_CODES = (-999, -999.9, -9999, -8888, -32768, 99999)


def column_of(heading: str) -> tuple[str, str]:
    """Return the quantity that a heading names, or nothing, and the unit that it gives."""
    text = cells.plain(heading).casefold()
    if bracketed := re.fullmatch(r"(.*?)[(\[](.*)[)\]]\s*", text):
        name, unit = (re.sub(r"[\s_.°^-]", "", part) for part in bracketed.groups())
        return next((q for q, c in _COLUMNS.items() if re.fullmatch(c.names, name)), ""), unit
    text = re.sub(r"[\s_.°^-]", "", text)
    for quantity, column in _COLUMNS.items():
        units = "|".join(map(re.escape, column.units))
        if match := re.fullmatch(f"(?:{column.names})(?P<unit>{units})?", text):
            return quantity, match["unit"] or ("knot" if text == "sknt" else "")
    return "", ""


def levels_in(table: pd.DataFrame, inquiry: Inquiry) -> pd.DataFrame:
    """Return the table's lines with the columns of a `Sounding`, in its units."""
    found = pd.DataFrame(np.nan, table.index, list(_COLUMNS))
    quantities = [column_of(heading)[0] for heading in table.columns]
    parse = partial(cells.parse_grouped, mark=cells.decimal_mark(table))
    for at, quantity in enumerate(quantities):
        if quantity and quantities.count(quantity) > 1:
            same = [h for h, q in zip(table.columns, quantities, strict=True) if q == quantity]
            raise InputError(
                _("These columns hold the same quantity: {names}.", names=listing(same))
            )
        if quantity:
            values = cells.numbers(table.iloc[:, at], inquiry, parse)
            found[quantity] = _converted(values, table.columns[at], inquiry)
    from_humidity = dew_point_from_humidity(found.temperature_c, found.humidity)
    blows_from = np.radians(found.direction.mask(found.speed == 0, 0))
    derived = {
        "dew_point_c": pd.Series(from_humidity, found.index),
        "east_m_s": -found.speed * np.sin(blows_from),
        "north_m_s": -found.speed * np.cos(blows_from),
    }
    return found.fillna(derived)[list(LEVEL_COLUMNS)]


def _converted(values: pd.Series, heading: str, inquiry: Inquiry) -> pd.Series:
    quantity, unit = column_of(heading)
    column = _COLUMNS[quantity]
    if not unit and column.units is _SPEED:
        # Knots and m/s are both usual, and no value tells them apart.
        raise InputError(
            _("“{heading}” needs its unit, as in “{heading} (m/s)” or (kt).", heading=heading)
        )
    if unit and unit not in column.units:
        raise InputError(
            _(
                "The unit of “{heading}” is not one of: {known}.",
                heading=heading,
                known=listing(column.units, 12),
            )
        )
    scale, offset = column.units.get(unit, _SAME)
    values = values.mask(values.isin(_MISSING_CODES)) * scale + offset
    impossible = values.notna() & ~values.between(column.low, column.high)
    if impossible.sum() > values.count() / 2:
        raise InputError(
            _("Most values of “{heading}” are impossible. Check its unit.", heading=heading)
        )
    inquiry.warn_of_lines(
        values.index[impossible],
        _("the value of “{heading}” is impossible; taken as missing.", heading=heading),
    )
    return values.mask(impossible)
