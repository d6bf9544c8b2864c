"""Gauge tables with a row for each station and a column for each time."""

from pathlib import Path

import pandas as pd

from analysis.io.contents import Gauges
from analysis.io.gauges.values import gauges_of
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.tables.dates import is_serial, is_time
from analysis.io.tables.decoding import is_text
from analysis.io.tables.headings import RAIN_ROLES, TIME_ROLES, Table, parse_heading
from analysis.io.tables.periods import time_columns
from analysis.io.tables.rain import common_unit, rain_in
from analysis.io.tables.stations import placed, station_codes
from analysis.io.tables.text import read_table


def _is_time(heading: str) -> bool:
    """Five digits would be a station's number."""
    return is_time(heading) and not is_serial(heading)


def _is_heading(texts: list[str]) -> bool:
    roles = {parse_heading(text).role for text in texts}
    if not roles & {"station", "name", "lon"} or roles & {*TIME_ROLES, *RAIN_ROLES}:
        return False
    return sum(map(_is_time, texts)) > ("lon" not in roles)


@reader("CSV with times across", is_text)
def read_times_across(path: Path, inquiry: Inquiry) -> Gauges | None:
    if not (table := read_table(path, _is_heading, inquiry)):
        return None
    inquiry.kind = Gauges.kind
    places = [at for at, heading in enumerate(table.headings) if _is_time(heading.text)]
    unit = common_unit(table, [table.headings[at] for at in places], inquiry)
    times = pd.DataFrame({"time": table.cells.columns[places]}, places, dtype="category")
    when, stamp = time_columns(Table(times), pd.Series("", places), inquiry)
    codes = station_codes(table, inquiry)
    rows = pd.concat(
        rain_in(table, table.cells.iloc[:, at], unit, inquiry).assign(
            line=codes.index, code=codes, **period
        )
        for at, period in when.drop(columns="line").iterrows()
    )
    stations = placed(table, codes, inquiry)
    return gauges_of(stations, rows.reset_index(drop=True), unit, inquiry, stamp=stamp)
