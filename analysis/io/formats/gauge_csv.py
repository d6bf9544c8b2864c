"""Gauge tables, long or with one column for each station, and station tables."""

import re
from collections import Counter
from pathlib import Path

import pandas as pd

from analysis.core.errors import InputError
from analysis.core.gauges import Flag
from analysis.core.text import _, listing
from analysis.io import jma, stamps
from analysis.io.contents import Contents, Gauges, Stations
from analysis.io.gauges.lookup import by_code, from_station_table
from analysis.io.gauges.positions import at_site
from analysis.io.gauges.values import gauges_of
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.tables import cells
from analysis.io.tables.dates import is_time
from analysis.io.tables.decoding import is_text
from analysis.io.tables.headings import RAIN_ROLES, TIME_ROLES, Heading, Table, parse_heading
from analysis.io.tables.periods import time_columns
from analysis.io.tables.rain import common_unit, rain_in, rain_unit, stated_unit
from analysis.io.tables.stations import placed, station_codes, stations_in
from analysis.io.tables.text import read_table
from analysis.io.units import find_unit

_STATION_ROLES = {"lon", "lat", "x", "y", "elevation", "name"}
_NAMING_ROLES = {"station", "name", "lon", "x"}


@reader("CSV", is_text, general=True)
def read_csv(path: Path, inquiry: Inquiry) -> Contents:
    if not (table := read_table(path, _is_heading, inquiry)):
        raise InputError(
            _("No heading such as station,time,lon,lat,precipitation_mm was found in the text.")
        )
    inquiry.kind = Stations.kind if _is_station_table(table, inquiry) else Gauges.kind
    names = Counter(heading.text for heading in table.headings if heading.text)
    if repeated := [name for name, count in names.items() if count > 1]:
        raise InputError(_("More than one column is headed {names}.", names=listing(repeated)))
    if inquiry.kind == Stations.kind:
        return Stations(stations_in(table, station_codes(table, inquiry), inquiry))
    is_long = table.roles & {*_NAMING_ROLES, *RAIN_ROLES}
    return _read_long(table, inquiry) if is_long else _read_wide(table, inquiry)


def _is_heading(texts: list[str]) -> bool:
    texts = list(filter(None, texts))
    roles = {parse_heading(text).role for text in texts}
    # A title such as "Date, 2024-07-01" has a known word too, but a value beside it.
    is_title = any(is_time(text) and not text.isdecimal() for text in texts)
    has_time = roles & {"time", "date", "start", "end"} or {"year", "month", "day"} <= roles
    timed = bool(has_time) and len(set(texts)) > 1 and not is_title
    measured = bool(roles & {*RAIN_ROLES}) and bool(roles & {"station", "name"})
    return timed or measured or {"lon", "lat"} <= roles or {"x", "y"} <= roles


def _is_station_table(table: Table, inquiry: Inquiry) -> bool:
    """A start and an end may be those of a station's service."""
    has_rain = table.roles & {*RAIN_ROLES} or _named_rain(table, inquiry)
    has_time = table.roles & {"time", "date", "day"}
    return bool(table.roles & {"lon", "x"}) and not (has_rain or has_time)


def _read_long(table: Table, inquiry: Inquiry) -> Gauges:
    rain = _rain_heading(table, inquiry)
    unit = rain_unit(stated_unit(table, rain), rain, inquiry)
    if table.roles & _NAMING_ROLES:
        codes = station_codes(table, inquiry)
        stations = placed(table, codes, inquiry)
    else:
        stations = _only_station(inquiry)
        codes = pd.Series(stations.index[0], table.cells.index)
    rows, stamp = time_columns(table, codes, inquiry)
    rows = rows.assign(code=codes, **rain_in(table, table.column(rain), unit, inquiry))
    if "start_s" not in rows and (length_s := _length_in_heading_s(rain)):
        rows["start_s"], rows["stamp_s"] = stamps.intervals(
            rows.stamp_s, length_s, inquiry, stamp=stamp
        )
    return gauges_of(stations, _with_flags(rows, table, rain, inquiry), unit, inquiry, stamp=stamp)


