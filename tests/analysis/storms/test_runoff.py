import io
import re
import subprocess
import sys
import zipfile
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
import shapely

import amagumo
from analysis.core.periods import DAY, HOUR, Period
from analysis.storms.runoff import AreaRain, swmm_names
from tests.samples import LAT, LON, at, filled, frame, radar_dataset

AREAS = {
    "球磨川 upper": shapely.box(130.1, 33.1, 130.2, 33.2),
    "B": shapely.box(130.2, 33, 130.3, 33.1),
}
MODEL = """[OPTIONS]
FLOW_UNITS CMS
START_DATE 07/01/2024
START_TIME 16:00:00
END_DATE 07/01/2024
END_TIME 19:00:00
WET_STEP 00:01:00
DRY_STEP 00:01:00
[RAINGAGES]
G VOLUME 0:30 1.0 FILE "rain.dat" 球磨川_upper MM
[SUBCATCHMENTS]
S G O 10 50 500 0.5 0
[SUBAREAS]
S 0.01 0.1 0.05 0.05 25 OUTLET
[INFILTRATION]
S 3 0.5 4 7 0
[OUTFALLS]
O 0 FREE
"""


def test_the_swmm_engine_reports_the_rain_that_was_exported(tmp_path):
    """The run is of just these three hours in Japan's time, so a shifted stamp would lose rain."""
    rain = radar_dataset(np.array([4, 0, 25.5])[:, None, None], ["08:00", "09:00", "10:00"])
    with pytest.warns(amagumo.AmagumoWarning, match="shared out evenly"):
        amagumo.areas(
            rain, AREAS, layout="swmm", period="30min", zone="Asia/Tokyo", out=tmp_path / "rain.dat"
        )
    (tmp_path / "model.inp").write_text(MODEL)
    code = "from swmm.toolkit import solver; solver.swmm_run('model.inp', 'model.rpt', 'model.out')"
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, capture_output=True)
    report = (tmp_path / "model.rpt").read_text()
    assert float(re.search(r"Total Precipitation \.+ +\S+ +(\S+)", report)[1]) == pytest.approx(
        29.5, abs=0.01
    )


def test_names_stay_apart_for_swmm():
    assert len({name.upper() for name in swmm_names(["a b", "A;B", "a_b", "a_b_2"])}) == 4


def test_rris_own_indexing_finds_each_places_rate():
    rain_mm = filled(100 * (LAT[:, None] > 33.15) + 10 * (LON > 130.15))
    frames = [frame(rain_mm, at("10:00"), HOUR / 2), frame(0, at("10:30"), HOUR / 2)]
    file, span = io.BytesIO(), Period(at("09:30"), at("10:30"))
    AreaRain(frames, AREAS, span, HOUR / 2, UTC).write_rri(file)
    archive = zipfile.ZipFile(file)
    numbers = re.findall(r"(\S+)d0", archive.read("rain_grid.txt").decode())
    west, south, wide, high = map(float, numbers)
    lines = archive.read("rain.dat").decode().splitlines()
    _seconds, columns, rows = map(int, lines[0].split())
    assert [int(line.split()[0]) for line in lines[:: rows + 1]] == [0, 1800, 3600]
    rate_mm_h = np.loadtxt(lines[rows + 2 : 2 * rows + 2])
    assert rate_mm_h.shape == (rows, columns)
    for lon, lat, wanted in ((130.12, 33.18, 200), (130.18, 33.18, 220), (130.25, 33.05, 20)):
        # RRI counts from 1, and its rows from the north.
        i, j = rows - int((lat - south) / high), int((lon - west) / wide) + 1
        assert rate_mm_h[i - 1, j - 1] == pytest.approx(wanted)


def test_days_follow_the_zones_clock_and_a_gap_is_empty():
    zone = ZoneInfo("Europe/Berlin")
    start, end = (datetime(2024, 10, day, tzinfo=zone).astimezone(UTC) for day in (26, 29))
    frames = [frame(1, start + hour * HOUR, HOUR) for hour in range(1, 50)]
    rain = AreaRain(frames, AREAS, Period(start, end), DAY, zone)
    table = rain.table()
    assert table.end.tolist()[:2] == ["2024-10-27T00:00:00+02:00", "2024-10-28T00:00:00+01:00"]
    np.testing.assert_allclose(table[["B", "coverage"]], [[24, 1], [25, 1], [np.nan, 0]])
    assert ["not seen" in note for note in rain.notes] == [True]


def test_the_plain_table_gains_the_periods_own_rain_after_its_columns():
    table = amagumo.areas(radar_dataset(2, ["09:00", "10:00"]), AREAS, start="2024-07-01T09:00Z")
    assert list(table)[2:5] == ["rain_1h_mean_mm", "rain_1h_max_mm", "rain_1h_coverage"]
    assert list(table)[20:] == ["period_mean_mm", "period_max_mm", "period_coverage"]
    assert table[["period_mean_mm", "rain_3h_mean_mm"]].to_numpy().tolist() == [[2, 4]] * 2
