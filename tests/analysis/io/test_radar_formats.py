import contextlib
import gc
from dataclasses import replace
from datetime import timedelta

import h5py
import netCDF4
import numpy as np
import pytest
import rasterio
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.core.errors import InputError
from analysis.core.polar import Mode, Site
from analysis.core.volume_joining import join_volumes
from analysis.io import Facts, MissingFactsError, read
from analysis.io.grib.run_length import Packed
from analysis.io.writers import Output, Step, write
from analysis.synthetic.odim import write_odim
from tests.radar_samples import NOON, dx, grib2, odim_composite, sweep, volume

NAN = np.nan
SITED = Facts.parse(site="8,48,900")


def read_bytes(folder, content, facts=SITED):
    (folder / "file").write_bytes(content)
    return read(folder / "file", facts)


def test_run_lengths_count_in_the_base_that_the_highest_level_leaves():
    packed = Packed(np.array([0, 219, 225, 92, 1, 92], "u1"), 73, np.arange(74.0), 623_879)
    levels, lengths = packed.runs()
    assert (levels.tolist(), lengths.tolist()) == ([0, 1], [623_860, 19])


def test_grib2_level_0_is_unseen_and_level_1_is_dry(tmp_path):
    frame = read_bytes(tmp_path, grib2([0, 0, 1, 2], 2, 2)).frames[0]
    np.testing.assert_allclose(frame.load(), [[NAN, NAN], [0, 0.4]])
    assert str(frame.period) == "2024-07-01T11:00:00Z/2024-07-01T12:00:00Z"
    assert frame.grid.locate(135.02, 35.99) == (1, 1, True)


def test_an_unknown_grib2_parameter_is_not_rain(tmp_path):
    contents = read_bytes(tmp_path, grib2([0, 0, 1, 2], 2, 2, parameter=(1, 250)))
    assert (contents.kind, contents.fields[0].variable) == ("field", "parameter_0_1_250")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (grib2([0, 0, 1], 2, 2), "fill 3 cells of 4"),
        (grib2([1, *[255] * 5000], 2, 2), "cells of 4"),
        (grib2([9, 1, 1, 1], 2, 2), "do not begin with a level"),
        (grib2([1, 1, 1, 5], 2, 2, highest=5), "not in their table"),
        (grib2([0, 0, 1, 2], 2, 2)[:-9], "cut short"),
        (grib2([1], 14_000, 15_000), "limit is 200,000,000"),
        (grib2([1], 14_000, 14_000) * 13, "limit is 2,500,000,000"),
        (dx()[:-20], "cut short"),
        (dx().replace(b"\x7e\x10", b"\x7f\x10", 1), "Ray 0 is damaged"),
    ],
    ids=range(9),
)
def test_damage_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"file: .*{cause}"):
        read_bytes(tmp_path, content)


def test_dx_tells_clutter_from_no_echo(tmp_path):
    (scan,) = read_bytes(tmp_path, dx()).volumes
    np.testing.assert_equal(scan.lowest.reflectivity()[3, :3], [30, NAN, -np.inf])
    assert (scan.time, scan.site) == (NOON, Site(8, 48, 900))


@pytest.mark.parametrize(
    "sample", [grib2([0, 9, 1, 2, 20, 3, 10, 2], 4, 8), dx(4)], ids=["GRIB2", "DX"]
)
@settings(max_examples=400)
@given(
    changes=st.lists(st.tuples(st.integers(0, 260), st.integers(0, 255)), min_size=1, max_size=4),
    cut=st.integers(0, 2000),
)
def test_fuzzed_files_load_whole_or_are_refused(tmp_path_factory, sample, changes, cut):
    content = bytearray(sample)
    for at, byte in changes:
        content[at % len(content)] = byte
    with contextlib.suppress(InputError):
        contents = read_bytes(
            tmp_path_factory.getbasetemp(), content[: len(content) - cut * (cut < 30)]
        )
        summary = contents.summary()
        assert 0 <= summary["missing"] <= np.prod(summary["shape"])


