"""Faults done to real processes. Each job ends once, and no acknowledged upload is lost."""

import json
import secrets
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
import requests

from tests.samples import HEADING, radar_dataset, save
from tests.service.stack import ROOT, Stack, until


@pytest.fixture(scope="module")
def stack(postgres, tmp_path_factory):
    """A portal whose data disk holds 40 MB."""
    folder = tmp_path_factory.mktemp("faults")
    (disk := folder / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=40m", "tmpfs", disk]).returncode:
        pytest.skip("A small disk cannot be mounted without root")
    stack = Stack(folder, postgres.new_database(), AMAGUMO_DATA_DIR=str(disk))
    try:
        stack.open()
        stack.workers = [stack.worker()]
        yield stack
    finally:
        stack.stop()
        subprocess.run(["umount", "--lazy", disk], check=True)


def readings(count):
    """A new table each time, with this many readings of 1 mm."""
    prefix = secrets.token_hex(3)
    rows = (
        f"{prefix}{n // 24},2024-07-01T{n % 24:02}:00Z,{130 + n // 24 * 1e-4:.4f},33,1"
        for n in range(count)
    )
    return "\n".join([HEADING, *rows])


def send(stack, count):
    answer = stack.upload(text := readings(count), stack.source("gauges", stamp="end"))
    assert answer.status_code == 201
    return answer.json() | {"text": text, "count": count}


def job_of(stack, upload):
    return stack.api(f"jobs/{upload['job']}").json()


def wait_until_running(stack, upload):
    until(lambda: job_of(stack, upload)["status"] == "running")


def assert_stored_once(stack, upload, attempts):
    stack.settle()
    job = job_of(stack, upload)
    assert (job["status"], job["attempts"]) == ("done", attempts)
    assert stack.api(f"uploads/{upload['id']}/original").text == upload["text"]
    with psycopg.connect(stack.environment["DATABASE_URL"].replace("postgis", "postgresql")) as db:
        query = "SELECT sum(rain_mm) FROM observations_reading WHERE upload_id = %s"
        assert db.execute(query, [upload["id"]]).fetchone() == (upload["count"],)


def test_the_entry_point_starts_a_healthy_portal_that_logs_json(stack):
    assert_stored_once(stack, upload := send(stack, 48), attempts=1)
    check = [sys.executable, ROOT / "docker/healthcheck.py", stack.url, "broker", "worker"]
    assert subprocess.run(check, env=stack.environment).returncode == 0
    lines = until(lambda: [x for x in stack.workers[0].log.read_text().splitlines() if "kind" in x])
    assert json.loads(lines[-1]).items() >= {"job": upload["job"], "outcome": "done"}.items()
    plain = requests.get(f"{stack.url}/status/", allow_redirects=False)
    assert plain.headers["Location"].startswith("https://")


def test_it_does_not_start_without_a_secret(stack):
    environment = stack.environment | {"AMAGUMO_SECRET_KEY": ""}
    run = subprocess.run([ROOT / "docker/entrypoint.sh"], env=environment, capture_output=True)
    assert run.returncode
    assert b"AMAGUMO_SECRET_KEY" in run.stderr


def test_a_worker_is_killed_in_the_middle_of_a_job(stack):
    wait_until_running(stack, upload := send(stack, 100_000))
    stack.kill(stack.workers.pop())
    stack.workers.append(stack.worker())
    assert_stored_once(stack, upload, attempts=2)


def test_redis_restarts_and_loses_its_queue(stack):
    wait_until_running(stack, first := send(stack, 100_000))
    queued = [send(stack, 48) for _upload in range(3)]
    stack.kill(stack.redis)
    assert job_of(stack, queued[-1])["status"] == "queued"
    while_down = send(stack, 48)
    stack.redis = stack.start_redis(stack.redis_port)
    for upload in (first, *queued, while_down):
        assert_stored_once(stack, upload, attempts=1)


def test_a_job_ends_while_redis_is_down(stack):
    wait_until_running(stack, first := send(stack, 100_000))
    stack.kill(stack.redis)
    until(lambda: job_of(stack, first)["status"] == "done")
    time.sleep(1)  # for the worker to acknowledge it, with no broker to hear
    stack.redis = stack.start_redis(stack.redis_port)
    for upload in (first, send(stack, 48)):
        assert_stored_once(stack, upload, attempts=1)


def test_postgres_crashes_in_the_middle_of_a_job(stack, postgres):
    wait_until_running(stack, upload := send(stack, 100_000))
    postgres.crash()
    assert requests.get(f"{stack.url}/health").status_code == 503
    assert stack.upload(readings(48), upload["source"]).status_code == 503
    postgres.start()
    stack.settle()
    assert_stored_once(stack, upload, attempts=job_of(stack, upload)["attempts"])
    assert_stored_once(stack, send(stack, 48), attempts=1)


def test_the_data_disk_fills(stack, tmp_path):
    radar = stack.source("radar")
    stack.kill(stack.workers.pop())
    kept = stack.upload(save(radar_dataset(3), tmp_path / "radar.nc").read_bytes(), radar).json()
    filler = stack.folder / "disk/filler"
    with pytest.raises(OSError, match="No space"):
        filler.write_bytes(bytes(41 * 2**20))
    refused = stack.upload(readings(4800), stack.source("gauges", stamp="end"))
    assert (refused.status_code, "disk is full" in refused.text) == (507, True)
    stack.workers.append(stack.worker())
    stack.settle()
    assert "disk is full" in job_of(stack, kept)["error"]

    filler.unlink()
    assert stack.api(f"jobs/{kept['job']}/retry", "post").status_code == 202
    stack.settle()
    assert len(stack.rows(f"scans?upload={kept['id']}")) == 1


def test_a_task_is_delivered_twice_to_two_workers(stack):
    stack.workers.append(stack.worker())
    wait_until_running(stack, upload := send(stack, 100_000))
    stack.python(
        "from portal.jobs.celery import app\n"
        f"for _ in range(4): app.send_task('portal.jobs.tasks.run_job', [{upload['job']}])"
    )
    assert_stored_once(stack, upload, attempts=1)


def test_one_file_comes_from_several_clients_at_once(stack):
    text, source = readings(4800), stack.source("gauges", stamp="end")
    with ThreadPoolExecutor(4) as clients:
        answers = list(clients.map(lambda _client: stack.upload(text, source), range(4)))
    assert sorted(answer.status_code for answer in answers) == [200, 200, 200, 201]
    assert len({(answer.json()["id"], answer.json()["job"]) for answer in answers}) == 1
    assert_stored_once(stack, answers[0].json() | {"text": text, "count": 4800}, attempts=1)
