"""Every kind of table, in every form, holds what its clean file does."""

import csv
import io
import re

import numpy as np
import pytest

from tests.particle_samples import DROP_MM, matrix
from tests.table_samples import rows, typed, workbook

FIRST, SECOND = "2024-07-13 09:10:00", "2024-07-13 09:11:00"
CLASSES, DROPS = ",".join(f"n{i}" for i in range(1, 21)), "0,0,0,0,0,0,100" + ",0" * 13
# The clean heading, the same in Japanese, and the rows.
TABLES = {
    "gauges": (
        "station,time,lon,lat,rain (mm)",
        "地点,日時,経度,緯度,降水量（ｍｍ）",
        f"A,{FIRST},130.375,33.5,1.5\nA,{SECOND},130.375,33.5,2.5",
    ),
    "stations": (
        "station id,name,lon,lat,elevation (m)",
        "観測所番号,観測所名,経度,緯度,標高（ｍ）",
        "82182,Fukuoka,130.375,33.5,2.5\n85142,Saga City,130.25,33.25,",
    ),
    "soundings": (
        "time,lon,lat,pressure (hPa),temperature (°C),direction,speed (m/s)",
        "観測日時,経度,緯度,気圧(hPa),気温(℃),風向(度),風速(m/s)",
        f"{FIRST},130.375,33.5,1000,25.5,270,5.5\n{FIRST},130.375,33.5,500,-4.5,,",
    ),
    "flights": (
        "time,lon,lat,height (m),major (mm),minor (mm),type",
        "日時,経度,緯度,高度(m),長径(mm),短径(mm),粒子の種類",
        f"{FIRST},130.375,33.5,6000,2.5,1.5,graupel\n{SECOND},130.375,33.5,6300,,,",
    ),
    "RD-80": (
        f"time,Interval [s],{CLASSES},RI [mm/h]",
        f"日時,測定間隔(s),{CLASSES},降水強度(mm/h)",
        f"{FIRST},60,{DROPS},0.87\n{SECOND},60,{DROPS},",
    ),
    "Parsivel": (
        "time,Intensity of precipitation (mm/h),Optics status,Spectrum",
        "日時,降水強度(mm/h),センサー状態,スペクトル",
        f"{FIRST},0.25,0,<SPECTRUM>{matrix()}</SPECTRUM>\n{SECOND},,0,<SPECTRUM>ZERO</SPECTRUM>",
    ),
}
START, END = (1720829400, 1720829460)
EXPECTED = {
    "gauges": [("A", 130.375, 33.5, "07-13 00:09", "07-13 00:10", 1.5), 2.5],
    "stations": [["82182", "Fukuoka", 130.375, 33.5, 2.5], "Saga City"],
    "soundings": [START, 130.375, 33.5, [1000, 500], [25.5, -4.5], 5.5],
    "flights": [[START, END], 130.375, [6000, 6300], [2.5], [1.5], ["graupel"]],
    "RD-80": [[END, END + 60], [100, 100], round(100 * np.pi / 6 * 1.116**3 / 5000, 5), None],
    "Parsivel": [[START, END], [10, 0], round(10 * DROP_MM, 5), 0.25],
}


def held(contents):
    if contents.kind == "gauges":
        return [rows(contents)[0], rows(contents)[1][-1]]
    if contents.kind == "stations":
        return [contents.stations.iloc[0].tolist(), contents.stations["name"][1]]
    if contents.kind == "soundings":
        (one,) = contents.soundings
        levels = [one.pressure_hpa.tolist(), one.temperature_c.tolist(), one.east_m_s[0]]
        return [one.time.timestamp(), one.lon, one.lat, *levels]
    if contents.kind == "flights":
        (one,) = contents.flights
        arrays = (one.time_s, one.lon[0], one.height_m, one.major_mm, one.minor_mm)
        return [each.tolist() for each in (*arrays, one.particle_type)]
    spectra = contents.spectra
    rate = spectra.sensor_mm_h[0]
    counted = [spectra.end_s.tolist(), spectra.particles.tolist()]
    return [*counted, round(float(spectra.liquid_mm()[0]), 5), None if np.isnan(rate) else rate]


def text(table, delimiter=",", **options):
    csv.writer(file := io.StringIO(), delimiter=delimiter, **options).writerows(table)
    return file.getvalue()


def changed(table, pattern, new):
    return [table[0], *([re.sub(pattern, new, cell) for cell in row] for row in table[1:])]


def spaced(table):
    return "\n".join(" ".join(cell or "NA" for cell in row) for row in table)


def aligned(table):
    widths = [max(map(len, column)) + 2 for column in zip(*table, strict=True)]
    return "\n".join("".join(map(str.ljust, row, widths)) for row in table)


