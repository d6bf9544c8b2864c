"""What the map costs on the national grid, beside an earlier commit: map_steps.py COMMIT [FOLDER]

Each side runs in a process of its own, on the same 80 hours. Times are CPU seconds.
"""

import json
import os
import shutil
import subprocess
import sys
import threading
import time
from datetime import timedelta
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

ROOT = Path(__file__).parents[1]
HOURS, GAUGES, STEPS = 80, 1300, 7
VIEW = {"west": 110, "east": 158, "south": 20, "north": 48, "width": 805, "height": 467}

# It waits without polling, which would count as work, until the step has been painted.
STEP_BACK = """() => new Promise((done) => {
  const painted = () => requestAnimationFrame(() => setTimeout(done, 200));
  new MutationObserver((_changes, observer) => painted(observer.disconnect()))
    .observe(document.getElementById("title"), { childList: true });
  document.body.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowLeft", bubbles: true }));
})"""


def fill_portal() -> None:
    """Rain in a strip as wide as JMA's radars see, which moves on each hour."""
    from national import PERIOD, texture

    from analysis.core.earth import WGS84
    from analysis.core.grids import AxisGrid
    from portal.accounts.models import User
    from portal.common.arrays import save_arrays
    from portal.observations.models import StoredGrid
    from portal.products.models import Product, Region

    random, (rows, columns) = np.random.default_rng(0), (3360, 2560)
    grid = AxisGrid(
        WGS84, 118 + (np.arange(columns) + 0.5) / 80, 48 - (np.arange(rows) + 0.5) / 120
    )
    rain_mm = (8 * (texture(grid.shape, 100, random) - 0.67).clip(0) ** 1.5).round(1)
    is_seen = abs(np.arange(rows)[:, None] / rows + np.arange(columns) / columns - 1) < 0.15
    along, codes = random.uniform(0.15, 0.85, GAUGES), np.arange(GAUGES).astype(str)
    gauges = {"code": codes, "name": codes, "flag": np.full(GAUGES, "")}
    gauges |= {"lon": 118 + 32 * along + random.uniform(-1, 1, GAUGES), "lat": 20 + 28 * along}
    region = Region.objects.create(name="Japan", grid=StoredGrid.of(grid))
    for hour in range(HOURS):
        end, field = PERIOD.end - timedelta(hours=hour), np.roll(rain_mm, 30 * hour, axis=1)
        read = dict.fromkeys(
            ["rain_mm", "radar_mm", "analysis_mm", "withheld_mm"], random.gamma(0.3, 5, GAUGES)
        )
        layers = {"precipitation_amount": np.where(is_seen, field, np.nan)}
        Product.objects.create(
            region=region, grid=region.grid, kind="analysis", method=region.method, options={},
            start=end - timedelta(hours=1), end=end, inputs_read=end, revision=1, max_mm=99,
            file=save_arrays("products", layers=layers, tables={"gauges": gauges | read}),
            layers=list(layers), is_synthetic=True,
        )  # fmt: skip
    User.objects.create_user("viewer")


def on_the_server(client: Any) -> dict[str, float]:
    from national import PERIOD

    def cost(span: str, back: int) -> float:
        query = VIEW | {"span": span, "end": (PERIOD.end - timedelta(hours=back)).isoformat()}
        began = time.process_time()
        answer = client.get("/map/1/frame/", query)
        return time.process_time() - began if answer.status_code == 200 else np.nan

    cost("1h", 20)
    found = {"a step of 1 h": median(cost("1h", back) for back in range(2 * STEPS))}
    for span in ("24h", "72h"):
        found[f"{span}, first"] = cost(span, 0)
        found[f"{span}, repeated"] = median(cost(span, 0) for _ in range(3))
        found[f"{span}, a step"] = median(cost(span, back) for back in range(1, 4))
    return found


def in_the_browser(client: Any) -> dict[str, float]:
    from django.core.servers.basehttp import ThreadedWSGIServer, WSGIRequestHandler
    from playwright.sync_api import expect, sync_playwright

    from portal.wsgi import application

    server = ThreadedWSGIServer(("127.0.0.1", 0), WSGIRequestHandler)
    server.set_app(application)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    url, answers, costs = f"http://127.0.0.1:{server.server_port}", [], []
    with sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        page.context.add_cookies(
            [{"name": n, "value": c.value, "url": url} for n, c in client.cookies.items()]
        )
        page.on("response", lambda answer: answers.append(answer))
        page.goto(url)
        expect(page.locator("#legend")).to_be_visible(timeout=60_000)
        data = [a for a in answers if a.request.resource_type in ("document", "fetch")]
        megabytes = sum(len(answer.body()) for answer in data) / 1e6
        tools = page.context.new_cdp_session(page)
        tools.send("Performance.enable")
        for _ in range(3 * STEPS):
            page.evaluate(STEP_BACK)
            metrics = tools.send("Performance.getMetrics")["metrics"]
            costs += [one["value"] for one in metrics if one["name"] == "ProcessTime"]
    return {"a step, in Chromium": median(np.diff(costs)), "first load (MB)": megabytes}


def measure(folder: str) -> None:
    from portal.cli.service.startup import start_django

    start_django(Path(folder), migrate=True)
    from django.test import Client

    from portal.accounts.models import User

    if not User.objects.exists():
        fill_portal()
    client = Client(headers={"Host": "127.0.0.1"})
    client.force_login(User.objects.get(), "django.contrib.auth.backends.ModelBackend")
    print(json.dumps(on_the_server(client) | in_the_browser(client)))


def main(commit: str, kept: str = "") -> None:
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
        before, now = (
            json.loads(
                subprocess.check_output(
                    [sys.executable, __file__, "--measure", kept or f"{folder}/data"],
                    env=os.environ | {"PYTHONPATH": str(tree), "OMP_NUM_THREADS": "1"},
                )
            )
            for tree in (folder, ROOT)
        )
    for name in now:
        print(f"{name:22}{before[name]:7.3f} {now[name]:7.3f} {now[name] / before[name]:6.2f} ×")
    for one, other in (
        ("24h, repeated", "24h, first"),
        ("72h, repeated", "24h, repeated"),
        ("72h, a step", "24h, a step"),
    ):
        print(f"{one} ÷ {other}: {now[one] / now[other]:.3f}")
    atlas = sum(file.stat().st_size for file in (ROOT / "analysis/core/atlas_data").iterdir())
    print(f"the atlas: {atlas / 1e6:.1f} MB")


if __name__ == "__main__":
    measure(sys.argv[2]) if sys.argv[1] == "--measure" else main(*sys.argv[1:])
