"""Dispatch to a command. Only the one that is asked for is imported, to start quickly."""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Sequence

from analysis import __version__
from analysis.core.errors import AmagumoError
from analysis.core.text import _
from portal.cli import terminal
from portal.cli.parsing import Parser

# A command's module has `add_NAME_arguments(parser)` and `run_NAME(arguments)`.
COMMANDS = {
    "analyse": ("files.analyse", _("calibrate radar rainfall with gauges")),
    "verify": ("files.verify", _("score products against gauges or a grid")),
    "composite": ("files.radar", _("calibrate radars against each other and composite them")),
    "zr": ("files.radar", _("identify a Z–R relation from radar and gauges")),
    "levels": ("files.radar", _("fit the representative values of a digitised product")),
    "clutter": ("files.radar", _("learn a radar's lasting clutter and blockage")),
    "track": ("files.watch", _("track rain areas")),
    "nowcast": ("files.watch", _("forecast the next hours from the last radar frames")),
    "areas": ("files.watch", _("give the rain and soil water of districts or catchments")),
    "replay": ("files.watch", _("count how well trial warning levels would have been foreseen")),
    "summarise": ("files.storms", _("sum up a storm: totals, maxima and how rare they were")),
    "satellite": ("files.satellite", _("estimate rainfall from satellite images")),
    "dsd": ("files.particles", _("give size distributions from disdrometer or videosonde files")),
    "graupel": ("files.particles", _("retrieve graupel volume from polarimetric radar")),
    "plot": ("files.plot", _("draw rain on a map, as a picture or an animation")),
    "inspect": ("files.listing", _("show what a file holds")),
    "methods": ("files.listing", _("list the methods and their options")),
    "demo": ("service.demo", _("run the portal on a synthetic storm")),
    "serve": ("service.serve", _("run the portal: web server and worker")),
    "worker": ("service.worker", _("run a worker alone")),
    "beat": ("service.beat", _("run the clock alone")),
    "ingest": ("service.ingest", _("upload files or watch folders on this machine")),
    "backup": ("service.backups", _("write the whole portal to one file")),
    "restore": ("service.backups", _("fill an empty portal from a backup")),
    "login": ("service.login", _("print a link that logs in, adding the user if need be")),
}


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
        terminal.complain(error)
        return 1
    except KeyboardInterrupt:
        return 130


def _parser(chosen: str) -> argparse.ArgumentParser:
    parser = Parser(prog="amagumo", description=_("Rainfall maps from radar and rain gauges."))
    version = f"amagumo {__version__}"
    parser.add_argument("--version", action="version", version=version, help=_("print the version"))
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for name, (module_name, summary) in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:
            module = vars(importlib.import_module(f"portal.cli.{module_name}"))
            module[f"add_{name}_arguments"](command)
            command.set_defaults(run=module[f"run_{name}"])
    return parser
