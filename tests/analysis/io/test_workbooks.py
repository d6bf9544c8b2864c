import io
import zipfile
from datetime import date, datetime, time, timedelta

import pytest

from analysis.io import InputError, MissingFactsError, packing
from tests.samples import HEADING
from tests.table_samples import rows, workbook

TOP = HEADING.split(",")
STATIONS = [["station", "lon", "lat"], ["A", 130, 33], ["B", 131, 34]]


def hours(*clocks, rain=1.5, station="A"):
    return [TOP, *([station, f"2024-07-01T{clock}:00Z", 130, 33, rain] for clock in clocks)]


def repacked(content, change):
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as new:
            for name in old.namelist():
                new.writestr(name, change(old.read(name)) if "sheet1" in name else old.read(name))
        return file.getvalue()


def test_cells_of_dates_clocks_and_hour_24(load_table):
    day, clocks = date(2024, 7, 1), (time(22), time(23), timedelta(hours=24))
    apart = [["station", "date", *TOP[1:]], *([82182, day, c, 130, 33, 0.1 + 0.2] for c in clocks)]
    first = datetime.fromisoformat("2024-07-01 21:59:59.999")
    whole = [TOP, *([82182, first + timedelta(hours=n), 130, 33, 0.3] for n in range(3))]
    for table in (apart, whole):
        contents = load_table(workbook(Data=table), time_zone="UTC")
        assert rows(contents)[2] == ("82182", 130, 33, "07-01 23:00", "07-02 00:00", 0.3)
        assert (contents.summary()["readings"], contents.format) == (3, "workbook")


def test_merged_headings_and_labels_spread_but_a_merged_amount_counts_once(load_table):
    table = [
        ["Station", "Time", "Position", None, "Rain"],
        [None, None, "lon", "lat", "(mm)"],
        ["A", "2024-07-01T09:00Z", 130, 33, 4],
        [None, "2024-07-01T10:00Z"],
    ]
    book = workbook(["A1:A2", "B1:B2", "C1:D1", "A3:A4", "C3:C4", "D3:D4", "E3:E4"], Data=table)
    summary = load_table(book).summary()
    assert (summary["readings"], summary["sum"], summary["bounds"]) == (2, 4, [130, 33, 130, 33])


@pytest.mark.parametrize(
    ("top", "merged"),
    [
        ([["time", "Rain (in)"], [None, "A", "B"]], ["A1:A2", "B1:C1"]),
        ([["time", "A", "B"], [None, "rain (in)", "rain (in)"]], ["A1:A2"]),
    ],
)
def test_two_lines_head_a_column_for_each_station(load_table, top, merged):
    book = workbook(merged, Data=[*top, ["2024-07-01T10:00Z", 1, 2]])
    found = rows(load_table(book, "station,lon,lat\nA,130,33\nB,131,34"))
    assert [(row[0], row[5]) for row in found] == [("A", 25.4), ("B", 50.8)]


def test_sheets_of_other_times_are_joined_and_the_rest_named(load_table):
    sheets = {"Notes": [["By hand"]], "Early": hours("08", "09"), "Late": hours("10", "11", "xx")}
    contents = load_table(workbook(hidden=["Old"], **sheets, Old=hours("09", rain=9), Empty=[]))
    assert contents.summary()["sum"] == 6
    assert contents.warnings[0].startswith("Sheet “Late”: Line 4: ")
    assert contents.warnings[1] == "These sheets are not read: Notes."


def test_a_sheet_of_stations_places_sheets_that_are_named_for_them(load_table):
    one = [["time", "rain (mm)"], ["2024-07-01 09:00", 1], ["2024-07-01 10:00", 2]]
    book = workbook(A=one, B=one, Places=STATIONS)
    with pytest.raises(MissingFactsError, match=r"gauges\.csv: The times have no zone") as asked:
        load_table(book)
    assert asked.value.kind == "gauges"
    found = rows(load_table(book, time_zone="UTC"))
    assert sorted((row[1], row[5]) for row in found) == [(130, 1), (130, 2), (131, 1), (131, 2)]


def test_rival_sheets_are_asked_about(load_table):
    book = workbook(Raw=hours("09", "10", rain=9), Checked=hours("09", "10"))
    for stale in ("", "Last year's"):
        with pytest.raises(MissingFactsError) as asked:
            load_table(book, sheet=stale)
        assert asked.value.questions[-1].choices == ("Raw", "Checked")
    assert load_table(book, sheet="Checked").summary()["sum"] == 3


def test_a_bad_sheet_is_refused_by_name_and_row(load_table):
    bad = [[], [], TOP, ["B", "2024-07-01T10:00Z", 33, 130, 1]]
    with pytest.raises(InputError, match=r"Sheet “Bad”: Line 4: .*swapped"):
        load_table(workbook(Good=hours("09"), Bad=bad))


def test_two_far_flung_cells_do_not_take_the_memory(load_table):
    far = b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row></sheetData>'
    book = repacked(workbook(Data=hours("09")), lambda xml: xml.replace(b"</sheetData>", far))
    with pytest.raises(InputError, match="too large to unpack"):
        load_table(book)


@pytest.mark.parametrize("limit", ["MOST_TOTAL_BYTES", "MOST_FILE_BYTES"])
def test_a_workbook_keeps_to_the_limits_of_archives(load_table, monkeypatch, limit):
    monkeypatch.setattr(packing, limit, 2**16)
    with pytest.raises(InputError, match="unpack"):
        load_table(workbook(Data=hours(*["09"] * 9, station="x" * 9999)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (repacked(workbook(Data=hours("09")), lambda xml: xml[:-300] + b"<"), "damaged"),
        (workbook(Data=hours("09"))[:-200], "damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "no workbook"),
        (workbook(Data=[]), "empty"),
        (workbook(One=[["Dear colleague"]], Two=[["it rained"]]), "No heading"),
    ],
    ids=["bad sheet", "cut", "other document", "empty", "no table"],
)
def test_a_refusal_names_its_cause(load_table, content, cause):
    with pytest.raises(InputError, match=cause):
        load_table(content)


def test_an_opendocument_spreadsheet(load_table):
    cell = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    lines = ("".join(map(cell.format, row)) for row in STATIONS)
    table = "".join(f"<table:table-row>{line}</table:table-row>" for line in lines)
    with zipfile.ZipFile(file := io.BytesIO(), "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        book.writestr("content.xml", f'<table:table table:name="Places">{table}</table:table>')
    assert load_table(file.getvalue()).stations.lat.tolist() == [33, 34]
