"""Gauge tables, long or with one column for each station, and station tables."""

import re
from collections import Counter
from pathlib import Path
from typing import cast

import pandas as pd

from analysis.core.errors import InputError
from analysis.core.gauges import Flag
from analysis.core.text import _, listing
from analysis.io import jma, stamps
from analysis.io.contents import Contents, Gauges, Stations
from analysis.io.facts import Facts
from analysis.io.gauges import tips
from analysis.io.gauges.lookup import by_code, from_station_table
from analysis.io.gauges.positions import at_site
from analysis.io.gauges.values import gauges_of
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.tables import cells
from analysis.io.tables.conventions import Convention, convention_of, read_by
from analysis.io.tables.dates import is_time
from analysis.io.tables.decoding import is_text, leading_text
from analysis.io.tables.guessing import completed, with_time
from analysis.io.tables.header import find_header, is_fitted
from analysis.io.tables.headings import GAUGE, RAIN_ROLES, TIME_ROLES, Heading, Table, parse_heading
from analysis.io.tables.periods import stated_periods, time_columns
from analysis.io.tables.pointing import fitting_map, note_lacking, pointed, stop_for_columns
from analysis.io.tables.rain import common_unit, rain_in, rain_unit, stated_unit
from analysis.io.tables.shapes import header_by_shape
from analysis.io.tables.stations import placed, station_codes, stations_in
from analysis.io.tables.text import read_cells
from analysis.io.units import UNITS, find_unit

_STATION_ROLES = {"lon", "lat", "x", "y", "elevation", "name"}
_PLAIN, _NOWHERE = Convention("", "", {}), Facts(needs_positions=False)
_NAMING_ROLES = {"station", "name", "lon", "x"}


@reader("CSV", is_text, general=True)
def read_csv(path: Path, inquiry: Inquiry) -> Contents | None:
    convention = convention_of(path)
    if not (table := convention and read_by(convention, path, inquiry)):
        convention, table = _PLAIN, _any_table(path, inquiry)
    if table is None:
        return None
    assert convention
    inquiry.kind, texts = Gauges.kind, [heading.text for heading in table.headings]
    if columns := fitting_map(texts, inquiry):
        table = with_time(pointed(table, columns, inquiry), inquiry)
    else:
        note_lacking(texts, inquiry)
        if convention is _PLAIN or convention.is_logger:
            table = completed(table, inquiry, is_logger=convention.is_logger)
    inquiry.kind = Stations.kind if _is_station_table(table, inquiry) else Gauges.kind
    names = Counter(h.text for h in table.headings if h.role not in ("", "skip"))
    if repeated := [name for name, count in names.items() if name and count > 1]:
        raise InputError(_("More than one column is headed {names}.", names=listing(repeated)))
    contents: Contents
    if inquiry.kind == Stations.kind:
        contents = Stations(stations_in(table, station_codes(table, inquiry), inquiry))
    elif GAUGE in table.roles:
        contents = _read_wide(table, inquiry)
    else:
        contents = _read_long(table, convention, inquiry)
    contents.format = convention.name
    return contents


def _any_table(path: Path, inquiry: Inquiry) -> Table | None:
    """Prefer the header that has the user's columns, then one with known words that fits."""
    known = find_header(path, _is_heading)
    is_plain = known and is_fitted(path, known)
    if not is_plain or "columns" in inquiry.facts.answers:
        shaped = header_by_shape(path, least_width=1 if "tip" in inquiry.facts.answers else 2)
        named = (h for h in (known, shaped) if h and fitting_map(h.headings, inquiry))
        is_same = known and shaped and shaped.first_line in (0, known.first_line)
        known = next(named, known if is_plain or is_same else shaped or known)
    text = leading_text(path)
    if re.search(r"\A.*(水位|流量).*\n(.*\n){1,5}観測所記号", text):
        raise InputError(_("The file seems to hold a river's level or flow, not rain."))
    if known:
        return Table(read_cells(path, known, inquiry))
    if sum(letter.isprintable() or letter.isspace() for letter in text[:2000]) < 0.98 * len(
        text[:2000]
    ) or not re.search(r"[\n ,]", text):
        return None  # it only looked like text
    raise InputError(
        _("No heading such as station,time,lon,lat,precipitation_mm was found in the text.")
    )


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


def _read_long(table: Table, convention: Convention, inquiry: Inquiry) -> Gauges:
    if table.roles & _NAMING_ROLES:
        codes = station_codes(table, inquiry)
    else:
        codes = pd.Series("", table.cells.index)
    if _tip_mm(convention, inquiry):
        rows, unit, stamp = _tips(table, codes, inquiry), UNITS["mm"], None
    else:
        rain = _rain_heading(table, inquiry)
        unit = rain_unit(stated_unit(table, rain), rain, inquiry)
        rows, stamp = _periods(table, codes, rain, convention, inquiry)
        rows = rows.assign(code=codes, **rain_in(table, table.column(rain), unit, inquiry))
        rows = _with_flags(rows, table, rain, inquiry).reset_index(drop=True)
    if table.roles & _NAMING_ROLES:
        stations = placed(table, codes, inquiry, is_logger=convention.is_logger)
    else:
        stations = _only_station(inquiry)
        rows["code"] = stations.index[0]
    if tip_mm := _tip_mm(convention, inquiry):
        rows = tips.in_steps(rows, tip_mm, inquiry)
    return gauges_of(stations, rows, unit, inquiry, stamp=stamp)


