"""Other countries' grids, and what files say about themselves."""

import contextlib
import json
import struct
import tarfile

import h5py
import netCDF4
import numpy as np
import pyproj
import pytest
import rasterio
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import amagumo
from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid
from analysis.core.periods import HOUR, iso
from analysis.io import Facts, read
from analysis.io.formats import xradar_formats
from analysis.io.writers import Output, Step, write
from analysis.synthetic.odim import write_odim
from analysis.workflows.inputs import Inputs
from portal.cli.main import main
from tests.provider_samples import grib1_field, grib2_field, radolan
from tests.radar_samples import grib2, odim_composite, sweep, volume
from tests.samples import GRID, TEN_O_CLOCK, filled, gauge_text, radar_dataset, save
from verification.summary import overall

ONES, NAN = np.ones((3, 4)), np.nan


@pytest.fixture
def load(tmp_path):
    def load(content, **facts):
        (tmp_path / "file").write_bytes(content)
        return read(tmp_path / "file", Facts.parse(**facts))

    return load


def gauge_at(place, rain_mm, *hours):
    rows = (f"A,2024-07-01T{hour:02}:00Z,{place},{rain_mm}\n" for hour in hours)
    return "station,time,lon,lat,rain_mm\n" + "".join(rows)


def hours_and_rain(contents):
    return [
        (f.period.start.hour, f.period.end.hour, round(float(np.nanmax(f.load())), 3))
        for f in contents.frames
    ]


@pytest.mark.parametrize("field", [grib1_field, grib2_field])
def test_a_models_totals_are_placed_and_differenced(load, field):
    values = ONES * [[1], [0.5], [0]]
    found = load(b"".join(field(total * values, (0, h)) for h, total in enumerate([0, 2, 5, 5])))
    assert hours_and_rain(found) == [(0, 1, 2), (1, 2, 3), (2, 3, 0)]
    assert iso(found.issued) == "2024-07-01T00:00:00Z"
    assert found.frames[0].grid.bounds == pytest.approx((129.95, 32.75, 130.35, 33.05))
    assert found.frames[0].grid.sample(found.frames[0].load(), 130.3, 33) == 2


def test_buckets_and_totals_since_the_start_give_one_series(load):
    totals = {(0, 3): 1, (0, 6): 3, (6, 9): 4, (0, 9): 7, (6, 12): 9, (0, 12): 12}
    content = b"".join(grib2_field(mm * ONES, hours) for hours, mm in totals.items())
    assert hours_and_rain(load(content)) == [(0, 3, 1), (3, 6, 2), (6, 9, 4), (9, 12, 5)]
    assert "3h, 6h, 9h, 12h" in load(content).warnings[0]
    assert hours_and_rain(load(content, step="6h")) == [(0, 6, 3), (6, 12, 9)]


def test_leads_in_files_of_their_own_are_differenced_and_verified_by_lead(tmp_path):
    paths = [tmp_path / f"f{hour}" for hour in (1, 2)]
    for hour, (path, total) in enumerate(zip(paths, (2, 5), strict=True), 1):
        path.write_bytes(grib2_field(total * ONES, (0, hour), run=8))
    assert amagumo.open(paths).precipitation_amount.max(["x", "y"]).values.tolist() == [2, 3]
    paths.append(tmp_path / "next")
    paths[-1].write_bytes(grib2_field(4 * ONES, (0, 1), run=9))
    (gauges := tmp_path / "g.csv").write_text(gauge_at("130.1,32.9", 3, 9, 10))
    out = tmp_path / "scores.json"
    assert not main(
        ["verify", "--estimate", *map(str, paths), "--gauges", str(gauges), "--out", str(out)]
    )
    rows = overall(json.loads(out.read_text())["report"], "amounts")
    assert [row["mae"]["value"] for row in rows] == pytest.approx([1, 0])


def test_analyses_are_no_forecasts(load):
    assert load(grib2_field(ONES, kind=0)).issued is None
    assert load(grib1_field(ONES, process=182)).issued is None


