import io
import json

import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from portal.common.models import UnusedFile
from portal.jobs.models import Job
from portal.products.models import Region, Ruling
from portal.reports.models import Report
from portal.watch import notices, planning
from portal.watch.models import Watch
from tests import english
from tests.portal.office import work
from tests.portal.watching import open_watch, set_level
from tests.samples import LAT, LON, at, filled, gauge_text, radar_dataset

DESIGN = "place,duration,2,10,100\n,1h,5,8,20\n"


@pytest.fixture
def watch(office):
    yield open_watch(office)
    assert not Job.objects.filter(status="failed").exists()


def test_a_proposed_storm_becomes_a_shared_summary(watch, as_role, client, tmp_path):
    set_level(watch, 25)
    analyst = as_role("analyst")
    (storm,) = analyst.get("/api/v1/reports/storms").json()
    assert (storm["start"], storm["end"]) == ("2024-07-01T07:00:00Z", "2024-07-01T10:00:00Z")
    Ruling.objects.create(
        station=watch.region.sources.get(kind="gauges").stations.get(code="F"),
        start=at("07:00"),
        verdict="reject",
    )
    asked = {name: storm[name] for name in ("rain", "start", "end")} | {
        "areas": "on",
        "gauges": "on",
    }
    page = analyst.post(
        "/storms/", asked | {"design": SimpleUploadedFile("d.csv", DESIGN.encode())}
    ).url
    work()
    report = Report.objects.get()
    result, (area,) = report.result, report.result["areas"]
    assert (result["total_max_mm"], result["max_1h_mm"], area["total_mm"]) == (30, 10, 30)
    assert [(row["reached"], row["peak_mm"]) for row in result["levels"]] == [
        ("2024-07-01T09:30:00Z", 30)
    ]
    assert result["soil"][0]["mm"] == pytest.approx(watch.areas.get().latest["soil_water"]["mean"])
    assert (result["scores"]["n"], len(result["gauges"])) == (18, 5)
    periods = [row["maxima"]["1h"]["return_period"] for row in (result["gauges"][0], area)]
    assert ((periods[0]["low"], periods[0]["high"]), periods[1]["years"]) == ((10, 100), None)
    assert "point's does not hold" in periods[1]["reason"]["template"]
    assert page in analyst.get("/storms/").text
    assert "<b>Town" not in analyst.get(page).text

    shared = report.links.create().get_absolute_url()
    files = {
        e: client.get(f"{shared}report.{e}").getvalue() for e in ("html", "csv", "gif", "tif", "nc")
    }
    assert (files["gif"][:3], b"data:image/png" in files["html"]) == (b"GIF", True)
    table = pd.read_csv(io.BytesIO(files["csv"]))
    assert table.query("kind == 'area' and measure == 'period'").mm.tolist() == [10, 10, 10]
    (tmp_path / "storm.nc").write_bytes(files["nc"])
    assert xr.load_dataset(tmp_path / "storm.nc").max_3h.max() == pytest.approx(30)
    with rasterio.open(io.BytesIO(files["tif"])) as image:
        assert image.descriptions[:3] == ("precipitation_amount", "max_1h", "max_1h_end")
    japanese = english.Page(client.get(shared, headers={"Accept-Language": "ja"}).text)
    assert (
        english.english_in(
            japanese.texts, english.english_words(), [report.title, "Town", "Radar", "Gauges"]
        )
        == []
    )

    report.delete()
    assert UnusedFile.objects.count() > 6


@pytest.mark.parametrize(
    ("asked", "cause"),
    [
        ({"rain": "gauges:2"}, "no observed rain"),
        ({"start": "2024-07-02T00:00Z", "end": "2024-07-03T00:00Z"}, "no overlap"),
        ({"end": "2024-06-01T00:00Z"}, "after the start"),
        ({"durations": "1h,soon"}, "not a length"),
    ],
)
def test_a_summary_that_cannot_be_made_is_refused_at_once(region, office, as_role, asked, cause):
    order = {"rain": f"source:{office.radar.pk}"} | asked
    answer = as_role("analyst").post("/api/v1/reports/summaries", order, "application/json")
    assert (answer.status_code, cause in answer.text) == (400, True)


def test_a_sources_grids_are_summed_as_they_are(region, office, as_role):
    order = {"rain": f"source:{office.radar.pk}", "start": "2024-07-01T09:00Z", "durations": "1h"}
    as_role("analyst").post("/api/v1/reports/summaries", order, "application/json")
    work()
    result = Report.objects.get().result
    assert (
        result["total_max_mm"],
        result["scores"]["bias"],
        1.9 < result["soil"][0]["mm"] <= 2,
    ) == (
        2,
        -2,
        True,
    )