def _tip_mm(convention: Convention, inquiry: Inquiry) -> float | None:
    if any(question.fact == "tip" for question in inquiry.questions):
        return 1  # which only serves to find the other questions
    return None if convention.covers else cast(float | None, inquiry.given("tip"))


def _tips(table: Table, codes: pd.Series, inquiry: Inquiry) -> pd.DataFrame:
    """Return each row's time and count. Without a column for that, each row is one tip."""
    if not table.roles & {*TIME_ROLES}:
        stop_for_columns(table, _("A log of tips needs a column of times."), inquiry)
    rows = time_columns(table, codes, inquiry)[0][["stamp_s"]].assign(code=codes, value=1.0)
    if table.roles & {*RAIN_ROLES} or _named_rain(table, inquiry):
        column = table.column(_rain_heading(table, inquiry))
        rows["value"] = rain_in(table, column, UNITS["mm"], inquiry).value
    return rows


def _periods(
    table: Table, codes: pd.Series, rain: Heading, convention: Convention, inquiry: Inquiry
) -> tuple[pd.DataFrame, str | None]:
    if convention.covers:
        rows = stated_periods(table, codes, convention.covers, inquiry)
        is_cet = pd.to_datetime(rows.stamp_s, unit="s").dt.year < convention.cet_before
        rows[["start_s", "stamp_s"]] -= 3600 * is_cet.to_numpy()[:, None]
        return rows, "end"
    rows, stamp = time_columns(table, codes, inquiry)
    if "start_s" not in rows and (length_s := _length_in_heading_s(rain)):
        rows["start_s"], rows["stamp_s"] = stamps.intervals(
            rows.stamp_s, length_s, inquiry, stamp=stamp
        )
    return rows, stamp


def _read_wide(table: Table, inquiry: Inquiry) -> Gauges:
    columns = [heading for heading in table.headings if heading.role == GAUGE]
    tip_mm = inquiry.given("tip")
    unit = UNITS["mm"] if tip_mm else common_unit(table, columns, inquiry)
    codes = [cells.label(h.name if find_unit(h.note) else h.text) for h in columns]
    table, described = _split_off_positions(table, columns)
    when, stamp = time_columns(table, pd.Series("", table.cells.index), inquiry)
    rows = pd.concat(
        when.assign(code=code, **rain_in(table, table.column(heading), unit, inquiry))
        for code, heading in zip(codes, columns, strict=True)
    )
    stations = placed(described, pd.Series(codes, described.cells.index), inquiry)
    rows = tips.in_steps(rows, tip_mm, inquiry) if tip_mm else rows.reset_index(drop=True)
    return gauges_of(stations, rows, unit, inquiry, stamp=stamp)


def _only_station(inquiry: Inquiry) -> pd.DataFrame:
    """One gauge's table leaves its station to the name of its sheet, or to the user."""
    if inquiry.sheet and inquiry.facts.stations is not None and not inquiry.given("site"):
        return from_station_table(by_code([cells.label(inquiry.sheet)]), inquiry)
    cause = _("There is no column that names the station or gives its position.")
    if not (inquiry.facts.needs_positions or inquiry.given("site")):
        return from_station_table(by_code([inquiry.file]), Inquiry(inquiry.file, _NOWHERE))
    return at_site(*inquiry.require("site", cause, meanwhile="0,0,0"))


def _split_off_positions(table: Table, columns: list[Heading]) -> tuple[Table, Table]:
    """Rows that begin with lon, lat and so on describe the stations: turn them into a table."""
    first = table.cells.iloc[: len(_STATION_ROLES), 0].astype(str)
    labels = first[[parse_heading(text).role in _STATION_ROLES for text in first]]
    described = table.cells.loc[labels.index, [heading.text for heading in columns]].astype(str).T
    line = labels.index[0] if len(labels) else 0
    described = described.set_axis(labels, axis="columns").set_axis([line] * len(columns))
    return Table(table.cells.drop(labels.index), table.headings), Table(
        described.astype("category")
    )


def _named_rain(table: Table, inquiry: Inquiry) -> list[Heading]:
    named = [h for h in table.headings if inquiry.facts.answers.get("variable") in (h.text, h.name)]
    return named if named and inquiry.given("variable") else []


def _rain_heading(table: Table, inquiry: Inquiry) -> Heading:
    amounts = [h for h in table.headings if h.role in ("amount", "rain")]
    others = [h for h in table.headings if h.role in RAIN_ROLES]
    candidates = _named_rain(table, inquiry) or amounts or others
    if len(candidates) != 1:
        choices = [
            h.text for h in candidates or table.headings if h.text and h.role in ("", *RAIN_ROLES)
        ]
        if not choices:
            stop_for_columns(
                table, _("There is no column of rain, such as precipitation_mm."), inquiry
            )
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
