"""Expected values are those that other readers give for these files."""

import numpy as np
import pytest

from analysis.core.polar import Mode
from analysis.core.volume_joining import join_volumes
from analysis.io import Facts, MissingFactsError, read


def only(folder, pattern):
    (path,) = folder.glob(pattern)
    return path


def peak_at(grid, values):
    return [float(x) for x in grid.to_lonlat(*np.unravel_index(np.nanargmax(values), values.shape))]


@pytest.mark.parametrize(
    ("pattern", "kind", "unit", "end", "missing", "total", "peak"),
    [
        ("20200707*", "grid", "mm", "2020-07-07T00:00", 6_309_841, 1_561_429.0, 71),
        ("*20161121000000*", "grid", "mm", "2016-11-21T00:00", 6_296_565, 1_014_299.6, 52),
        ("*20161121010000*", "grid", "mm", "2016-11-21T01:00", 6_296_565, 1_078_816.6, 115),
        ("*FH01-06*", "grid", "mm", "2017-08-07T06:10", 6 * 6_217_410, 9_683_665.4, 52),
        ("*Prr10lv*", "grid", "mm/h", "2022-08-08T00:00", 6_248_434, 401_748.88, 86.5),
        ("*.tar", "grid", "mm/h", "2022-08-08T00:00", 6_248_434, 401_748.88, 86.5),
        ("*Prr05lv*", "grid", "mm/h", "2024-10-18T00:05", 6_279_233, 294_857.38, 132.5),
        ("*2p5km_Phhlv*", "field", "km", "2022-08-08T00:00", 833_112, 120_511, 13),
        ("*1km_Phhlv*", "field", "km", "2024-03-01T00:00", 5_774_405, 881_625.5, 14),
        ("*Psw*", "field", "1", "2017-08-07T17:00", 8_177_820, 16_280_970, 265),
        ("*Jdosha*", "field", "category", "2018-07-06T09:50", 577, -16_245_164, 4),
    ],
)
def test_jma_products(data, pattern, kind, unit, end, missing, total, peak):
    found = read(only(data / "jma_grib2", pattern)).summary()
    assert (found["kind"], found["unit"], found["end"]) == (kind, unit, f"{end}:00Z")
    assert (found["missing"], found["max"]) == (missing, peak)
    assert found["sum"] == pytest.approx(total, rel=1e-6)


def test_jma_places_and_fields(data):
    folder = data / "jma_grib2"
    frame = read(only(folder, "20200707*")).frames[0]
    assert peak_at(frame.grid, frame.load()) == pytest.approx([131.0938, 32.8875], abs=1e-4)
    assert frame.grid.bounds == pytest.approx((118, 20, 150, 48), abs=1e-9)
    forecast = read(only(folder, "*FH01-06*"))
    assert forecast.issued == forecast.frames[0].period.start
    assert [f.period.hours for f in forecast.frames] == [1] * 6
    tornado = read(only(folder, "*Pphw10*")).fields
    assert [(f.load() == 3).sum() for f in tornado] == [76, 73, 78, 71, 64, 55, 45]
    second_tank = read(only(folder, "*Psw*")).fields[2]
    assert (second_tank.variable, np.nanmin(second_tank.load())) == (
        "soil_water_index_tank_2",
        -105,
    )


def test_jma_tiles_of_two_sizes_lie_on_the_finer_grid(data):
    frame = read(only(data / "jma_grib2", "*0p25km*")).frames[0]
    values = frame.load()
    assert np.nanmax(values) == 197
    assert peak_at(frame.grid, values) == pytest.approx([133.4578, 35.5302], abs=1e-4)


def test_knmi(data):
    frame = read(data / "sequences/knmi/RAD_NL25_RAP_5min_201008260400.h5").frames[0]
    values = frame.load()
    assert str(frame.period) == "2010-08-26T03:55:00Z/2010-08-26T04:00:00Z"
    assert (np.isfinite(values).sum(), values[461, 391]) == (137229, pytest.approx(1.71))
    assert np.nanmean(values) == pytest.approx(0.035931, rel=1e-4)
    assert frame.grid.to_lonlat(764.5, 699.5) == pytest.approx((9.009, 48.895), abs=1e-3)


