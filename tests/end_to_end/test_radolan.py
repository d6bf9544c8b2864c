"""The main job on real files, as a user does it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from playwright.sync_api import expect

# Where Plotly has drawn a gauge's marker on the screen, and in what colour.
MARKER = """code => {
  const map = document.getElementById("map");
  const scatters = map.data.filter((trace) => trace.type === "scatter" && trace.x.length);
  const place = scatters.findIndex((trace) => trace.name === "gauges");
  const index = scatters[place].text.findIndex((text) => text.startsWith(code + " "));
  const trace = map.querySelectorAll(".scatterlayer .trace")[place];
  const marker = trace.querySelectorAll(".point")[index];
  const box = marker.getBoundingClientRect();
  return { x: box.x + box.width / 2, y: box.y + box.height / 2, colour: marker.style.fill };
}"""


def wettest_gauge(folder):
    """The gauge's row, and the radar's total in its cell, found without the product's code."""
    table = pd.read_csv(folder / "radolan_rain_gauge_data.csv", encoding_errors="replace")
    gauge = table.loc[table.rainfall_amount.idxmax()]
    radar = xr.load_dataset(folder / "radolan_ry_data_compressed.nc", engine="netcdf4")
    return gauge, radar.RY.sel(x=gauge.x, y=gauge.y, method="nearest").sum().item()


def upload_and_analyse(page, folder):
    page.get_by_role("link", name="Upload files").click()
    page.set_input_files("[name=files]", sorted(folder.iterdir()))
    radar, gauges = (page.locator(".answers", has_text=ending) for ending in (".nc", ".csv"))
    expect(radar).to_contain_text("900 × 900 cells")
    expect(gauges).to_contain_text("1142 stations")
    radar.get_by_label("Unit").select_option("mm")
    radar.get_by_label("Time stamps mark").select_option("start")
    gauges.get_by_label("Time zone").fill("UTC")
    radar.get_by_role("button", name="Store").click()
    expect(page.locator(".tag.stored")).to_have_count(1)
    gauges.get_by_role("button", name="Store").click()
    expect(page.locator(".tag.stored")).to_have_count(2)
    expect(page.locator(".proposal").get_by_label("Offset")).to_have_value("50")
    page.get_by_role("button", name="Create and analyse").click()


def test_two_uploaded_files_become_a_map(data, page, start):
    folder = data / "merging" / "radolan_20210823"
    gauge, radar_mm = wettest_gauge(folder)
    page.goto(start("serve").link)
    upload_and_analyse(page, folder)
    expect(page.locator("#title")).to_have_text("2021-08-23 08:50–09:50 UTC")

    responses = []
    page.on("response", lambda response: responses.append(response))
    page.reload()
    expect(page.locator("#summary")).to_contain_text("n = 1142")
    carried = [r for r in responses if r.request.resource_type in ("document", "fetch", "xhr")]
    assert any("/frame/" in response.url for response in carried)
    assert sum(len(response.body()) for response in carried) < 1_000_000  # even before gzip

    marker = page.evaluate(MARKER, gauge.station_id)
    assert marker["colour"] == "rgb(33, 140, 255)"  # JMA's 5 to 10 mm
    page.mouse.click(marker["x"], marker["y"])
    expect(page.locator("#point-gauge")).to_have_text("7.04")
    expect(page.locator("#point-radar")).to_have_text(f"{radar_mm:.2f}")
    analysis_mm = float(page.locator("#point-analysis").inner_text())
    assert abs(analysis_mm - 7.04) < 0.5 * abs(radar_mm - 7.04)

    # Zoomed in on the gauge, the pixel under it is its own cell.
    for layer, amount_mm in (("precipitation_amount", analysis_mm), ("radar_amount", radar_mm)):
        page.goto(
            f"{page.url.partition('?')[0]}?layer={layer}&view={gauge.longitude},{gauge.latitude},0.1"
        )
        expect(page.locator("#legend")).to_be_visible()
        page.locator("#map").hover()
        shown = page.locator("#readout").inner_text().split()[-2]
        assert float(shown) == pytest.approx(amount_mm, abs=0.011)

    page.locator("#summary a").first.click()
    expect(page.locator("[data-figure=scatter] .point")).to_have_count(2 * 1142)
    with page.expect_download() as download:
        page.get_by_role("link", name="NetCDF").click()
    result = xr.load_dataset(download.value.path(), engine="netcdf4")
    assert result.time == np.datetime64("2021-08-23T09:50")
    assert result.radar_amount.max() == pytest.approx(15.70, abs=0.005)
