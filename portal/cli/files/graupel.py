"""amagumo graupel"""

import argparse
import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from analysis.core.errors import InputError
from analysis.core.periods import iso
from analysis.core.polar import Volume
from analysis.core.text import Message, _
from analysis.core.volume_joining import join_volumes
from analysis.io.polar.contents import Volumes
from analysis.io.writers import Output, Step, write
from analysis.io.writers.graupel_gates import write_gates
from analysis.particles import aloft
from analysis.particles.findings import plain
from analysis.particles.graupel import retrieve
from analysis.particles.retrievals import GRAUPEL
from analysis.radar.radars import Radar
from analysis.radar.relation import Relation
from portal.cli import terminal
from portal.cli.files import fact_flags, flags, inputs, network, outputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", _("one radar's volumes or RHIs, and any temperature field"))
    flags.add_files(parser, "--sounding", _("soundings, for the freezing level"), required=False)
    what = _("height of 0 °C above sea level")
    parser.add_argument("--freezing-level", metavar="METRES", help=what)
    outputs.add(parser, "--out", _("a map of the column totals"), outputs.GRID)
    outputs.add(parser, "--gates", _("every gate's values"), (".nc", ".nc4"))
    flags.add_json(parser)
    flags.add_method_flags(parser, GRAUPEL)
    flags.add_grid_flags(parser)
    fact_flags.add(parser, "radar", "sounding")


def run(arguments: argparse.Namespace) -> None:
    method, files = GRAUPEL.get(arguments.method), inputs.Inputs(arguments)
    given = {"freezing_level_m": arguments.freezing_level} if arguments.freezing_level else {}
    options = method.parse_options(given | flags.named_values(arguments.option))
    volumes = _volumes(files, arguments)
    soundings = [one for file in files.soundings(arguments.sounding) for one in file.soundings]
    relation = files.facts("radar").answers.get("zr", Relation())
    mapped = [volume for volume in volumes if volume.ppis]
    if arguments.out and not mapped:
        raise InputError(_("RHIs give no map of columns. Write them with --gates instead."))
    grid = network.grid_of([Radar(1, "", mapped, relation)], arguments) if arguments.out else None
    about = {"method": method.name, "options": json.dumps(asdict(options))}
    rows, steps, notes = [], [], dict[Message, list[str]]()
    with write_gates(arguments.gates, about) as add_gates:
        for volume in terminal.progress(volumes, _("Retrieving")):
            nearest = min(soundings, key=lambda s: abs(s.time - volume.time), default=None)
            found = retrieve(volume, method.name, options, nearest)
            total = aloft.totals(found, relation)
            rows.append({"time": iso(volume.time)} | plain(total))
            own = [*found.notes, *aloft.cautions(found, total)]
            for note in own:
                notes.setdefault(note, []).append(iso(volume.time))
            add_gates(found)
            if grid and volume.ppis:
                steps.append(Step(aloft.columns(found, grid), own))
        if grid:
            write(arguments.out, Output(grid, [volume.span for volume in mapped], about), steps)
    terminal.tell([*files.warnings(), *terminal.dated(notes)])
    result = {"method": method.name, "options": asdict(options), "scans": rows, "notes": [*notes]}
    if arguments.json:
        terminal.print_json(result)
    else:
        terminal.say(terminal.table(_shown(rows)))


def _volumes(files: inputs.Inputs, arguments: argparse.Namespace) -> list[Volume]:
    volumes = join_volumes(inputs.volumes_in(files.radar_files(arguments.radar, kinds=(Volumes,))))
    if len({volume.site.place for volume in volumes}) > 1:
        raise InputError(_("Graupel is retrieved from one radar at a time."))
    return [v for v in volumes if any(s.reflectivity_name for s in v.sweeps)] or volumes


def _shown(rows: list[dict[str, Any]]) -> Iterator[list[str]]:
    yield [_("time"), _("graupel"), "5 %", "95 %", _("unit"), _("gates: Kdp, Zhh alone, none")]
    for row in rows:
        volumes = (f"{row[f'volume{ending}']:.3g}" for ending in ("", "_lower", "_upper"))
        gates = "{gates_kdp}, {gates_zhh_alone}, {gates_too_large}".format(**row)
        yield [row["time"], *volumes, row["unit"], gates]