@pytest.mark.parametrize(
    ("details", "unit", "most"),
    [
        ({"parameter": (0, 1, 52)}, "mm", 0.1),
        ({"parameter": (0, 1, 7), "process": 0}, "mm/h", 360),
        ({"parameter": (0, 1, 193), "centre": 98}, "mm", 100),
    ],
)
def test_the_unit_follows_from_the_parameter_and_its_statistic(load, details, unit, most):
    found = load(grib2_field(0.1 * ONES, **details)).summary()
    assert (found["unit"], found["max"]) == (unit, pytest.approx(most, rel=1e-3))


def test_mrms_has_its_period_in_the_parameter_and_its_own_code_for_no_coverage(load):
    content = grib2_field([[2, -3], [0, -1]], (0,), parameter=(209, 6, 38), centre=161, kind=0)
    found = load(content)
    assert (found.summary()["step"], found.summary()["missing"], found.warnings) == ("3h", 2, [])


def test_run_lengths_and_other_packings_in_one_file(load):
    ours, other = grib2([0, 0, 1, 2], 2, 2), grib2_field(ONES, parameter=(0, 0, 0))
    assert load(b"TTAA00 RJTD\r\n" + other + ours).summary()["max"] == 0.4
    assert load(other).fields[0].variable.startswith("TMP")
    both = ours + grib2_field(3 * ONES)
    assert load(both, variable="APCP").summary()["max"] == 3


def test_radolan_flags_and_time(load):
    codes = np.zeros((900, 900))
    codes[0, :4] = 25, 0x1000 + 7, 0x2000 + 2500, 0x8000 + 2490
    (frame,) = load(radolan(codes)).frames
    np.testing.assert_allclose(frame.load()[0, :5], [2.5, 0.7, NAN, NAN, 0])
    assert str(frame.period) == "2024-06-30T23:00:00Z/2024-07-01T00:00:00Z"
    bytes_ = load(radolan(np.full((900, 900), 125), "RX", minutes=5, kind="u1")).summary()
    assert (bytes_["unit"], bytes_["max"]) == ("dBZ", 30)


@pytest.mark.parametrize(
    ("shape", "version", "corner"),
    [((900, 900), 3, (3.5889, 46.9526)), ((1200, 1100), 5, (3.566995, 45.696425))],
)
def test_radolan_lies_on_the_earth_of_its_version(load, shape, version, corner):
    """The south-west corners are those that DWD publishes."""
    grid = load(radolan(np.zeros(shape), version=version)).frames[0].grid
    assert grid.to_index(*corner) == pytest.approx((-0.5, -0.5), abs=0.02)


def test_a_nowcasts_archive_is_a_forecast_that_no_analysis_starts_from(tmp_path, capsys):
    with tarfile.open(path := tmp_path / "rv.tar", "w") as archive:
        for lead in (0, 60):
            member = tmp_path / f"rv_{lead}"
            member.write_bytes(radolan(np.full((450, 450), 10 + lead), "RQ", more=f"VV {lead:03}"))
            archive.add(member)
    assert read(path).summary()["issued"] == "2024-07-01T00:00:00Z"
    (gauges := tmp_path / "g.csv").write_text(gauge_at("9,51", 2, 0, 1))
    out = tmp_path / "out.nc"
    assert not main(["analyse", "--radar", str(path), "--gauges", str(gauges), "--out", str(out)])
    assert "because they are forecasts: 1" in capsys.readouterr().err
    assert len(read(out).frames) == 1


@pytest.mark.parametrize(
    "sample",
    [grib1_field(ONES), grib2_field(ONES), radolan(np.ones((450, 450)), more="VV 005")],
    ids=["GRIB1", "GRIB2", "RADOLAN"],
)
@settings(max_examples=150)
@given(
    changes=st.lists(st.tuples(st.integers(0, 230), st.integers(0, 255)), min_size=1, max_size=3),
    cut=st.integers(0, 400),
)
def test_fuzzed_files_load_whole_or_are_refused(tmp_path_factory, sample, changes, cut):
    content, path = bytearray(sample), tmp_path_factory.getbasetemp() / "fuzzed"
    for at, byte in changes:
        content[at % len(content)] = byte
    path.write_bytes(content[: len(content) - cut * (cut < 30)])
    with contextlib.suppress(InputError):
        found = read(path, Facts.parse(step="1h"))
        for each in getattr(found, "frames", None) or found.fields:
            assert each.load().shape == each.grid.shape


