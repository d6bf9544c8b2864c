"""Gauge tables as text, long or with one column for each station, and station tables."""

from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.text import _, listing
from analysis.io import positions, stamps
from analysis.io.contents import Contents, Gauges, Stations
from analysis.io.gauge_values import gauge_table
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.tables import cells, times
from analysis.io.tables.headings import Heading, parse_heading
from analysis.io.tables.text import is_text, read_table
from analysis.io.units import UNITS, Unit, find_unit

_TIME_ROLES = {"time", "date", "start", "end"}
_RAIN_ROLES = ("amount", "rain", "rate", "total")


class _Table:
    """A table whose columns are found by their role."""

    def __init__(self, cells: pd.DataFrame) -> None:
        self.cells = cells
        self.headings = [parse_heading(text) for text in cells.columns]
        self.roles = {heading.role for heading in self.headings}

    def heading(self, *roles: str) -> Heading | None:
        return next((h for role in roles for h in self.headings if h.role == role), None)

    def column(self, heading: Heading) -> pd.Series:
        return self.cells.iloc[:, self.headings.index(heading)]

    def __getitem__(self, role: str) -> pd.Series:
        return self.column(next(heading for heading in self.headings if heading.role == role))


@reader("CSV", is_text, general=True)
def read_csv(path: Path, inquiry: Inquiry) -> Contents:
    found = read_table(path, _is_heading, inquiry)
    if found is None:
        raise InputError(
            _("No heading such as station,time,lon,lat,precipitation_mm was found in the text.")
        )
    table = _Table(found)
    names = Counter(heading.text for heading in table.headings if heading.text)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(_("More than one column is headed {names}.", names=listing(repeated)))
    if not (table.roles & {*_TIME_ROLES, *_RAIN_ROLES} or inquiry.given("variable")):
        inquiry.kind = Stations.kind
        return Stations(_stations_in(table, _codes(table, inquiry), inquiry))
    inquiry.kind = Gauges.kind
    is_long = table.roles & {"station", "name", "lon", "x", *_RAIN_ROLES}
    return _read_long(table, inquiry) if is_long else _read_wide(table, inquiry)


def _is_heading(texts: list[str]) -> bool:
    roles = {parse_heading(text).role for text in texts}
    # A title such as "Date, 2024-07-01" has a known word too, but a value beside it.
    is_title = len(list(filter(None, texts))) == 2 and any(map(times.is_time, texts))
    timed = bool(roles & _TIME_ROLES) and len(list(filter(None, texts))) > 1 and not is_title
    measured = bool(roles & {*_RAIN_ROLES}) and bool(roles & {"station", "name"})
    return timed or measured or {"lon", "lat"} <= roles or {"x", "y"} <= roles


def _read_long(table: _Table, inquiry: Inquiry) -> Gauges:
    rain = _rain_heading(table, inquiry)
    unit = _unit(rain, inquiry)
    codes = _codes(table, inquiry)
    rows, stamp = _times(table, codes, inquiry)
    rows["value"] = cells.numbers(table.column(rain), inquiry)
    if table.roles & {"lon", "x"}:
        stations = _stations_in(table, codes, inquiry)
        stations = stations.set_axis(stations.code)
    else:
        stations = positions.from_station_table(codes[codes != ""].unique().tolist(), inquiry)
    return _gauges(stations, rows.assign(code=codes), unit, stamp, inquiry)


def _read_wide(table: _Table, inquiry: Inquiry) -> Gauges:
    columns = [h for h in table.headings if h.role not in _TIME_ROLES and h.text]
    units = {find_unit(heading.note) for heading in columns}
    if len(units) > 1 and None not in units:
        raise InputError(_("The stations' columns are in different units."))
    unit = _unit(columns[0] if None not in units else parse_heading(""), inquiry)
    when, stamp = _times(table, pd.Series("", table.cells.index), inquiry)
    codes = [heading.name if find_unit(heading.note) else heading.text for heading in columns]
    rows = pd.concat(
        when.assign(code=cells.label(code), value=cells.numbers(table.column(heading), inquiry))
        for code, heading in zip(codes, columns, strict=True)
    )
    stations = positions.from_station_table(rows.code.unique().tolist(), inquiry)
    return _gauges(stations, rows.reset_index(drop=True), unit, stamp, inquiry)


def _gauges(
    stations: pd.DataFrame, rows: pd.DataFrame, unit: Unit, stamp: str | None, inquiry: Inquiry
) -> Gauges:
    """Join rows to `stations`, whose index is what the rows call them."""
    distinct = stations.drop_duplicates("code").reset_index(drop=True)
    number = pd.Series(pd.Index(distinct.code).get_indexer(stations.code), stations.index)
    rows = rows.assign(station=rows.code.map(number)).drop(columns="code")
    whole = [name for name in ("station", "stamp_s", "start_s") if name in rows]
    rows = rows.dropna(subset=whole).astype(dict.fromkeys(whole, "i8"))
    return Gauges(gauge_table(distinct, rows, unit, inquiry, stamp=stamp))


