import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.core.accumulation import gauge_totals
from analysis.core.errors import InputError
from analysis.core.periods import HOUR, Period
from analysis.io import MissingFactsError
from tests.samples import HEADING, TEN_O_CLOCK, at
from tests.table_samples import rows

CLEAN = f"""{HEADING}
福岡,2024-07-13 09:10,130.375,33.5,1.5
福岡,2024-07-13 09:20,130.375,33.5,12.5
佐賀,2024-07-13 09:10,130.25,33.25,0
佐賀,2024-07-13 09:20,130.25,33.25,4.5
"""
CLEAN_ROWS = [
    ("福岡", 130.375, 33.5, "07-13 00:00", "07-13 00:10", 1.5),
    ("福岡", 130.375, 33.5, "07-13 00:10", "07-13 00:20", 12.5),
    ("佐賀", 130.25, 33.25, "07-13 00:00", "07-13 00:10", 0),
    ("佐賀", 130.25, 33.25, "07-13 00:10", "07-13 00:20", 4.5),
]
STATIONS = "id,name,lat,lon\n福岡,Fukuoka,33.5,130.375\n佐賀,Saga,33.25,130.25\n"


@pytest.fixture(scope="module")
def load(load_table):
    return load_table


def one_station(times, values, heading=HEADING):
    return "\n".join([heading, *(f"A,{t},130,33,{v}" for t, v in zip(times, values, strict=True))])


def every_ten_minutes(values, heading=HEADING):
    times = [f"2024-07-01T{9 + i // 6:02}:{i % 6}0Z" for i in range(len(values))]
    return one_station(times, values, heading)


SPELLINGS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "cp932")},
    "windows lines": CLEAN.replace("\n", "\r\n"),
    "old mac lines": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(" ", "T").replace(",", "   "),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "titles and gaps": "Rain report,,\nDate,2024-07-14\n\n" + CLEAN.replace("\n", "\n,,,,\n"),
    "trailing commas": CLEAN.replace("5\n", "5,\n"),
    "Japanese headings": CLEAN.replace(HEADING, "地点,日時,経度,緯度,降水量（ｍｍ）"),
    "other headings": CLEAN.replace(HEADING, "Station ID,DateTime,Longitude [deg],LAT,Rain (mm)"),
    "full width": CLEAN.replace("12.5", "１２．５").replace("09:10", "０９：１０"),
    "Japanese dates": CLEAN.replace("2024-07-13 09:", "2024年7月13日9時").replace(
        "0,130", "0分,130"
    ),
    "day first": CLEAN.replace("2024-07-13", "13.07.2024"),
    "month first": CLEAN.replace("2024-07-13 0", "7/13/2024 ").replace("0,130", "0 AM,130"),
    "compact": CLEAN.replace("2024-07-13 09:", "2024071309"),
    "date and time apart": CLEAN.replace("time", "date,time").replace(" ", ","),
    "degrees and minutes": CLEAN.replace("130.375,33.5", "130°22.5'E,33°30'N"),
    "rates": CLEAN.replace("precipitation_mm", "rain (mm/h)")
    .replace(",1.5", ",9")
    .replace("12.5", "75")
    .replace("4.5", "27"),
    "units in cells": CLEAN.replace("1.5\n", "1.5 mm\n").replace("4.5", "0.45cm"),
    "units only in cells": CLEAN.replace("precipitation_mm", "rain").replace("5\n", "5 mm\n"),
    "a row of units": CLEAN.replace("precipitation_mm", "rain\n,,deg,deg,mm"),
    "inches": CLEAN.replace("precipitation_mm", "rain [in]")
    .replace(",1.5", ",0.05905512")
    .replace("12.5", "0.49212598")
    .replace("4.5", "0.17716535"),
    "minutes in columns": CLEAN.replace("lon,lat", "経度(度),経度(分),緯度(度),緯度(分)")
    .replace("130.375,33.5", "130,22.5,33,30")
    .replace("130.25,33.25", "130,15,33,15"),
    "degrees in words": CLEAN.replace("130.375,33.5", "東経130度22分30秒,N33 30"),
    "a date in five columns": CLEAN.replace("time", "年,月,日,時,分").replace(
        "2024-07-13 09:", "2024,7,13,9,"
    ),
    "a clock without its zero": CLEAN.replace("time", "date,hhmm").replace(" 09:", ",9"),
    "a clock as a fraction": CLEAN.replace("time", "date,time")
    .replace(" 09:10", ",0.381944")
    .replace(" 09:20", ",0.388889"),
    "numbered rows": "id," + CLEAN.replace("\n", "\n7,")[:-2],
    "a title in a heading's words": "Rain from gauges\nStart date, End date\n" + CLEAN,
    "a padded title with a date": "Date,July 2024,,,\nStation,all,,,\n" + CLEAN,
    "uneven spaces": CLEAN.replace(",", " ").replace(" ", "  ", 2),
    "times across": "地点,lon,lat,2024/7/13 9:10,2024/7/13 9:20\n"
    "福岡,130.375,33.5,1.5 mm,12.5 mm\n佐賀,130.25,33.25,0 mm,4.5 mm",
    "total row": CLEAN + "Total,,521.25,133.5,18.5\n",
}


