"""Open one page of each kind that links lead to, and find what is wrong with it."""

import re
from urllib.parse import parse_qs, urlsplit

from axe_playwright_python.base import AXE_SCRIPT

DESK, PHONE = {"width": 1366, "height": 860}, {"width": 390, "height": 800}
# Downloads, the API, and the admin beyond its first pages.
_NOT_PAGES = re.compile(r"\.\w+$|/original/|^/api/v1/(?!docs)|^/admin/(?!$|accounts/user/$)")
_IS_DRAWN = """() => !document.querySelector(
    ':is([data-figure], [data-linked-maps]):not(.js-plotly-plot), [hx-trigger=load], '
    + '#legend:empty, #swagger-ui:not(:has(.opblock-tag))')"""
# axe cannot judge a chart's drawing, and a long table's later rows only repeat its first.
_SERIOUS = """async (runOnly) => {
    const serious = ["serious", "critical"], exclude = [".main-svg", "tr:nth-child(n + 9)"];
    const options = {runOnly, resultTypes: ["violations"], preload: false};
    const {violations} = await axe.run({exclude}, options);
    return violations.filter((found) => serious.includes(found.impact))
        .map((found) => `${found.id}: ${found.nodes[0].html.slice(0, 200)}`);
}"""
_ALL_RULES = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "best-practice"]
_RULES_OF_LOOKS = ["color-contrast", "link-in-text-block", "scrollable-region-focusable"]
_TWO_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def crawl(page, home):
    """Yield the address of each page while it is open and drawn."""
    waiting, seen = [home + "/"], {("/",)}
    while waiting:
        url = waiting.pop(0)
        assert page.goto(url).ok, url
        page.wait_for_function(_IS_DRAWN)
        seen.add(_kind_of(page.url))
        for link in page.evaluate("[...document.links].map((link) => link.href)"):
            is_page = link.startswith(home) and not _NOT_PAGES.search(urlsplit(link).path)
            if is_page and (kind := _kind_of(link, url)) not in seen:
                seen.add(kind)
                waiting.append(link)
        yield url.removeprefix(home)


def _kind_of(url, found_on=""):
    """Pages differ in kind by their route. So does each study, and each kind of product."""
    path = urlsplit(url).path
    asking = found_on if re.fullmatch(r"/products/\d+/", path) else url
    kinds = [k for k in parse_qs(urlsplit(asking).query).get("kind", []) if k != "analysis"]
    return path if "studies/" in path else re.sub(r"/(\d+|methods/[^/]+)(?=/)", "/N", path), *kinds


def faults_of(page):
    """Check a page in the light at a desk and in the dark on a phone, and leave it in the other."""
    if page.evaluate("!window.axe"):
        page.evaluate(AXE_SCRIPT)
    faults = page.evaluate(_SERIOUS, _ALL_RULES) + _overflow(page)
    was_phone = page.viewport_size == PHONE
    page.set_viewport_size(DESK if was_phone else PHONE)
    page.emulate_media(color_scheme="light" if was_phone else "dark")
    page.evaluate(_TWO_FRAMES)
    return faults + page.evaluate(_SERIOUS, _RULES_OF_LOOKS) + _overflow(page)


def _overflow(page):
    width = page.viewport_size["width"]
    is_wider = page.evaluate("document.documentElement.scrollWidth") > width
    return [f"scrolls sideways at {width} px"] if is_wider else []


def faults_of_all(page, home):
    """Return each page's faults by its address, with what it wrote to the console."""
    errors, found = [], {}
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.add_init_script(AXE_SCRIPT)
    page.set_viewport_size(DESK)
    for address in crawl(page, home):
        found[address] = faults_of(page) + errors
        errors.clear()
    return found