def series(tmp_path, totals, **attributes):
    """Hourly stamps from 01:00, without bounds."""
    ends = [f"{hour + 1:02}:00" for hour in range(len(totals))]
    dataset = radar_dataset(1, ends, bounds=False)
    dataset["precipitation"] *= xr.DataArray(totals, dims="time")
    dataset.precipitation.attrs = {"units": "mm"} | attributes
    return dataset, tmp_path / "series.nc"


def test_running_totals_keep_the_files_unit_and_may_be_reset(tmp_path):
    path = save(*series(tmp_path, [0.001, 0.003, 0.004, 0.002], units="m"))
    found = read(path, Facts.parse(unit="mm-total"))
    assert hours_and_rain(found) == [(1, 2, 2), (2, 3, 1), (3, 4, 2)]


def test_running_totals_are_never_summed_without_a_word(tmp_path):
    dataset, path = series(tmp_path, np.arange(1.0, 11))
    assert "mm-total" in read(save(dataset, path)).warnings[0]
    dataset.precipitation.attrs["GRIB_stepType"] = "accum"
    dataset.attrs["forecast_reference_time"] = "2024-07-01T00:00Z"
    found = read(save(dataset, path))
    assert hours_and_rain(found) == [(hour, hour + 1, 1) for hour in range(10)]
    assert [question.assumed for question in found.assumptions] == ["mm-total"]
    assert read(path, Facts.parse(unit="mm")).summary()["max"] == 10
    dataset, path = series(tmp_path, [1.0, 4, 2, 0, 3, 1], GRIB_stepType="accum")
    assert read(save(dataset, path)).summary()["max"] == 4


@contextlib.contextmanager
def edited(tmp_path, dataset=None, **options):
    path = save(radar_dataset() if dataset is None else dataset, tmp_path / "r.nc", **options)
    with netCDF4.Dataset(path, "a") as file:
        yield file, path


@pytest.mark.parametrize(("zone", "hours"), [("JST", 9), ("CEST", 2), ("+9:00", 9), ("-06", -6)])
def test_the_zone_of_a_netcdf_time(tmp_path, zone, hours):
    units = {"time": {"units": "minutes since 2024-07-01 00:00:00"}}
    with edited(tmp_path, encoding=units) as (file, path):
        for name in {"time", "time_bnds"} & {*file.variables}:
            file[name].units = f"minutes since 2024-07-01 00:00:00 {zone}"
    assert read(path).span.end == TEN_O_CLOCK.end - hours * HOUR


def test_a_valid_range_in_floats_is_in_unpacked_values(tmp_path):
    packing = {"precipitation": {"dtype": "i2", "scale_factor": 0.01, "_FillValue": -1}}
    with edited(tmp_path, radar_dataset(50.0), encoding=packing) as (file, path):
        file["precipitation"][0, 0, :2] = np.ma.masked_invalid([310, NAN])
        file["precipitation"].setncattr("valid_max", np.float32(300))
    assert (read(path).summary()["max"], read(path).summary()["missing"]) == (50, 2)


def test_rounding_below_zero_is_dry(tmp_path):
    found = read(save(radar_dataset(-1e-9, units="m"), tmp_path / "r.nc")).summary()
    assert (found["missing"], found["max"]) == (0, 0)


@pytest.mark.parametrize("false_easting", [500, 500_000])
def test_a_false_easting_beside_axes_in_km(tmp_path, false_easting):
    mapping = {k: v for k, v in pyproj.CRS(32652).to_cf().items() if k != "crs_wkt"}
    dataset = xr.Dataset(
        {"rain": (("y", "x"), np.ones((2, 2)), {"units": "mm", "grid_mapping": "crs"})},
        {"x": ("x", [500, 501], {"units": "km"}), "y": ("y", [3700, 3701], {"units": "km"})},
    ).assign(crs=((), 0, mapping | {"false_easting": false_easting}))
    found = read(save(dataset, tmp_path / "r.nc"), Facts.parse(time="2024-07-01T00:00Z"))
    assert found.frames[0].grid.to_lonlat(0, 0)[0] == pytest.approx(129)


