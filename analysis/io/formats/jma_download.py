"""JMA's past-weather download (過去の気象データ・ダウンロード), hourly or longer.

Rows above the heading give each column's station, and perhaps its area. Rows below mark the
columns that only say something about the one before: its quality, its normal, its time of day.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.gauges import Flag
from analysis.core.text import _
from analysis.io import jma
from analysis.io.contents import Gauges
from analysis.io.gauges.lookup import Mention, from_station_table
from analysis.io.gauges.values import gauges_of
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.tables import cells, times
from analysis.io.tables.header import Header, find_header
from analysis.io.tables.headings import Table
from analysis.io.tables.periods import written_times
from analysis.io.tables.rain import rain_in
from analysis.io.tables.text import read_cells
from analysis.io.units import UNITS

_TIMES = {"年月日時", "年月日", "年月", "年", "月", "日", "時", "集計開始", "集計終了"}
_RAIN = re.compile(r"降水量(の合計)? ?\(mm\)")
_QUALITY, _NO_RAIN, _SITE_NUMBER = "品質情報", "現象なし情報", "均質番号"
_DAY_S = 86400


@dataclass(frozen=True)
class _Series:
    """The numbers of a station's column of rain, and of those that go with it."""

    station: Mention
    rain: int
    attributes: dict[str, int]


@reader("JMA past-weather download", jma.may_be_japanese)
def read_download(path: Path, inquiry: Inquiry) -> Gauges | None:
    header = find_header(path, lambda texts: bool(_TIMES.intersection(texts)))
    if header is None or not (above := _station_rows(header)):
        return None
    if not (series := _series(header, above)):
        if not any(_QUALITY in row for row in header.rows):
            return None
        raise InputError(_("This download from JMA holds no rain. Choose 降水量 as an element."))
    inquiry.kind = Gauges.kind
    found = read_cells(path, header, inquiry).set_axis(header.rows[0], axis="columns")
    table, when = Table(found), _periods(found, inquiry)
    mentions = _told_apart([each.station for each in series])
    rows = pd.concat(
        when.assign(code=code, **_readings(table, each, inquiry))
        for code, each in zip(mentions, series, strict=True)
    )
    stations = from_station_table(mentions, inquiry, jma.area_of)
    return gauges_of(stations, rows.reset_index(drop=True), UNITS["mm"], inquiry)


def _station_rows(header: Header) -> list[list[str]]:
    """Return the row of stations, and that of areas if there is one. Neither heads the times."""
    headings = header.rows[0]
    named = [i for i, text in enumerate(headings) if text and text not in _TIMES]

    def names_columns(row: list[str]) -> bool:
        return bool(named) and [i for i, text in enumerate(row) if text] == named

    return list(takewhile(names_columns, reversed(header.titles)))


def _series(header: Header, above: list[list[str]]) -> list[_Series]:
    series: list[_Series] = []
    is_open = False
    for at, heading in enumerate(header.rows[0]):
        below = [
            row[at] for row in header.rows[1:] if at < len(row) and row[at] not in ("", heading)
        ]
        if not _RAIN.fullmatch(cells.plain(heading)):
            is_open = False
        elif not below:
            name, area = [*(cells.label(row[at]) for row in above), ""][:2]
            series.append(_Series(Mention(name, area), at, {}))
            is_open = True
        elif is_open and below in ([_QUALITY], [_NO_RAIN], [_SITE_NUMBER]):
            series[-1].attributes[below[0]] = at
        else:
            is_open = False
    return series


def _told_apart(stations: list[Mention]) -> dict[str, Mention]:
    """Name each station for questions and answers. Two in one file can have the same name."""
    named, seen = {}, Counter[str]()
    for station in stations:
        name = f"{station.area} {station.name}".strip()
        seen[name] += 1
        named[name if seen[name] == 1 else f"{name} ({seen[name]})"] = station
    return named


def _readings(table: Table, series: _Series, inquiry: Inquiry) -> pd.DataFrame:
    column = table.cells.iloc[:, series.rain]
    rows = rain_in(table, column, UNITS["mm"], inquiry)
    rows.loc[column == "--", "value"] = 0  # in the form with marks, nothing fell
    codes = {
        name: cells.numbers(table.cells.iloc[:, at], inquiry)
        for name, at in series.attributes.items()
    }
    if _NO_RAIN in codes:
        rows.loc[(rows.value == 0) & (codes[_NO_RAIN] == 0), "flag"] = Flag.TRACE.value
    return jma.with_quality(rows, codes[_QUALITY]) if _QUALITY in codes else rows


def _periods(found: pd.DataFrame, inquiry: Inquiry) -> pd.DataFrame:
    """Return the columns line, start_s and stamp_s."""
    given = set(found.columns)

    def seconds(column: pd.Series) -> pd.Series:
        return times.utc_seconds(column, pd.Series("", found.index), jma.ZONE, inquiry)

    def spread_over(*headings: str) -> pd.Series:
        parts = found.loc[:, found.columns.isin(headings)].astype(str).agg("/".join, axis=1)
        return parts.str.replace(r"^(\d{4})\D(\d\d?)月?$", r"\1/\2/1", regex=True).astype(
            "category"
        )

    if {"集計開始", "集計終了"} <= given:
        start_s, end_s = seconds(spread_over("集計開始")), seconds(spread_over("集計終了")) + _DAY_S
    elif heading := (table := Table(found)).heading("time", "hour", "date", "day"):
        stamp_s = seconds(written_times(table, heading))
        is_hourly = heading.role in ("time", "hour")
        start_s, end_s = (stamp_s - 3600, stamp_s) if is_hourly else _days(stamp_s)
    else:
        start_s = seconds(spread_over("年月", "年", "月"))
        # Noon in JST is on the same day in UTC.
        end_s = start_s + _DAY_S * pd.to_datetime(start_s + 43200, unit="s").dt.days_in_month
    return pd.DataFrame({"line": found.index, "start_s": start_s, "stamp_s": end_s})


def _days(start_s: pd.Series) -> tuple[pd.Series, pd.Series]:
    gaps_s = np.diff(np.unique(start_s.dropna()))
    if gaps_s.size > 1 and gaps_s.min() >= 3 * _DAY_S and gaps_s.max() <= 11 * _DAY_S:
        raise InputError(
            _("Sums over five or ten days cannot be read. Download hourly or daily values.")
        )
    return start_s, start_s + _DAY_S