@pytest.mark.parametrize("text", SPELLINGS.values(), ids=SPELLINGS)
def test_every_spelling_gives_the_same_rows(load, text):
    assert rows(load(text, time_zone="Asia/Tokyo")) == CLEAN_ROWS


@pytest.mark.parametrize("names", ["福岡,佐賀", "Fukuoka,SAGA", "福岡 (mm),佐賀 (mm)"])
def test_a_column_for_each_station_takes_positions_from_a_station_table(load, names):
    text = f"time,{names},Nowhere\n2024-07-13 09:10,1.5,0,1\n2024-07-13 09:20,12.5,4.5,1\n"
    contents = load(text, STATIONS, time_zone="JST", unit="mm")
    assert rows(contents) == CLEAN_ROWS
    assert "Nowhere" in contents.warnings[0]


@pytest.mark.parametrize("number", ["{:.2f}", '"{:,.2f}"'])
def test_projected_positions_need_their_crs(load, number):
    x, y = pyproj.Transformer.from_crs(4326, 6670, always_xy=True).transform(130.375, 33.5)
    text = (
        f"station,time,x,y,rain_mm\nA,2024-07-01T10:00Z,{number.format(x)},{number.format(y)},1.5"
    )
    assert rows(load(text, crs="EPSG:6670"))[0][1:3] == (130.375, 33.5)
    with pytest.raises(MissingFactsError, match="coordinate system"):
        load(text)


@pytest.mark.parametrize(
    "row", ['A,130.5,33.5,"1,200"', "A;130,5;33,5;1.200", "A;130,5;33,5;1 200"]
)
def test_thousands_marks_are_not_taken_for_decimal_ones(load, row):
    heading = "station,lon,lat,elevation".replace(",", row[1])
    assert load(f"{heading}\n{row}").stations.elevation_m[0] == 1200


def test_a_column_for_each_station_may_have_its_positions_on_top(load):
    text = "time,福岡,佐賀\nlon,130.375,130.25\nlat,33.5,33.25\n"
    text += "2024-07-13 09:10,1.5,0\n2024-07-13 09:20,12.5,4.5"
    contents = load(text, time_zone="JST", unit="mm")
    assert (rows(contents), contents.warnings) == (CLEAN_ROWS, [])


def test_one_stamp_beside_a_longer_radar_series_is_not_guessed_at(load):
    beside = (Period.ending(at("09:00"), HOUR), TEN_O_CLOCK)
    with pytest.raises(MissingFactsError, match="one time stamp"):
        load(one_station(["2024-07-01T10:00Z"], [1]), beside=beside)
    untimed = load("station,lon,lat,precipitation_mm\nA,130,33,2", beside=beside)
    assert rows(untimed)[0][3:5] == ("07-01 08:00", "07-01 10:00")


def test_a_corrupt_byte_costs_only_its_cell(load):
    contents = load(CLEAN.replace("12.5", "1\x002.5"), time_zone="JST")
    assert (contents.summary()["sum"], contents.warnings[0][:7]) == (6, "Line 3:")


def test_a_local_time_becomes_utc_and_without_a_zone_is_asked_for(load):
    text = one_station(["2024-07-01 00:10"], [1])
    assert rows(load(text, time_zone="Asia/Tokyo"))[0][4] == "06-30 15:10"
    with pytest.raises(MissingFactsError, match=r"gauges\.csv: The times have no zone"):
        load(text)


def test_a_flag_fills_in_only_where_the_file_is_silent(load):
    contents = load(one_station(["2024-07-01T10:00Z"], [1]), time_zone="Asia/Tokyo", unit="in")
    assert rows(contents)[0][4:] == ("07-01 10:00", 1)


def test_everything_open_is_asked_at_once(load):
    with pytest.raises(MissingFactsError) as raised:
        load("station,time,lon,lat,rain\nA,01/02/2024 10:00,130,33,1")
    asked = {question.fact: question.assumed for question in raised.value.questions}
    assert asked == {
        "unit": None,
        "date_order": None,
        "time_zone": None,
        "step": "1h",
        "stamp": "end",
    }


