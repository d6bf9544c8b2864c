"""Tables of unknown headings, providers' conventions, and logs of tips."""

# ruff: noqa: E501 (a file's lines are kept whole)
import pytest

from analysis.core.errors import InputError
from analysis.core.periods import iso
from analysis.io import MissingFactsError
from analysis.io.facts import combined

SITE = {"site": "5,52,0"}
STATIONS = "station,lon,lat\n7,5,52\n123456789012345,130,33\n"
HOURS = [f"2024-07-01 {hour:02}:00" for hour in range(1, 15)]


def readings(contents):
    table = contents.table.readings.dropna()
    times = (table[name].astype("M8[s]").dt.strftime("%d %H:%M") for name in ("start_s", "end_s"))
    return list(zip(*times, table.rain_mm.round(3), strict=True))


def asked(load, *arguments, **facts):
    with pytest.raises(MissingFactsError) as refusal:
        load(*arguments, **facts)
    return {question.fact: question for question in refusal.value.questions}


def logger(heading):
    return (
        heading + "\n" + "".join(f"{t}Z,12.{i},{i % 2 * 0.2},1013\n" for i, t in enumerate(HOURS))
    )


@pytest.mark.parametrize(
    "heading",
    ["time,BattV,Rain_Tot (mm),BP", "Zeit,Akku,Niederschlag [mm],Druck", "time,T,N,P\n,°C,mm,hPa"],
)
def test_a_loggers_rain_is_found_among_its_sensors(load_table, heading):
    found = load_table(logger(heading), **SITE)
    assert (found.summary()["stations"], found.summary()["sum"]) == (1, 1.4)
    assert "columns" in [question.fact for question in found.assumptions]


def test_columns_are_stations_only_on_evidence(load_table):
    text = logger("time,a,b,c")
    question = asked(load_table, text, unit="mm", **SITE)["columns"]
    assert question.choices == ("time", "a", "b", "c")
    assert question.rows[1] == ("2024-07-01 02:00Z", "12.1", "0.2", "1013")
    assert load_table(text, columns="rain=b", unit="mm", **SITE).summary()["sum"] == 1.4
    assert "stations" in asked(load_table, text, columns="rain=*", unit="mm")
    assert load_table(text, "station,lon,lat\nb,5,52", unit="mm").summary()["sum"] == 1.4


PLAIN = "Kod;A;B;Wert\nP1;500000;5540000;1,5\nP2;510000;5545000;0,0\n"
KNOWN = {"time": "2024-07-01T09:00Z", "unit": "mm", "crs": "EPSG:25832"}


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        (PLAIN, None),
        (
            PLAIN.replace("500000;5540000", "5540000;500000").replace(
                "510000;5545000", "5545000;510000"
            ),
            None,
        ),
        ("A title\n\n" + PLAIN, "station=kod,x=A,y=B,rain=Wert"),
        (PLAIN.partition("\n")[2], "station=1,x=2,y=3,rain=4"),
        (PLAIN.replace(";", "  ").replace(",", "."), None),
    ],
)
def test_a_code_two_coordinates_and_the_rain(load_table, text, columns):
    table = load_table(text, columns=columns, **KNOWN).table
    assert (table.stations.code.tolist(), table.readings.rain_mm.tolist()) == (
        ["P1", "P2"],
        [1.5, 0],
    )
    assert table.stations.lon[0] == pytest.approx(9)


def test_degrees_that_could_be_either_way_round_are_asked_about(load_table):
    text = "Ort,Datum,Uhr,p,q,Regen (mm)\n" + "".join(
        f"{name},2024-07-01,{hour}:00,{place},1\n"
        for hour in (9, 10)
        for name, place in (("A", "50.12,8.68"), ("B", "51.34,12.37"))
    )
    question = asked(load_table, text, time_zone="UTC")["columns"]
    assert question.roles == ("station", "date", "time", "lon", "lat", "rain")
    assert "Ort, Datum, Uhr, p, q" in question.cause
    found = load_table(text.replace("p,q", "Breite,Länge"), time_zone="UTC")
    assert (found.table.stations.lon.tolist(), len(readings(found))) == ([8.68, 12.37], 4)


