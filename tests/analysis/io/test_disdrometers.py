import zipfile
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.core.errors import InputError
from analysis.io import Facts, MissingFactsError, read
from analysis.particles.spectra import Spectra
from analysis.particles.windows import Filters, over_windows
from tests.particle_samples import DROP_MM, matrix, rd80_file, telegram

HYMEX = "parsivel/L0C.30S.HYMEX_LTE_SOP2.10.s{0}T000000.e{0}T235930.V1.nc"
# From the data's own description: records without repeats, mm from the counts, particles.
REAL = {
    "parsivel/file61_20181029.dat.gz": (6513, 162.637, None),
    "parsivel/file61_20181030.dat.gz": (5064, 218.053, None),
    "parsivel/SCAMP_20220117.csv.gz": (8, 1.565, 1648),
    HYMEX.format(20121026): (2880, 43.345, 353_775),
    HYMEX.format(20120924): (2880, 49.9085, 97_234),
    "parsivel/granada.dat": (3, 0.0903, 1100),
    "parsivel/palaiseau.txt": (3, 0.0008, 66),
    "parsivel/warsaw.txt": (3, 0.0096, 223),
    "parsivel/bucharest_0000000123_20231025221800.txt": (1, 0.0033, 21),
    "parsivel/hyytiala2.txt": (2, 0, 0),
    "parsivel/Lindenberg_Parsivel_20231204.log": (3, 0, 0),
    "parsivel/parsivel_telegraph_testfile.mis": (6, 0, 0),
    "rd80/RD-20211212-154600.trf": (1440, 2.526, 43_715),
    "rd80/RD-20211213-154600.trf": (1440, 14.363, 60_690),
    "rd80/RD-20211214-154600.trf": (1440, 6.131, 39_070),
    "rd80/RD-20211215-154600.trf": (1440, 0.410, 10_566),
    "rd80/RD-211231-181400.txt": (3, 0.0333, 971),
}
UTC = Facts.parse(time_zone="UTC")


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path = tmp_path_factory.mktemp("logger") / "log.txt"

    def load(content, **facts):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, Facts.parse(**{"time_zone": "UTC"} | facts))

    return load


@pytest.fixture(scope="module")
def rd80(tmp_path_factory):
    return rd80_file(tmp_path_factory.mktemp("rd80") / "rd80.txt").read_text().splitlines(True)


def line(clock, counts=None):
    return f"2024-07-01 {clock};0000.100;61;{counts or matrix()};\n"


@pytest.mark.parametrize("name", REAL)
def test_real_files_give_their_reference_values(data, name):
    summary, (records, rain_mm, particles) = read(data / name, UTC).summary(), REAL[name]
    assert summary["records"] == records
    assert summary["sum"] == pytest.approx(rain_mm, abs=5e-4 if rain_mm > 0.1 else 5e-5)
    assert particles in (None, summary["particles"])


def test_a_day_of_hourly_rd80_files_in_an_archive(data, tmp_path):
    with zipfile.ZipFile(tmp_path / "day.zip", "w") as archive:
        for path in (data / "rd80/bby_20040216").iterdir():
            archive.write(path, path.name)
    contents = read(tmp_path / "day.zip", UTC)
    summary, minutes = contents.summary(), over_windows(contents.spectra, 60, Filters())
    assert (summary["start"], summary["particles"]) == ("2004-02-16T00:09:00Z", 646_155)
    assert summary["sum"] == pytest.approx(74.672, abs=5e-4)
    peak = minutes.rate_mm_h.argmax()
    assert minutes.rate_mm_h[peak] == pytest.approx(18.804, abs=1e-3)
    assert minutes.distributions.dbz[peak] == pytest.approx(40.467, abs=1e-3)


def test_hail_does_not_count_as_water(data):
    spectra = read(data / HYMEX.format(20120924)).spectra
    assert over_windows(spectra, 600, Filters()).rain_mm.sum() == pytest.approx(22.057, rel=0.1)


def test_a_lone_count_at_649_is_in_speed_class_21_and_size_class_9(load):
    counts = load(telegram(1, {649: 1})).spectra.counts.toarray().reshape(32, 32)
    assert np.argwhere(counts).tolist() == [[20, 8]]


def test_field_90_holds_logarithms(load):
    logs = ";".join(["-9.999"] * 8 + ["2.000"] + ["-9.999"] * 23)
    spectra = load(telegram(1, f90=logs, f93="")).spectra
    concentration = over_windows(spectra, 60, Filters()).distributions.concentration[0]
    assert concentration == pytest.approx([0] * 8 + [100] + [0] * 23, rel=1e-5)


def test_a_corrupt_and_a_cut_telegram_are_named_and_the_others_load(load):
    corrupt = telegram(2).encode().replace(b"010;", b"0\xff0;")
    cut = telegram(4, f93=matrix()[: 4 * 700]).encode()
    contents = load(telegram(1).encode() + corrupt + telegram(3).encode() + cut)
    assert contents.summary()["sum"] == pytest.approx(20 * DROP_MM, abs=1e-6)
    assert contents.warnings == [
        "Line 8: a count is damaged; set aside.",
        "Line 22: there are not 1024 counts; set aside.",
    ]


@pytest.mark.parametrize(
    ("cell", "count", "validated"), [(1024, 256, ""), (700, 999, "00012"), (652, 900, "")]
)
def test_an_impossible_count_is_flagged_and_the_rest_of_its_record_kept(
    load, cell, count, validated
):
    contents = load(telegram(1, {649: 10, cell: count}, f11=validated))
    assert contents.summary()["sum"] == pytest.approx(10 * DROP_MM, abs=1e-6)
    assert "Line 1: an impossible count" in contents.warnings[0]
    assert over_windows(contents.spectra, 60, Filters()).is_flagged.all()


