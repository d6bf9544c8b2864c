"""amagumo serve"""

import argparse
import threading
from contextlib import suppress

from analysis.core.text import _
from portal.cli import terminal
from portal.cli.service import login, processes, startup


def add_serve_arguments(parser: argparse.ArgumentParser) -> None:
    startup.add_data_flag(parser)
    processes.add_server_flags(parser)
    parser.add_argument(
        "--no-worker", action="store_true", help=_("leave the jobs to amagumo worker")
    )


def run_serve(arguments: argparse.Namespace) -> None:
    listener, address = processes.listen(arguments.host, arguments.port)
    startup.start_django(arguments.data_dir, migrate=True)
    from django.conf import settings

    from portal.accounts.models import User
    from portal.operations import outages
    from portal.operations.feeds import Watcher

    with processes.children() as children:
        children.start_web_server(listener)
        if not arguments.no_worker:
            children.start_workers()
        address = settings.PUBLIC_URL or address
        terminal.say(_("Amagumo is at {address}/ (Ctrl-C stops it)", address=address))
        if not User.objects.filter(last_login__isnull=False).exists():
            link = address + login.path_for("admin", "admin")
            terminal.say(_("Log in as the first admin: {link}", link=link))
        with suppress(OSError):  # a share that is not mounted yet, which the status then shows
            settings.INBOX.mkdir(exist_ok=True)
        threading.Thread(target=outages.guard_workers, daemon=True).start()
        children.watch(Watcher(settings.INBOX).poll)
