"""A production portal on loopback: PostGIS, Redis, an S3 server, and docker/entrypoint.sh."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import requests

ROOT = Path(__file__).parents[2]
POSTGRES = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
# Without keys of its own, an S3 client would go looking for a cloud's.
NO_CLOUD = {"AWS_EC2_METADATA_DISABLED": "true"}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def until(condition, patience_s=120):
    deadline = time.monotonic() + patience_s
    while True:
        with suppress(requests.ConnectionError, ConnectionError):
            if result := condition():
                return result
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.1)


def is_listening(port):
    with socket.create_connection(("127.0.0.1", port)):
        return True


class Postgres:
    def __init__(self, folder):
        self.folder, self.port = folder, free_port()
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
        self.run("initdb", "--auth=trust", "-U", "postgres", "-E", "UTF8", "--locale=C.UTF-8", "db")
        self.start()

    def run(self, program, *words):
        user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        command = [POSTGRES[-1] / program, *words]
        subprocess.run(command, cwd=self.folder, user=user, check=True, stdout=subprocess.DEVNULL)

    def start(self):
        flags = f"-h 127.0.0.1 -p {self.port} -k {self.folder}"
        self.run("pg_ctl", "start", "--wait", "-D", "db", "-l", "log", "-o", flags)

    def crash(self):
        self.run("pg_ctl", "stop", "--mode=immediate", "-D", "db")

    def new_database(self):
        name = f"portal_{secrets.token_hex(4)}"
        self.run("createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", "postgres", name)
        return f"postgis://postgres@127.0.0.1:{self.port}/{name}"


class Processes:
    """Each process has a session and a log of its own."""

    def __init__(self, folder):
        self.folder, self.started = folder, []

    def start(self, *words, environment=None):
        log = self.folder / f"{len(self.started)}.log"
        with log.open("w") as file:
            process = subprocess.Popen(
                words, env=environment, cwd=self.folder, stdout=file, stderr=file,
                start_new_session=True,
            )  # fmt: skip
        process.log = log
        self.started.append(process)
        return process

    def kill(self, process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def stop(self):
        running = [process for process in self.started if process.poll() is None]
        for process in running:
            process.terminate()
        for process in running:
            # Only a parent of others needs the time, to stop them.
            with suppress(subprocess.TimeoutExpired):
                process.wait(15 if {"web", "serve", "demo"} & {*process.args} else 0.1)
            self.kill(process)

    def start_redis(self, port):
        flags = ["--bind", "127.0.0.1", "--port", str(port), "--save", ""]
        process = self.start("redis-server", *flags)
        until(lambda: is_listening(port))
        return process

    def start_s3(self):
        """Return the settings for a new, empty bucket."""
        port = free_port()
        self.start(sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port))
        until(lambda: requests.put(f"http://127.0.0.1:{port}/rain").ok)
        keys = {"AMAGUMO_S3_ACCESS_KEY": "test", "AMAGUMO_S3_SECRET_KEY": "test"}
        return keys | {
            "AMAGUMO_S3_BUCKET": "rain",
            "AMAGUMO_S3_ENDPOINT": f"http://127.0.0.1:{port}",
        }


class Stack(Processes):
    """Every service gets a data folder of its own, unless the settings name one."""

    def __init__(self, folder, database_url, **settings):
        super().__init__(folder)
        self.redis_port, port = free_port(), free_port()
        self.redis = self.start_redis(self.redis_port)
        production = (ROOT / "docker/production.env").read_text().split()
        self.environment = os.environ | NO_CLOUD | dict(line.split("=") for line in production) | {
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
            "DJANGO_SETTINGS_MODULE": "portal.settings",
            "AMAGUMO_SECRET_KEY": secrets.token_urlsafe(50),
            "AMAGUMO_ALLOWED_HOSTS": "127.0.0.1",
            "AMAGUMO_HOST": "127.0.0.1",
            "AMAGUMO_PORT": str(port),
            "AMAGUMO_DATA_DIR": "",
            "AMAGUMO_LEASE_SECONDS": "6",
            "AMAGUMO_MAX_REQUESTS_A_MINUTE": "100000",
            "DATABASE_URL": database_url,
            "AMAGUMO_BROKER_URL": f"redis://127.0.0.1:{self.redis_port}/0",
        } | settings  # fmt: skip
        self.url, self.headers = f"http://127.0.0.1:{port}", {"X-Forwarded-Proto": "https"}

    def service(self, *words):
        own = self.environment["AMAGUMO_DATA_DIR"] or str(self.folder / f"data{len(self.started)}")
        environment = self.environment | {"AMAGUMO_DATA_DIR": own}
        return self.start(ROOT / "docker/entrypoint.sh", *words, environment=environment)

    def worker(self, lane="live"):
        return self.service("worker", f"--lane={lane}", "--concurrency=1")

    def open(self):
        web = self.service("web")
        until(lambda: web.poll() is not None or requests.get(f"{self.url}/health").ok)
        assert web.poll() is None, web.log.read_text()
        self.service("beat")
        self.connect()

    def connect(self, role="admin"):
        until(lambda: requests.get(f"{self.url}/health").ok)
        self.headers["Authorization"] = "Bearer " + self.python(
            "from portal.accounts.models import Token, User\n"
            f"user = User.objects.get_or_create(username='robot', role='{role}')[0]\n"
            "print(Token.issue(user, 'tests'))"
        )

    def python(self, code):
        environment = {"AMAGUMO_DATA_DIR": str(self.folder / "shell")} | {
            name: value for name, value in self.environment.items() if value
        }
        command = [sys.executable, "-c", f"import django; django.setup()\n{code}"]
        return subprocess.check_output(command, env=environment, text=True).strip()

    def api(self, route, verb="get", **details):
        return requests.request(verb, f"{self.url}/api/v1/{route}", headers=self.headers, **details)

    def rows(self, route):
        return self.api(route, params={"limit": 10_000}).json()["results"]

    def source(self, kind, **facts):
        asked = {"name": secrets.token_hex(4), "kind": kind, "facts": facts}
        return self.api("sources", "post", json=asked).json()["id"]

    def upload(self, content, source, name="file"):
        return self.api("uploads", "post", files={"file": (name, content)}, data={"source": source})

    def settle(self):
        def is_idle():
            answer = self.api("status/summary")
            return answer.ok and not any(a["queued"] + a["running"] for a in answer.json()["lanes"])

        until(is_idle)
