"""The flags that the file commands share."""

import argparse
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from analysis.core.periods import parse_duration
from analysis.io import Facts
from analysis.io.facts import FACTS, parse_time


def add_files(
    parser: argparse.ArgumentParser, flag: str, what: str, *, required: bool = True
) -> None:
    parser.add_argument(
        flag,
        nargs="+",
        action="extend",
        required=required,
        default=[],
        type=Path,
        metavar="FILE",
        help=what,
    )


def add_options(parser: argparse.ArgumentParser) -> None:
    what = "an option of the method; see amagumo methods"
    parser.add_argument("--option", action="append", default=[], metavar="NAME=VALUE", help=what)


def add_chain_flags(
    parser: argparse.ArgumentParser, *spellings: str, grid: bool = True, terrain: bool = True
) -> None:
    """Add the flags for polar scans. `spellings` are further names for --chain."""
    group = parser.add_argument_group("polar scans")
    group.add_argument(
        "--chain",
        *spellings,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a stage's method, such as network=none, or an option; see amagumo methods",
    )
    if terrain:
        group.add_argument("--terrain", type=Path, metavar="FILE", help="GeoTIFF of heights")
    if grid:
        group.add_argument("--cell-km", type=float, default=1.0, metavar="1", help="side of a cell")
        group.add_argument("--bounds", metavar="W,S,E,N", help="default: all that the radars reach")
        group.add_argument("--grid", type=Path, metavar="FILE", help="take this rain file's grid")


class _Site(argparse.Action):
    """Keeps NAME=LON,LAT,METRES, which may be given for each radar, apart from a lone site."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        name, _equals, site = values.rpartition("=")
        if name:
            namespace.sites = vars(namespace).get("sites", {}) | {name: site}
        else:
            setattr(namespace, self.dest, site)


def add_fact_flags(parser: argparse.ArgumentParser, *prefixes: str) -> None:
    forms = " or ".join(f"--{prefix}-unit" for prefix in prefixes)
    group = parser.add_argument_group(
        "what the files do not say",
        "A flag fills in only where a file is silent."
        + (f" Each has a form such as {forms} for one kind of input." if forms else ""),
    )
    for fact in FACTS.values():
        flag = fact.name.replace("_", "-")
        action = _Site if fact.name == "site" else "store"
        group.add_argument(f"--{flag}", action=action, metavar=fact.example, help=fact.label)
        for prefix in prefixes:
            group.add_argument(f"--{prefix}-{flag}", action=action, help=argparse.SUPPRESS)
    spellings = ["--stations", *(["--gauge-stations"] if "gauge" in prefixes else [])]
    group.add_argument(*spellings, type=Path, metavar="FILE", help="Table of station positions")


def add_period_flags(
    parser: argparse.ArgumentParser, default: str = "that of the coarser input; 1h if under 10min"
) -> None:
    parser.add_argument(
        "--period",
        metavar="1h",
        help=f"length of each total (default: {default})",
    )
    parser.add_argument(
        "--period-end",
        metavar="TIME",
        help="a time at which one period ends, such as 2024-07-01T00:00+09:00 for days in JST",
    )


def period_choice(arguments: argparse.Namespace) -> tuple[timedelta | None, datetime | None]:
    length = parse_duration(arguments.period) if arguments.period else None
    if not arguments.period_end:
        return length, None
    end = parse_time(arguments.period_end)
    zone = Facts.parse(time_zone=arguments.time_zone).answers.get("time_zone", UTC)
    return length, end.replace(tzinfo=end.tzinfo or zone)