def test_a_rotated_pole_is_written_as_one_geotiff_in_its_place(tmp_path):
    pole = {"grid_north_pole_latitude": 40, "grid_north_pole_longitude": -170}
    crs = pyproj.CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **pole})
    grid = AxisGrid(crs, [-0.02, 0, 0.02], [-0.02, 0, 0.02])
    write(
        tmp_path / "r.tif", Output(grid, [TEN_O_CLOCK]), [Step({"precipitation_amount": np.eye(3)})]
    )
    assert [path.name for path in tmp_path.iterdir()] == ["r.tif"]
    frame = read(tmp_path / "r.tif").frames[0]
    assert frame.grid.sample(frame.load(), 10, 50) == 1


def test_a_geotiffs_tags_give_gain_offset_and_codes(tmp_path):
    profile = {"height": 2, "width": 2, "count": 1, "dtype": "uint8", "crs": "EPSG:4326"}
    place = rasterio.Affine(0.01, 0, 25, 0, -0.01, 60)
    with rasterio.open(tmp_path / "r.tif", "w", "GTiff", transform=place, **profile) as image:
        image.write(np.array([[0, 124], [255, 64]], "u1"), 1)
        image.update_tags(Gain=0.5, Offset=-32, Nodata=255, Undetect=0, units="dBZ")
    frame = read(tmp_path / "r.tif", Facts.parse(time="2024-07-01T00:00Z")).frames[0]
    np.testing.assert_equal(frame.load(), [[-100, 30], [NAN, 0]])


def test_knmis_images_are_leads_and_its_zero_is_no_echo(tmp_path):
    with h5py.File(path := tmp_path / "knmi.h5", "w") as file:
        start = "01-JUL-2024;12:00:00.000"
        file.create_group("overview").attrs.update(product_datetime_start=start)
        file.create_group("geographic").attrs.update(
            geo_column_offset=0, geo_row_offset=3650, geo_pixel_size_x=1, geo_pixel_size_y=-1
        )
        file.create_group("geographic/map_projection").attrs["projection_proj4_params"] = (
            "+proj=stere +lat_0=90 +lat_ts=60 +a=6378.14 +b=6356.75"
        )
        for number in (1, 2):
            file[f"image{number}/image_data"] = np.array([[0, 255], [100 + number, 0]], "u1")
            file[f"image{number}"].attrs.update(
                image_geo_parameter="REFLECTIVITY_[DBZ]",
                image_datetime_valid=f"01-JUL-2024;12:{5 * number:02}:00.000",
            )
            file.create_group(f"image{number}/calibration").attrs.update(
                calibration_formulas="GEO=0.5*PV+-32",
                calibration_missing_data=0,
                calibration_out_of_image=255,
            )
    found = read(path).summary()
    wanted = {"frames": 2, "missing": 2, "max": 19, "issued": "2024-07-01T12:00:00Z"}
    assert wanted.items() <= found.items()


def test_odim_forecasts_heights_and_cells(tmp_path):
    path = tmp_path / "c.h5"
    odim_composite(path, np.full((3, 3), 80, "u1"), "HGHT", gain=100.0, offset=0.0)
    with h5py.File(path, "a") as file:
        file.attrs["Conventions"] = "ODIM_H5/V2_4"
    assert read(path).summary()["max"] == 8
    odim_composite(
        path,
        np.ones((3, 3), "u1"),
        enddate="20240701",
        endtime="130000",
        startdate="20240701",
        starttime="125500",
    )
    projdef = "+proj=laea +lat_0=55 +lon_0=10 +ellps=WGS84"
    lon, lat = pyproj.Proj(projdef)(3000, -3000, inverse=True)
    with h5py.File(path, "a") as file:
        file["what"].attrs.update(date="20240701", time="125500")
        file.require_group("how").attrs["simulated"] = "True"
        file["where"].attrs.update(
            projdef=projdef, xscale=1.0, yscale=1.0, UL_lon=10, UL_lat=55, LR_lon=lon, LR_lat=lat
        )
    found = read(path)
    assert found.frames[0].grid.cell_size_km == pytest.approx((1, 1), rel=0.01)
    assert (iso(found.issued), "contradict" in found.warnings[0]) == ("2024-07-01T12:55:00Z", True)


