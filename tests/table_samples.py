"""Tables in the forms that people save them in, and small files in JMA's layouts."""

import io
import json
import re
from datetime import datetime

import openpyxl

from analysis.io.stamps import to_datetime

MASTER = """\
振興局,観測所番号,種類,観測所名,緯度(度),緯度(分),経度(度),経度(分),海面上の高さ(ｍ),備考2
福岡,82001,官,青山,33,3,130,12,9,風、日照
福岡,82001,官,青山,33,15,130,6,3,気温、雨
福岡,82002,雨,川上,33,12,130,18,120,－
佐賀,85001,雨,川上,33,6,130,3,45,－
佐賀,85002,雨,竹ケ原,33,9,130,15,7,－
"""


def rows(contents):
    table = contents.table.readings.join(contents.table.stations, on="station")
    clock = lambda seconds: f"{to_datetime(seconds):%m-%d %H:%M}"  # noqa: E731
    return [
        (
            r.code,
            round(r.lon, 5),
            round(r.lat, 5),
            clock(r.start_s),
            clock(r.end_s),
            round(r.rain_mm, 6),
        )
        for r in table.itertuples()
    ]


def download(stations, times, *, areas=None, heading="年月日時", element="降水量(mm)"):
    """JMA's past-weather download. Each station has "value,no rain,quality" for each time."""
    lead = "," * heading.count(",")

    def across(texts):
        return lead + "".join(f",{text}" * 4 for text in texts)

    lines = ["ダウンロードした時刻：2024/07/05 10:00:00", "", *([across(areas)] if areas else [])]
    lines += [
        across(name for name, _cells in stations),
        heading + f",{element}" * 4 * len(stations),
    ]
    lines.append(lead + ",,現象なし情報,品質情報,均質番号" * len(stations))
    for at, time in enumerate(times):
        lines.append(time + "".join(f",{cells[at]},1" for _name, cells in stations))
    return "\r\n".join([*lines, ""]).encode("cp932")


def map_json(**hours):
    """The website's map. Each station, as s82001, has its hour's [value, code]."""
    return json.dumps(
        {
            name[1:]: {"precipitation10m": [0.5, 0], "precipitation1h": pair, "temp": [20, 0]}
            for name, pair in hours.items()
        }
    )


def workbook(merged=(), hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(file := io.BytesIO())
    return file.getvalue()


def typed(rows):
    """Return rows of text as a spreadsheet would take them in."""

    def cell(text):
        if re.fullmatch(r"-?[\d.]+", text):
            return float(text)
        if re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d", text):
            return datetime.fromisoformat(text)
        return text or None

    return [list(map(cell, row)) for row in rows]