def test_a_matrix_a_tenth_above_the_sensors_count_is_normal(load):
    contents = load(telegram(1, {649: 330}, f11="00300"))
    assert (contents.summary()["particles"], contents.warnings) == (330, [])


def test_repeats_count_once_and_jitter_changes_no_length(load):
    clocks = ["09:00:31", "09:01:00", "09:01:31", "09:01:00", "09:02:00", "09:02:01", "09:02:30"]
    contents = load("".join(map(line, clocks)))
    assert contents.spectra.interval_s.tolist() == [30] * 5
    assert "Lines 4, 6: a repeated record; it counts once." in contents.warnings
    assert over_windows(contents.spectra, 60, Filters()).seen_s.tolist() == [60, 60, 30]


def test_where_files_overlap_the_later_counts(load):
    first = load(telegram(1) + telegram(2)).spectra
    second = load(telegram(2, {649: 5}, f20="09:02:01") + telegram(3)).spectra
    assert Spectra.join([first, second]).particles.tolist() == [10, 5, 10]


def test_a_blind_sensor_is_unseen_and_dirty_glass_is_flagged(load):
    contents = load(telegram(1, f18="1") + telegram(2, {}, f18="3") + telegram(3, {}))
    windows = over_windows(contents.spectra, 60, Filters())
    assert (np.diff(windows.end_s).tolist(), windows.is_flagged.tolist()) == ([120], [True, False])
    assert len(over_windows(contents.spectra, 60, Filters(worst_status=0))) == 1
    assert len(contents.warnings) == 2


def test_a_field_list_reads_a_layout_that_content_cannot_tell(load):
    text = "".join(f"77;2024-07-01;09:0{m}:00;73;012;{matrix()};001\n" for m in (1, 2))
    with pytest.raises(MissingFactsError) as asked:
        load(text)
    assert asked.value.questions[0].fact == "fields"
    spectra = load(text, fields="-,date,time,03,11,93,18").spectra
    assert (spectra.particles.tolist(), spectra.status.tolist()) == ([10, 10], [1, 1])
    assert spectra.is_frozen.all()
    with pytest.raises(InputError, match="where the field list puts them"):
        load(text, fields="time,93")


def test_the_zone_is_asked_for_and_summer_time_is_followed(load):
    with pytest.raises(MissingFactsError, match="no zone"):
        load(telegram(1), time_zone="")
    assert load(telegram(1), time_zone="JST").summary()["end"] == "2024-07-01T00:01:00Z"
    clocks = ["02:58", "02:59", "02:00", "02:01"]
    text = "".join(f"2024-10-27 {clock}:00;{matrix()}\n" for clock in clocks)
    assert np.diff(load(text, time_zone="Europe/Zurich").spectra.end_s).tolist() == [60] * 3


@pytest.mark.parametrize("layout", ["numbered", "lines", "rd80"])
@given(st.floats(0, 1), st.integers(0, 40), st.binary(max_size=6))
def test_damage_to_one_record_costs_no_other(load, rd80, layout, where, cut, junk):
    records = {
        "numbered": [telegram(minute) for minute in range(1, 6)],
        "lines": [line(f"09:0{minute}:00") for minute in range(1, 6)],
        "rd80": [rd80[0] + rd80[1], *rd80[2:6]],
    }[layout]
    whole = load("".join(records)).spectra
    middle, at = records[2].encode(), int(where**4 * (len(records[2]) - 2))
    damaged = middle[:at] + junk + middle[at + cut : -1] + b"\n"
    contents = load("".join(records[:2]).encode() + damaged + "".join(records[3:]).encode())
    intact = whole[np.array([0, 1, 3, 4])]
    assert intact.shared_with(contents.spectra).all()
    assert len(contents.spectra) == 5 or contents.warnings


PIECES = b"93:|01:|\n|;|<SPECTRUM>|</SPECTRUM>|\xff|n1\tn2\tn20|2024-07-01 09:00:00|time;spectrum\n"


@given(st.lists(st.sampled_from([*PIECES.split(b"|"), matrix().encode()]), max_size=12))
def test_nonsense_is_read_or_refused_but_never_crashes(load, pieces):
    with suppress(InputError):
        assert load(b"".join(pieces)).summary()["records"] > 0


FLIGHT = """flight,time,lon,lat,height_m,pressure_hPa,temperature_c,major_mm,minor_mm,type
A,2024-07-01T09:00:00Z,130.7,32.3,0,1000,25,,,
A,2024-07-01T09:01:00Z,,,,,,2.0,1.0,Graupel
A,2024-07-01T09:02:00Z,,,,,,1.0,2.0,rain
A,2024-07-01T09:03:00Z,,,,,,1.0,1.0,frog
A,2024-07-01T09:04:00Z,130.8,32.3,1200,880,18,,,
A,2024-07-01T09:05:00Z,,,,,,1.0,1.0,rain
"""


def test_a_flight_is_not_taken_for_a_sounding_and_its_bad_lines_are_named(load):
    contents = load(FLIGHT)
    (flight,) = contents.flights
    assert flight.diameter_mm == pytest.approx([4 ** (1 / 3), 1])
    assert flight.particle_type.tolist() == ["graupel", "unknown"]
    assert flight.height_at(flight.particle_s).tolist() == [300, 900]
    assert sorted(warning[:6] for warning in contents.warnings) == ["Line 4", "Line 5", "Line 7"]
    with pytest.raises(InputError, match="lacks the columns height_m"):
        load(FLIGHT.replace("height_m", "h"))