def apart(table):
    if table[0].count("time") == 0:
        return table
    at = table[0].index("time")
    split = [["date", "time"], *(row[at].split() for row in table[1:])]
    return [row[:at] + parts + row[at + 1 :] for row, parts in zip(table, split, strict=True)]


def with_unit_row(table):
    names, units = zip(
        *(re.match(r"(.*?)(?: [(\[](.*).)?$", h).groups("") for h in table[0]), strict=True
    )
    return [names, units, *table[1:]]


def one_word(table):
    return [
        [re.sub(r" (?![(\[])", "_", h) for h in table[0]],
        *changed(table, "Saga City", '"Saga City"')[1:],
    ]


WIDE = str.maketrans("0123456789.", "０１２３４５６７８９．")
FORMS = {
    "clean": lambda table, _ja: text(table),
    "a BOM": lambda table, _ja: text(table).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda _table, ja: text(ja, "\t").encode("utf-16"),
    "UTF-16 unmarked": lambda _table, ja: text(ja).encode("utf-16-le"),
    "Japanese in cp932": lambda _table, ja: text(ja).encode("cp932"),
    "Latin-1": lambda table, _ja: ("Données météo\n" + text(table)).encode("latin-1"),
    "decimal commas": lambda table, _ja: text(changed(table, r"\.", ","), ";"),
    "quoted decimal commas": lambda table, _ja: text(changed(table, r"\.", ",")),
    "all quoted": lambda table, _ja: text(table, quoting=csv.QUOTE_ALL),
    "spaces": lambda table, _ja: spaced(one_word(table)),
    "aligned": lambda table, _ja: aligned(table),
    "titles and empty rows": lambda table, _ja: (
        "Report, July\n\n" + text(table, lineterminator="\n,,\n\n")
    ),
    "capitals": lambda table, _ja: text([[h.upper() for h in table[0]], *table[1:]]),
    "reversed": lambda table, _ja: text([row[::-1] for row in apart(table)]),
    "a row of units": lambda table, _ja: text(with_unit_row(table)),
    "full width": lambda table, _ja: text(changed(table, ".+", lambda m: m[0].translate(WIDE))),
    "Japanese dates": lambda table, _ja: text(
        changed(table, r"2024-07-13 09:(..):00", r"2024年7月13日 9時\1分")
    ),
    "American dates": lambda table, _ja: text(
        changed(table, r"2024-07-13 0(.*)", r"7/13/24 \1 AM")
    ),
    "month names": lambda table, _ja: text(changed(table, "2024-07-13", "13 July 2024")),
    "serial dates": lambda table, _ja: text(
        changed(changed(table, FIRST, "45486.381944"), SECOND, "45486.382639")
    ),
    "date and time apart": lambda table, _ja: text(apart(table)),
    "degrees and minutes": lambda table, _ja: text(changed(table, "130.375", "130°22′30″E")),
    "missing marks": lambda table, _ja: text(changed(table, "^$", "///")),
    "a workbook": lambda table, _ja: workbook(Data=[["Report"], [], *typed(table)]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", TABLES)
def test_any_form_holds_the_same(load_table, kind, form):
    english, japanese, body = TABLES[kind]
    tables = [[line.split(",") for line in [top, *body.split("\n")]] for top in (english, japanese)]
    contents = load_table(FORMS[form](*tables), time_zone="Asia/Tokyo")
    assert held(contents) == EXPECTED[kind]
    assert [each for each in contents.warnings if each.startswith("Line")] == []


def test_a_flights_units_are_converted(load_table):
    heading = "time (JST),lon,lat,height (km),major [in],minor (µm),type\n"
    body = f"{FIRST},130,33,6,0.1,1500,霰\n{SECOND},130,33,6300 m,,,"
    (flight,) = load_table(heading + body).flights
    assert [*flight.height_m, *flight.major_mm, *flight.minor_mm] == [6000, 6300, 2.54, 1.5]


@pytest.mark.parametrize("tagged", [True, False])
def test_a_parsivels_matrix_spread_over_the_cells_of_a_workbook(load_table, tagged):
    counts = [""] * 648 + ["10"] + [""] * 375 if tagged else matrix().split(";")
    counts = ["<SPECTRUM>", *counts[1:], "</SPECTRUM>"] if tagged else counts
    table = [["Time", "Optics status", "Spectrum"], *([t, "0", *counts] for t in (FIRST, SECOND))]
    counts = load_table(workbook(Data=typed(table)), time_zone="UTC").spectra.counts
    assert (counts[:, [648]].sum(), counts.sum()) == (20, 20)


def test_a_loggers_heading_may_give_its_zone(load_table):
    table = f"time (JST),{CLASSES}\n{FIRST},{DROPS}\n{SECOND},{DROPS}"
    assert load_table(table).summary()["start"] == "2024-07-13T00:10:00Z"
