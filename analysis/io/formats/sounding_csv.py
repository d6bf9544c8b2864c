"""Upper-air soundings as text, with a line for each level."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.earth import wrap_longitude
from analysis.core.errors import InputError
from analysis.core.soundings import LEVEL_COLUMNS, Sounding, dew_point_from_humidity
from analysis.core.text import _
from analysis.io import stamps
from analysis.io.contents import Contents
from analysis.io.inquiry import Inquiry, refuse_lines
from analysis.io.reading import reader
from analysis.io.soundings.contents import Soundings
from analysis.io.tables.conventions import convention_of
from analysis.io.tables.decoding import is_text
from analysis.io.tables.guessing import RAIN_WORD
from analysis.io.tables.header import find_header
from analysis.io.tables.headings import RAIN_ROLES, TIME_ROLES, Table, parse_heading
from analysis.io.tables.measures import CELSIUS, METRES, SAME, Measure, measured_in, named_in
from analysis.io.tables.periods import time_columns
from analysis.io.tables.pointing import fitting_map
from analysis.io.tables.stations import labels, positions_in
from analysis.io.tables.text import read_cells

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
# Lines that are stamped one by one belong to one ascent until there is a pause this long.
_PAUSE_S = 1800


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


def _is_heading(texts: list[str]) -> bool:
    found = named_in(texts, MEASURES)
    measured = found & {"temperature_c", "direction", "speed", "east_m_s"}
    has_rain = any(
        parse_heading(text).role in RAIN_ROLES or RAIN_WORD.search(text) for text in texts
    )
    return "pressure_hpa" in found and bool(measured) and not has_rain


@reader("sounding CSV", is_text)
def read_soundings(path: Path, inquiry: Inquiry) -> Contents | None:
    header = find_header(path, _is_heading)
    if not header or convention_of(path) or fitting_map(header.headings, inquiry):
        return None
    if _is_at_the_ground(table := Table(read_cells(path, header, inquiry))):
        return None
    inquiry.kind = Soundings.kind
    named = table.heading("station", "name")
    station = labels(table.column(named)) if named else ""
    rows = levels_in(table, inquiry).assign(station=station, **_positions(table, inquiry))
    rows["time_s"] = time_columns(table, rows.station, inquiry)[0].stamp_s
    inquiry.warn_of_lines(rows.index[rows.pressure_hpa.isna()], _("no pressure; set aside."))
    soundings = list(_ascents(rows.dropna(subset=["pressure_hpa", "time_s"]), inquiry))
    if not soundings:
        raise InputError(_("A sounding needs two or more levels with a pressure and one time."))
    return Soundings(soundings)


def _is_at_the_ground(table: Table) -> bool:
    """A weather station also logs pressure and temperature, but its pressure hardly changes."""
    time = table.heading(*TIME_ROLES)
    pressure = next(
        (h for h in table.headings if "pressure_hpa" in named_in([h.text], MEASURES)), None
    )
    if not (time and pressure) or table.column(time).nunique() < 10:
        return False
    values = pd.to_numeric(table.column(pressure).cat.categories, errors="coerce").to_series()
    return bool(values.quantile(0.05) > 0.9 * values.quantile(0.95))


def _positions(table: Table, inquiry: Inquiry) -> dict[str, Any]:
    if not (place := {"lon", "lat"} <= table.roles and positions_in(table, inquiry)):
        lon, lat, _height_m = inquiry.given("site") or (np.nan,) * 3
        return {"lon": lon, "lat": lat}
    lon, lat = place
    refuse_lines(
        lon.index[(lat.abs() > 90) | (lon < -180) | (lon > 360)],
        _("the position is not on the earth. Are longitude and latitude swapped?"),
    )
    return {"lon": lon, "lat": lat}


def _ascents(rows: pd.DataFrame, inquiry: Inquiry) -> Iterator[Sounding]:
    rows = rows.sort_values(["station", "time_s"], kind="stable")
    begins = (rows.station != rows.station.shift()) | (rows.time_s.diff() > _PAUSE_S)
    repeated, alone = [], []
    for _number, ascent in rows.groupby(begins.cumsum()):
        # Winds are often listed apart from temperatures, so lines of one pressure are joined.
        levels = ascent.groupby("pressure_hpa", as_index=False).first()[::-1]
        if len(levels) < 2:
            alone += ascent.index.tolist()
            continue
        if ascent.time_s.nunique() == 1:
            measured = ascent.dropna(subset="temperature_c")
            repeated += measured.index[measured.pressure_hpa.duplicated()].tolist()
        lon, lat = levels[["lon", "lat"]].bfill().iloc[0]
        yield Sounding(
            ascent.station.iloc[0],
            stamps.to_datetime(ascent.time_s.iloc[0]),
            float(wrap_longitude(lon)),
            float(lat),
            *(levels[name].to_numpy("f8") for name in LEVEL_COLUMNS),
        )
    inquiry.warn_of_lines(repeated, _("the pressure is repeated; the first values count."))
    inquiry.warn_of_lines(alone, _("the only level of its sounding; set aside."))
