import json
import zipfile
from dataclasses import replace
from datetime import datetime

import pytest

from analysis.core.accumulation import gauge_totals
from analysis.core.gauges import GaugeTable
from analysis.core.periods import HOUR, Period
from analysis.io import Facts, InputError, MissingFactsError, read
from tests.samples import TEN_O_CLOCK
from tests.table_samples import MASTER, download, map_json, rows, typed, workbook

# From the data's own description: values, their sum, the largest, its station and its end in JST.
REAL = {
    "obsdl_tokyo_hourly_202007.csv": (744, 270.5, 16.5, "東京", "2020-07-23 10:00"),
    "obsdl_tokyo_hourly_202107.csv": (744, 310, 17, "東京", "2021-07-11 17:00"),
    "obsdl_hakuba_hourly.csv": (10, 0, 0, "白馬", "2024-11-01 01:00"),
    "obsdl_tokyo_daily_2018-2019.csv": (365, 1564, 209.5, "東京", "2019-10-13 00:00"),
    "obsdl_sakata_daily_2024.csv": (363, 2404, 288, "酒田", "2024-07-26 00:00"),
    "obsdl_sakata_tobishima_daily.csv": (1340, 4018.5 + 2927.5, 169.5, "酒田", "2018-08-06 00:00"),
    "map_20210224150000.json": (1287, 43, 2.5, None, "2021-02-24 15:00"),
    "map_20250628180000.json": (1285, 2.5, 2.5, "91107", "2025-06-28 18:00"),
    "point_amedas_data.json": (18, 0, 0, "44132", "2024-11-23 18:00"),
    "pre1h00_rct.csv": (1298, 2670.5, 44, "84183", "2018-07-06 13:10"),
    "pre1h00_201704111500.csv": (1292, 1574, 19.5, "44226", "2017-04-11 15:00"),
    "pre24h00_201704111500.csv": (1292, 18481.5, 142.5, "53378", "2017-04-11 15:00"),
}
UNPLACED = Facts(needs_positions=False)
SEVEN_PM = ["2024/7/1 19:00:00"]  # which is 10:00 in UTC
LATEST = (
    "観測所番号,都道府県,地点,現在時刻(年),現在時刻(月),現在時刻(日),現在時刻(時),現在時刻(分),"
    "現在値(mm),現在値の品質情報,今日の最大値(mm)\n"
    "82001,福岡県,青山（アオヤマ）,2024,07,01,24,00,4.5,8,9\n"
    "82002,福岡県,川上（カワカミ）,2024,07,01,24,00,2.0,4,9\n"
)


@pytest.mark.parametrize("name", REAL)
def test_real_files_give_their_reference_values(data, name):
    contents = read(data / "amedas" / name, UNPLACED)
    summary, readings = contents.summary(), contents.table.readings
    count, total, most, station, end = REAL[name]
    assert (readings.rain_mm.count(), summary["sum"], summary["max"]) == (count, total, most)
    peak = readings.loc[readings.rain_mm.idxmax()]
    assert peak.end_s == datetime.fromisoformat(f"{end}+09:00").timestamp()
    assert station in (None, contents.table.stations.code[peak.station])


def test_real_traces_codes_and_other_sums(data):
    def summary(name, **facts):
        facts = replace(Facts.parse(**facts), needs_positions=False)
        return read(data / "amedas" / name, facts).summary()

    assert summary("obsdl_tokyo_hourly_202007.csv")["flags"] == {"trace": 274}
    flags = summary("obsdl_sakata_daily_2024.csv")["flags"]
    assert (flags["nearly-complete"], flags["incomplete"]) == (5, 1)
    assert summary("map_20210224150000.json", step="24h")["sum"] == 1356.5
    assert summary("map_20250628180000.json", variable="precipitation24h")["sum"] == 108
    assert summary("pre24h00_201704111500.csv", step="1h")["step"] == "1d"


