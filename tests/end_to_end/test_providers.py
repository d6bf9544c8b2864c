"""An unknown table is pointed at, and a portal feeds itself from a provider's folder."""

import re
from datetime import UTC, datetime, timedelta

import numpy as np
from playwright.sync_api import expect

from tests.end_to_end.crawling import DESK, faults_of
from tests.provider_samples import radolan
from tests.provider_server import answer, providing
from tests.samples import radar_dataset, save


def test_an_unknown_table_reaches_the_map_and_its_next_file_asks_nothing(page, start, tmp_path):
    def table(hour):
        rows = (
            f"P{i};01.07.2024 {hour}:00;{610 + 4 * i}000;{3660 + 3 * i}000;{i},5;12,{i}"
            for i in range(5)
        )
        text = "\n".join(["Kod;Kiedy;A;B;Ile;Aku", *rows])
        return {"name": f"sieć_{hour}.csv", "mimeType": "text/csv", "buffer": text.encode()}

    portal = start("serve")
    page.goto(portal.link)
    page.goto(f"{portal.url}/uploads/")
    page.set_input_files(
        "[name=files]", save(radar_dataset(2.0, ("09:00", "10:00")), tmp_path / "radar.nc")
    )
    page.get_by_role("button", name="Store").click()
    expect(page.locator(".tag.stored")).to_have_count(1)
    page.set_input_files("[name=files]", table(9))
    form = page.locator(".answers")
    expect(form.get_by_label("Kiedy")).to_have_value("time")
    form.get_by_label("Ile", exact=True).select_option("rain")
    expect(form.locator(".previewed")).to_contain_text("The heading gives no unit.")
    form.get_by_label("Unit").select_option("mm")
    form.get_by_label("Dates are written").select_option("dmy")
    form.get_by_label("Time stamps mark").select_option("end")
    for label, text in (
        ("Time zone", "UTC"),
        ("Coordinate reference", "EPSG:32652"),
        ("Time that each", "1h"),
    ):
        form.get_by_label(label).fill(text)
        form.get_by_label(label).blur()
    expect(form.locator(".previewed tr").nth(2)).to_contain_text(
        re.compile(r"P1.*130\.2.*08:00–09:00.*1\.50", re.S)
    )
    page.set_viewport_size(DESK)
    assert not faults_of(page)
    form.get_by_role("button", name="Store").click()
    expect(page.locator(".tag.stored")).to_have_count(2)

    page.reload()
    page.locator("#drop-source").select_option(label="sieć")
    page.set_input_files("[name=files]", table(10))
    expect(page.locator(".tag.stored")).to_have_count(3)
    page.get_by_role("button", name="Create and analyse").click()
    expect(page.locator("#summary")).to_contain_text("n = 5")


def test_a_portal_feeds_itself_through_an_outage_and_a_half_written_file(page, start, tmp_path):
    now = datetime.now(UTC).replace(minute=0, second=0, microsecond=0)
    hours = [now - timedelta(hours=ago) for ago in (3, 2, 1)]

    def publish(end, cut=None, age_s=60):
        grid = radolan(np.full((450, 450), 20 + end.hour), time=end)
        provider.publish(f"rw/raa01-rw_10000-{end:%y%m%d%H%M}-dwd---bin", grid[:cut], age_s)
        rows = "".join(f"{n};{end:%Y%m%d%H};3;{3 + n}.0;eor\n" for n in range(1, 6))
        provider.publish(
            f"rr/produkt_{end:%Y%m%d%H%M}.txt", "STATIONS_ID;MESS_DATUM;QN_8;R1;eor\n" + rows
        )

    def add_feed(name, kind, how, address):
        page.get_by_label("Name of the new source").fill(name)
        page.get_by_label("Kind of the new source").select_option(kind)
        page.get_by_label("Kind", exact=True).select_option(how)
        page.get_by_label("Address", exact=True).fill(provider.url + address)
        page.get_by_label("Switched on").check()
        page.get_by_role("button", name="Save").click()

    def fetch_now():
        page.goto(f"{portal.url}/feeds/")
        for number in (0, 1):
            with page.expect_navigation():
                page.get_by_role("button", name="Fetch now").nth(number).click()

    def uploads_are(**counts):
        page.goto(f"{portal.url}/uploads/")
        for status, count in counts.items():
            expect(page.locator(f".tag.{status}")).to_have_count(count)

    with providing(tmp_path / "provider") as provider:
        places = "".join(f"{n},{8 + n / 2},{50 + n / 3:.2f}\n" for n in range(1, 6))
        provider.publish("rr/stations.csv", "station,lon,lat\n" + places)
        publish(hours[0])
        publish(hours[1], cut=100_000, age_s=600)
        portal = start("serve")
        page.goto(portal.link)
        page.goto(f"{portal.url}/feeds/")
        add_feed("Radar", "radar", "pattern", "/rw/raa01-rw_10000-{%y%m%d%H%M}-dwd---bin")
        add_feed("Gauges", "gauges", "listing", "/rr/")
        uploads_are(stored=4, refused=1)

        provider.fault = answer(503)
        publish(hours[1])
        publish(hours[2])
        fetch_now()
        page.goto(f"{portal.url}/status/")
        expect(page.locator("#feeds .tag.failed")).to_have_count(2)
        provider.fault = None
        fetch_now()
        uploads_are(stored=7, withdrawn=1, refused=0)
        page.get_by_role("button", name="Create and analyse").click()
        expect(page.locator("#summary")).to_contain_text("n = 5")
    for route, count in (("scans", 3), ("readings", 15)):
        assert len(page.request.get(f"{portal.url}/api/v1/{route}").json()["results"]) == count

    ring = [(9 + np.cos(a), 51 + np.sin(a)) for a in np.linspace(0, 6.28, 1000)]
    polygon = ",".join(f"{lon:.12f} {lat:.12f}" for lon, lat in [*ring, ring[0]])
    asked = {"coords": f"POLYGON(({polygon}))", "f": "CSV"}
    assert (
        page.request.get(f"{portal.url}/api/v1/edr/collections/source-2/area", params=asked).status
        == 200
    )
