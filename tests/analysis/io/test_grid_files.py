import time

import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr

from analysis.core.errors import InputError
from analysis.core.grids import AxisGrid, MeshGrid
from analysis.core.periods import HOUR, MINUTE, Period
from analysis.io import Facts, MissingFactsError, read
from analysis.io.grids.series import join_frames
from analysis.io.writers import Output, Step, write
from tests.samples import GRID, TEN_O_CLOCK, at, filled, radar_dataset, save

NORTH_WEST = filled(0)
NORTH_WEST[:10, :10], NORTH_WEST[-1, -1] = 7, np.nan
CORNERS = ([130.02, 130.38, 130.02, 130.395], [33.28, 33.28, 33.02, 33.005])
PLANE = AxisGrid(pyproj.CRS(6670), np.arange(-20, 20) * 1e3, np.arange(30) * 1e3)


def corners(path, **facts):
    frame = read(path, Facts.parse(**facts)).frames[0]
    return pytest.approx(frame.grid.sample(frame.load(), *CORNERS), nan_ok=True)


def geotiff(path, values, transform=rasterio.Affine(0.01, 0, 130, 0, -0.01, 33.3), **profile):  # noqa: B008
    shape = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", "GTiff", transform=transform, **shape, **profile) as image:
        image.write(values, 1)
    return path


@pytest.fixture
def server_in_tokyo(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "Asia/Tokyo")
        time.tzset()
        yield
    time.tzset()


def test_packed_values_and_utc_times_hold_on_a_server_in_tokyo(tmp_path, server_in_tokyo):
    packing = {"precipitation": {"dtype": "i2", "scale_factor": 0.1, "_FillValue": -1}}
    frame = read(save(radar_dataset(5.6, ["03:00"]), tmp_path / "r.nc", encoding=packing)).frames[0]
    assert frame.period.end == at("03:00")
    assert frame.load() == pytest.approx(filled(5.6))


LAYOUTS = {
    "north first": lambda d: d,
    "south first": lambda d: d.isel(lat=slice(None, None, -1)),
    "east first": lambda d: d.isel(lon=slice(None, None, -1)),
    "lon before lat": lambda d: d.transpose("time", "lon", "lat", ...),
    "time last": lambda d: d.transpose("lat", "lon", "time", ...),
    "a level of one": lambda d: d.assign(precipitation=d.precipitation.expand_dims("level", 1)),
    "scalar time": lambda d: d.isel(time=0),
}


@pytest.mark.parametrize("arrange", LAYOUTS.values(), ids=LAYOUTS)
@pytest.mark.parametrize("ending", [".nc", ".tif"])
def test_the_north_west_stays_there_through_reading_and_writing(tmp_path, arrange, ending):
    path = save(arrange(radar_dataset(NORTH_WEST)), tmp_path / "in.nc")
    assert corners(path) == [7, 0, 0, np.nan]
    frame, out = read(path).frames[0], tmp_path / f"out{ending}"
    write(out, Output(frame.grid, [frame.period]), [Step({"precipitation_amount": frame.load()})])
    assert corners(out) == [7, 0, 0, np.nan]
    assert read(out).frames[0].period == TEN_O_CLOCK


def test_other_programs_read_what_is_written(tmp_path):
    for ending in (".nc", ".tif", ".csv"):
        step = Step({"precipitation_amount": NORTH_WEST}, ["a note"])
        write(tmp_path / f"out{ending}", Output(GRID, [TEN_O_CLOCK]), [step])
    dataset = xr.load_dataset(tmp_path / "out.nc", engine="netcdf4")
    np.testing.assert_array_equal(
        dataset.precipitation_amount.sel(time="2024-07-01T10:00"), NORTH_WEST
    )
    assert dataset.time_bnds[0, 0] == np.datetime64("2024-07-01T09:00")
    assert (dataset.amagumo_format, dataset.comment) == ("1", "2024-07-01T10:00:00Z: a note")
    with rasterio.open(tmp_path / "out.tif") as image:
        assert image.bounds == pytest.approx((130, 33, 130.4, 33.3))
        np.testing.assert_array_equal(image.read(1), NORTH_WEST)
    cells = pd.read_csv(tmp_path / "out.csv")
    assert cells.query("lon < 130.1 and lat > 33.2").precipitation_amount.tolist() == [7] * 100
    assert (cells.precipitation_amount.sum(), cells.precipitation_amount.isna().sum()) == (700, 1)


@pytest.mark.parametrize("grid", [PLANE, MeshGrid(*PLANE.centres())], ids=["axes", "mesh"])
@pytest.mark.parametrize("ending", [".nc", ".tif"])
def test_projected_cells_keep_their_place(tmp_path, grid, ending):
    out = tmp_path / f"out{ending}"
    write(out, Output(grid, [TEN_O_CLOCK]), [Step({"precipitation_amount": NORTH_WEST})])
    frame = read(out).frames[0]
    np.testing.assert_array_equal(frame.grid.sample(frame.load(), *PLANE.centres()), NORTH_WEST)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    def steps():
        yield Step({"precipitation_amount": NORTH_WEST})
        raise KeyboardInterrupt

    out = tmp_path / "out.nc"
    out.write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write(out, Output(GRID, [TEN_O_CLOCK, Period.ending(at("11:00"), HOUR)]), steps())
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.nc", "old")]