@pytest.mark.parametrize("sample", ["polar", "composite"])
@given(part=st.integers(0, 200), value=st.sampled_from([None, "x", NAN, -1, 0, 1e30, [1, 2, 3]]))
def test_odim_with_an_attribute_lost_or_wrong_loads_or_is_refused(
    tmp_path_factory, sample, part, value
):
    path = tmp_path_factory.getbasetemp() / "fuzzed.h5"
    write_odim(path, volume(sweep(30, gates=4))) if sample == "polar" else odim_composite(
        path, [[1, 2]] * 2
    )
    with h5py.File(path, "a") as file:
        attributes = []
        file.visititems(lambda _name, node: attributes.extend((node, key) for key in node.attrs))
        node, key = attributes[part % len(attributes)]
        del node.attrs[key]
        if value is not None:
            node.attrs[key] = value
    with contextlib.suppress(InputError):
        assert read(path).summary()["kind"] in ("scan", "grid", "field")


def test_odim_nodata_undetect_and_a_value_survive_export(tmp_path):
    frame = read(odim_composite(tmp_path / "a.h5", [[255, 0, 6]] * 2, "ACRR")).frames[0]
    np.testing.assert_equal(frame.load()[0], [NAN, 0, 2])
    assert frame.grid.to_lonlat(-0.5, -0.5) == pytest.approx((130, 33))
    assert frame.grid.to_lonlat(1, 0)[1] < 33
    step = Step({"precipitation_amount": frame.load()})
    write(tmp_path / "b.nc", Output(frame.grid, [frame.period]), [step])
    np.testing.assert_equal(read(tmp_path / "b.nc").frames[0].load()[0], [NAN, 0, 2])


@pytest.mark.parametrize(
    ("quantity", "kind"), [("HGHT", "field"), ("VIL", "field"), ("DBZH", "grid")]
)
def test_only_odim_s_rain_is_rain(tmp_path, quantity, kind):
    assert read(odim_composite(tmp_path / "a.h5", [[1, 2]] * 2, quantity)).kind == kind


def test_a_volume_keeps_its_moments_rhis_and_ray_times(tmp_path):
    ppi = sweep([NAN, -np.inf, 30], gates=3, ZDR=1.5, RHOHV=0.98, PHIDP=200, KDP=0.4)
    angles = np.linspace(0, 40, 360)
    rhi = replace(
        ppi, mode=Mode.RHI, fixed_deg=90, elevation_deg=angles, time_s=ppi.time_s + angles
    )
    (scan,) = read(write_odim(tmp_path / "a.h5", volume(ppi, rhi))).volumes
    for name, values in ppi.moments.items():
        np.testing.assert_allclose(scan.sweeps[0].moments[name], values, atol=1e-4)
    assert (scan.sweeps[1].mode, scan.sweeps[1].fixed_deg, scan.wavelength_m) == (
        Mode.RHI,
        90,
        0.053,
    )
    np.testing.assert_allclose(scan.sweeps[1].time_s - NOON.timestamp(), angles, atol=1e-5)


def test_a_scan_at_0_0_takes_the_source_s_site_or_is_refused(tmp_path):
    path = write_odim(tmp_path / "a.h5", volume(sweep(30), site=Site(0, 0, 0)))
    with pytest.raises(MissingFactsError, match="stands"):
        read(path)
    assert read(path, SITED).volumes[0].site == Site(8, 48, 900)


def test_one_code_for_no_echo_and_no_data_is_dry_unless_the_user_says_otherwise(data):
    path = next((data / "polar/boxpol").iterdir())
    usual, strict = read(path), read(path, Facts.parse(blank="unseen"))
    assert "mapped as dry" in usual.warnings[0]
    unseen = [np.isnan(each.volumes[0].lowest.reflectivity()).sum() for each in (usual, strict)]
    assert unseen == [0, 189683]


def test_cfradial_2_comes_through_xradar(data, tmp_path):
    import xradar

    tree = xradar.io.open_cfradial1_datatree(next((data / "polar/jma_okinawa").glob("*PRref*")))
    xradar.io.to_cfradial2(tree, tmp_path / "two.nc")
    assert read(tmp_path / "two.nc").summary()["max"] == 48.5


