"""The stations that the rows of a table name and place."""

from functools import partial

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.gauges import positions
from analysis.io.inquiry import Inquiry
from analysis.io.tables import cells
from analysis.io.tables.headings import Table


def station_codes(table: Table, inquiry: Inquiry) -> pd.Series:
    """Return what each line calls its station: a code, a name, or else its position."""
    if heading := table.heading("station", "name"):
        codes = table.column(heading).map(cells.label).astype(str)
        inquiry.warn_of_lines(codes.index[codes == ""], _("no station is named; set aside."))
        return codes
    for east, north in (("lon", "lat"), ("x", "y")):
        if {east, north} <= table.roles:
            return table[east].astype(str) + " " + table[north].astype(str)
    raise InputError(_("There is no column that names the station or gives its position."))


def stations_in(table: Table, codes: pd.Series, inquiry: Inquiry) -> pd.DataFrame:
    if {"lon", "lat"} <= table.roles:
        lon, lat = (cells.numbers(table[r], inquiry, cells.parse_degrees) for r in ("lon", "lat"))
    elif {"x", "y"} <= table.roles:
        x, y = (_metres(table, role, inquiry) for role in "xy")
        lon, lat = positions.from_projected(x, y, inquiry)
    else:
        raise InputError(_("Positions need the columns lon and lat, or x and y."))
    rows = pd.DataFrame(
        {
            "line": table.cells.index,
            "code": codes,
            "name": table["name"].map(cells.label).astype(str) if "name" in table.roles else "",
            "lon": lon,
            "lat": lat,
            "elevation_m": _metres(table, "elevation", inquiry)
            if "elevation" in table.roles
            else np.nan,
        }
    )
    return positions.checked_stations(rows[codes != ""], inquiry)


def _metres(table: Table, role: str, inquiry: Inquiry) -> pd.Series:
    heading = table.heading(role)
    scale = {"km": 1000, "ft": 0.3048}.get(heading.note.casefold() if heading else "", 1)
    parse = partial(cells.parse_grouped, mark=cells.decimal_mark(table.cells))
    return cells.numbers(table[role], inquiry, parse) * scale
