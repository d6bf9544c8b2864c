"""Expected values are those published with the files, or read from them with xarray."""

import numpy as np
import pytest
import xarray as xr

from analysis.core.accumulation import accumulate
from analysis.io import Facts, read

RADOLAN_CRS = "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 +R=6370040"


@pytest.mark.parametrize("crs", [None, RADOLAN_CRS], ids=["by positions", "by axes in km"])
def test_radolan(data, crs):
    folder = data / "merging" / "radolan_20210823"
    radar = read(
        folder / "radolan_ry_data_compressed.nc", Facts.parse(unit="mm", stamp="start", crs=crs)
    )
    gauges = read(folder / "radolan_rain_gauge_data.csv", Facts.parse(time_zone="UTC"))
    assert str(radar.span) == str(gauges.span) == "2021-08-23T08:50:00Z/2021-08-23T09:50:00Z"
    total_mm = accumulate(radar.frames, radar.span).rain_mm
    assert np.nanmax(total_mm) == pytest.approx(15.70, abs=0.005)
    assert np.isnan(total_mm).mean() == pytest.approx(0.22, abs=0.005)
    assert (gauges.summary()["stations"], gauges.summary()["max"]) == (1142, 7.04)
    # Weesby, whose x and y in the file put it in this cell.
    with xr.open_dataset(folder / "radolan_ry_data_compressed.nc", engine="netcdf4") as original:
        cell = (
            abs(original.y + 3766.004).argmin("y").item(),
            abs(original.x + 56.002).argmin("x").item(),
        )
    assert radar.frames[0].grid.locate(9.148056, 54.837222) == (*cell, True)


@pytest.mark.parametrize(
    ("name", "variable", "step"),
    [
        ("openrainer_20220917/openrainer_RAD.nc", "rainfall_amount", "15min"),
        ("openrainer_20220917/openrainer_AWS.nc", "rainfall_amount", "15min"),
        ("openmrg_201507/openmrg_rad_8d.nc", "R", "5min"),
        ("openmrg_201507/openmrg_municp_gauge_8d.nc", "rainfall_amount", "1min"),
        ("openmrg_201507/openmrg_smhi_gauge_8d.nc", "rainfall_amount", "15min"),
    ],
)
def test_opensense_sets(data, name, variable, step):
    contents = read(data / "merging" / name)
    summary = contents.summary()
    original = xr.load_dataset(data / "merging" / name, engine="netcdf4")[variable].astype("f8")
    assert (summary["sum"], summary["max"]) == pytest.approx(
        (original.sum().item(), original.max().item())
    )
    assert (summary["missing"], summary["step"]) == (original.isnull().sum(), step)
    assert np.datetime64(summary["end"][:-1]) == original.time[-1]
    assert not contents.warnings


def test_bureau_of_meteorology(data):
    folder = data / "sequences" / "bom"
    frame = read(folder / "66_20201031_060000.prcp-c10.nc").frames[0]
    assert str(frame.period) == "2020-10-31T05:50:00Z/2020-10-31T06:00:00Z"
    assert (frame.load().mean(), frame.load().max()) == pytest.approx((0.775675, 15.10), rel=1e-5)
    assert frame.grid.to_lonlat(255.5, 255.5) == pytest.approx((153.24, -27.7178))
    with_negative_cells = read(folder / "66_20201031_004000.prcp-c10.nc").frames[0].load()
    assert np.nanmin(with_negative_cells) == 0
    assert np.isnan(with_negative_cells).any()
