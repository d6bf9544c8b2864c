"""Upper-air soundings as text, with a line for each level."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.earth import wrap_longitude
from analysis.core.errors import InputError
from analysis.core.soundings import LEVEL_COLUMNS, Sounding
from analysis.core.text import _
from analysis.io import stamps
from analysis.io.contents import Contents
from analysis.io.inquiry import Inquiry, refuse_lines
from analysis.io.reading import reader
from analysis.io.soundings.columns import MEASURES, levels_in
from analysis.io.soundings.contents import Soundings
from analysis.io.tables.decoding import is_text
from analysis.io.tables.headings import RAIN_ROLES, Table, parse_heading
from analysis.io.tables.measures import named_in
from analysis.io.tables.periods import time_columns
from analysis.io.tables.stations import labels, positions_in
from analysis.io.tables.text import read_table

# Lines that are stamped one by one belong to one ascent until there is a pause this long.
_PAUSE_S = 1800


def _is_heading(texts: list[str]) -> bool:
    found = named_in(texts, MEASURES)
    measured = found & {"temperature_c", "direction", "speed", "east_m_s"}
    has_rain = any(parse_heading(text).role in RAIN_ROLES for text in texts)
    return "pressure_hpa" in found and bool(measured) and not has_rain


@reader("sounding CSV", is_text)
def read_soundings(path: Path, inquiry: Inquiry) -> Contents | None:
    if not (table := read_table(path, _is_heading, inquiry)):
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
