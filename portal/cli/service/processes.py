"""Run the web server and the worker as children that are kept running, and stop together."""

import argparse
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from analysis.core.errors import InputError
from analysis.core.text import Message, _

logger = logging.getLogger(__name__)
_USUAL_PORT = 8000
_GRACE_S, _LONGEST_PAUSE_S = 8, 30
# Its input closes when this process ends, however that happens. It then ends the child's group.
_GUARD = 'read -r line; kill -TERM "-$1"; sleep 4; kill -KILL "-$1"'
# Gunicorn looks in the working folder first, where a user may have an analysis.py of their own.
# Its longest request line is 8 kB or else unlimited, and a query's polygon may need more.
_GUNICORN = (
    "import analysis, verification, portal, gunicorn.app.wsgiapp as server, gunicorn.http.message; "
    "gunicorn.http.message.MAX_REQUEST_LINE = 2**17; server.run()"
)


def add_server_flags(parser: argparse.ArgumentParser) -> None:
    what = _("address to listen on (default: 127.0.0.1)")
    parser.add_argument("--host", default="127.0.0.1", help=what)
    what = _(
        "port to listen on (default: {port}, or a free one if that is taken)", port=_USUAL_PORT
    )
    parser.add_argument("--port", type=int, help=what)


def listen(host: str, port: int | None) -> tuple[socket.socket, str]:
    """Return a listening socket and its address. Requests wait in it until the server is up."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for candidate in (_USUAL_PORT, 0) if port is None else (port,):
        try:
            listener = socket.create_server((host, candidate), family=family)
        except (OSError, OverflowError) as error:
            failure = str(error)
            continue
        shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        return (
            listener,
            f"http://{f'[{shown}]' if ':' in shown else shown}:{listener.getsockname()[1]}",
        )
    raise InputError(_("The server cannot listen on {host}: {cause}", host=host, cause=failure))


class _Child:
    """A process in a session of its own, so that it hears of Ctrl-C only from here, and once."""

    def __init__(self, command: list[str], shared: tuple[int, ...], failures: int = 0) -> None:
        self.command, self.shared, self.failures = command, shared, failures
        self.started = time.monotonic()
        self.process = subprocess.Popen(
            [sys.executable, "-P", *command],
            stdin=subprocess.DEVNULL,
            pass_fds=shared,
            start_new_session=True,
        )
        guard = ["sh", "-c", _GUARD, "amagumo-guard", str(self.process.pid)]
        self._guard = subprocess.Popen(
            guard, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, start_new_session=True
        )

    def kill(self) -> None:
        """End it and all that it started. A job that is cut off is taken up again later."""
        if self._guard.returncode is None:
            with suppress(ProcessLookupError):
                os.killpg(self.process.pid, signal.SIGKILL)
            self._guard.kill()
            self._guard.communicate()
            self.process.wait()

    def again(self) -> "_Child":
        """Start it anew, unless it is too soon: one that keeps failing waits ever longer."""
        lived_s = time.monotonic() - self.started
        if lived_s < min(2**self.failures, _LONGEST_PAUSE_S):
            return self
        failures = self.failures + 1 if lived_s < 2 * _LONGEST_PAUSE_S else 0
        return _Child(self.command, self.shared, failures)


class Children:
    def __init__(self) -> None:
        self.running: dict[str, _Child] = {}

    def start_web_server(self, listener: socket.socket) -> None:
        flags = [
            f"--workers={os.environ.get('AMAGUMO_WEB_PROCESSES') or 2}",
            "--threads=4",
            "--preload",
            f"--limit-request-line={2**16}",
            "--no-control-socket",
            "--log-level=warning",
            "--graceful-timeout=3",
        ]
        command = ["-c", _GUNICORN, "portal.wsgi", f"--bind=fd://{listener.fileno()}", *flags]
        self.running[_("web server")] = _Child(command, (listener.fileno(),))

    def start_workers(self, *flags: str) -> None:
        for lane in ("live", "backfill"):
            name = _("{lane} worker", lane=lane)
            self.running[name] = _Child(
                ["-m", "portal.cli", "worker", f"--lane={lane}", *flags], ()
            )

    def check(self) -> None:
        for _name, cause in self._stopped():
            raise InputError(cause)

    def watch(self, meanwhile: Callable[[], object] = lambda: None) -> None:
        """Keep every child running. `meanwhile` is called again and again beside that."""
        threading.Thread(target=_repeat, args=[meanwhile], daemon=True).start()
        while True:
            for name, cause in self._stopped():
                stopped = self.running[name]
                stopped.kill()
                self.running[name] = stopped.again()
                if self.running[name] is not stopped:
                    logger.error("%s It has been started again.", cause)
            time.sleep(1)

    def stop(self) -> None:
        for child in self.running.values():
            child.process.terminate()
        # Celery takes seconds to wind down even when idle, so only a job at work is waited for.
        for _second in range(_GRACE_S):
            time.sleep(1)
            if len(self._stopped()) == len(self.running) or _is_idle():
                break
        for child in self.running.values():
            child.kill()

    def _stopped(self) -> list[tuple[str, Message]]:
        return [
            (name, _("The {name} stopped with code {code}.", name=name, code=code))
            for name, child in self.running.items()
            if (code := child.process.poll()) is not None
        ]


def _repeat(work: Callable[[], object]) -> None:
    while True:
        try:
            work()
        except Exception:
            logger.exception("The inbox could not be read.")
        time.sleep(2)


def _is_idle() -> bool:
    from django.db import Error

    from portal.jobs.models import Job

    try:
        return not Job.objects.filter(status=Job.Status.RUNNING).exists()
    except Error:
        return True


@contextmanager
def children() -> Iterator[Children]:
    """Ctrl-C, a closed terminal and a request to terminate all end the block quietly."""
    endings = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
    for ending in endings:
        signal.signal(ending, signal.default_int_handler)
    started = Children()
    try:
        with suppress(KeyboardInterrupt):
            yield started
    finally:
        for ending in endings:
            signal.signal(ending, signal.SIG_IGN)
        started.stop()