def test_an_areas_rain_comes_for_any_step_and_zone(watch, as_role):
    viewer, area = as_role("viewer"), watch.areas.get()
    asked = {"start": "2024-07-01T16:00", "end": "2024-07-01T20:00", "step": "2h", "area": area.pk}
    asked |= {"time_zone": "Asia/Tokyo", "layout": "table"}
    file = viewer.get(reverse("watch-rain", args=[watch.pk]), asked).getvalue()
    table = pd.read_csv(io.BytesIO(file))
    assert table.start[0] == "2024-07-01T16:00:00+09:00"
    assert table[[area.name, "coverage"]].to_numpy().tolist() == [[20, 1], [10, 0.5]]
    route = f"/api/v1/watches/{watch.pk}/rain"
    assert (
        b"<b>Town</b> 2024 07 01 07 00 10.0000" in viewer.get(route, {"layout": "swmm"}).getvalue()
    )
    assert viewer.get(route, {"layout": "rri"}).getvalue()[:2] == b"PK"
    assert "whole minutes" in viewer.get(route, {"step": "20s"}).text
    assert (
        "no rain for this time"
        in viewer.get(route, {"start": "2020-01-01T00:00Z", "end": "2020-01-02T00:00Z"}).text
    )


def test_a_band_is_told_once_as_it_is_expected_and_shows_on_the_map(
    office, settings, monkeypatch, mailoutbox, as_role
):
    monkeypatch.setattr(notices, "OLDEST_NEWS", timezone.now() - at("04:00"))
    settings.SENDS_EMAIL = True
    strip_mm_h = filled(62 * (abs(LAT[:, None] - 33.15) < 0.1))

    def upload(*ends):
        wide = radar_dataset(strip_mm_h, ends, 30, "mm/h").assign_coords(
            lon=130 + 2.5 * (LON - 130)
        )
        office.upload(wide, office.radar, "radar.nc")

    upload("07:30", "08:00", "08:30")
    about = {"method": "persistence", "recipients": "a@example.org", "band_notices": True}
    watch = Watch.objects.create(region=office.open_region(), **about)
    planning.refresh(watch)
    work()
    assert not mailoutbox
    for end in ("09:00", "09:30", "10:00"):
        upload(end)
    (mail,) = mailoutbox
    assert ("expected within 30 minutes" in mail.subject, "no official" in mail.body) == (
        True,
        True,
    )
    view = {"west": 130, "east": 131, "south": 33, "north": 33.3, "width": 100, "height": 30}
    for end, count in (("08:00", 0), ("10:00", 1), ("10:30", 1), ("10:40", 0)):
        asked = view | {"end": f"2024-07-01T{end}Z", "span": "1h"}
        marks = as_role("viewer").get(reverse("map-frame", args=[watch.pk]), asked).json()["marks"]
        assert sum("Linear rain band" in mark["label"] for mark in marks) == count


@pytest.fixture
def create(office, as_role):
    office.upload(radar_dataset(filled(np.arange(40.0))), office.radar, "radar.nc")

    def create(**asked):
        given = {"name": "Part", "sources": [office.radar.pk], "method": "as-published"} | asked
        answer = as_role("analyst").post("/api/v1/regions", given, "application/json")
        work()
        return Region.objects.get(name="Part") if answer.status_code == 201 else answer.text

    return create


def test_a_region_cut_to_a_box_keeps_the_cells_and_a_finished_product_its_values(create, office):
    region = create(box="130.1,33.1,130.2,33.2")
    region.sources.add(office.gauges)
    office.upload(gauge_text(99), office.gauges, "gauges.csv")
    planning.refresh(Watch.objects.create(region=region))
    work()
    analysis = region.analyses().get()
    assert (analysis.layer("precipitation_amount") == np.tile(np.arange(10, 20), (10, 1))).all()
    notes = json.dumps([product.notes for product in region.products.all()])
    assert ("as it was published" in notes, "calibrated" in notes) == (True, False)


def test_larger_cells_hold_the_mean_of_those_under_them(create):
    region = create(box="130.1,33.1,130.3,33.2", cell_km=4)
    lon = region.grid.load().centres()[0]
    wanted = (lon - LON[0]) / 0.01
    np.testing.assert_allclose(
        region.analyses().get().layer("precipitation_amount"), wanted, atol=0.01
    )


def test_a_region_is_cut_around_uploaded_areas(create, office, as_role):
    corners = [[130, 33], [130.02, 33], [130.02, 33.02], [130, 33]]
    file = SimpleUploadedFile(
        "a.geojson", json.dumps({"type": "Polygon", "coordinates": [corners]}).encode()
    )
    form = {"name": "A", "period_minutes": 60, "offset_minutes": 0, "deadline_minutes": 15}
    page = reverse("region-create", args=[office.radar.pk])
    as_role("analyst").post(page, form | {"sources": [office.radar.pk], "areas": file})
    assert Region.objects.get().grid.load().bounds == pytest.approx((130, 33, 130.22, 33.22))
    assert "under two rows" in create(box="1,1,2,2")
    assert "cells must be" in create(cell_km=0.01)
