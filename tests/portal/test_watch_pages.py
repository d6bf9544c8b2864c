import json
import re

import pytest
import shapely
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db.models import F
from django.test import Client

from portal.products.models import Product
from portal.watch.models import Area, Watch
from tests.portal.figures import checked
from tests.portal.office import work
from tests.portal.watching import SQUARE, open_watch, rain, set_level

ROLES = [None, "viewer", "analyst"]
PAGES = [
    "/watch/regions/{watch}/", "/watch/regions/{watch}/forecast/",
    "/watch/regions/{watch}/forecast/?layer=chance_of_5_mm",
    "/watch/regions/{watch}/tracks/", "/watch/regions/{watch}/tracks/?track=1",
    "/watch/regions/{watch}/areas/",
    "/watch/regions/{watch}/events/", "/watch/areas/{area}/",
]  # fmt: skip
READS = [
    "/api/v1/watches", "/api/v1/watches/{watch}/forecast", "/api/v1/watches/{watch}/tracks",
    "/api/v1/areas", "/api/v1/areas/{area}", "/api/v1/levels", "/api/v1/events",
    "/products/{forecast}/", "/products/{forecast}/grid.nc", "/products/{soil}/",
    "/products/{soil}/grid.nc",
]  # fmt: skip
WRITES = [
    ("get", "/watch/regions/{watch}/settings/"), ("post", "/watch/regions/{watch}/start/"),
    ("post", "/watch/regions/{watch}/forecast/issue/"),
    ("post", "/watch/regions/{watch}/areas/upload/"),
    ("post", "/watch/regions/{watch}/areas/draw/"), ("post", "/watch/regions/{watch}/levels/"),
    ("post", "/watch/areas/{area}/"), ("post", "/api/v1/watches"),
    ("patch", "/api/v1/watches/{watch}"), ("post", "/api/v1/watches/{watch}/issue"),
    ("post", "/api/v1/areas"), ("post", "/api/v1/areas/upload"), ("post", "/api/v1/levels"),
    ("post", "/watch/levels/{level}/delete/"), ("delete", "/api/v1/levels/{level}"),
    ("post", "/watch/areas/{area}/delete/"), ("delete", "/api/v1/areas/{area}"),
]  # fmt: skip


@pytest.fixture
def watch(office):
    return open_watch(office)


@pytest.fixture
def ids(watch):
    rows = {"watch": watch, "area": watch.areas.get(), "level": set_level(watch, 45)}
    rows |= {"forecast": watch.forecasts().first(), "soil": watch.soil().first()}
    return {name: row.pk for name, row in rows.items()}


def is_denied(response):
    return response.status_code in (401, 403) or "login" in response.get("Location", "")


def test_viewers_read_and_only_analysts_change(ids, as_role):
    for role in ROLES:
        client = as_role(role) if role else Client()
        for path in PAGES + READS if role != "analyst" else ():
            response = client.get(path.format(**ids))
            assert response.status_code == 200 if role else is_denied(response), path
        for verb, path in WRITES:
            response = getattr(client, verb)(path.format(**ids), content_type="application/json")
            assert is_denied(response) == (role != "analyst"), path


def test_names_stay_text_and_every_figure_is_valid(ids, as_role):
    client, count = as_role("analyst"), 0
    for path in PAGES:
        page = client.get(path.format(**ids)).text
        assert "<b>Town" not in page
        for text in re.findall(r'type="application/json">(.*?)</script>', page):
            assert "<b>Town" not in checked(json.loads(text)).to_json().replace("\\u003c", "<")
            count += 1
    assert count == 20


def test_the_overview_gives_the_time_of_crossing_and_changes_with_the_data(office, ids, as_role):
    client, path = as_role("viewer"), PAGES[0].format(**ids)
    Product.objects.update(created=F("start"))  # as in a feed, unlike an archive
    page = client.get("/watch/", follow=True).text
    assert ("<b>11:30</b>" in page, "No new data for" in page) == (True, True)
    version = {"version": re.search(r'data-version="(\w+)"', page)[1]}
    rain(office, 5, "10:10", "10:10")
    assert "As of 2024-07-01 10:10" in client.get(path, version).text


def test_a_region_is_watched_once_an_analyst_starts_it(region, as_role):
    client = as_role("analyst")
    assert "not watched yet" in client.get("/watch/", follow=True).text
    assert "No areas yet" in client.post(f"/watch/regions/{region.pk}/start/", follow=True).text
    work()
    assert Watch.objects.get().forecasts().get(lead_minutes=60).max_mm == pytest.approx(4, abs=0.01)


@pytest.mark.parametrize(
    ("corners", "answer"),
    [
        ("130.1, 33.1\n130.3 33.1\n130.3, 33.2", "1 area is saved"),
        ("130.1,33.1\n130.3,33.2\n130.3,33.1\n130.1,33.2", "was mended"),
        ("130.1,33.1\n130.2,33.1\n130.3,33.1", "encloses no area"),
        ("10,10\n11,10\n11,11", "outside the region"),
        ("33.1,130.1\n33.1,130.3\n33.2,130.3", "swapped"),
        ("130.1,33.1\nnan,1\n1,2", "three or more corners"),
    ],
)
def test_a_drawn_outline_is_saved_mended_or_refused(region, as_role, corners, answer):
    Watch.objects.create(region=region)
    form = {"name": "Basin", "corners": corners}
    page = (
        as_role("analyst").post(f"/watch/regions/{region.pk}/areas/draw/", form, follow=True).text
    )
    assert answer in page
    assert Area.objects.exists() == (answer in ("1 area is saved", "was mended"))


def test_the_api_takes_areas_and_levels_and_gives_their_standing(watch, as_role):
    client = as_role("analyst")
    file = SimpleUploadedFile("球磨川.geojson", shapely.to_geojson(SQUARE).encode())
    (area,) = client.post("/api/v1/areas/upload", {"watch": watch.pk, "file": file}).json()["areas"]
    assert (area["name"], area["km2"]) == ("球磨川", pytest.approx(103.5, abs=0.1))
    outline = {"watch": watch.pk, "name": "球磨川", "geometry": SQUARE.__geo_interface__}
    assert "already" in client.post("/api/v1/areas", outline, "application/json").json()["detail"]
    level = {"area": area["id"], "severity": "advisory", "quantity": "rain_48h", "statistic": "max"}
    for threshold_mm, status in (("nan", 400), (0, 400), (500, 201), (50, 201)):
        answer = client.post("/api/v1/levels", level | {"threshold_mm": threshold_mm})
        assert answer.status_code == status
    work()
    found = client.get(f"/api/v1/areas/{area['id']}").json()
    assert [one["expected_at"] for one in found["levels"]] == ["2024-07-01T12:00:00Z"]
    assert found["series"]["rain_48h"]["mean"][:3] == [10, 20, 30]
    assert client.get("/api/v1/events").json()["results"][0]["kind"] == "expected"