def test_a_source_keeps_a_map_for_each_layout(load_table):
    maps = combined({"columns": "station=Nr,x=A,y=B"}, {"columns": "station=Kod,x=A,y=B,rain=Wert"})
    assert load_table(PLAIN, **maps, **KNOWN).kind == "gauges"
    assert load_table(PLAIN.replace("Kod", "Nr"), **maps, **KNOWN).kind == "stations"
    slip = load_table(PLAIN, columns="station=Kod,rain=Wret", **KNOWN)
    assert "no Wret among Kod, A, B, Wert" in slip.warnings[0]
    with pytest.raises(InputError, match="at most once"):
        load_table(PLAIN, columns="place=Kod")


def mlit(title, *lines):
    top = [
        title,
        "水系名,甲",
        "河川名,甲",
        "観測所名,乙",
        "観測所記号,123456789012345",
        "#",
        "#",
        "#",
    ]
    return "\r\n".join([*top, *lines]).encode("cp932")


PROVIDED = {
    "DWD hours": (
        "STATIONS_ID;MESS_DATUM;QN_8;  R1;eor\n  7;2024070101;3; 1.5;eor\n  7;2024070102;3;-999;eor",
        [("01 00:00", "01 01:00", 1.5)],
    ),
    "DWD minutes in CET": (
        "STATIONS_ID;MESS_DATUM;  QN;RWS_DAU_10;RWS_10;eor\n7;199907010110;3;10;0.4;eor",
        [("01 00:00", "01 00:10", 0.4)],
    ),
    "DWD days": (
        "STATIONS_ID;MESS_DATUM;QN_6;  RS; RSF;eor\n7;20240701;9;12.5;6;eor",
        [("01 05:50", "02 05:50", 12.5)],
    ),
    "KNMI days": (
        "RD = amount\n\nSTN,YYYYMMDD,   RD,   SX,\n7,20240702,   11,    0,\n7,20240703,     ,    0,",
        [("01 08:00", "02 08:00", 1.1)],
    ),
    "KNMI hours": (
        "# STN,YYYYMMDD, HH, DD, T, RH, P\n\n 7,20240701, 23, 20, 49, -1,10215\n 7,20240701, 24, 20, 50, 13,10215",
        [("01 22:00", "01 23:00", 0), ("01 23:00", "02 00:00", 1.3)],
    ),
    "MLIT list": (
        mlit("任意期間時刻雨量一覧表", "#日付,時刻,データ,フラグ", "2024/07/01,22:00,0.0,#", "2024/07/01,23:00,2.0,*", "2024/07/01,24:00,3.0, "),
        [("01 13:00", "01 14:00", 2), ("01 14:00", "01 15:00", 3)],
    ),
    "MLIT month": (
        mlit("時刻雨量月表検索結果", "," + "".join(f"{h}時,," for h in range(1, 25))[:-1], "2024/07/01," + "0.0,$," * 23 + "4.0, "),
        [("01 14:00", "01 15:00", 4)],
    ),
    "MLIT year": (
        mlit("日雨量年表検索結果", "," + "".join(f"{d}日,," for d in range(1, 32))[:-1], "2024年", "2月," + "0.0,-," * 28 + "7.0, "),
        [("28 15:00", "29 15:00", 7)],
    ),
    "TOA5": (
        '"TOA5","7","CR1000"\n"TIMESTAMP","RECORD","P","T","Rain_Tot","RainDur"\n"TS","RN","hPa","Deg C","inch","s"\n'
        '"","","Smp","Avg","Tot","Tot"\n"2024-07-01 01:00:00",1,1013,20,0.1,60\n"2024-07-01 02:00:00",2,1013,20,"NAN",0',
        [("01 00:00", "01 01:00", 2.54)],
    ),
}  # fmt: skip


@pytest.mark.parametrize(("content", "wanted"), PROVIDED.values(), ids=PROVIDED)
def test_providers_conventions(load_table, content, wanted):
    zone = "UTC" if "TOA5" in str(content) else None
    found = load_table(content, STATIONS, time_zone=zone)
    assert (readings(found), found.warnings, found.assumptions) == (wanted, [], [])


def test_dwds_station_list_places_its_gauges(load_table):
    listed = (
        "Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge Stationsname Bundesland\n"
        "----------- --------- ---\n"
        "00007 19950901 20110401    202     50.7827    6.0941 Bad Münster am Stein       Hessen  Frei\n"
    ).encode("cp1252")
    station = load_table(PROVIDED["DWD hours"][0], listed).table.stations.iloc[0].tolist()
    assert station == ["00007", "Bad Münster am Stein", pytest.approx(6.0941), 50.7827, 202]