@pytest.mark.parametrize(
    ("pattern", "sweeps", "shape", "peak", "over_30", "wavelength_cm"),
    [
        ("belgium_three/behel*", 12, (360, 800), 62.0, 74436, 5.349),
        ("belgium_three/bejab*", 11, (360, 598), 68.5, 15887, 5.333),
        ("belgium_three/bewid*", 11, (360, 1000), 63.0, 28843, 5.25),
        ("boxpol/*", 1, (360, 1000), 63.37, 28991, 3.213),
        ("surgavere/*PJV", 1, (359, 833), 46.18, 3306, 5.34),
        ("surgavere/*PL0", 2, (583, 400), 35.42, 77, 5.34),
        ("npol_mc3e/*", 3, (195, 999), 65.77, 8484, 10.66),
        ("lema_20220628/*001.nc", 1, (360, 492), 66.5, 2291, 5.5),
        ("jma_okinawa/*PRref*", 1, (512, 600), 48.5, 133915, 5.598),
        ("dx_fbg_tur_20080602/*1655-fbg*", 1, (360, 128), 57.5, 1857, 5.3),
        ("dx_fbg_tur_20080602/*1655-tur*", 1, (360, 128), 59.0, 1937, 5.3),
    ],
)
def test_polar_files(data, pattern, sweeps, shape, peak, over_30, wavelength_cm):
    (volume,) = read(only(data / "polar", pattern), Facts.parse(site="8,48,900")).volumes
    dbz = volume.lowest.reflectivity()
    assert (len(volume.sweeps), dbz.shape, (dbz > 30).sum()) == (sweeps, shape, over_30)
    assert (dbz.max(), 100 * volume.wavelength_m) == pytest.approx((peak, wavelength_cm), abs=0.006)
    blanks = {"boxpol/*": 189683, "surgavere/*PJV": 359 * 833 - 130842}
    if pattern in blanks:
        assert np.isnan(volume.lowest.moments["DBZH"]).sum() == blanks[pattern]
        assert np.nanmin(volume.lowest.moments["ZDR"]) > -40
    if pattern.startswith("npol"):
        assert volume.lowest.mode is Mode.RHI
        assert [(volume.lowest.moments["HCLASS"] == c).sum() for c in (7, 8, 9)] == [
            4565,
            679,
            1988,
        ]


def test_odim_tells_no_echo_from_no_data_and_times_each_ray(data):
    (volume,) = read(data / "polar/belgium_three/behel.pvol.hdf").volumes
    assert np.isneginf(volume.lowest.moments["DBZH"]).sum() == 53262
    assert f"{volume.time:%H:%M:%S}" == "00:04:18"
    assert volume.lowest.time_s.argmin() == 31


def test_dx_has_no_site_and_each_file_is_a_volume(data):
    paths = sorted((data / "polar/dx_fbg_tur_20080602").glob("*fbg*"))
    with pytest.raises(MissingFactsError, match="where radar “10908” stands"):
        read(paths[0])
    parts = [read(path, Facts.parse(site="8.005,47.8744,1517")).volumes[0] for path in paths]
    assert len(join_volumes(parts)) == 25


def test_a_file_for_each_moment_makes_one_sweep(data):
    parts = [read(path).volumes[0] for path in (data / "polar/jma_okinawa").iterdir()]
    ((sweep,),) = (volume.sweeps for volume in join_volumes(parts))
    assert set(sweep.moments) == {"DBZH", "ZDR", "RHOHV", "PHIDP", "KDP", "VRADH", "WRADH"}
    peaks = [np.nanmax(sweep.moments[name]) for name in ("KDP", "PHIDP")]
    assert peaks == pytest.approx([2.074, 130.9], rel=1e-3)


def test_a_file_for_each_sweep_makes_one_volume_with_its_temperature(data):
    (volume,) = join_volumes(read(p).volumes[0] for p in (data / "polar/lema_20220628").iterdir())
    cold = [(s.moments["TEMP"] < 0) for s in volume.sweeps]
    strong = [(s.moments["DBZH"] > 35) for s in volume.sweeps]
    assert (len(volume.sweeps), sum((a & b).sum() for a, b in zip(cold, strong, strict=True))) == (
        20,
        16995,
    )
