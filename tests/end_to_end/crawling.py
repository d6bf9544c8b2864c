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
_SERIOUS = """async (rules) => (await axe.run({resultTypes: ["violations"], runOnly: rules}))
    .violations.filter((found) => ["serious", "critical"].includes(found.impact))
    .map((found) => `${found.id}: ${found.nodes[0].html.slice(0, 200)}`)"""
_ALL_RULES = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "best-practice"]
_TWO_FRAMES = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def kind_of(url):
    """Pages differ in kind by their route, and lists also by the kind that they ask for."""
    parts = urlsplit(url)
    route = re.sub(r"/\d+/", "/N/", re.sub(r"/methods/[^/]+/", "/methods/N/", parts.path))
    return route, *parse_qs(parts.query).get("kind", [])


def crawl(page, home):
    """Yield with each page open and drawn. Every study is opened, since each has its own look."""
    waiting, seen = [home + "/"], {("/",)}
    while waiting:
        url = waiting.pop(0)
        assert page.goto(url).ok, url
        page.wait_for_function(_IS_DRAWN)
        for link in page.locator("a[href]").evaluate_all("links => links.map((a) => a.href)"):
            path = urlsplit(link).path
            kind = (path,) if "studies/" in path else kind_of(link)
            if re.fullmatch(r"/products/\d+/", path) and "kind=" in url:
                kind += kind_of(url)
            if link.startswith(home) and kind not in seen and not _NOT_PAGES.search(path):
                seen.add(kind)
                waiting.append(link)
        yield url.removeprefix(home)


def faults_of(page, look=lambda name: None):
    """Check the page at a desk in the light, and then on a phone in the dark."""
    page.evaluate(AXE_SCRIPT)
    look("desk")
    faults = page.evaluate(_SERIOUS, _ALL_RULES)
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    page.evaluate(_TWO_FRAMES)
    look("phone")
    faults += page.evaluate(
        _SERIOUS, ["color-contrast", "link-in-text-block", "scrollable-region-focusable"]
    )
    if page.evaluate("document.documentElement.scrollWidth") > PHONE["width"]:
        faults.append("scrolls sideways")
    page.goto("about:blank")
    page.set_viewport_size(DESK)
    page.emulate_media(color_scheme="light")
    return faults
