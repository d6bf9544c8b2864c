"""amagumo composite, zr, levels and clutter"""

import argparse
from collections.abc import Iterator
from typing import Any

from analysis.core.text import _
from analysis.radar.clutter_map import CLUTTER_MAP
from analysis.radar.compositing import COMPOSITING
from analysis.radar.levels import LEVELS
from analysis.radar.network import GainSource
from analysis.radar.zr import STABLE_RHO, ZR, Row
from analysis.workflows.radar import QUANTITIES, clutter, composite, levels, zr
from analysis.workflows.run import GRID, NETCDF
from portal.cli import terminal
from portal.cli.files import flags


def add_composite_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", _("polar scans of one or more radars"))
    what = _("gauge tables, which fix the radars' gains")
    flags.add_files(parser, "--gauges", what, required=False)
    flags.add_files(parser, "--sounding", _("soundings, for the freezing level"), required=False)
    flags.add_output(parser, "--out", _("the composites"), GRID, required=True)
    what = _("write this alone (default: all, with the amount's beam height and radar used)")
    parser.add_argument("--quantity", choices=QUANTITIES, help=what)
    what = _("also write the amount before calibration")
    parser.add_argument("--diagnostics", action="store_true", help=what)
    flags.add_json(parser)
    flags.add_method_flags(parser, COMPOSITING)
    flags.add_period_flags(parser, _("the radars' step"))
    flags.add_chain_flags(parser)
    flags.add_facts(parser, "radar", "gauge", "sounding")


def run_composite(arguments: argparse.Namespace) -> None:
    done = composite(**flags.keywords(arguments))
    terminal.tell(done.told())
    if arguments.json:
        terminal.print_json(done.result)
    elif done.result:
        terminal.say(terminal.table(_shown(done.result), left=(0, 5, 6)))


def _shown(rows: list[dict[str, Any]]) -> Iterator[list[object]]:
    yield [_("hour ending"), "A", "X", _("blocks"), _("gauges"), _("radar"), _("A is fixed by")]
    for row in rows:
        fit = [f"{row['a']:.3f}", f"{row['x']:.4f}", row["blocks"], row["gauges"]]
        yield [row["end"], *fit, row["radar"], GainSource(row["basis"]).label]


def add_zr_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", _("one radar's polar scans, or its grids of reflectivity"))
    flags.add_files(parser, "--gauges", _("gauge tables"))
    parser.add_argument(
        "--rain-type",
        action="append",
        default=[],
        metavar="LABEL=START/END",
        help=_("name the rain of a time, such as front=2024-07-01T00:00Z/2024-07-01T09:00Z"),
    )
    parser.add_argument("--cells", action="store_true", help=_("also list each gauge's cell"))
    flags.add_json(parser)
    flags.add_method_flags(parser, ZR)
    flags.add_chain_flags(parser, grid=False)
    flags.add_facts(parser, "radar", "gauge")


def run_zr(arguments: argparse.Namespace) -> None:
    done = zr(**flags.keywords(arguments, "cells"))
    terminal.tell(done.told())
    if arguments.json:
        terminal.print_json([row.to_json() for row in done.result])
        return
    heading = [_("hours"), "n", "B", "β", "ρ", _("plain B"), "β", _("rain type"), _("cell"), ""]
    rows = [_cells(row) for row in done.result if arguments.cells or not row.cell]
    terminal.say(terminal.table([heading, *rows], left=(7, 8, 9)))


def _cells(row: Row) -> list[str]:
    fit = [f"{row.fit.b:.4g}", f"{row.fit.beta:.2f}", f"{row.fit.rho:.3f}"]
    plain = [f"{row.plain.b:.4g}", f"{row.plain.beta:.2f}"] if row.plain else ["", ""]
    caution = _("unstable") if row.fit.rho < STABLE_RHO else ""
    groups = [row.rain_type or _("all"), row.cell or _("all")]
    return [str(row.hours), str(row.n), *fit, *plain, *groups, caution]


def add_levels_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", _("an archive of one digitised product"))
    flags.add_files(parser, "--gauges", _("gauge tables, for the lowest level"), required=False)
    flags.add_files(parser, "--amounts", _("totals to match levels of rate to"), required=False)
    flags.add_json(parser)
    flags.add_method_flags(parser, LEVELS)
    flags.add_facts(parser, "radar", "gauge")


def run_levels(arguments: argparse.Namespace) -> None:
    done = levels(**flags.keywords(arguments))
    fit = done.result
    terminal.tell(done.told())
    if arguments.json:
        found = {"unit": fit.unit, "levels": str(fit.levels), "rows": fit.rows()}
        terminal.print_json(found | {"provenance": done.provenance()})
        return
    value = _("value ({unit})", unit=fit.unit)
    rows: list[list[object]] = [
        [_("level"), _("lower bound"), _("middle of the class"), value, _("cells")]
    ]
    rows += [
        [level, f"{row['bound']:g}", f"{row['middle']:g}", f"{row['value']:.3f}", row["count"]]
        for level, row in enumerate(fit.rows(), 1)
    ]
    advice = _("To read files with these values: --levels {levels}", levels=str(fit.levels))
    terminal.say(terminal.table(rows, left=()), advice)


def add_clutter_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", _("an archive of one radar's polar scans"))
    flags.add_output(parser, "--out", _("the map, for --clutter-map"), NETCDF)
    flags.add_json(parser)
    flags.add_method_flags(parser, CLUTTER_MAP)
    flags.add_facts(parser, "radar")


def run_clutter(arguments: argparse.Namespace) -> None:
    done = clutter(**flags.keywords(arguments))
    rows = done.result.rows()
    terminal.tell(done.told())
    if arguments.json:
        terminal.print_json({"rows": rows, "provenance": done.provenance()})
        return
    heading = [_("Elevation (°)"), _("Bins of clutter"), _("Blocked rays"), _("Most blockage")]
    terminal.say(terminal.table([heading, *(list(row.values()) for row in rows)], left=()))