def test_axes_without_a_crs_ask_for_one(tmp_path):
    dataset = radar_dataset().rename(lon="x", lat="y").assign_coords(y=PLANE.y)
    path = save(dataset.assign_coords(x=PLANE.x), tmp_path / "r.nc")
    with pytest.raises(MissingFactsError, match="coordinate system"):
        read(path)
    assert read(path, Facts.parse(crs="EPSG:6670")).frames[0].grid == PLANE


@pytest.mark.parametrize(
    ("units", "value", "unit", "expected"),
    [
        ("kg m-2", 2, "mm", 2),
        ("m", 0.002, "mm", 2),
        ("kg m-2 s-1", 1e-3, "mm/h", 3.6),
        ("mm hr-1", 2, "mm/h", 2),
        ("mm/10min", 2, "mm/h", 12),
    ],
)
def test_units_are_converted(tmp_path, units, value, unit, expected):
    summary = read(save(radar_dataset(value, units=units), tmp_path / "r.nc")).summary()
    assert (summary["unit"], summary["max"]) == (unit, pytest.approx(expected))


def test_negative_cells_are_unseen_with_a_warning(tmp_path):
    contents = read(save(radar_dataset(np.where(NORTH_WEST > 0, -999, 1)), tmp_path / "r.nc"))
    assert (contents.summary()["missing"], contents.summary()["sum"]) == (100, 1100)
    assert "negative" in contents.warnings[0]


def test_files_of_one_frame_take_their_step_from_the_series(tmp_path):
    facts = Facts.parse(stamp="start")
    paths = [
        save(radar_dataset(ends=[f"09:{m}0"], bounds=False), tmp_path / f"{m}.nc") for m in "201"
    ]
    frames = join_frames([read(path, facts) for path in paths + paths], facts)
    assert [f.period for f in frames] == [Period.ending(at(f"09:{m}0"), 10 * MINUTE) for m in "123"]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            lambda d: d.rename(precipitation="tb").assign(
                tb=lambda d: d.tb.assign_attrs(units="K")
            ),
            "tb \\(K\\)",
        ),
        (
            lambda d: d.rename(precipitation="top").assign(
                top=lambda d: d.top.assign_attrs(units="m")
            ),
            "unclear",
        ),
        (lambda d: d.assign(precipitation=d.precipitation.expand_dims(member=2)), "member"),
        (lambda d: d.drop_vars(["lon", "lat"]), "neither x and y axes nor"),
    ],
    ids=["temperature", "height", "ensemble", "no positions"],
)
def test_what_is_not_a_rain_grid_is_not_taken_for_one(tmp_path, change, cause):
    with pytest.raises(InputError, match=f"^r.nc: .*{cause}"):
        read(save(change(radar_dataset()), tmp_path / "r.nc"))


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC", "GTiff"])
@pytest.mark.parametrize("lost", [50, 3000])
def test_a_file_cut_short_is_refused(tmp_path, kind, lost):
    path = tmp_path / "cut"
    if kind == "GTiff":
        geotiff(path, NORTH_WEST, crs="EPSG:4326")
    else:
        save(radar_dataset(), path, format=kind)
    path.write_bytes(path.read_bytes()[:-lost])
    with pytest.raises(InputError, match=r"^cut: .*cut short") as raised:
        read(path, Facts.parse(unit="mm", time="2024-07-01T10:00Z")).summary()
    assert str(tmp_path) not in str(raised.value)


def test_a_time_that_no_observation_can_have_is_refused(tmp_path):
    dataset = radar_dataset(ends=["09:00", "10:00"], bounds=False)
    dataset = dataset.assign_coords(
        time=("time", [0, 2**40], {"units": "minutes since 2024-01-01"})
    )
    with pytest.raises(InputError, match="centuries away"):
        read(save(dataset, tmp_path / "r.nc"))


@pytest.mark.parametrize("crs", [None, 'LOCAL_CS["site",UNIT["metre",1]]'])
def test_a_plain_geotiff_asks_for_what_it_lacks(tmp_path, crs):
    values = np.nan_to_num(NORTH_WEST, nan=-1).astype("i2")
    path = geotiff(tmp_path / "r.tif", values, nodata=-1, crs=crs)
    with pytest.raises(MissingFactsError) as raised:
        read(path)
    assert {q.fact for q in raised.value.questions} == {"unit", "time", "step", "crs"}
    assert corners(path, unit="mm", time="2024-07-01T10:00Z", crs="EPSG:4326") == [7, 0, 0, np.nan]


def test_a_geotiff_takes_its_time_from_its_name(tmp_path):
    path = geotiff(tmp_path / "rain_202407011900.tif", NORTH_WEST, crs="EPSG:4326")
    contents = read(path, Facts.parse(unit="mm", time_zone="Asia/Tokyo", step="1h"))
    assert contents.span == TEN_O_CLOCK
    assert "from the file's name" in contents.warnings[0]


def test_a_turned_geotiff_keeps_its_cells_in_place(tmp_path):
    turned = rasterio.Affine(0, 0.01, 130, -0.01, 0, 33.3)
    path = geotiff(tmp_path / "r.tif", NORTH_WEST.T.copy(), turned, crs="EPSG:4326")
    assert corners(path, unit="mm", time="2024-07-01T10:00Z") == [7, 0, 0, np.nan]