@pytest.mark.parametrize(("name", "count"), [("ame_master.csv", 1300), ("amedastable.json", 1295)])
def test_real_station_tables_place_names_and_numbers(data, name, count):
    stations = read(data / "amedas" / name).stations
    assert len(stations) == count
    for file in ("obsdl_tokyo_hourly_202007.csv", "point_amedas_data.json"):
        tokyo = read(data / "amedas" / file, Facts(stations=stations)).table.stations.iloc[0]
        assert tokyo.tolist() == ["44132", "東京", 139.75, pytest.approx(35.69167), 25]


def test_a_station_on_two_sites_is_where_its_gauge_is(load_table):
    stations = load_table(MASTER.encode("cp932")).stations
    assert stations.iloc[0].tolist() == ["82001", "青山", 130.1, 33.25, 3]


def test_quality_codes_decide_what_counts_and_the_values_stay(load_table):
    cells = ["0,1,8", "0.0,0,8", "2.0,0,5", "3.0,0,4", "4.0,0,2", ",,1", ",,0"]
    file = download(
        [("青山", cells)],
        [f"2024/7/1 {hour}:00:00" for hour in range(19, 24)]
        + ["2024/7/2 0:00:00", "2024/7/2 1:00:00"],
    )
    table = load_table(file, MASTER, time_zone="UTC", stamp="start", step="10min").table
    flags = ["", "trace", "nearly-complete", "incomplete", "doubtful", "", ""]
    assert table.readings.flag.tolist() == flags
    hours = [gauge_totals(table, Period.ending(TEN_O_CLOCK.end + n * HOUR, HOUR)) for n in range(7)]
    assert [each.rain_mm.tolist() for each in hours] == [[0], [0], [2], [3], [4], [], []]
    assert [each.flag[0] for each in hours[:5]] == ["", "", "", "incomplete", "doubtful"]


@pytest.mark.parametrize(
    ("heading", "time", "period"),
    [
        ("年月日時", "2024/7/2 00:00:00", ("07-01 14:00", "07-01 15:00")),
        ("年月日時", "2024年7月1日24時", ("07-01 14:00", "07-01 15:00")),
        ("年,月,日,時", "2024,7,1,24", ("07-01 14:00", "07-01 15:00")),
        ("年月日", "2024/7/1", ("06-30 15:00", "07-01 15:00")),
        ("年月", "2024/2", ("01-31 15:00", "02-29 15:00")),
        ("年,月", "2024,7", ("06-30 15:00", "07-31 15:00")),
        ("集計開始,集計終了", "2024/7/1,2024/7/3", ("06-30 15:00", "07-03 15:00")),
    ],
)
def test_each_way_of_writing_the_period(load_table, heading, time, period):
    file = download([("竹ヶ原", ["1.5,0,8"])], [time], heading=heading)
    assert rows(load_table(file, MASTER)) == [("85002", 130.25, 33.15, *period, 1.5)]


def test_a_download_saved_again_as_a_workbook(load_table):
    text = download([("青山", ["1.5,0,4"])], ["2024-07-01 19:00:00"]).decode("cp932")
    contents = load_table(workbook(Data=typed(x.split(",") for x in text.splitlines())), MASTER)
    assert rows(contents) == [("82001", 130.1, 33.25, "07-01 09:00", "07-01 10:00", 1.5)]
    assert contents.summary()["flags"] == {"incomplete": 1}


def test_a_shared_name_is_asked_unless_its_area_settles_it(load_table):
    stations = [("川上", ["1,0,8"]), ("川上", ["2,0,8"])]
    with pytest.raises(MissingFactsError, match="has the name 川上") as asked:
        load_table(download(stations, SEVEN_PM), MASTER)
    assert asked.value.questions[0].by_subject()["川上"] == [
        ("川上=82002", "82002 福岡 (33.20, 130.30)"),
        ("川上=85001", "85001 佐賀 (33.10, 130.05)"),
    ]
    told = load_table(
        download(stations, SEVEN_PM), MASTER, station_codes="川上=85001, 川上 (2)=82002"
    )
    by_area = load_table(download(stations, SEVEN_PM, areas=["佐賀県", "福岡県"]), MASTER)
    for contents in (told, by_area):
        assert [(row[0], row[5]) for row in rows(contents)] == [("85001", 1), ("82002", 2)]


