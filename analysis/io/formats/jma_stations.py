"""JMA's list of AMeDAS stations (地域気象観測所一覧, ame_master.csv)."""

from pathlib import Path

import pandas as pd

from analysis.io import jma
from analysis.io.contents import Stations
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.tables import cells
from analysis.io.tables.headings import Table
from analysis.io.tables.stations import station_codes, stations_in
from analysis.io.tables.text import read_table


def _is_heading(texts: list[str]) -> bool:
    return {"観測所番号", "種類", "緯度(度)", "緯度(分)"} <= {*map(cells.plain, texts)}


@reader("JMA station list", jma.may_be_japanese)
def read_station_list(path: Path, inquiry: Inquiry) -> Stations | None:
    if not (table := read_table(path, _is_heading, inquiry)):
        return None
    inquiry.kind = Stations.kind
    codes = station_codes(table, inquiry)
    # A station on two sites has a row for each, whose remarks name what is measured there.
    remarks = [table.column(h).astype(str) for h in table.headings if h.name.startswith("備考")]
    has_gauge = pd.Series(False, codes.index)
    for remark in remarks:
        has_gauge |= remark.str.contains("雨|降水") & ~remark.str.contains("除く")
    kept = has_gauge | ~has_gauge.groupby(codes).transform("any")
    return Stations(stations_in(Table(table.cells[kept]), codes[kept], inquiry))
