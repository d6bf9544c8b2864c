"""The portal on PostGIS and Redis, which it starts on loopback: imports, growth, load, workers."""

import io
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import psycopg
import requests
from national import PERIOD, SIZES, write_case

sys.path.append(str(Path(__file__).parents[1]))

from analysis.core.periods import Period
from analysis.io import read
from analysis.io.writers import Output, Step, write
from analysis.synthetic import Storm, write_gauge_file, write_radar_files
from tests.service.stack import Postgres, Stack, until

USERS = 30
COLUMNS = 'observations_reading (station_id, start, "end", rain_mm, flag, upload_id)'
VIEW = "west=120&east=148&south=22&north=46&width=800&height=600"
HOUR = f"span=1h&end={PERIOD.end:%Y-%m-%dT%H:%MZ}"
EDR = "api/v1/edr/collections/source-2"
PAGES = {
    "map frame": f"map/1/frame/?{VIEW}&{HOUR}",
    "map timeline": "map/1/timeline/",
    "map point": f"map/1/series/?lon=134&lat=34&{HOUR}",
    "stations in a box": "api/v1/stations?bbox=133,33,135,35",
    "a station's day": "api/v1/readings?station=7&after=2024-06-29T00:00Z&until=2024-06-30T00:00Z",
    "an hour's readings": "api/v1/readings?after=2024-06-29T00:00Z&until=2024-06-29T01:00Z",
    "EDR gauges": f"{EDR}/cube?bbox=133,33,134,34&datetime=2024-06-29T06:00Z",
}


@contextmanager
def portal(postgres: Postgres) -> Iterator[Stack]:
    with TemporaryDirectory() as folder:
        settings = {"AMAGUMO_DATA_DIR": f"{folder}/data", "AMAGUMO_LEASE_SECONDS": "60"}
        stack = Stack(Path(folder), postgres.new_database(), OMP_NUM_THREADS="1", **settings)
        try:
            stack.open()
            session = stack.python(
                "from django.test import Client\nfrom portal.accounts.models import User\n"
                "client = Client(); client.force_login(User.objects.get(username='robot'),"
                " 'django.contrib.auth.backends.ModelBackend')\nprint(client.session.session_key)"
            )
            stack.headers["Cookie"] = f"amagumo_session={session}"
            yield stack
        finally:
            stack.stop()


def connect(stack: Stack) -> psycopg.Connection:
    return psycopg.connect(stack.environment["DATABASE_URL"].replace("postgis", "postgresql"))


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def job_seconds(stack: Stack, pk: int) -> float:
    job = until(lambda: (j := stack.api(f"jobs/{pk}").json())["finished"] and j, 900)
    assert job["status"] == "done", job
    return (pd.Timestamp(job["finished"]) - pd.Timestamp(job["started"])).total_seconds()


def import_a_million(stack: Stack, gauges: Path) -> None:
    """The whole import job, from the CSV to the commit, beside COPY of ready rows."""
    ends = pd.date_range(end=PERIOD.start, periods=100, freq="h")
    table = pd.read_csv(gauges).drop(columns="time").merge(pd.DataFrame({"time": ends}), "cross")
    text = table.sort_values("time", kind="stable").to_csv(index=False)
    ours = job_seconds(stack, stack.upload(text, 2).json()["job"])
    with connect(stack) as db:
        rows = io.BytesIO()
        names = COLUMNS.partition("(")[2].rstrip(")")
        with db.cursor().copy(
            f"COPY (SELECT {names} FROM observations_reading WHERE upload_id = 3) TO STDOUT"
        ) as out:
            rows.writelines(out)
        db.execute("CREATE TABLE kept AS SELECT * FROM observations_reading WHERE upload_id <> 3")
        db.execute("TRUNCATE observations_reading")
        db.execute("INSERT INTO observations_reading SELECT * FROM kept")
        db.commit()

        def bare() -> None:
            with db.cursor().copy(f"COPY {COLUMNS} FROM STDIN") as copy:
                copy.write(rows.getvalue())
            db.commit()

        copy_s = seconds(bare)
    print(
        f"{len(table):,} readings: import {ours:.1f} s, COPY {copy_s:.1f} s, {ours / copy_s:.2f} ×"
    )


def time_pages(stack: Stack) -> dict[str, tuple[float, int]]:
    """Return each page's best time, and its count of queries."""
    with connect(stack) as db:
        db.autocommit = True
        db.execute("VACUUM ANALYZE")
    counts = stack.python(
        "from django.db import connection\nfrom django.test import Client\n"
        "from django.test.utils import CaptureQueriesContext\n"
        f"client = Client(headers={stack.headers | {'Host': '127.0.0.1'}})\n"
        f"for path in {list(PAGES.values())}:\n"
        "    with CaptureQueriesContext(connection) as made: client.get('/' + path).getvalue()\n"
        "    print(len(made))"
    ).split()
    times = (
        min(seconds(lambda p=path: get(stack, p).raise_for_status()) for _run in range(15))
        for path in PAGES.values()
    )
    return dict(zip(PAGES, zip(times, map(int, counts), strict=True), strict=True))


def get(stack: Stack, path: str) -> requests.Response:
    return requests.get(
        f"{stack.url}/{path}", headers=stack.headers, allow_redirects=False, timeout=120
    )


