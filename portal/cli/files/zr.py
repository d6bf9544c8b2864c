"""amagumo zr"""

import argparse
import json
from dataclasses import replace
from datetime import UTC

from analysis.core.errors import InputError
from analysis.core.text import _, listing
from analysis.io.contents import Grids
from analysis.io.grids.series import join_frames
from analysis.radar import zr_samples
from analysis.radar.zr import STABLE_RHO, ZR, Row
from portal.cli.files import flags, inputs, network, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", "one radar's polar scans, or its grids of reflectivity")
    flags.add_files(parser, "--gauges", "gauge tables")
    parser.add_argument(
        "--rain-type",
        action="append",
        default=[],
        metavar="LABEL=START/END",
        help="name the rain of a time, such as front=2024-07-01T00:00Z/2024-07-01T09:00Z",
    )
    flags.add_options(parser)
    parser.add_argument("--cells", action="store_true", help="also list each gauge's cell")
    parser.add_argument("--json", action="store_true", help="print every fit as JSON")
    flags.add_chain_flags(parser, grid=False)
    flags.add_fact_flags(parser, "radar", "gauge")


def run(arguments: argparse.Namespace) -> None:
    method, files = ZR.get(), inputs.Inputs(arguments)
    options = method.parse_options(dict(each.partition("=")[::2] for each in arguments.option))
    zone = files.facts("gauge").answers.get("time_zone", UTC)
    rain_types = [zr_samples.parse_rain_type(text, zone) for text in arguments.rain_type]
    found = method.run(replace(_series(files, arguments), rain_types=rain_types), options)
    terminal.tell([*files.warnings(), *found.notes])
    if arguments.json:
        print(json.dumps([row.to_json() for row in found.rows], indent=2, ensure_ascii=False))
        return
    print(f"{'hours':>5}{'n':>7}{'B':>9}{'β':>7}{'ρ':>7}{'plain B':>10}{'β':>7}  rain type, cell")
    print("\n".join(_line(row) for row in found.rows if arguments.cells or not row.cell))


def _series(files: inputs.Inputs, arguments: argparse.Namespace) -> zr_samples.Series:
    read, facts = files.radar_files(arguments.radar), files.facts("radar")
    gauges = files.gauges(arguments.gauges, ())
    if grids := [file for file in read if isinstance(file, Grids)]:
        return zr_samples.above_frames(join_frames(grids, facts), gauges)
    radar, *others = network.radars_of(inputs.volumes_in(read), facts)
    if others:
        names = listing(each.name for each in (radar, *others))
        raise InputError(_("Z–R is fitted to one radar at a time, not to {names}.", names=names))
    volumes = terminal.progress(radar.volumes, "Sampling")
    return zr_samples.above_volumes(
        volumes, gauges, network.settings_of(arguments), files.terrain()
    )


def _line(row: Row) -> str:
    fit = f"{row.hours:5}{row.n:7}{row.fit.b:9.4g}{row.fit.beta:7.2f}{row.fit.rho:7.3f}"
    plain = f"{row.plain.b:10.4g}{row.plain.beta:7.2f}" if row.plain else " " * 17
    caution = " (unstable)" if row.fit.rho < STABLE_RHO else ""
    return f"{fit}{plain}  {row.rain_type or 'all'}, {row.cell or 'all'}{caution}"