def test_start_and_end_stamps_give_the_same_hour(load):
    ends = load(every_ten_minutes([5, 1, 1, 1, 1, 1, 1]))
    times = ["2024-07-01T08:50Z", *(f"2024-07-01T09:{i}0Z" for i in range(6))]
    starts = load(one_station(times, [5, 1, 1, 1, 1, 1, 1]), stamp="start")
    assert rows(starts) == rows(ends)
    assert gauge_totals(ends.table, TEN_O_CLOCK).rain_mm == [6]


def test_hour_24_ends_the_day(load):
    contents = load(one_station(["2024-07-01 23:00", "2024-07-01 24:00"], [1, 2]), time_zone="UTC")
    assert rows(contents)[1][3:] == ("07-01 23:00", "07-02 00:00", 2)


def test_the_repeated_hour_of_summer_time_is_two_hours(load):
    times = [f"2024-10-27 {hour:02}:00" for hour in (1, 2, 2, 3)]
    contents = load(one_station(times, [1, 2, 3, 4]), time_zone="Europe/Berlin")
    ends = ["10-26 23:00", "10-27 00:00", "10-27 01:00", "10-27 02:00"]
    assert [row[4:] for row in rows(contents)] == list(zip(ends, [1, 2, 3, 4], strict=True))


@pytest.mark.parametrize(("day", "cause"), [("10-27", "came twice"), ("03-31", "was skipped")])
def test_an_hour_that_summer_time_leaves_in_doubt_is_named(load, day, cause):
    text = one_station([f"2024-{day} {hour:02}:00" for hour in (1, 2, 3)], [1, 2, 3])
    with pytest.raises(InputError, match=f"gauges.csv: Line 3: this time {cause}"):
        load(text, time_zone="Europe/Berlin")


def test_a_date_alone_is_that_local_day(load):
    days = load(one_station(["2024-03-30", "2024-03-31", "2024-04-01"], [1, 2, 3]), time_zone="CET")
    assert rows(days)[1][3:] == ("03-30 23:00", "03-31 22:00", 2)
    day = load(one_station(["2024-07-02"], [1]), time_zone="Asia/Tokyo")
    assert rows(day)[0][3:5] == ("07-01 15:00", "07-02 15:00")


def test_a_gap_does_not_stretch_the_reading_after_it(load):
    times = [f"2024-07-01T{hour:02}:00Z" for hour in (1, 2, 3, 9, 10)]
    assert rows(load(one_station(times, [1] * 5)))[3][3:5] == ("07-01 08:00", "07-01 09:00")


def test_stations_may_keep_different_steps(load):
    hourly = "".join(f"\nB,2024-07-01T{hour:02}:00Z,131,33,6" for hour in range(9, 16))
    contents = load(every_ten_minutes([1] * 37) + hourly)
    assert gauge_totals(contents.table, TEN_O_CLOCK).rain_mm.tolist() == [6, 6]
    assert "step of their own" in contents.warnings[0]


def test_sparse_stamps_take_their_periods_from_the_radar_beside_them(load):
    beside = (Period.ending(at("04:00"), HOUR), TEN_O_CLOCK)
    contents = load(one_station(["2024-07-01T04:00Z", "2024-07-01T10:00Z"], [1, 2]), beside=beside)
    assert rows(contents)[1][3:5] == ("07-01 09:00", "07-01 10:00")


def test_a_table_without_times_takes_one_from_the_user_or_the_radar(load):
    text = "station,lon,lat,precipitation_mm\nA,130,33,2"
    expected = [("A", 130, 33, "07-01 09:00", "07-01 10:00", 2)]
    assert rows(load(text, time="2024-07-01T19:00+09:00", step="1h")) == expected
    assert rows(load(text, beside=(TEN_O_CLOCK,))) == expected
    with pytest.raises(MissingFactsError, match="no time"):
        load(text)


@pytest.mark.parametrize(
    ("totals", "rain"),
    [
        ([297, 298.5, 299.5, 0.7, 2.7], [1.5, 1, 1.2, 2]),
        ([40, 42, 0.5, 1.5], [2, 0.5, 1]),
        ([120.3, 120.2, 120.3, 121.3], [0, 0, 1]),
    ],
    ids=["wrap", "reset", "jitter"],
)
def test_a_running_total_gives_its_true_increments(load, totals, rain):
    assert [row[5] for row in rows(load(every_ten_minutes(totals), unit="mm-total"))] == rain