def test_a_rivers_level_is_not_rain(load_table):
    content = mlit("任意期間時刻水位一覧表", "#日付,時刻,データ,フラグ", "2024/07/01,22:00,1.0, ")
    with pytest.raises(InputError, match="river's level"):
        load_table(content, unit="mm", time_zone="JST", **SITE)


HOBO = (
    '"Plot Title: Roof"\n"#","Date Time, GMT-06:00","Temp, °F (LGR S/N: 1)","Event (LGR S/N: 1)"\n'
    "1,07/13/24 09:00:00 AM,70,0.00,Details\n2,07/13/24 09:01:10 AM,,1.00\n"
    "3,07/13/24 09:01:10 AM,,2.00\n4,07/13/24 09:07:00 AM,71,\n5,07/13/24 09:14:00 AM,,3.00\n"
)


def test_a_running_count_of_tips(load_table):
    assert asked(load_table, HOBO).keys() >= {"tip", "site"}
    found = load_table(HOBO, tip="0.254", **SITE)
    assert [mm for *_period, mm in readings(found)] == [0, 0.508, 0, 0.254]
    assert (iso(found.span.end), found.table.stations.code[0]) == ("2024-07-13T15:15:00Z", "Roof")


@pytest.mark.parametrize(
    ("heading", "cell"), [("time,rain_mm", ",0.2"), ("Zeit;Wippe", ";1"), ("Zeit", "")]
)
def test_a_repeated_row_is_another_tip(load_table, heading, cell):
    text = "\n".join([heading, *(f"2024-07-01T09:{m}Z{cell}" for m in ("01", "02", "02", "25"))])
    found = load_table(text, tip="0.2", step="10min", **SITE)
    assert [mm for *_period, mm in readings(found)] == [0.6, 0, 0.2]


def test_a_remembered_site_does_not_place_another_logger(load_table):
    assert "stations" in asked(load_table, HOBO, "station,lon,lat\nYard,5,52", tip="0.2", **SITE)


def test_minutes_of_the_day(load_table):
    text = "YEAR,MONTH,DAY,MINUTE,VALUE\n2024,7,1,600,1\n2024,7,1,615,2"
    found = load_table(text, unit="mm", time_zone="UTC", **SITE)
    assert readings(found)[1] == ("01 10:00", "01 10:15", 2)


def test_a_counter_that_starts_each_day_anew(load_table):
    stamps = ["01T23", "02T00", "02T01", "02T02"]
    text = "time,rain (in)\n" + "".join(
        f"2024-07-{t}:00-05:00,{total}\n"
        for t, total in zip(stamps, (0.5, 1, 0.8, 0.9), strict=True)
    )
    found = load_table(text, unit="mm-total", **SITE)
    assert [mm for *_period, mm in readings(found)] == [12.7, 20.32, 2.54]


def test_extra_reports_are_said_to_overlap(load_table):
    clocks = ("00:53", "01:10", "01:53", "02:53", "03:53")
    text = "valid,p01i\n" + "".join(f"2024-07-01 {clock}Z,0.1\n" for clock in clocks)
    found = load_table(text, variable="p01i", unit="in", **SITE)
    assert any("overlap" in warning for warning in found.warnings)


def test_the_loggers_time_is_found_in_a_parsivel_line(load_table):
    matrix = ";".join(["000"] * 330 + ["005"] + ["000"] * 693)
    text = "".join(f"0.5;03:0{m}:00;25.01.2010;{matrix};2024-07-01 09:0{m}:00;\n" for m in (1, 2))
    for fields, end in [
        (None, "2024-07-01"),
        ("01,20,21,93,-", "2010-01-25"),
        ("01,-,-,93,time", "2024-07-01"),
    ]:
        assert iso(load_table(text, time_zone="UTC", fields=fields).span.end).startswith(end)


def test_sensors_that_are_often_zero_are_no_stations(load_table):
    text = "time,a,b,c\n" + "".join(
        f"{t}Z,{i % 2 * 400},{i % 3},{i % 2}\n" for i, t in enumerate(HOURS)
    )
    assert "columns" in asked(load_table, text, unit="mm")


def test_placed_readings_of_unknown_headings_are_no_station_table(load_table):
    text = "POSTE;LAT;LON;QUAND;RR1;T\n" + "".join(f"7;48.8;2.3;{t}Z;0.5;20\n" for t in HOURS)
    assert asked(load_table, text, unit="mm")["variable"].choices == ("POSTE", "RR1", "T")
    assert load_table(text, unit="mm", variable="RR1").summary()["sum"] == 7
