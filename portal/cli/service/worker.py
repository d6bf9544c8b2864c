"""amagumo worker"""

import argparse
import os
import warnings

from portal.cli.service import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    startup.add_data_flag(parser)
    parser.add_argument(
        "--concurrency",
        type=int,
        default=min(os.cpu_count() or 1, 4),
        help="jobs at once (default: %(default)s)",
    )


def run(arguments: argparse.Namespace) -> None:
    startup.start_django(arguments.data_dir, migrate=False)
    from celery.exceptions import SecurityWarning
    from django.conf import settings
    from django.db import connections

    from portal.jobs import queue
    from portal.jobs.celery import app

    queue.resend()
    connections.close_all()
    # Celery warns against root because of pickled messages; it accepts only JSON here.
    warnings.filterwarnings("ignore", category=SecurityWarning)
    app.worker_main(
        [
            "--quiet",
            "worker",
            f"--concurrency={max(arguments.concurrency, 1)}",
            f"--hostname=amagumo-{os.getpid()}@%h",
            "--prefetch-multiplier=1",
            "--without-mingle",
            "--without-gossip",
            "--without-heartbeat",
            # Every worker schedules the sweep: a repeat is harmless, and a missing one is not.
            "--beat",
            "--scheduler=celery.beat:Scheduler",
            f"--loglevel={settings.LOG_LEVEL}",
        ]
    )