def test_values_that_only_rise_are_suspected_of_being_a_running_total(load):
    assert "mm-total" in load(every_ten_minutes(range(12))).warnings[0]


@pytest.mark.parametrize("value", [999.9, -9999, -0.5, 400])
def test_an_impossible_value_is_flagged_and_kept(load, value):
    contents = load(every_ten_minutes([1, value, 2]))
    assert contents.table.readings.rain_mm.tolist() == [1, value, 2]
    assert contents.table.readings.flag.tolist() == ["", "range", ""]
    assert (contents.summary()["sum"], contents.summary()["missing"]) == (3, 1)
    assert contents.warnings == ["Line 3: impossible value; flagged and left out."]


def test_bad_rows_are_named_and_cost_only_themselves(load):
    extra = [
        "佐賀,2024-07-13 09:30,130.25",
        "佐賀,2024-07-13 09:20,130.25,33.25,4.5",
        "佐賀,2024-07-13 09:40,130.25,33.25,1,5",
        "佐賀,2024-02-30 09:50,130.25,33.25,1",
        "佐賀,2024-07-13 10:00,130.25,33.25,heavy",
        "福岡,2024-07-13 09:10,130.375,33.5,7",
    ]
    contents = load(CLEAN + "\n".join(extra), time_zone="JST")
    assert contents.summary()["sum"] == 12.5 + 4.5
    named = sorted(warning.split(":")[0] for warning in contents.warnings)
    assert named == [
        "Line 10",
        "Line 6",
        "Line 8",
        "Line 9",
        "Lines 2, 11",
        "Lines 5, 7",
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEADING}\nA,2024-07-01T10:00Z,33.6,130.4,1", "Line 2: latitude 130.4.*swapped"),
        (
            f"{HEADING}\nA,2024-07-01T10:00Z,130,33,1\nA,2024-07-01T11:00Z,131,33,1",
            "Line 3.*position",
        ),
        (f"{HEADING}\nA,noon,130,33,1", "Line 2: “noon” is not a time"),
        (
            f'{HEADING}\n"A,2024-07-01T10:00Z,130,33,1' + "\nB,2024-07-01T10:00Z,130,33,1" * 9,
            "Line 2.*quotation",
        ),
        (f"{HEADING},lat\nA,2024-07-01T10:00Z,130,33,1,34", "More than one column is headed lat"),
        ("station,time,rain_mm\nA,2024-07-01T10:00Z,1", "station table is needed"),
        (f"{HEADING}\nA,2024-07-01T10:00+25:00,130,33,1", "is not a time"),
        (f"{HEADING}\nA,2024-07-01T10:00Z,130,33°75',1", "has a position. Line 2: “33°75'”"),
        ("date,time\n2024-07-01,10:00Z", "no column of rain"),
        (HEADING, "no complete rows"),
        ("Dear colleague,\nit rained.", "No heading"),
        ("", "empty"),
        (b"\x00\x01\x02\x03\x04" * 9, "not recognised"),
    ],
)
def test_a_refusal_names_the_file_and_the_cause(load, text, cause):
    with pytest.raises(InputError, match=f"^gauges.csv: .*{cause}"):
        load(text)


@given(st.integers(1, 220), st.integers(0, 30), st.binary(max_size=4))
def test_a_damaged_table_is_read_or_refused_for_a_cause_of_its_own(load, where, cut, junk):
    data = CLEAN.encode()
    try:
        outcome = load(data[:where] + junk + data[where + cut :], time_zone="UTC").summary()["kind"]
    except InputError as error:
        outcome = str(error)
    assert "damaged or cut short (" not in outcome  # which is said only of a library's exception


@pytest.mark.parametrize(
    "text",
    [
        "令和6年7月13日(土) 午後1時5分",
        "R6.7.13 13:05",
        "2024年 7月13日 13:05",
        "Sat, 13 Jul 2024 13:05:00 +0900",
        "July 13th, 2024 at 1:05 p.m.",
        "13-Jul-24 13:05",
        "7/13/24 1:05 PM",
        "13:05 13.07.2024",
        "2024-07-13_1305",
        "45486.54514",
        "45486.5451",
        "1720843500",
    ],
)
def test_the_usual_spellings_of_a_time(load, text):
    assert rows(load(one_station([f'"{text}"'], [1]), time_zone="JST"))[0][4] == "07-13 04:05"


def test_quarters_of_a_day_beside_a_date(load):
    text = one_station(
        ["2024-07-01,0.25", "2024-07-01,0.75"], [1, 2], HEADING.replace("time", "date,time")
    )
    assert rows(load(text, time_zone="UTC"))[1][3:5] == ("07-01 06:00", "07-01 18:00")


