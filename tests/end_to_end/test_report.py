"""A report on a real week of rain, from upload to a revoked link."""

import json

import pandas as pd
import pytest
import xarray as xr
from playwright.sync_api import expect

from tests.end_to_end.crawling import faults_of

RADAR, GAUGES = "openmrg_rad_8d.nc", "openmrg_municp_gauge_8d.nc"


def mean_hourly_gauge_mm(folder):
    """Found without the product's code."""
    minutes = xr.load_dataset(folder / GAUGES, engine="netcdf4").rainfall_amount
    return float(minutes.mean()) * 60


def upload(page, folder):
    page.get_by_role("link", name="Upload files").click()
    page.set_input_files("[name=files]", [folder / RADAR, folder / GAUGES])
    for stored, name in enumerate((RADAR, GAUGES), 1):
        form = page.locator(".answers", has_text=name)
        expect(form).to_be_visible()
        for label, answer in (("Unit", "mm"), ("Time stamps mark", "end")):
            if form.get_by_label(label).count():
                form.get_by_label(label).select_option(answer)
        form.get_by_role("button", name="Store").click()
        expect(page.locator(".tag.stored")).to_have_count(stored)


def download(page, kind, folder):
    with page.expect_download() as started:
        page.get_by_role("link", name=kind, exact=True).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_a_report_is_made_shared_and_revoked(data, page, start, tmp_path):
    folder = data / "merging" / "openmrg_201507"
    page.goto(start("serve").link)
    upload(page, folder)
    page.get_by_role("link", name="Reports").click()
    page.get_by_role("link", name="New report").click()
    page.locator("#products input").check()
    page.locator("#reference input[value^=gauges]").check()
    page.get_by_label("Title").fill("Göteborg <b>week</b>")
    page.get_by_role("button", name="Make the report").click()
    expect(page.locator("#summary")).to_contain_text("190 periods of 1h")  # two have gaps
    page.get_by_role("button", name="Make a link").click()
    link = page.get_by_label("Link").input_value()

    stranger = page.context.browser.new_page()
    assert stranger.goto(link).status == 200
    expect(stranger.locator("h1")).to_have_text("Göteborg <b>week</b>")
    expect(stranger.locator(".chart.js-plotly-plot")).to_have_count(7)
    expect(stranger.locator("#places .point")).to_have_count(10)
    assert faults_of(stranger) == []
    result = json.loads(download(stranger, "JSON", tmp_path).read_text())
    amounts = result["tables"]["amounts"][0]
    assert amounts["reference_mean_mm"] == pytest.approx(mean_hourly_gauge_mm(folder), rel=0.02)
    table = pd.read_csv(download(stranger, "CSV", tmp_path))
    mae = table.query("table == 'amounts' and quantity == 'mae'").iloc[0]
    assert dict(mae[["value", "low", "high"]]) == pytest.approx(amounts["mae"])
    pdf = download(stranger, "PDF", tmp_path).read_bytes()
    assert pdf.startswith(b"%PDF")
    assert pdf.count(b"/Type /Page\n") >= 2
    file = download(stranger, "HTML", tmp_path)

    page.get_by_role("button", name="Revoke").click()
    expect(page.locator("#sharing")).to_contain_text("revoked")
    assert stranger.goto(link).status == 404
    assert stranger.goto(f"{link}report.pdf").status == 404

    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.emulate_media(color_scheme="dark")
    page.goto(file.as_uri())
    expect(page.locator("#summary")).to_have_css("background-color", "rgb(255, 255, 255)")
    expect(page.locator("#places .point")).to_have_count(10)
    assert requests == [file.as_uri()]


def test_the_real_week_becomes_a_summary_that_opens_logged_out(data, page, start):
    folder = data / "merging" / "openmrg_201507"
    page.goto(start("serve").link)
    upload(page, folder)
    page.get_by_role("link", name="Storms").click()
    page.get_by_role("button", name="Make the summary").click()
    page.get_by_role("button", name="Make a link").click()
    link = page.get_by_label("Link").input_value()

    stranger = page.context.browser.new_page()
    stranger.goto(link)
    totals_mm = xr.load_dataset(folder / GAUGES, engine="netcdf4").rainfall_amount.sum("time")
    expect(stranger.locator("#summary")).to_contain_text(f"{totals_mm.max():.1f} mm")
    expect(stranger.locator("#maps > .maps img")).to_have_count(4)
    expect(stranger.locator(".chart.js-plotly-plot")).to_have_count(2)
    assert faults_of(stranger) == []