def grow_to_ten_million(stack: Stack) -> None:
    before = time_pages(stack)
    with connect(stack) as db:
        db.execute("SET session_replication_role = replica")  # the keys are known to be good
        db.execute(
            f"INSERT INTO {COLUMNS} SELECT station_id, start - n * interval '100 h',"
            """ "end" - n * interval '100 h', rain_mm, flag, upload_id"""
            " FROM generate_series(1, 9) n, observations_reading WHERE upload_id = 3"
        )
        table = "observations_reading"
        sizes = f"SELECT pg_total_relation_size('{table}'), count(*) FROM {table}"
        size, count = db.execute(sizes).fetchone()
    print(f"At {count:,} readings ({size / count:.0f} bytes each), against a million:")
    for name, (after_s, queries) in time_pages(stack).items():
        before_s, queries_before = before[name]
        print(
            f"  {name:20} {after_s * 1000:4.0f} ms, {after_s / before_s:.2f} ×;"
            f" queries {queries_before} → {queries}"
        )


def crowd_the_map(stack: Stack, radar: Path) -> None:
    """Each user asks for a view of their own every few seconds, while another hour is analysed."""
    (frame,) = read(radar).frames
    other = Output(frame.grid, [Period(PERIOD.start - PERIOD.length, PERIOD.start)])
    write(radar, other, [Step({"precipitation_amount": frame.load()})])
    stack.upload(radar.read_bytes(), 1)
    deadline = time.monotonic() + 300

    def browse(user: int) -> list[tuple[int, float]]:
        answers = []
        view = (
            f"west={128 + user / 10}&east={136 + user / 10}&south=30&north=36&width=800&height=600"
        )
        while time.monotonic() < deadline and len(stack.rows("products")) < 2:
            for path in ("map/1/timeline/", f"map/1/frame/?{view}&{HOUR}"):
                answer = get(stack, path)
                answers.append((answer.status_code, answer.elapsed.total_seconds()))
            time.sleep(3 + user % 5)
        return answers

    with ThreadPoolExecutor(USERS) as users:
        codes, waits = np.transpose([a for mine in users.map(browse, range(USERS)) for a in mine])
    took = job_seconds(stack, stack.rows("jobs?kind=analysis")[-1]["id"])
    print(
        f"{USERS} users during an analysis of {took:.0f} s:"
        f" {(codes != 200).sum()} errors in {codes.size}"
    )
    print(f"  median answer {np.median(waits):.2f} s, longest {waits.max():.1f} s")


def national(postgres: Postgres) -> None:
    with portal(postgres) as stack:
        stack.worker()
        radar, gauges = stack.folder / "radar.nc", stack.folder / "gauges.csv"
        write_case(*SIZES["national"], radar, gauges)
        sources = [stack.source("radar"), stack.source("gauges", stamp="end", step="1h")]
        for path, source in zip((radar, gauges), sources, strict=True):
            job_seconds(stack, stack.upload(path.read_bytes(), source).json()["job"])
        import_a_million(stack, gauges)
        stack.api("regions", "post", json={"name": "Japan", "sources": sources})
        took = job_seconds(stack, stack.rows("jobs?kind=analysis")[0]["id"])
        megabytes = {
            name: sum(p.stat().st_size for p in stack.folder.glob(f"data/files/{name}/*/*")) / 1e6
            for name in ("scans", "products")
        }
        print(f"A national hour with its ten folds: {took:.0f} s; MB stored: {megabytes}")
        grow_to_ten_million(stack)
        crowd_the_map(stack, radar)


def backfill(postgres: Postgres) -> None:
    storm = Storm(hours=16)
    with portal(postgres) as stack:
        live = stack.worker()
        sources = [stack.source("radar", stamp="end"), stack.source("gauges", stamp="end")]
        for path in write_radar_files(storm, stack.folder):
            stack.upload(path.read_bytes(), sources[0], path.name)
        stack.upload(write_gauge_file(storm, stack.folder).read_bytes(), sources[1])
        stack.settle()
        stack.kill(live)
        stack.api(
            "regions", "post", json={"name": "Kyushu", "sources": sources, "period_minutes": 10}
        )
        span = {"region": 1, "start": storm.span.start.isoformat(), "end": storm.end.isoformat()}
        took = []
        for _worker in range(2):
            stack.python(
                "from portal.products.models import Product; Product.objects.all().delete()"
            )
            stack.worker("backfill")
            time.sleep(10)  # its start is not measured
            route = f"backfills/{stack.api('backfills', 'post', json=span).json()['id']}"
            began = time.perf_counter()
            while stack.api(route).json()["progress"]["status"] == "running":
                time.sleep(0.5)
            took.append(time.perf_counter() - began)
        count = len(stack.rows("products"))
        print(
            f"Backfill of {count} periods: one worker {took[0]:.0f} s, two {took[1]:.0f} s:"
            f" {took[0] / took[1]:.2f} × as fast"
        )


def main() -> None:
    with TemporaryDirectory() as folder:
        postgres = Postgres(Path(folder))
        try:
            for part in (national, backfill):
                if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
                    part(postgres)
        finally:
            postgres.crash()


if __name__ == "__main__":
    main()
