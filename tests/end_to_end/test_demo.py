import re
import time
from pathlib import Path
from urllib.parse import parse_qs, urlsplit

import pytest
import requests
from playwright.sync_api import expect

from tests.end_to_end.conftest import portals
from tests.end_to_end.crawling import faults_of_all


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    """One demo serves every test here. Its link logs in once, so they share that session."""
    folder = tmp_path_factory.mktemp("demo")
    with portals(folder) as start:
        demo = start("demo")
        demo.folder, demo.start = folder / "data", start
        demo.first_page = log_in(demo)
        wait_until_idle(demo)
        yield demo


@pytest.fixture
def page(page, demo):
    cookies = demo.session.cookies
    page.context.add_cookies([{"name": c.name, "value": c.value, "url": demo.url} for c in cookies])
    page.goto(demo.url)
    return page


def log_in(demo):
    demo.session = requests.Session()
    return demo.session.get(demo.link).text


def listed(demo, route):
    return demo.session.get(f"{demo.url}/api/v1/{route}").json()["results"]


def wait_until_idle(demo):
    def jobs(status):
        return listed(demo, f"jobs?status={status}")

    deadline = time.monotonic() + 600
    while "observations are in" not in demo.log.read_text() or jobs("queued") or jobs("running"):
        assert demo.process.poll() is None, demo.log.read_text()
        assert time.monotonic() < deadline
        time.sleep(1)
    assert jobs("failed") == []


def processes_on(folder):
    """The ids of the live processes that were given this data folder."""
    found = []
    for environment in Path("/proc").glob("[0-9]*/environ"):
        try:
            if f"AMAGUMO_DATA_DIR={folder}".encode() in environment.read_bytes():
                found.append(environment.parent.name)
        except OSError:
            continue
    return found


def in_url(page, name):
    return parse_qs(urlsplit(page.url).query).get(name, [""])[0]


def test_the_map(page):
    expect(page.locator("#summary .synthetic").first).to_be_visible()
    title = page.locator("#title")
    expect(title).to_contain_text("JST")
    latest = title.inner_text()
    page.locator("#slider").press("ArrowLeft")
    expect(title).not_to_have_text(latest)
    page.get_by_text("24 h", exact=True).click()
    expect(page.locator("#summary")).to_contain_text("Only 7 h of these 24 h")
    page.select_option("#layer", label="Calibration factor")
    expect(page.locator("#legend")).to_contain_text("gauge ÷ radar")

    page.locator("#map").hover()
    with page.expect_request(re.compile("/frame/")):
        page.mouse.wheel(0, -400)
    assert float(in_url(page, "view").split(",")[2]) < 3.8
    zoomed = in_url(page, "view")
    with page.expect_request(re.compile("/frame/")):
        page.mouse.down()
        page.mouse.move(600, 500, steps=4)
        page.mouse.up()
    assert in_url(page, "view") != zoomed
    assert not in_url(page, "point")
    page.locator("#map").click()
    expect(page.locator("#series .bars").first.locator(".point")).to_have_count(8)

    url, shown = page.url, title.inner_text()
    page.reload()
    expect(title).to_have_text(shown)
    expect(page.locator("#point-value")).to_contain_text("×")
    assert page.url == url

    page.get_by_text("1 h", exact=True).click()
    expect(title).not_to_have_text(shown)
    before = title.inner_text()
    page.get_by_role("button", name="Play").click()
    expect(title).not_to_have_text(before)


# The pairs of texts on the map whose boxes overlap.
OVERLAPS = """() => {
  const texts = [...document.querySelectorAll("#map .textpoint text")];
  const boxes = texts.map((text) => [text.textContent, text.getBoundingClientRect()]);
  const meet = (a, b) => a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
  return boxes.flatMap(([name, a], i) => boxes.slice(0, i).filter(([, b]) => meet(a, b)).map(([other]) => [name, other]));
}"""  # noqa: E501


def test_a_town_is_found_and_taken_away(page):
    expect(page.locator("#map").get_by_text("Kumamoto")).to_be_visible()
    assert page.evaluate(OVERLAPS) == []
    page.fill("#search", "人吉")
    page.press("#search", "Enter")
    expect(page.locator("#point h2")).to_contain_text("Hitoyoshi")
    for part in ("#point-analysis", "#point-next", "#area-next"):
        expect(page.locator(part)).to_contain_text(re.compile(r"\d\.\d"))
    expect(page.locator(".standing .tag").first).to_have_text(re.compile("Advisory|Warning"))
    expect(page.locator("#map").get_by_text(re.compile(r"^\d+\.\d$")).first).to_be_visible()
    assert page.evaluate(OVERLAPS) == []

    page.get_by_text("3 h", exact=True).click()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#tag")).to_have_text("Forecast +10 min")
    assert in_url(page, "span") == "3h"
    page.get_by_text("Display").click()
    page.get_by_label("Tracks and motion").check()
    page.click("#zoom-home")
    expect(page.locator("#map").get_by_text("km/h").first).to_be_visible()
    page.get_by_text("Download").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="SVG").click()
    assert all(text in download.value.path().read_text() for text in ("Forecast +10 min", "km/h"))

    page.fill("#jump", "2019-06-06T09:00")
    expect(page.locator("#empty")).to_contain_text("nothing for this time")
    page.click("#after")
    expect(page.locator("#empty")).to_be_hidden()


