"""JMA's latest values (最新の気象データ): every station's rain in the last 1 to 72 hours."""

import re
from pathlib import Path

from analysis.core.text import _
from analysis.io import jma
from analysis.io.contents import Gauges
from analysis.io.gauges.lookup import by_code, from_station_table
from analysis.io.gauges.values import gauges_of
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.tables import cells, times
from analysis.io.tables.headings import parse_heading
from analysis.io.tables.periods import written_times
from analysis.io.tables.rain import rain_in
from analysis.io.tables.stations import station_codes
from analysis.io.tables.text import read_table
from analysis.io.units import UNITS

_VALUE, _QUALITY, _HOUR = "現在値(mm)", "現在値の品質情報", "現在時刻(時)"


def _is_heading(texts: list[str]) -> bool:
    return {"観測所番号", _HOUR, _VALUE} <= {*map(cells.plain, texts)}


@reader("JMA latest values", jma.may_be_japanese)
def read_latest(path: Path, inquiry: Inquiry) -> Gauges | None:
    if not (table := read_table(path, _is_heading, inquiry)):
        return None
    inquiry.kind = Gauges.kind
    columns = {cells.plain(heading): column for heading, column in table.cells.items()}
    rows = rain_in(table, columns[_VALUE], UNITS["mm"], inquiry)
    if _QUALITY in columns:
        rows = jma.with_quality(rows, cells.numbers(columns[_QUALITY], inquiry))
    codes = station_codes(table, inquiry)
    written = written_times(table, parse_heading(columns[_HOUR].name))
    end_s = times.utc_seconds(written, codes, jma.ZONE, inquiry)
    rows = rows.assign(line=rows.index, code=codes, stamp_s=end_s)
    rows["start_s"] = end_s - _length_s(inquiry)
    return gauges_of(from_station_table(by_code(codes), inquiry), rows, UNITS["mm"], inquiry)


def _length_s(inquiry: Inquiry) -> float:
    if hours := re.search(r"(?i)pre(1|3|6|12|24|48|72)h", inquiry.file):
        return 3600 * int(hours[1])
    cause = _("Only a name such as pre1h00_rct.csv tells how many hours these values cover.")
    return float(inquiry.require("step", cause, meanwhile="1h").total_seconds())
