"""The flags that the file commands share."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from analysis.core.registry import Family
from analysis.core.text import Message, _, listing, sentences
from analysis.io.facts import FACTS
from analysis.workflows.reading import PREFIXES
from portal.cli import terminal


def add_files(
    parser: "argparse._ActionsContainer", flag: str, what: Message, *, required: bool = True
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


def method_help(family: Family[Any, Any]) -> Message:
    names = {"family": family.name, "default": family.default}
    return _("see amagumo methods {family} (default: {default})", **names)


def add_method_flags(parser: argparse.ArgumentParser, family: Family[Any, Any]) -> None:
    parser.add_argument("--method", metavar="NAME", help=method_help(family))
    what = _("an option of the method; repeat it for more")
    parser.add_argument("--option", action="append", default=[], metavar="NAME=VALUE", help=what)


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
    add_files(group, "--clutter-map", _("maps that amagumo clutter has written"), required=False)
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


def add_output(
    parser: argparse.ArgumentParser,
    flag: str,
    what: Message,
    endings: Sequence[str],
    *,
    required: bool = False,
) -> None:
    described = _("{what} ({endings})", what=what, endings=listing(endings))
    parser.add_argument(flag, required=required, type=Path, metavar="FILE", help=described)


def add_area_flags(parser: argparse.ArgumentParser, what: Message, *, required: bool) -> None:
    add = parser.add_argument
    what = _("{what} (GeoJSON, GeoPackage or zipped Shapefile)", what=what)
    add("--areas", required=required, type=Path, metavar="FILE", help=what)
    add("--name-field", default="", metavar="FIELD", help=_("the field that names each area"))
    add("--areas-crs", metavar="CRS", help=_("the areas' CRS, if their file has none"))


def keywords(arguments: argparse.Namespace, *of_printing: str) -> dict[str, Any]:
    """Return the flags as a workflow's arguments. It records the periods even if they are unset."""
    flags = {n: v for n, v in vars(arguments).items() if n not in ("run", "json", *of_printing)}
    given = {n: v for n, v in flags.items() if v is not None or n.startswith("period")}
    for name in given.keys() & {"option", "chain"}:
        given[name] = dict(text.partition("=")[::2] for text in given[name])
    return given | {"progress": terminal.progress}


class _Site(argparse.Action):
    """Keeps NAME=LON,LAT,METRES, which may be given for each radar, apart from a lone site."""

    def __call__(self, parser: Any, namespace: Any, values: Any, option_string: Any = None) -> None:
        name, _equals, site = values.rpartition("=")
        if name:
            namespace.sites = vars(namespace).get("sites", {}) | {name: site}
        else:
            setattr(namespace, self.dest, site)


def add_facts(
    parser: argparse.ArgumentParser, *prefixes: str, other_kinds: Sequence[str] = ()
) -> None:
    """Add each flag plain and with the `prefixes`; for `other_kinds` of contents, plain only."""
    forms = listing(f"--{prefix}-time-zone" for prefix in prefixes)
    about = [
        _("A flag fills in only where a file is silent."),
        _("Each has a form for one kind of input, such as {forms}.", forms=forms),
    ]
    group = parser.add_argument_group(_("what the files do not say"), sentences(about))
    for fact in FACTS.values():
        flag = fact.name.replace("_", "-")
        action = _Site if fact.name == "site" else "store"
        needing = [prefix for prefix in prefixes if any(map(fact.concerns, PREFIXES[prefix]))]
        if needing or any(map(fact.concerns, other_kinds)):
            group.add_argument(f"--{flag}", action=action, metavar=fact.example, help=fact.label)
        for prefix in needing:
            group.add_argument(f"--{prefix}-{flag}", action=action, help=argparse.SUPPRESS)
    if "gauge" in prefixes:
        what = _("Table of station positions")
        group.add_argument("--stations", "--gauge-stations", type=Path, metavar="FILE", help=what)
