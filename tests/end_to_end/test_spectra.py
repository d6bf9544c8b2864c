"""From a Parsivel's file to fitted spectra, and to the same numbers through the API."""

import pytest
from playwright.sync_api import expect

from tests.end_to_end.crawling import PHONE, faults_of


def test_a_researcher_fetches_the_fits_that_the_page_shows(data, page, start):
    portal = start("serve")
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    page.goto(portal.url)
    assert faults_of(page) == []  # the login page
    page.set_viewport_size(PHONE)
    page.goto(portal.link)
    page.get_by_role("button", name="Menu").click()
    page.get_by_text("Observations").click()
    page.get_by_role("link", name="Disdrometers").click()
    page.get_by_role("link", name="Upload files").click()
    page.set_input_files("[name=files]", data / "parsivel" / "file61_20181030.dat.gz")
    page.get_by_label("Time zone").fill("UTC")
    page.get_by_role("button", name="Store").click()
    page.get_by_role("link", name="View the spectra").click()

    # The sensor's own peak intensity is at 15:47.
    expect(page.get_by_role("heading", name="2018-10-29 15:40–15:50")).to_be_visible()
    slope = page.get_by_role("row", name="2-4-6 moment fit").locator("td").nth(3).inner_text()
    address = page.locator("#api").inner_text()
    for scheme, ink in (("dark", "rgb(160, 173, 187)"), ("light", "rgb(86, 99, 113)")):
        page.emulate_media(color_scheme=scheme)
        expect(page.locator(".xtick text").first).to_have_css("fill", ink)
    page.get_by_role("link", name="Make a token").click()
    page.get_by_label("Name", exact=True).fill("Notebook")
    page.get_by_role("button", name="Make a token").click()
    token = page.locator("#secret").inner_text()

    page.context.clear_cookies()
    assert page.request.get(address).status == 401
    fits = page.request.get(address, headers={"Authorization": f"Bearer {token}"}).json()
    fetched = fits["lambda_per_mm"][fits["end"].index("2018-10-29T15:50:00Z")]
    assert fetched == pytest.approx(float(slope), abs=0.005)
