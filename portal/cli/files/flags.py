"""The flags that the file commands share."""

import argparse
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta, tzinfo
from pathlib import Path
from typing import Any

from analysis.core.periods import parse_duration
from analysis.core.registry import Family, Method
from analysis.core.text import Message, _
from analysis.io import Facts
from analysis.io.facts import parse_time


def add_files(
    parser: argparse.ArgumentParser, flag: str, what: Message, *, required: bool = True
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


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help=_("print the result as JSON"))


def add_method_flags(parser: argparse.ArgumentParser, family: Family[Any, Any]) -> None:
    what = _(
        "see amagumo methods {family} (default: {default})",
        family=family.name,
        default=family.default,
    )
    parser.add_argument("--method", metavar="NAME", help=what)
    what = _("an option of the method; repeat it for more")
    parser.add_argument("--option", action="append", default=[], metavar="NAME=VALUE", help=what)


def chosen_method(
    arguments: argparse.Namespace, family: Family[Any, Any]
) -> tuple[Method[Any, Any], Any]:
    method = family.get(arguments.method)
    return method, method.parse_options(named_values(arguments.option))


def named_values(texts: Iterable[str]) -> dict[str, str]:
    return dict(text.partition("=")[::2] for text in texts)


def add_chain_flags(parser: argparse.ArgumentParser, *, grid: bool = True) -> None:
    group = parser.add_argument_group(_("polar scans"))
    group.add_argument(
        "--chain",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help=_("a stage's method, such as network=none, or an option; see amagumo methods"),
    )
    what = _("a GeoTIFF of the ground's heights")
    group.add_argument("--terrain", type=Path, metavar="FILE", help=what)
    if grid:
        add_grid_flags(group)
        what = _("take the grid of this file of rain")
        group.add_argument("--grid", type=Path, metavar="FILE", help=what)


def add_grid_flags(parser: "argparse._ActionsContainer") -> None:
    what = _("side of a cell (default: 1)")
    parser.add_argument("--cell-km", type=float, default=1.0, metavar="KM", help=what)
    what = _("edges of the grid in degrees (default: all that the radars reach)")
    parser.add_argument("--bounds", metavar="W,S,E,N", help=what)


def add_period_flags(parser: argparse.ArgumentParser, default: str = "") -> None:
    default = default or _("that of the coarser input, or 1h if it is under 10min")
    what = _("length of each total, such as 10min or 1d (default: {default})", default=default)
    parser.add_argument("--period", metavar="LENGTH", help=what)
    what = _("a time at which one period ends, such as 2024-07-01T00:00+09:00 for days in JST")
    parser.add_argument("--period-end", metavar="TIME", help=what)


def period_choice(arguments: argparse.Namespace) -> tuple[timedelta | None, datetime | None]:
    length = parse_duration(arguments.period) if arguments.period else None
    return length, time_given(arguments, arguments.period_end)


def time_given(arguments: argparse.Namespace, text: str | None) -> datetime | None:
    """Read a flag's time, which is in the zone of --time-zone unless it names its own."""
    if not text:
        return None
    time = parse_time(text)
    return time.replace(tzinfo=time.tzinfo or zone_given(arguments))


def zone_given(arguments: argparse.Namespace) -> tzinfo:
    zone: tzinfo = Facts.parse(time_zone=arguments.time_zone).answers.get("time_zone", UTC)
    return zone
