"""Start Django for a command, on the data folder that it names."""

import argparse
import os
from pathlib import Path

from analysis.core.errors import InputError
from analysis.core.text import _

_USUAL_FOLDER = _("$AMAGUMO_DATA_DIR, or else ~/.local/share/amagumo")


def add_data_flag(parser: argparse.ArgumentParser, default: str = _USUAL_FOLDER) -> None:
    parser.add_argument(
        "--data-dir",
        type=Path,
        metavar="FOLDER",
        help=_("where the portal keeps its data (default: {default})", default=default),
    )


def start_django(data_dir: Path | None, *, migrate: bool) -> None:
    """The choice is left in the environment, where the processes started later find it."""
    import django
    from django.core.exceptions import ImproperlyConfigured
    from django.core.management import call_command
    from django.db import OperationalError, connection

    if data_dir:
        os.environ["AMAGUMO_DATA_DIR"] = str(data_dir.expanduser().resolve())
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.settings")
    try:
        django.setup()
        connection.ensure_connection()
    except (ImproperlyConfigured, OperationalError) as error:
        raise InputError(_("The portal cannot start: {cause}", cause=str(error))) from error
    if migrate:
        call_command("migrate", verbosity=0)
