import base64
import zlib

import numpy as np
import pytest

from analysis.merging.calibration import CALIBRATION
from portal.observations.models import Station
from portal.products import planning
from portal.products.models import Ruling
from tests.portal.office import work
from tests.samples import SITES, gauge_text, radar_dataset

VIEW = {"west": 130, "east": 130.4, "south": 33, "north": 33.3, "width": 40, "height": 30}
HOUR = {"end": "2024-07-01T10:00Z", "span": "1h"}


@pytest.fixture
def spiked(office):
    """Radar and gauges agree on 4 mm, but for one gauge, named like a tag, that reads 90 mm."""
    office.upload(radar_dataset(4, ["09:00", "10:00"]), office.radar, "radar.nc")
    office.upload(gauge_text(4, ["09:00", "10:00"]), office.gauges, "gauges.csv")
    office.upload(gauge_text(90, sites={"<b>x</b>": (20, 26)}), office.gauges, "spike.csv")
    return office.open_region()


def last(region):
    return region.analyses().latest("end")


def flag_of(product, code):
    gauges = product.gauges()
    return gauges["flag"][gauges["code"] == code].item()


def drawn(client, region, layer):
    raster = client.get(f"/map/{region.pk}/frame/", VIEW | HOUR | {"layer": layer}).json()["raster"]
    counts = np.frombuffer(zlib.decompress(base64.b64decode(raster["counts"])), "<u2")
    return counts.reshape(30, 40)[::-1] * raster["step"]


def test_accepting_a_flagged_gauge_makes_a_revision_and_lifting_that_another(spiked, as_role):
    client, first = as_role("analyst"), last(spiked)
    page = client.get(f"/products/{first.pk}/gauges/").text
    assert "far above its neighbours and the radar" in page
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert first.max_mm == pytest.approx(4)

    asked = {"station": Station.objects.get(code="<b>x</b>").pk, "verdict": "accept"}
    assert as_role("viewer").post(f"/products/{first.pk}/rulings/", asked).status_code == 403
    client.post(f"/products/{first.pk}/rulings/", asked)
    work()
    assert (last(spiked).revision, flag_of(last(spiked), "<b>x</b>")) == (2, "")
    assert last(spiked).max_mm > 20
    assert [p.revision for p in spiked.analyses().order_by("end")] == [1, 2]

    client.post(f"/products/{first.pk}/rulings/{Ruling.objects.get().pk}/lift/")
    work()
    assert (last(spiked).revision, flag_of(last(spiked), "<b>x</b>")) == (3, "spike")


def test_a_gauge_rejected_until_further_notice_is_left_out_of_later_periods(
    office, spiked, as_role
):
    asked = {"station": Station.objects.get(code="A").pk, "start": "2024-07-01T09:00Z"}
    client = as_role("analyst")
    answer = client.post("/api/v1/rulings", asked | {"verdict": "reject"}, "application/json")
    assert answer.json()["by"] == "analyst"
    office.upload(radar_dataset(4, ["11:00"]), office.radar, "later.nc")
    office.upload(gauge_text(4, ["11:00"]), office.gauges, "later.csv")
    flags = [flag_of(product, "A") for product in spiked.analyses().order_by("end")]
    assert flags == ["", "rejected", "rejected"]
    backwards = asked | {"verdict": "reject", "end": "2024-07-01T08:00Z"}
    assert "after the start" in client.post("/api/v1/rulings", backwards, "application/json").text


def test_methods_are_compared_on_the_same_gauges_and_kept_fresh(office, region, as_role):
    client, product = as_role("analyst"), last(region)
    route = f"/api/v1/products/{product.pk}/comparison"
    assert as_role("viewer").post(route).status_code == 403
    assert client.post(route).status_code == 202
    work()
    rows = {row["method"]: row for row in client.get(route).json()}
    assert len(rows) == len(CALIBRATION.methods()) + 1
    assert {row["scores"]["n"] for row in rows.values()} == {len(SITES)}
    assert rows["radar"]["scores"]["mae"] == pytest.approx(2)
    assert rows["additive"]["scores"]["mae"] == pytest.approx(0, abs=1e-3)
    assert rows["adaptive"]["coverage"] == 1
    assert "Kriged differences" in client.get(f"/compare/products/{product.pk}/").text
    figure = client.get(f"/compare/products/{product.pk}/maps/?left=additive&right=radar").json()
    assert figure["layout"]["annotations"][2]["text"] == "additive − radar"
    assert figure["layout"]["xaxis3"]["matches"] == "x"
    assert client.get(f"/compare/products/{product.pk}/maps/?bounds=1,2,nan,4").status_code == 400

    office.upload(gauge_text(6), office.gauges, "corrected.csv")
    assert region.analyses("additive").get().max_mm == pytest.approx(6, abs=1e-3)


def test_the_map_shows_bounds_chances_and_the_distance_to_a_gauge(region, as_role):
    region.method = "adaptive"
    region.save()
    planning.plan(region)
    work()
    client = as_role("viewer")
    assert (drawn(client, region, "precipitation_lower") < 4).all()
    assert (drawn(client, region, "precipitation_upper") > 4).all()
    assert (drawn(client, region, "analysis_chance_of_1_mm") > 0.95).all()
    assert (drawn(client, region, "analysis_chance_of_10_mm") < 0.05).all()
    distance_km = drawn(client, region, "gauge_distance")
    assert distance_km[SITES["A"]] < 0.02
    assert distance_km[0, 5] == pytest.approx(5 * 1.109, abs=0.05)
    point = client.get(f"/map/{region.pk}/series/", HOUR | {"lon": 130.1, "lat": 33.1}).json()
    assert "Nine times in ten" in point["summary"]
