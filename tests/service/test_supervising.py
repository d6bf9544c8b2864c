"""`amagumo serve` as real processes, of which some are killed or frozen."""

import json
import os
import signal
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest
import requests

from tests.samples import gauge_text
from tests.service.stack import Stack, until

WATCH = """
from portal.observations.models import StoredGrid
from portal.products.models import Region
from portal.watch.models import Watch
from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid
import numpy as np
grid = StoredGrid.of(AxisGrid(WGS84, 130 + np.arange(9) / 100, 33 + np.arange(9) / 100))
region = Region.objects.create(name="Kyushu", grid=grid)
Watch.objects.create(region=region, webhook_url="{url}", webhook_outages=True)
"""


@pytest.fixture(scope="module")
def stack(postgres, tmp_path_factory):
    folder = tmp_path_factory.mktemp("supervising")
    settings = {"AMAGUMO_DATA_DIR": str(folder / "data"), "AMAGUMO_INBOX": str(folder / "inbox")}
    stack = Stack(folder, postgres.new_database(), AMAGUMO_LEASE_SECONDS="3", **settings)
    try:
        stack.serve = stack.service("serve", "--port", stack.environment["AMAGUMO_PORT"])
        stack.connect()
        yield stack
    finally:
        stack.stop()


def processes():
    """Return each living process's parent and command, by its id."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        try:
            state, parent = (folder / "stat").read_text().rpartition(")")[2].split()[:2]
            if state != "Z":
                found[int(folder.name)] = int(parent), (folder / "cmdline").read_text()
        except OSError:
            continue
    return found


def family(pid):
    every, found = processes(), {pid}
    while more := {one for one, (parent, _words) in every.items() if parent in found} - found:
        found |= more
    return found


def child(stack, word):
    own = (
        p
        for p, (parent, words) in processes().items()
        if parent == stack.serve.pid and word in words
    )
    return next(own, None)


def health(stack):
    return requests.get(f"{stack.url}/health", timeout=30).json()


def assert_a_file_is_stored(stack, upload):
    until(lambda: stack.api(f"uploads/{upload['id']}").json()["status"] == "stored")


@pytest.mark.parametrize("word", ["--lane=live", "portal.wsgi"])
def test_a_killed_child_is_started_again_and_its_own_are_gone(stack, word):
    until(lambda: all(health(stack).values()))
    before = family(pid := child(stack, word))
    os.kill(pid, signal.SIGKILL)
    until(lambda: child(stack, word) not in (None, pid))
    until(lambda: not before & processes().keys())
    assert_a_file_is_stored(
        stack, stack.upload(gauge_text(), stack.source("gauges", stamp="end", step="1h")).json()
    )


def test_a_frozen_redis_holds_up_no_request_and_its_outage_is_told(stack):
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            heard.append(json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
            self.send_response(204)
            self.end_headers()

    heard, source = [], stack.source("gauges", stamp="end", step="1h")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        stack.python(WATCH.format(url=f"http://127.0.0.1:{server.server_port}/"))
        until(lambda: all(health(stack).values()))
        stack.redis.send_signal(signal.SIGSTOP)
        try:
            assert health(stack)["broker"] is False
            sent = {"files": {"file": ("file", gauge_text())}, "data": {"source": source}}
            upload = stack.api("uploads", "post", timeout=30, **sent).json()
            until(lambda: heard)
            assert health(stack).items() >= {"clock": False, "inbox": True}.items()
        finally:
            stack.redis.send_signal(signal.SIGCONT)
        assert_a_file_is_stored(stack, upload)
        until(lambda: heard[1:])
        server.shutdown()
    assert [(one["kind"], one["part"]) for one in heard] == [
        ("stopped", "workers"),
        ("resumed", "workers"),
    ]


def test_a_killed_parent_leaves_nothing_behind(stack):
    before = family(stack.serve.pid)
    assert len(before) > 6
    stack.serve.kill()
    until(lambda: not before & processes().keys(), patience_s=30)
    with pytest.raises(requests.ConnectionError):
        health(stack)