def test_a_download_without_rain_or_with_sums_of_days_says_what_to_download(load_table):
    with pytest.raises(InputError, match="holds no rain"):
        load_table(download([("青山", ["25,0,8"])], SEVEN_PM, element="気温(℃)"), MASTER)
    days = [f"2024/7/{day}" for day in (1, 11, 21)]
    with pytest.raises(InputError, match="five or ten days"):
        load_table(download([("青山", ["1,0,8"] * 3)], days, heading="年月日"), MASTER)


def test_the_latest_values_take_their_length_from_the_name_or_the_user(load_table):
    contents = load_table(LATEST, MASTER, name="pre3h00_rct.csv")
    assert rows(contents)[0] == ("82001", 130.1, 33.25, "07-01 12:00", "07-01 15:00", 4.5)
    assert contents.table.usable.tolist() == [True, False]
    with pytest.raises(MissingFactsError, match="how many hours"):
        load_table(LATEST, MASTER)
    assert rows(load_table(LATEST, MASTER, step="3h")) == rows(contents)


def test_a_map_has_its_time_in_its_name_and_codes_of_its_own(load_table):
    text = map_json(s82001=[2.5, 1], s82002=[0, 6], s85001=[1, 4], s85002=["x", 0], s99999=[9, 0])
    contents = load_table(text.encode("utf-16"), MASTER, name="20240701190000.json")
    totals = gauge_totals(contents.table, TEN_O_CLOCK)
    assert (totals.rain_mm.tolist(), totals.flag.tolist()) == ([2.5, 1], ["", "incomplete"])
    assert [q.assumed for q in contents.assumptions] == ["precipitation1h"]
    assert ("85002" in contents.warnings[0], contents.unplaced) == (True, 1)
    with pytest.raises(MissingFactsError, match="no time"):
        load_table(text, MASTER, name="map.json")
    told = load_table(text, MASTER, name="map.json", time="2024/7/1 19:00", step="10min")
    assert rows(told)[0][3:] == ("07-01 09:50", "07-01 10:00", 0.5)


def test_a_series_and_a_download_of_one_hour_count_once(load_table):
    record = {"prefNumber": 82, "observationNumber": 1, "precipitation10m": [1, 0]}
    clocks = ["1810", "1820", "1830", "1840", "1850", "1900"]
    series = load_table(json.dumps({f"20240701{clock}00": record for clock in clocks}), MASTER)
    hourly = load_table(download([("青山", ["6,0,8"])], SEVEN_PM), MASTER)
    for tables in ([series.table], [series.table, hourly.table, hourly.table]):
        assert gauge_totals(GaugeTable.join(tables), TEN_O_CLOCK).rain_mm.tolist() == [6]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (map_json(s82001=[1, 0])[:-9], "damaged or cut short"),
        ('{"82001": {"temp": [20, 0]}}', "has the element precipitation1h"),
        ('{"20240701190000": {"precipitation10m": [1, 0]}}', "lacks its station"),
        ('{"82001": {"lat": [130, 6], "lon": [33, 15]}}', "swapped"),
    ],
)
def test_bad_json_is_refused_with_its_cause(load_table, text, cause):
    with pytest.raises(InputError, match=cause):
        load_table(text, MASTER, name="20240701190000.json")


def test_an_archives_station_table_places_its_readings(tmp_path):
    with zipfile.ZipFile(tmp_path / "both.zip", "w") as archive:
        archive.writestr("ame_master.csv", MASTER)
        archive.writestr("data.csv", download([("青山", ["6,0,8"])], SEVEN_PM))
    assert rows(read(tmp_path / "both.zip"))[0][:3] == ("82001", 130.1, 33.25)