def test_cfradial_with_rays_of_different_lengths_scanned_from_the_top(tmp_path):
    with netCDF4.Dataset(tmp_path / "a.nc", "w", format="NETCDF3_CLASSIC") as file:
        columns = {
            "time": {"time": [10.25, 11, 0, 1], "azimuth": [0, 180] * 2,
                     "elevation": [359.8, 359.8, 2, 2],
                     "ray_n_gates": [3, 3, 2, 2], "ray_start_index": [0, 3, 6, 8]},
            "range": {"range": [500, 1500, 2500]},
            "sweep": {"sweep_start_ray_index": [0, 2], "sweep_end_ray_index": [1, 3]},
            "n_points": {"DBZ": range(10)},
        }  # fmt: skip
        for dimension, variables in columns.items():
            for name, values in variables.items():
                if dimension not in file.dimensions:
                    file.createDimension(dimension, len(values))
                file.createVariable(name, "i4" if "ray_" in name else "f8", dimension)[:] = values
        file["time"].units = "seconds since 2024-07-01T12:00:00Z"
    low, high = read(tmp_path / "a.nc", SITED).volumes[0].sweeps
    assert (low.fixed_deg, low.time_s[0] - NOON.timestamp()) == pytest.approx((-0.2, 10.25))
    np.testing.assert_equal(low.moments["DBZH"], [[0, 1, 2], [3, 4, 5]])
    np.testing.assert_equal(high.moments["DBZH"], [[6, 7, NAN], [8, 9, NAN]])


@pytest.mark.parametrize(
    "pattern",
    ["belgium_three/bejab*", "boxpol/*", "surgavere/*PL0", "npol_mc3e/*", "jma_okinawa/*PRref*"],
)
def test_half_a_real_file_is_refused(data, tmp_path, pattern):
    content = next((data / "polar").glob(pattern)).read_bytes()
    with pytest.raises(InputError, match="cut short"):
        read_bytes(tmp_path, content[: len(content) // 2])


def test_sweeps_join_until_an_elevation_repeats():
    times = [NOON + timedelta(minutes=minutes) for minutes in (0, 1, 5, 6)]
    parts = [volume(sweep(i, angle, time=times[i])) for i, angle in enumerate([0.5, 2, 0.5, 2])]
    joined = join_volumes([*parts[::-1], volume(sweep(9, 2, time=times[3]))])
    assert [[s.reflectivity()[0, 0] for s in v.sweeps] for v in joined] == [[0, 1], [2, 9]]


def test_levels_and_receiver_counts_are_converted_on_import(tmp_path):
    path = odim_composite(tmp_path / "a.h5", [[255, 0, 1, 4]] * 2, gain=1.0, offset=0.0)
    by_value = read(path, Facts.parse(levels="makihara-rate")).frames[0].load()
    by_number = read(path, Facts.parse(levels="numbered:makihara-rate")).frames[0].load()
    np.testing.assert_allclose(
        [by_value[0], by_number[0]], [[NAN, 0, 1.42, 5.46], [NAN, 0, 0.67, 5.46]]
    )
    counts = tiff(tmp_path / "counts.tif", [[1.7, 17]] * 2)
    dbz = (
        read(counts, Facts.parse(unit="receiver-counts", time="2024-07-01T12:00Z")).frames[0].load()
    )
    np.testing.assert_allclose(10 ** (dbz[0] / 10), [200, 20_000], rtol=1e-5)


def tiff(path, values):
    transform = rasterio.Affine(0.1, 0, 130, 0, -0.1, 33)
    with rasterio.open(path, "w", "GTiff", 2, 2, 1, "EPSG:4326", transform, "float32") as image:
        image.write(np.array(values, "f4"), 1)
    return path


def test_terrain_is_known_by_its_name_or_by_the_user_s_word(tmp_path):
    heights = [[1200, -40], [-32768, 5]]
    named = read(tiff(tmp_path / "kyushu_dem.tif", heights)).terrain
    np.testing.assert_equal(
        named.at([130.05, 130.15, 130.05], [32.95, 32.95, 32.85]), [1200, 0, NAN]
    )
    assert (
        read(tiff(tmp_path / "n33.tif", heights), Facts.parse(variable="elevation")).kind
        == "terrain"
    )
    with pytest.raises(MissingFactsError):
        read(tiff(tmp_path / "academy.tif", heights))


def test_damage_inside_hdf5_is_refused_without_a_crash(data, tmp_path):
    original, random = (
        next((data / "polar/boxpol").iterdir()).read_bytes(),
        np.random.default_rng(1),
    )
    refused = 0
    for number in range(12):
        content = np.frombuffer(original, "u1").copy()
        content[random.integers(20_000, size=6)] = random.integers(256, size=6)
        content.tofile(path := tmp_path / str(number))
        try:
            read(path).summary()
        except InputError:
            refused += 1
        gc.collect(1)
    assert refused > 3
