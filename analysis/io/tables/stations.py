"""The stations that the rows of a table name and place."""

import re
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.gauges import positions
from analysis.io.gauges.lookup import by_code, from_station_table, loosely
from analysis.io.inquiry import Inquiry
from analysis.io.tables import cells
from analysis.io.tables.headings import Table
from analysis.io.tables.measures import METRES, Measure, converted

_LENGTH = Measure("", METRES)
_PARTS_OF_A_DEGREE = {"分": 60, "min": 60, "minutes": 60, "秒": 3600, "sec": 3600, "seconds": 3600}


def labels(column: pd.Series) -> pd.Series:
    return column.map(cells.label).astype(str)


def _code(text: str) -> str:
    """A spreadsheet may have formatted a station's number as an amount."""
    text = cells.label(text)
    if re.fullmatch(r"(\d{4,}|[1-9]\d{0,2}(,\d{3})+|[1-9]\d?( \d{3})+)(\.0+)?", text):
        return re.sub(r"[, ]|\..*", "", text)
    return text


def station_codes(table: Table, inquiry: Inquiry) -> pd.Series:
    """Return what each line calls its station: a code, a name, or else its position."""
    if heading := table.heading("station", "name"):
        codes = table.column(heading).map(_code).astype(str)
        inquiry.warn_of_lines(codes.index[codes == ""], _("no station is named; set aside."))
        return codes
    for east, north in (("lon", "lat"), ("x", "y")):
        if {east, north} <= table.roles:
            return table[east].astype(str) + " " + table[north].astype(str)
    raise InputError(_("There is no column that names the station or gives its position."))


def positions_in(table: Table, inquiry: Inquiry) -> tuple[pd.Series, pd.Series] | None:
    """Return each line's longitude and latitude, if the table has columns for a position."""
    if {"lon", "lat"} <= table.roles:
        return _degrees(table, "lon", inquiry), _degrees(table, "lat", inquiry)
    if not {"x", "y"} <= table.roles:
        return None
    x, y = (_metres(table, role, inquiry) for role in "xy")
    lon, lat = positions.from_projected(x, y, inquiry)
    return pd.Series(lon, x.index), pd.Series(lat, x.index)


def stations_in(table: Table, codes: pd.Series, inquiry: Inquiry) -> pd.DataFrame:
    if not (place := positions_in(table, inquiry)):
        raise InputError(_("Positions need the columns lon and lat, or x and y."))
    rows = pd.DataFrame(
        {
            "line": table.cells.index,
            "code": codes,
            "name": labels(table["name"]) if "name" in table.roles else "",
            "lon": place[0],
            "lat": place[1],
            "elevation_m": _metres(table, "elevation", inquiry),
        }
    )
    return positions.checked_stations(rows[codes != ""], inquiry)


def placed(
    table: Table, codes: pd.Series, inquiry: Inquiry, *, is_logger: bool = False
) -> pd.DataFrame:
    """Return the stations by what `codes` call them, placed by `table` or else a station table."""
    if table.roles & {"lon", "x"}:
        stations = stations_in(table, codes, inquiry)
        return stations.set_axis(stations.code)
    mentions = by_code(codes)
    if len(mentions) == 1 and (site := _site_of(min(mentions), inquiry, is_logger=is_logger)):
        name = labels(table["name"]).iloc[0] if "name" in table.roles else ""
        return positions.at_site(*site).assign(code=[*mentions], name=name).set_axis([*mentions])
    return from_station_table(mentions, inquiry)


def _site_of(code: str, inquiry: Inquiry, *, is_logger: bool) -> Any:
    """Return the user's site for a table of one station, unless a station table knows better."""
    known, site = inquiry.facts.stations, inquiry.facts.answers.get("site")
    if known is None and is_logger and inquiry.facts.needs_positions:
        return inquiry.require(
            "site", _("The file does not say where its gauge is."), meanwhile="0,0,0"
        )
    if known is None or not site:
        return inquiry.given("site")
    is_listed = loosely(code) in {*map(loosely, [*known.code, *known.name])}
    # A source remembers the site of its first gauge, which is not that of the next.
    is_taken = (np.hypot(known.lon - site[0], known.lat - site[1]) < 1e-6).any()
    return None if is_listed or is_taken else inquiry.given("site")


def _degrees(table: Table, role: str, inquiry: Inquiry) -> pd.Series:
    """Minutes and seconds may have columns of their own, as in 緯度(度) and 緯度(分)."""
    parts = {}
    for heading in reversed([h for h in table.headings if h.role == role]):
        parts[_PARTS_OF_A_DEGREE.get(heading.note.casefold(), 1)] = heading
    if 1 not in parts:
        raise InputError(_("Positions need the columns lon and lat, or x and y."))
    whole = parts.pop(1)
    degrees = cells.numbers(table.column(whole), inquiry, cells.parse_degrees)
    for per_degree, heading in parts.items():
        degrees += np.copysign(cells.numbers(table.column(heading), inquiry) / per_degree, degrees)
    is_reversed = whole.note.casefold().strip("° ") in ("w", "s", "west", "south")
    return -degrees.abs() if is_reversed else degrees


def _metres(table: Table, role: str, inquiry: Inquiry) -> pd.Series:
    if not (heading := table.heading(role)):
        return pd.Series(np.nan, table.cells.index)
    unit = heading.note.casefold()
    return converted(table, heading, _LENGTH, unit if unit in METRES else "", inquiry)
