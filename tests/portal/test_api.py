import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from rest_framework.test import APIClient

from portal.accounts.models import Token
from tests.portal.office import work
from tests.samples import HEADING, gauge_text, radar_dataset, save


@pytest.fixture
def api(office):
    client = APIClient()
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {Token.issue(office.user, 'test')}")
    return client


def results(api, route, **query):
    return api.get(f"/api/v1/{route}", query).json()["results"]


def test_from_files_to_a_product(api, office, tmp_path):
    source = api.post("/api/v1/sources", {"name": "Sefuri", "kind": "radar"}, "json").json()["id"]
    with save(radar_dataset(units=""), tmp_path / "r.nc").open("rb") as file:
        radar = api.post("/api/v1/uploads", {"file": file, "source": source})
    gauges = {
        "file": SimpleUploadedFile("g.csv", gauge_text(zone="").encode()),
        "source": office.gauges.pk,
    }
    assert (
        api.post("/api/v1/uploads", gauges | {"time_zone": "UTC"}).status_code
        == radar.status_code
        == 201
    )
    work()
    url = f"/api/v1/uploads/{radar.json()['id']}"
    question = {"fact": "unit", "cause": "The file gives no unit.", "assumed": None, "choices": []}
    assert api.get(url).json()["questions"] == [question]
    assert api.post(f"{url}/answers", {"unit": "mm"}, "json").status_code == 202
    work()
    region = {"name": "Hakata", "sources": [source, office.gauges.pk], "method": "mean-field-bias"}
    created = api.post("/api/v1/regions", region, "json").json()
    work()

    (product,) = results(api, "products", region=created["id"], is_current=True)
    assert (product["end"], product["max_mm"]) == ("2024-07-01T10:00:00Z", 4)
    assert product["withheld_scores"]["radar"] == {
        "n": 6,
        "bias": -2,
        "mae": 2,
        "rmse": 2,
        "correlation": None,
    }
    assert api.get(f"/api/v1/jobs/{product['job']}").json()["status"] == "done"
    download = api.get(
        f"/api/v1/products/{product['id']}/grid.nc", HTTP_ACCEPT="application/x-netcdf"
    )
    assert download.getvalue().startswith(b"\x89HDF")
    (point,) = api.get(
        f"/api/v1/regions/{created['id']}/series", {"lon": 130.055, "lat": 33.245}
    ).json()
    assert (point["analysis_mm"], point["radar_mm"], point["gauge"]) == (4, 2, "A")


def test_filters_by_time_and_box(api, office, region):
    office.upload(f"{HEADING}\nTaveuni,2024-07-01T10:00Z,180.1,-16.8,1", office.gauges)
    assert [s["code"] for s in results(api, "stations", bbox="130,33.2,130.1,33.3")] == ["A"]
    (station,) = results(api, "stations", bbox="179,-17,-179,-16")
    assert station["location"] == {"type": "Point", "coordinates": pytest.approx([-179.9, -16.8])}
    assert (
        len(results(api, "readings", after="2024-07-01T17:00+09:00", until="2024-07-01T09:00Z"))
        == 6
    )
    assert len(results(api, "scans", bbox="130.39,33,131,34")) == 3
    assert results(api, "scans", bbox="130.41,33,131,34") == []


def test_pages_lead_through_every_row(api, region):
    page, ids = {"next": "/api/v1/readings?limit=5"}, []
    while page["next"]:
        page = api.get(page["next"]).json()
        ids += [row["id"] for row in page["results"]]
    assert len(ids) == len(set(ids)) == 18


@pytest.mark.parametrize("route", ["products", "readings", "stations", "scans", "uploads", "jobs"])
def test_queries_do_not_grow_with_rows(api, region, route):
    counts = []
    for limit in (1, 100):
        with CaptureQueriesContext(connection) as queries:
            results(api, route, limit=limit)
        counts.append(len(queries))
    assert counts[0] == counts[1]


@pytest.mark.parametrize(
    ("verb", "route", "sent", "cause"),
    [
        ("get", "stations", {"bbox": "1,2,3"}, "west,south,east,north"),
        ("get", "readings", {"after": "yesterday"}, "after"),
        ("get", "regions/{region}/series", {"lon": 0, "lat": 0}, "outside the region"),
        ("get", "regions/{region}/series", {"lon": "nan", "lat": 0}, ""),
        (
            "post",
            "sources",
            {"name": "x", "kind": "radar", "facts": {"unit": "furlong"}},
            "furlong",
        ),
        ("post", "sources", {"name": "x", "kind": "radar", "facts": [1]}, "Facts are names"),
        ("post", "uploads/{upload}/answers", {"timezone": "UTC"}, "no such field"),
        ("post", "uploads/{upload}/answers", {"crs": "EPSG:0"}, "coordinate reference"),
        ("post", "regions", {"name": "x", "sources": []}, "sources"),
        ("patch", "regions/{region}", {"method": "magic"}, "makihara"),
        ("patch", "regions/{region}", {"options": {"min_pairs": -1}}, "min_pairs"),
        (
            "post",
            "regions/{region}/analyse",
            {"after": "2024-07-02T00:00Z", "until": "2024-07-01T00:00Z"},
            "start",
        ),
    ],
)
def test_a_bad_request_is_told_why(api, office, region, verb, route, sent, cause):
    url = "/api/v1/" + route.format(region=region.pk, upload=office.radar.uploads.get().pk)
    response = getattr(api, verb)(url, sent, **({} if verb == "get" else {"format": "json"}))
    assert response.status_code == 400
    assert cause in response.text


def test_methods_come_from_the_registry(api):
    methods = [m for m in api.get("/api/v1/methods").json() if m["family"] == "calibration"]
    assert (methods[0]["name"], methods[0]["is_default"]) == ("adaptive", True)
    (second,) = (method for method in methods if method["name"] == "mean-field-bias")
    expected = {"name": "min_pairs", "default": 5, "minimum": 1, "maximum": 1000}
    assert second["options"][1].items() >= expected.items()


def test_the_schema_is_valid_openapi(db, tmp_path):
    call_command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "schema.yml")
    assert "/api/v1/products/{id}/grid.{ending}" in (tmp_path / "schema.yml").read_text()
