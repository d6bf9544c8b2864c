"""The flags that the file commands share."""

import argparse
from datetime import UTC, datetime, timedelta
from pathlib import Path

from analysis.core.periods import parse_duration
from analysis.io import Facts
from analysis.io.facts import FACTS, parse_time


def add_files(parser: argparse.ArgumentParser, flag: str, what: str) -> None:
    parser.add_argument(
        flag, nargs="+", action="extend", required=True, type=Path, metavar="FILE", help=what
    )


def add_fact_flags(parser: argparse.ArgumentParser, *prefixes: str) -> None:
    forms = " or ".join(f"--{prefix}-unit" for prefix in prefixes)
    group = parser.add_argument_group(
        "what the files do not say",
        "A flag fills in only where a file is silent."
        + (f" Each has a form such as {forms} for one kind of input." if forms else ""),
    )
    for fact in FACTS.values():
        flag = fact.name.replace("_", "-")
        group.add_argument(f"--{flag}", metavar=fact.example, help=fact.label)
        for prefix in prefixes:
            group.add_argument(f"--{prefix}-{flag}", help=argparse.SUPPRESS)
    spellings = ["--stations", *(["--gauge-stations"] if "gauge" in prefixes else [])]
    group.add_argument(*spellings, type=Path, metavar="FILE", help="Table of station positions")


def add_period_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--period",
        metavar="1h",
        help="length of each total (default: that of the coarser input; 1h if under 10min)",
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
