import io
import json

import netCDF4
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import xarray as xr
from django.core.cache import cache
from rest_framework.throttling import UserRateThrottle

from portal.api.resources import edr
from portal.data import files
from tests.portal.office import work
from tests.samples import GRID, LAT, LON, SITES, gauge_text, radar_dataset

ENDS = ["09:00", "10:00"]
# Each cell's value tells its hour, row and column.
RAIN = np.add.outer([100, 200], np.add.outer(np.arange(30), np.arange(40) / 100))
BOX = "130.1,33.1,130.2,33.15"  # rows 15 to 19, columns 10 to 19
TRIANGLE = "POLYGON((130 33,130.101 33,130 33.101,130 33))"


@pytest.fixture
def ask(office, as_role):
    office.upload(radar_dataset(RAIN, ENDS), office.radar, "radar.nc")
    office.upload(gauge_text(4, ENDS, sites=SITES | {"=1+1": (16, 12)}), office.gauges, "g.csv")
    client = as_role("viewer")

    def ask(route, headers=None, **parameters):
        route = route.format(radar=f"source-{office.radar.pk}", gauges=f"source-{office.gauges.pk}")
        response = client.get(f"/api/v1/edr/collections/{route}", parameters, headers=headers)
        response.body = response.getvalue()
        return response

    ask.client = client
    return ask


def test_a_position_is_the_series_of_its_cell(ask):
    coverage = json.loads(ask("{radar}/position", coords="POINT(130.073 33.261)").body)
    assert coverage["domain"]["domainType"] == "PointSeries"
    assert coverage["domain"]["axes"]["x"]["values"] == [130.075]
    assert coverage["domain"]["axes"]["t"]["bounds"][:2] == [
        "2024-07-01T08:00:00Z",
        "2024-07-01T09:00:00Z",
    ]
    assert coverage["ranges"]["precipitation_amount"]["values"] == [103.07, 203.07]


@pytest.mark.parametrize(
    ("times", "hours"),
    [
        ("2024-07-01T09:00Z", [100]),
        ("2024-07-01T18:01 09:00", [200]),
        ("../2024-07-01T09:30Z", [100]),
        ("2024-07-01T09:00Z/..", [100, 200]),
    ],
)
def test_times(ask, times, hours):
    table = pd.read_csv(
        io.BytesIO(
            ask("{radar}/position", coords="POINT(130.001 33.299)", datetime=times, f="CSV").body
        )
    )
    assert table.precipitation_amount.tolist() == hours


def test_a_cube_is_the_same_in_every_format(ask, tmp_path):
    expected = RAIN[:, 15:20, 10:20]
    body = {name: ask("{radar}/cube", bbox=BOX, f=name).body for name in edr.FORMATS}
    (tmp_path / "cube.nc").write_bytes(body["NetCDF"])
    dataset = xr.load_dataset(tmp_path / "cube.nc", engine="netcdf4")
    coverage = json.loads(body["CoverageJSON"])["ranges"]["precipitation_amount"]
    found = [
        dataset.precipitation_amount.values,
        rasterio.MemoryFile(body["GeoTIFF"]).open().read(),
        np.reshape(coverage["values"], coverage["shape"]),
        pd.read_csv(io.BytesIO(body["CSV"])).precipitation_amount.values,
        [f["properties"]["precipitation_amount"] for f in json.loads(body["GeoJSON"])["features"]],
    ]
    for values in found:
        assert np.ravel(values) == pytest.approx(expected.ravel())
    assert dataset.x.values == pytest.approx(LON[10:20])