def test_serial_dates_are_shown_as_read(load):
    assert (
        "45486.5 is on 2024-07-13" in load(one_station([45486.5], [1]), time_zone="Z").warnings[0]
    )


def test_a_year_of_two_digits_could_be_first_or_last(load):
    text = one_station(["24/07/13 09:00Z"], [1])
    with pytest.raises(MissingFactsError) as asked:
        load(text)
    assert asked.value.questions[0].choices == ("dmy", "ymd")
    assert load(text, date_order="ymd").summary()["end"] == "2024-07-13T09:00:00Z"
    assert load(text, date_order="dmy").summary()["end"] == "2013-07-24T09:00:00Z"
    with pytest.raises(MissingFactsError):
        load(text, date_order="mdy")


def test_a_comma_that_could_be_either_mark_is_asked_about(load):
    text = "station;lon;lat;elevation\nA;130;33;1,200"
    with pytest.raises(MissingFactsError, match="“1,200” could mark decimals or thousands"):
        load(text)
    assert load(text, decimal_mark="point").stations.elevation_m[0] == 1200
    assert load(text, decimal_mark="comma").stations.elevation_m[0] == 1.2


def test_marks_in_cells_become_flags_or_gaps(load):
    contents = load(every_ten_minutes(["T", "1.5)", "2 ]", "///", "#N/A", "－", "n.d.", "3 mm/h"]))
    readings = contents.table.readings
    assert readings.flag[:3].tolist() == ["trace", "nearly-complete", "incomplete"]
    assert readings.rain_mm.fillna(-1).tolist() == [0, 1.5, 2, -1, -1, -1, -1, -1]
    assert sorted(warning[:6] for warning in contents.warnings) == ["Line 4", "Line 9"]


@pytest.mark.parametrize(
    ("heading", "cells"), [("品質情報", ["1,8", "2,4"]), ("flag", ["1,", "2,incomplete"])]
)
def test_a_column_of_known_quality_codes_is_respected(load, heading, cells):
    table = load(every_ten_minutes(cells, f"{HEADING},{heading}")).table
    assert table.usable.tolist() == [True, False]


def test_quality_codes_that_are_not_known_are_not_passed_over_in_silence(load):
    assert "flag nothing" in load(every_ten_minutes(["1,Q", "2,7"], f"{HEADING},qc")).warnings[0]


def test_an_hours_rain_every_ten_minutes_is_not_added_up(load):
    contents = load(every_ten_minutes([6] * 7, "地点,日時,経度,緯度,1時間降水量(mm)"))
    assert gauge_totals(contents.table, TEN_O_CLOCK).rain_mm == [6]


@pytest.mark.parametrize(
    ("second", "count", "said"),
    [
        ("11:00Z,130", 1, "as one station"),
        ("11:00Z,131", 2, "in case"),
        ("10:00Z,130", 2, "in case"),
    ],
)
def test_names_that_differ_in_case_are_one_only_at_one_place_and_other_times(
    load, second, count, said
):
    text = f"{HEADING}\nFukuoka,2024-07-01T10:00Z,130,33,1\nFUKUOKA,2024-07-01T{second},33,2"
    contents = load(text)
    assert (len(contents.table.stations), contents.summary()["sum"]) == (count, 3)
    assert said in contents.warnings[0]


def test_one_gauges_table_asks_for_its_site(load):
    text = "time,rain (mm)\n2024-07-01T09:00Z,1\n2024-07-01T10:00Z,2"
    with pytest.raises(MissingFactsError) as asked:
        load(text)
    assert asked.value.questions[0].fact == "site"
    assert rows(load(text, site="130.4,33.5,9"))[1][1:] == (
        130.4,
        33.5,
        "07-01 09:00",
        "07-01 10:00",
        2,
    )


@pytest.mark.parametrize(
    ("name", "encoding"), [("津", "cp932"), ("Hyytiälä", "latin-1"), ("Évry", "latin-1")]
)
def test_a_short_name_tells_its_encoding(load, name, encoding):
    assert load(f"station,lon,lat\n{name},130,33".encode(encoding)).stations.code[0] == name


@pytest.mark.parametrize("number", ["82182.0", '"82,182"', "８２１８２", "082182"])
def test_a_stations_number_joins_however_a_spreadsheet_wrote_it(load, number):
    text = f"station,time,rain_mm\n{number},2024-07-01T10:00Z,1"
    assert rows(load(text, "id,lon,lat\n82182,130,33"))[0][:3] == ("82182", 130, 33)