def test_on_a_phone_a_pinch_zooms_and_nothing_jumps(page, demo):
    size = {"width": 390, "height": 664}
    phone = page.context.browser.new_page(viewport=size, has_touch=True, is_mobile=True)
    phone.context.add_cookies(page.context.cookies())
    phone.goto(f"{demo.url}/?view=130.75,32.5,2")
    expect(phone.locator("#legend")).to_be_visible()
    stage, screen = phone.locator(".stage").bounding_box(), phone.context.new_cdp_session(phone)
    y = stage["y"] + stage["height"] / 2
    for kind, apart in (("Start", 30), ("Move", 45), ("Move", 60), ("End", None)):
        fingers = [{"x": 195 + side * apart, "y": y} for side in (-1, 1) if apart]
        screen.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})
    phone.wait_for_function("() => !location.search.endsWith(',2')")
    view = list(map(float, in_url(phone, "view").split(",")))
    assert view == pytest.approx([130.75, 32.5, 1], abs=0.01)

    phone.tap("#play")
    for _step in range(3):
        expect(phone.locator("#title")).not_to_have_text(phone.locator("#title").inner_text())
        assert phone.locator(".stage").bounding_box() == stage
    phone.tap("#play")
    phone.touchscreen.tap(195, y)
    expect(phone.locator("#point-forecast")).to_be_in_viewport(ratio=1)


def test_the_watch_and_drawing_an_area(page):
    expect(page.locator("#skill")).to_contain_text("persistence")
    page.locator("#slider").press("End")
    expect(page.locator("#tag")).to_have_text("Forecast +3 h")

    page.get_by_role("link", name="Watch").click()
    expect(page.locator("#ranking .tag.warning").first).to_be_visible()
    page.get_by_role("link", name="Areas", exact=True).click()
    box = page.locator("#drawing .nsewdrag").bounding_box()
    for number, (x, y) in enumerate([(0.5, 0.5), (0.7, 0.5), (0.7, 0.7)], 1):
        page.mouse.click(box["x"] + x * box["width"], box["y"] + y * box["height"])
        expect(page.locator("#id_corners")).to_have_value(
            re.compile(rf"^([^,]+,){{{number}}}[^,]+$")
        )
        page.wait_for_timeout(400)  # or Plotly takes two clicks for a double one
    page.fill("#id_name", "Drawn")
    page.get_by_role("button", name="Add the area").click()
    page.get_by_role("link", name="Drawn").click()
    expect(page.locator(".thirds .js-plotly-plot")).to_have_count(6)


def test_finding_the_district_most_at_risk(page):
    page.get_by_role("link", name="Watch").click()
    first = page.locator("#ranking tbody tr").first
    expect(first.locator(".tag.warning:not(.outlined)")).to_be_visible()
    next_hour_mm = first.locator(".ahead").inner_text()
    first.get_by_role("link").click()
    expect(page.locator("#next-hour")).to_contain_text(next_hour_mm)
    page.get_by_role("link", name="Next hour on the map").click()
    expect(page.locator("#tag")).to_have_text("Forecast +1 h")
    expect(page.locator("#series")).to_be_visible()
    expect(page.locator("#area-shown")).to_contain_text(next_hour_mm)
    use_the_keys(page)


def use_the_keys(page):
    """The map is an hour ahead, in steps of ten minutes, and nothing has the focus."""
    for key, lead in (("ArrowLeft", "50 min"), ("Shift+ArrowRight", "110 min")):
        page.keyboard.press(key)
        expect(page.locator("#tag")).to_have_text(f"Forecast +{lead}")
    page.keyboard.press("Enter")
    expect(page.locator("#tag")).to_be_hidden()
    for is_playing in ("true", "false"):
        page.keyboard.press("Space")
        expect(page.locator("#play")).to_have_attribute("aria-pressed", is_playing)


def test_graupel(page, demo):
    page.goto(f"{demo.url}/products/?kind=graupel")
    page.locator("tbody a").first.click()
    expect(page.locator(".heatmaplayer image")).to_be_visible()
    page.get_by_role("link", name="Show on the map").click()
    expect(page.locator("#legend")).to_contain_text("no graupel")
    expect(page.locator("#summary")).not_to_contain_text("MAE")


def test_every_kind_of_page_is_sound_and_accessible(page, demo):
    faults = faults_of_all(page, demo.url)
    assert len(faults) > 65
    assert {address: found for address, found in faults.items() if found} == {}


def test_it_opens_on_its_region_stops_on_ctrl_c_and_keeps_its_data(demo):
    assert "Kyushu" in demo.first_page
    products = listed(demo, "products?kind=analysis")
    assert len(processes_on(demo.folder)) >= 4
    assert demo.press_ctrl_c() == 0
    time.sleep(0.5)  # for the kernel to clear away what was killed
    assert processes_on(demo.folder) == []

    vars(demo).update(vars(demo.start("demo")))
    log_in(demo)
    wait_until_idle(demo)
    assert listed(demo, "products?kind=analysis") == products