def test_an_area_has_the_cells_whose_centres_it_holds(ask):
    table = pd.read_csv(io.BytesIO(ask("{radar}/area", coords=TRIANGLE, f="CSV").body))
    assert len(table) == 2 * (10 * 11 // 2)
    assert ((table.lon - 130) + (table.lat - 33) < 0.101).all()


def test_a_box_across_180_degrees_and_a_projected_grid(office, ask):
    pacific = radar_dataset(RAIN[0], ["12:00"]).assign_coords(lon=LON + 49.8)
    office.upload(pacific, office.radar, "pacific.nc")
    table = pd.read_csv(
        io.BytesIO(ask("{radar}/cube", bbox="179.98,33.29,-179.98,33.3", f="CSV").body)
    )
    assert table.lon.tolist() == [179.985, 179.995, -179.995, -179.985]
    assert "several grids" in ask("{radar}/cube", bbox="-180,-90,180,90").text

    x, y = 500_000 + 1000.0 * np.arange(40), 5_000_000 - 1000.0 * np.arange(30)
    utm = radar_dataset(RAIN[0], ["13:00"]).rename(lon="x", lat="y").assign_coords(x=x, y=y)
    utm.x.attrs["units"] = utm.y.attrs["units"] = "m"
    office.upload(utm, office.radar, "utm.nc", crs="EPSG:32632")
    coverage = json.loads(ask("{radar}/cube", bbox="0,40,20,50").body)
    points = coverage["domain"]["axes"]["composite"]["values"]
    to_earth = pyproj.Transformer.from_crs(32632, 4326, always_xy=True)
    assert len(points) == np.prod(GRID.shape)
    assert points[41] == pytest.approx(to_earth.transform(x[1], y[1]))
    assert coverage["ranges"]["precipitation_amount"]["values"][41] == 101.01


def test_gauges_by_box_and_point(ask, tmp_path):
    table = pd.read_csv(io.BytesIO(ask("{gauges}/cube", bbox=BOX, f="CSV").body))
    assert table.station.tolist() == ["'=1+1"] * 2
    near = json.loads(ask("{gauges}/position", coords=f"POINT({LON[5] + 0.005} {LAT[5]})").body)
    assert [c["id"] for c in near["coverages"]] == ["A"]
    assert near["coverages"][0]["ranges"]["precipitation_amount"]["values"] == [4, 4]
    assert ask("{gauges}/position", coords=f"POINT({LON[5] + 0.02} {LAT[5]})").status_code == 204
    (tmp_path / "g.nc").write_bytes(ask("{gauges}/cube", bbox="130,33,131,34", f="NetCDF").body)
    dataset = xr.load_dataset(tmp_path / "g.nc", engine="netcdf4")
    assert (dataset.sizes["station"], dataset.precipitation_amount.sum()) == (7, 7 * 2 * 4)
    assert dataset.time.values[1] == np.datetime64("2024-07-01T10:00")


def test_products_are_collections_too(office, ask):
    region = office.open_region()
    described = ask(f"analysis-{region.pk}").json()
    assert described["extent"]["spatial"]["bbox"] == [pytest.approx([130, 33, 130.4, 33.3])]
    assert "precipitation_upper" in described["parameter_names"]
    asked = {"coords": "POINT(130.073 33.261)", "parameter-name": "radar_amount"}
    ranges = json.loads(ask(f"analysis-{region.pk}/position", **asked).body)["ranges"]
    assert {name: one["values"] for name, one in ranges.items()} == {
        "radar_amount": [103.07, 203.07]
    }


def test_an_etag_holds_until_the_data_changes(office, ask):
    for route, correction in (("{radar}", radar_dataset(1)), ("{gauges}", gauge_text(9))):
        known = {"If-None-Match": ask(f"{route}/cube", bbox=BOX + "9")["ETag"]}
        assert ask(f"{route}/cube", known, bbox=BOX + "9").status_code == 304
        office.upload(correction, office.radar if route == "{radar}" else office.gauges)
        assert ask(f"{route}/cube", known, bbox=BOX + "9").status_code == 200


def test_a_large_file_becomes_a_job(ask, monkeypatch):
    direct = ask("{radar}/cube", bbox=BOX, f="GeoTIFF").body
    monkeypatch.setattr(edr, "MOST_DIRECT_VALUES", 99)
    first, again = (ask("{radar}/cube", bbox=BOX, f="GeoTIFF") for _time in range(2))
    assert (first.status_code, again["Location"]) == (202, first["Location"])
    assert ask.client.get(f"{first['Location']}/file").status_code == 404
    work()
    assert ask.client.get(first["Location"]).json()["job"]["status"] == "done"
    assert ask.client.get(f"{first['Location']}/file").getvalue() == direct
    monkeypatch.setattr(files, "_MOST_VALUES", 99)
    assert "100 values" in ask("{radar}/cube", bbox=BOX).text


@pytest.mark.parametrize(
    ("route", "parameters", "cause"),
    [
        ("{radar}/position", {"coords": "POINT(33 130)"}, "longitude first"),
        ("{radar}/position", {"coords": TRIANGLE}, "POINT("),
        ("{radar}/area", {"coords": "POLYGON((0 0,1 1,1 0,0 1,0 0))"}, "Self-intersection"),
        ("{radar}/cube", {"bbox": "1,2,3"}, "west,south,east,north"),
        ("{radar}/cube", {"bbox": BOX, "datetime": "2024-07-01T09:00"}, "with its zone"),
        ("{radar}/cube", {"bbox": BOX, "parameter-name": "snow"}, "precipitation_amount"),
        ("{radar}/cube", {"bbox": BOX, "f": "GRIB"}, "CoverageJSON"),
        ("{gauges}/cube", {"bbox": BOX, "f": "GeoTIFF"}, "not gauges"),
    ],
)
def test_a_bad_query_is_told_why(ask, route, parameters, cause):
    response = ask(route, **parameters)
    assert (response.status_code, cause in response.json()["detail"]) == (400, True)


def test_readings_come_in_pages_by_time_without_repeats(ask):
    url, rows = "/api/v1/readings?limit=3", []
    while url:
        page = ask.client.get(url).json()
        url, rows = page["next"], rows + page["results"]
    assert len({row["id"] for row in rows}) == len(rows) == 14
    assert [row["end"] for row in rows] == sorted(row["end"] for row in rows)
    assert len(ask.client.get(f"/api/v1/readings?bbox={BOX}").json()["results"]) == 2


def test_too_many_requests_are_told_when_to_return(as_role, monkeypatch):
    cache.clear()
    monkeypatch.setitem(UserRateThrottle.THROTTLE_RATES, "user", "2/minute")
    client = as_role("viewer")
    answers = [client.get("/api/v1/jobs") for _time in range(3)]
    assert [answer.status_code for answer in answers] == [200, 200, 429]
    assert 0 < int(answers[-1]["Retry-After"]) <= 60
    assert as_role("analyst").get("/api/v1/jobs").status_code == 200


def test_downloads_and_queries_say_how_they_were_made(region, office, as_role):
    client, product = as_role("viewer"), region.analyses().latest("end")
    cube = "cube?bbox=130,33,131,34&f=NetCDF"
    radar, gauges = ({"name": u.name, "sha256": u.sha256} for u in product.inputs.order_by("pk"))
    for route, method, inputs in (
        (f"products/{product.pk}/grid.nc", "mean-field-bias", [radar, gauges]),
        (f"edr/collections/analysis-{region.pk}/{cube}", "mean-field-bias", [radar, gauges]),
        (f"edr/collections/source-{office.gauges.pk}/{cube}", "", [gauges]),
    ):
        about = xr.load_dataset(io.BytesIO(client.get(f"/api/v1/{route}").getvalue())).attrs
        assert (about["version"], about["method"]) == (product.version, method)
        assert json.loads(about["inputs"]) == inputs
        assert ("min_pairs" in json.loads(about["options"])) == bool(method)


def test_a_long_query_is_posted_and_the_answer_links_to_itself(ask, office):
    route = f"/api/v1/edr/collections/source-{office.radar.pk}/area"
    posted = ask.client.post(route, {"coords": TRIANGLE, "f": "GeoJSON"}, "application/json")
    found = json.loads(posted.getvalue())
    assert found == json.loads(ask("{radar}/area", coords=TRIANGLE, f="GeoJSON").body)
    assert json.loads(ask.client.get(found["links"][0]["href"]).getvalue()) == found
    assert ask.client.post(route, [1], "application/json").status_code == 400


def test_a_cube_takes_heights_and_a_time_in_lower_case(ask):
    wanted = ask("{radar}/cube", bbox=BOX, datetime="2024-07-01T09:00Z").body
    box = "130.1,33.1,0,130.2,33.15,100"
    assert ask("{radar}/cube", bbox=box, datetime="2024-07-01t09:00z").body == wanted
    cube = json.loads(ask("{radar}").body)["data_queries"]["cube"]
    assert cube["link"]["variables"]["height_units"] == ["m"]


@pytest.mark.parametrize("route", ["{radar}/cube", "{gauges}/cube"])
def test_netcdf_has_only_the_types_of_cf_1_8(ask, route):
    with netCDF4.Dataset("x", memory=ask(route, bbox=BOX, f="NetCDF").body) as dataset:
        assert {str(dataset[name].dtype) for name in ("time", "time_bnds")} == {"float64"}
