"""Gauge tables as text, long or with one column for each station, and station tables."""

from collections import Counter
from pathlib import Path

import pandas as pd

from analysis.core.errors import InputError
from analysis.core.text import _, listing
from analysis.io.contents import Contents, Gauges, Stations
from analysis.io.gauges import positions
from analysis.io.gauges.values import gauge_table
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.tables import cells, times
from analysis.io.tables.headings import Heading, Table, parse_heading
from analysis.io.tables.periods import time_columns
from analysis.io.tables.stations import station_codes, stations_in
from analysis.io.tables.text import is_text, read_table
from analysis.io.units import UNITS, Unit, find_unit

_TIME_ROLES = {"time", "date", "start", "end"}
_STATION_ROLES = {"lon", "lat", "x", "y", "elevation", "name"}
_MOST_DESCRIBING_ROWS = len(_STATION_ROLES)
_RAIN_ROLES = ("amount", "rain", "rate", "total")


@reader("CSV", is_text, general=True)
def read_csv(path: Path, inquiry: Inquiry) -> Contents:
    found = read_table(path, _is_heading, inquiry)
    if found is None:
        raise InputError(
            _("No heading such as station,time,lon,lat,precipitation_mm was found in the text.")
        )
    table = Table(found)
    names = Counter(heading.text for heading in table.headings if heading.text)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(_("More than one column is headed {names}.", names=listing(repeated)))
    if not (table.roles & {*_TIME_ROLES, *_RAIN_ROLES} or inquiry.given("variable")):
        inquiry.kind = Stations.kind
        return Stations(stations_in(table, station_codes(table, inquiry), inquiry))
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


def _read_long(table: Table, inquiry: Inquiry) -> Gauges:
    rain = _rain_heading(table, inquiry)
    unit = _unit(rain, inquiry)
    codes = station_codes(table, inquiry)
    rows, stamp = time_columns(table, codes, inquiry)
    rows["value"] = cells.numbers(table.column(rain), inquiry)
    stations = _stations(table, codes, inquiry)
    return _gauges(stations, rows.assign(code=codes), unit, stamp, inquiry)


def _read_wide(table: Table, inquiry: Inquiry) -> Gauges:
    columns = [h for h in table.headings if h.role not in _TIME_ROLES and h.text]
    if not columns:
        raise InputError(_("There is no column of rain, such as precipitation_mm."))
    units = {find_unit(heading.note) for heading in columns}
    if len(units) > 1 and None not in units:
        raise InputError(_("The stations' columns are in different units."))
    unit = _unit(columns[0] if None not in units else parse_heading(""), inquiry)
    codes = [cells.label(h.name if find_unit(h.note) else h.text) for h in columns]
    table, described = _split_off_positions(table, columns)
    when, stamp = time_columns(table, pd.Series("", table.cells.index), inquiry)
    rows = pd.concat(
        when.assign(code=code, value=cells.numbers(table.column(heading), inquiry))
        for code, heading in zip(codes, columns, strict=True)
    )
    stations = _stations(described, pd.Series(codes, described.cells.index), inquiry)
    return _gauges(stations, rows.reset_index(drop=True), unit, stamp, inquiry)


def _stations(table: Table, codes: pd.Series, inquiry: Inquiry) -> pd.DataFrame:
    """Return the stations by what `codes` call them, placed by `table` or else a station table."""
    if table.roles & {"lon", "x"}:
        stations = stations_in(table, codes, inquiry)
        return stations.set_axis(stations.code)
    return positions.from_station_table(codes[codes != ""].unique().tolist(), inquiry)


def _split_off_positions(table: Table, columns: list[Heading]) -> tuple[Table, Table]:
    """Rows that begin with lon, lat and so on describe the stations: turn them into a table."""
    first = table.cells.iloc[:_MOST_DESCRIBING_ROWS, 0].astype(str)
    labels = first[[parse_heading(text).role in _STATION_ROLES for text in first]]
    described = table.cells.loc[labels.index, [heading.text for heading in columns]].astype(str).T
    line = labels.index[0] if len(labels) else 0
    described = described.set_axis(labels, axis="columns").set_axis([line] * len(columns))
    return Table(table.cells.drop(labels.index)), Table(described.astype("category"))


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


def _rain_heading(table: Table, inquiry: Inquiry) -> Heading:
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
