"""The columns of a table of upper-air levels: their names, units and possible values."""

import numpy as np
import pandas as pd

from analysis.core.soundings import LEVEL_COLUMNS, dew_point_from_humidity
from analysis.core.text import _
from analysis.io.inquiry import Inquiry
from analysis.io.tables.headings import Table
from analysis.io.tables.measures import CELSIUS, METRES, SAME, Measure, measured_in

_SPEED = {
    **dict.fromkeys(("m/s", "ms", "ms1"), SAME),
    **dict.fromkeys(("kt", "kts", "kn", "knot", "knots", "ノット"), (1852 / 3600, 0.0)),
    **dict.fromkeys(("km/h", "kmh"), (1 / 3.6, 0.0)),
    "mph": (0.44704, 0.0),
}
_PRESSURE = {"hpa": SAME, "mb": SAME, "mbar": SAME, "pa": (0.01, 0.0), "kpa": (10.0, 0.0)}
_ANGLE = dict.fromkeys(("deg", "degree", "degrees", "度"), SAME)
# Knots and m/s are both usual, and no value tells them apart.
MEASURES = {
    "pressure_hpa": Measure("(air)?pressure|press?|p|気圧", _PRESSURE, 0.1, 1100),
    "height_m": Measure(
        "(geopotential)?height|hght|altitude|alt|z|(ジオポテンシャル)?高度", METRES, -500, 60_000
    ),
    "temperature_c": Measure("(air)?temperature|temp|t|気温|温度", CELSIUS, -110, 60),
    "dew_point_c": Measure("dewpoint(temperature)?|dwpt|td|露点(温度)?", CELSIUS, -140, 45),
    "humidity": Measure("(relative)?humidity|relh|rh|(相対)?湿度", {"%": SAME}, 0, 105),
    "direction": Measure("(wind)?dir(ection)?|drct|wdir|wd|風向", _ANGLE, 0, 360),
    "speed": Measure("(wind)?speed|sped|wspd|ws|風速", _SPEED, 0, 200, "wind_unit"),
    "speed_in_knots": Measure("sknt", _SPEED, 0, 200, usual="knot"),
    "east_m_s": Measure("u(wind)?|east(wardwind)?|東西風", _SPEED, -200, 200, "wind_unit"),
    "north_m_s": Measure("v(wind)?|north(wardwind)?|南北風", _SPEED, -200, 200, "wind_unit"),
}


def levels_in(table: Table, inquiry: Inquiry) -> pd.DataFrame:
    """Return the table's lines with the columns of a `Sounding`, in its units."""
    found = measured_in(table, MEASURES, inquiry).reindex(columns=list(MEASURES))
    speed = found.speed.fillna(found.speed_in_knots)
    from_humidity = dew_point_from_humidity(found.temperature_c, found.humidity)
    blows_from = np.radians(found.direction.mask(speed == 0, 0))
    derived = {
        "dew_point_c": pd.Series(from_humidity, found.index),
        "east_m_s": -speed * np.sin(blows_from),
        "north_m_s": -speed * np.cos(blows_from),
    }
    levels = found.fillna(derived)[list(LEVEL_COLUMNS)]
    has_part = found[["direction", "east_m_s", "north_m_s"]].notna().any(axis=1) | speed.notna()
    is_half = has_part & (levels.east_m_s + levels.north_m_s).isna()
    inquiry.warn_of_lines(
        levels.index[is_half], _("a wind needs both direction and speed, or u and v; left out.")
    )
    levels.loc[is_half, ["east_m_s", "north_m_s"]] = np.nan
    return levels