def _rain_heading(table: _Table, inquiry: Inquiry) -> Heading:
    named = [h for h in table.headings if inquiry.given("variable") in (h.text, h.name)]
    amounts = [h for h in table.headings if h.role in ("amount", "rain")]
    candidates = named or amounts or [h for h in table.headings if h.role in _RAIN_ROLES]
    if len(candidates) != 1:
        choices = [
            h.text for h in candidates or table.headings if h.text and h.role in ("", *_RAIN_ROLES)
        ]
        if not choices:
            raise InputError(_("There is no column of rain, such as precipitation_mm."))
        cause = _("It is unclear which column holds the rain: {names}.", names=listing(choices))
        inquiry.stop_for("variable", cause, choices)
    return candidates[0]


def _unit(heading: Heading, inquiry: Inquiry) -> Unit:
    stated, given = find_unit(heading.note), inquiry.given("unit")
    cause = _("The heading gives no unit.")
    # "mm" leaves open whether the values are a running total.
    if stated is UNITS["mm"] and (heading.role == "total" or given is UNITS["mm-total"]):
        return UNITS["mm-total"]
    if stated and heading.role == "total":
        raise InputError(_("Running totals can be read only in mm."))
    if stated:
        return stated
    usual = {"amount": "mm", "rate": "mm/h", "total": "mm-total"}.get(heading.role)
    unit: Unit = (
        inquiry.assume("unit", cause, usual)
        if usual and not heading.note
        else inquiry.require("unit", cause, meanwhile="mm")
    )
    return unit


def _codes(table: _Table, inquiry: Inquiry) -> pd.Series:
    """Return what each line calls its station: a code, a name, or else its position."""
    if heading := table.heading("station", "name"):
        codes = table.column(heading).map(cells.label).astype(str)
        inquiry.warn_of_lines(codes.index[codes == ""], _("no station is named; set aside."))
        return codes
    for east, north in (("lon", "lat"), ("x", "y")):
        if {east, north} <= table.roles:
            return table[east].astype(str) + " " + table[north].astype(str)
    raise InputError(_("There is no column that names the station or gives its position."))


def _times(table: _Table, series: pd.Series, inquiry: Inquiry) -> tuple[pd.DataFrame, str | None]:
    """Return the columns line, stamp_s and perhaps start_s, and what the stamps mark."""
    rows = pd.DataFrame({"line": table.cells.index}, table.cells.index)
    heading = table.heading("end", "time", "start", "date")
    if heading is None:
        return rows.assign(stamp_s=stamps.only_time(inquiry)), "end"
    column = _with_date(table, heading)
    rows["stamp_s"] = times.utc_seconds(column, series, heading.note, inquiry)
    if (start := table.heading("start")) and start is not heading:
        rows["start_s"] = times.utc_seconds(_with_date(table, start), series, start.note, inquiry)
        backwards = rows.start_s >= rows.stamp_s
        inquiry.warn_of_lines(
            rows.index[backwards], _("the start is not before the end; set aside.")
        )
        rows["start_s"] = rows.start_s.mask(backwards)
    if heading.role in ("start", "end"):
        return rows, heading.role
    if times.has_clock(column):
        return rows, None
    # A date alone names the day on which the rain fell.
    stamp = inquiry.given("stamp") or "start"
    if rows.stamp_s.nunique() == 1 and "start_s" not in rows and not inquiry.given("step"):
        rows["start_s"], rows["stamp_s"] = stamps.intervals(
            rows.stamp_s, 86400, inquiry, stamp=stamp
        )
    return rows, stamp


def _with_date(table: _Table, heading: Heading) -> pd.Series:
    column = table.column(heading)
    if heading.role == "date" or "date" not in table.roles or times.has_clock(column):
        return column
    return (table["date"].astype(str) + " " + column.astype(str)).astype("category")


def _stations_in(table: _Table, codes: pd.Series, inquiry: Inquiry) -> pd.DataFrame:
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


def _metres(table: _Table, role: str, inquiry: Inquiry) -> pd.Series:
    heading = table.heading(role)
    scale = {"km": 1000, "ft": 0.3048}.get(heading.note.casefold() if heading else "", 1)
    parse = partial(cells.parse_grouped, mark=cells.decimal_mark(table.cells))
    return cells.numbers(table[role], inquiry, parse) * scale
