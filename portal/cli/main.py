"""Dispatch to a command. Only the one that is asked for is imported, to start quickly."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from analysis import __version__
from analysis.core.errors import AmagumoError

# Each module has `add_arguments(parser)` and `run(arguments)`.
COMMANDS = {
    "analyse": ("files.analyse", "calibrate radar rainfall with gauges"),
    "verify": ("files.verify", "score products against gauges or a grid"),
    "composite": ("files.composite", "calibrate radars against each other and composite them"),
    "zr": ("files.zr", "identify a Z–R relation from radar and gauges"),
    "levels": ("files.levels", "fit the representative values of a digitised product"),
    "track": ("files.track", "track rain areas"),
    "nowcast": ("files.nowcast", "forecast the next hours from the last radar frames"),
    "areas": ("files.areas", "give the rain and soil water of districts or catchments"),
    "satellite": ("files.satellite", "estimate rainfall from satellite images"),
    "dsd": ("files.dsd", "give size distributions from disdrometer or videosonde files"),
    "graupel": ("files.graupel", "retrieve graupel volume from polarimetric radar"),
    "inspect": ("files.inspect", "show what a file holds"),
    "methods": ("files.methods", "list the methods and their options"),
    "demo": ("service.demo", "run the portal on a synthetic storm"),
    "serve": ("service.serve", "run the portal: web server and worker"),
    "worker": ("service.worker", "run a worker alone"),
    "beat": ("service.beat", "run the clock alone"),
    "ingest": ("service.ingest", "upload files or watch folders on this machine"),
    "backup": ("service.backup", "write the whole portal to one file"),
    "restore": ("service.restore", "fill an empty portal from a backup"),
    "login": ("service.login", "print a link that logs in, adding the user if need be"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


def main(words: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if words is None else words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names beyond the locale's letters
    arguments = _parser(words[0] if words else "").parse_args(words)
    try:
        return int(arguments.run(arguments) or 0)
    except BrokenPipeError:
        # Python would otherwise complain of the closed pipe once more as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (AmagumoError, OSError) as error:
        print(f"amagumo: {' '.join(str(error).split())}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = _Parser(prog="amagumo", description="Rainfall maps from radar and rain gauges.")
    parser.add_argument("--version", action="version", version=f"amagumo {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module_name, summary) in COMMANDS.items():
        # An abbreviation would stop working as soon as a new flag began the same way.
        command = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if name == chosen:
            module = importlib.import_module(f"portal.cli.{module_name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser
