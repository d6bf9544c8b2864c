from datetime import UTC, datetime

import numpy as np
import pytest

from analysis.core.errors import InputError
from analysis.io import Facts, MissingFactsError, read
from analysis.synthetic import Storm
from analysis.synthetic.sounding import write_sounding_file
from analysis.synthetic.storm import CELL_MOTION_KM_H

NOON = "2024-07-01T12:00Z"


def read_text(tmp_path, text, encoding="utf-8", **facts):
    (tmp_path / "ascent.csv").write_text(text, encoding)
    return read(tmp_path / "ascent.csv", Facts.parse(**facts))


def test_the_synthetic_ascent_has_the_cells_motion_at_700_hpa(tmp_path):
    (sounding,) = read(write_sounding_file(Storm(), tmp_path)).soundings
    assert sounding.wind_km_h(700) == pytest.approx(CELL_MOTION_KM_H, abs=0.5)
    assert sounding.wind_km_h(1020) is None
    assert sounding.isotherm_height_m() == pytest.approx(4400 + 1460 * 4.3 / 7.9)
    assert (sounding.lon, sounding.lat) == (130.55, 31.55)


def test_japanese_headings_humidity_and_levels_from_the_top_down(tmp_path):
    text = (
        "気圧(hPa),ジオポテンシャル高度(m),気温(℃),相対湿度(%),風速(m/s),風向(°)\n"
        "900,1000,20,100,10,270\n1000,100,20,50,///,///\n"
    )
    (sounding,) = read_text(tmp_path, text, "cp932", time="2024-07-01T21:00+09:00").soundings
    assert sounding.time == datetime(2024, 7, 1, 12, tzinfo=UTC)
    np.testing.assert_allclose(sounding.dew_point_c, [9.3, 20], atol=0.05)
    assert sounding.wind_km_h(900) == pytest.approx((36, 0))


def test_units_are_converted_and_ascents_told_apart(tmp_path):
    lines = [
        f"{station},2024-07-01T{hour}:00Z,{pascals},293.15,180,20"
        for station, hour in (("A", "00"), ("A", "12"), ("B", "12"))
        for pascals in (100000, 90000)
    ]
    heading = "station,time,pressure (Pa),temperature_K,DRCT,SKNT\n"
    soundings = read_text(tmp_path, heading + "\n".join(lines)).soundings
    assert [(s.station, s.time.hour) for s in soundings] == [("A", 0), ("A", 12), ("B", 12)]
    assert soundings[0].temperature_c == pytest.approx([20, 20])
    assert soundings[0].wind_km_h(950) == pytest.approx((0, 20 * 1.852), abs=1e-9)


def test_precipitable_water_of_a_layer(tmp_path):
    # At a dew point of 20 °C the vapour pressure is 23.37 hPa: 14.67 and 16.31 g/kg.
    contents = read_text(tmp_path, "p,t,td\n1000,25,20\n900,20,20\n", time=NOON)
    assert contents.soundings[0].precipitable_water_mm() == pytest.approx(15.49 / 0.980665, 1e-3)


def test_impossible_values_are_named_by_line(tmp_path):
    contents = read_text(tmp_path, "p,t\n1000,25\n900,999\n800,-9999\n700,9\n", time=NOON)
    assert contents.warnings == ["Line 3: the value of “t” is impossible; taken as missing."]
    assert np.isnan(contents.soundings[0].temperature_c).tolist() == [False, True, True, False]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("p,dir,speed\n1000,0,5\n900,0,5\n", "“speed” gives no unit"),
        ("p,t (C)\n1000,290\n900,280\n", "Check its unit"),
        ("p,t\n1000,20\n", "two or more levels"),
        ("p,t,lon,lat\n1000,20,33,130\n900,20,33,130\n", "swapped"),
    ],
)
def test_refusals_name_their_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path, text, time=NOON)


def test_a_file_without_a_time_asks_for_it(tmp_path):
    with pytest.raises(MissingFactsError, match="holds no time"):
        read_text(tmp_path, "p,t\n1000,20\n900,15\n")


def test_a_weather_station_with_rain_is_still_a_gauge(tmp_path):
    text = f"station,time,lon,lat,pressure,temperature,precipitation_mm\nA,{NOON},130,33,990,20,1\n"
    assert read_text(tmp_path, text).kind == "gauges"


def test_a_wind_speed_without_a_unit_takes_the_users(tmp_path):
    text = "p,dir,speed\n1000,270,10\n900,270,10\n"
    (sounding,) = read_text(tmp_path, text, time=NOON, wind_unit="kt").soundings
    assert sounding.wind_km_h(950) == pytest.approx((18.52, 0), abs=1e-9)


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("p,t,dir\n1000,20,90\n900,15,90\n", "Lines 2, 3"),
        ("p,dir,speed (kt)\n1000,90,\n900,,0\n800,,5", "Lines 2, 4"),
    ],
)
def test_half_a_wind_is_named(tmp_path, text, lines):
    (warning,) = read_text(tmp_path, text, time=NOON).warnings
    assert warning.startswith(f"{lines}: a wind needs both")


def test_the_only_possible_unit_is_taken_with_a_warning(tmp_path):
    contents = read_text(tmp_path, "p,t\n1000,293.15\n900,283.15\n", time=NOON)
    assert contents.soundings[0].temperature_c == pytest.approx([20, 10])
    assert "only unit" in contents.warnings[0]


def test_a_listing_in_fixed_columns_with_gaps_and_a_line_of_units(tmp_path):
    text = """47807 Fukuoka Observations
------------------------------------------
   PRES   HGHT   TEMP   DWPT   DRCT   SKNT
    hPa     m      C      C     deg   knot
------------------------------------------
 1000.0     95
  925.0    780   21.0           180     20
  850.0   1510   17.4   15.0    180     20
"""
    contents = read_text(tmp_path, text, time=NOON)
    np.testing.assert_equal(contents.soundings[0].dew_point_c, [np.nan, np.nan, 15])
    assert contents.soundings[0].wind_km_h(900) == pytest.approx((0, 37.04), abs=1e-9)
    assert contents.warnings == []
