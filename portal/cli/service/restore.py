"""amagumo restore"""

import argparse
from pathlib import Path

from analysis.core.text import _
from portal.cli.service import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help=_("what amagumo backup wrote"))
    startup.add_data_flag(parser)


def run(arguments: argparse.Namespace) -> None:
    startup.start_django(arguments.data_dir, migrate=False)
    from portal.operations import backups

    backups.restore(arguments.file)