def _read_wide(table: Table, inquiry: Inquiry) -> Gauges:
    columns = [h for h in table.headings if h.role not in TIME_ROLES and h.text]
    if not columns:
        raise InputError(_("There is no column of rain, such as precipitation_mm."))
    unit = common_unit(table, columns, inquiry)
    codes = [cells.label(h.name if find_unit(h.note) else h.text) for h in columns]
    table, described = _split_off_positions(table, columns)
    when, stamp = time_columns(table, pd.Series("", table.cells.index), inquiry)
    rows = pd.concat(
        when.assign(code=code, **rain_in(table, table.column(heading), unit, inquiry))
        for code, heading in zip(codes, columns, strict=True)
    )
    stations = placed(described, pd.Series(codes, described.cells.index), inquiry)
    return gauges_of(stations, rows.reset_index(drop=True), unit, inquiry, stamp=stamp)


def _only_station(inquiry: Inquiry) -> pd.DataFrame:
    """One gauge's table leaves its station to the name of its sheet, or to the user."""
    if inquiry.sheet and inquiry.facts.stations is not None and not inquiry.given("site"):
        return from_station_table(by_code([cells.label(inquiry.sheet)]), inquiry)
    cause = _("There is no column that names the station or gives its position.")
    return at_site(*inquiry.require("site", cause, meanwhile="0,0,0"))


def _split_off_positions(table: Table, columns: list[Heading]) -> tuple[Table, Table]:
    """Rows that begin with lon, lat and so on describe the stations: turn them into a table."""
    first = table.cells.iloc[: len(_STATION_ROLES), 0].astype(str)
    labels = first[[parse_heading(text).role in _STATION_ROLES for text in first]]
    described = table.cells.loc[labels.index, [heading.text for heading in columns]].astype(str).T
    line = labels.index[0] if len(labels) else 0
    described = described.set_axis(labels, axis="columns").set_axis([line] * len(columns))
    return Table(table.cells.drop(labels.index)), Table(described.astype("category"))


def _named_rain(table: Table, inquiry: Inquiry) -> list[Heading]:
    return [h for h in table.headings if inquiry.given("variable") in (h.text, h.name)]


def _rain_heading(table: Table, inquiry: Inquiry) -> Heading:
    amounts = [h for h in table.headings if h.role in ("amount", "rain")]
    others = [h for h in table.headings if h.role in RAIN_ROLES]
    candidates = _named_rain(table, inquiry) or amounts or others
    if len(candidates) != 1:
        choices = [
            h.text for h in candidates or table.headings if h.text and h.role in ("", *RAIN_ROLES)
        ]
        if not choices:
            raise InputError(_("There is no column of rain, such as precipitation_mm."))
        cause = _("It is unclear which column holds the rain: {names}.", names=listing(choices))
        inquiry.stop_for("variable", cause, choices)
    return candidates[0]


def _length_in_heading_s(rain: Heading) -> int:
    """A heading such as 1時間降水量 holds even where the rows are ten minutes apart."""
    if found := re.match(r"前?(\d+)(分|時間)", rain.name):
        return int(found[1]) * (60 if found[2] == "分" else 3600)
    return 3600 if re.match(r"(?i)時間|hourly", rain.name) else 0


def _with_flags(rows: pd.DataFrame, table: Table, rain: Heading, inquiry: Inquiry) -> pd.DataFrame:
    """Take JMA's quality codes, or our own flags, from the column after the rain."""
    after = table.headings[table.headings.index(rain) + 1 :][:1]
    if not (after and after[0].role == "flag"):
        return rows
    column = table.column(after[0])
    if after[0].name == "品質情報":
        return jma.with_quality(rows, cells.numbers(column, inquiry))
    if {*column.cat.categories} <= {*Flag}:
        return rows.assign(flag=column.astype(object).mask(column == "", rows.flag))
    inquiry.warn(
        _("The codes under “{heading}” are not known, so they flag nothing.", heading=column.name)
    )
    return rows