def test_an_odim_elevation_just_under_360_is_the_lowest(tmp_path):
    write_odim(path := tmp_path / "v.h5", volume(sweep(30, 0.5), sweep(20, 1.5)))
    with h5py.File(path, "a") as file:
        file["dataset2/where"].attrs["elangle"] = 359.8
    assert read(path).volumes[0].lowest.fixed_deg == pytest.approx(-0.2)


def test_reflectivity_is_known_by_its_unit(tmp_path):
    write_odim(path := tmp_path / "v.h5", volume(sweep(30, 0.5)))
    tree = amagumo.open(path)
    renamed = tree["sweep_0"].to_dataset().rename(DBZH="echo")
    renamed["echo"].attrs = {"units": "dBZ"}
    tree["sweep_0"] = renamed
    assert amagumo.inspect(tree)["max"] == pytest.approx(30, abs=0.1)


def test_codes_for_no_echo_that_xradar_decodes_as_values():
    def packed(values, gain, offset):
        return xr.Variable("gate", values, encoding={"scale_factor": gain, "add_offset": offset})

    scan = xr.Dataset({
        "DBZH": packed([-32, -31.5, 10], 0.5, -32),
        "ZDR": packed([-8, -7.9375, -7.875], 0.0625, -8),
        "VRADH": ("gate", [0, 0, 3.0]), "WRADH": ("gate", [0, 1, 1.0]),
    })  # fmt: skip
    assert xradar_formats._codes_below(1, "DBZH", scan).tolist() == [True, False, False]
    assert xradar_formats._nexrad_blanks("ZDR", scan).tolist() == [True, True, False]
    assert xradar_formats._iris_blanks("VRADH", scan).tolist() == [True, False, False]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"BUFR\0\0\x40\4" + bytes(60), "seems to be BUFR"),
        (b"MRR 240701090000 UTC AVE 60\nH 35 70\n", "seems to be Metek MRR"),
        (b"<!DOCTYPE html>\n<title>404, not found</title>", "seems to be HTML"),
        (struct.pack("<400H", *range(1, 401)), "not recognised"),
        (radolan(np.ones((450, 450)))[:-9], "cut short"),
    ],
    ids=range(5),
)
def test_a_refusal_names_what_the_file_seems_to_be(load, content, cause):
    with pytest.raises(InputError, match=cause):
        load(content)


@pytest.mark.parametrize(
    "flag", ["--variable=snow", "--blank=unseen", "--bounds=130,33,131,34", "--radar-unit=in"]
)
def test_a_flag_without_effect_is_named(tmp_path, capsys, flag):
    (gauges := tmp_path / "g.csv").write_text(gauge_text())
    radar = save(radar_dataset(), tmp_path / "r.nc")
    words = ["analyse", f"--radar={radar}", f"--gauges={gauges}", f"--out={tmp_path}/o.nc"]
    assert not main([*words, "--unit=mm", "--variable=precipitation"])
    assert "no effect" not in capsys.readouterr().err
    assert not main([*words, flag])
    assert f"{flag.partition('=')[0]} has no effect" in capsys.readouterr().err


def test_beside_gauges_a_plain_mm_total_is_theirs(tmp_path):
    radar = save(radar_dataset(2.0, ("09:00", "10:00"), bounds=False), tmp_path / "r.nc")
    _files, frames = Inputs({"unit": "mm-total", "gauges": ["g.csv"]}).grids([radar])
    assert [frame.load().max() for frame in frames] == [2, 2]


def test_only_amounts_are_written_as_sums_over_time(tmp_path):
    layers = dict.fromkeys(("precipitation_amount", "graupel_column"), filled(1))
    write(tmp_path / "o.nc", Output(GRID, [TEN_O_CLOCK]), [Step(layers)])
    with netCDF4.Dataset(tmp_path / "o.nc") as dataset:
        assert [getattr(dataset[name], "cell_methods", "") for name in layers] == ["time: sum", ""]
