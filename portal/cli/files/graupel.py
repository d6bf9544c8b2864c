"""amagumo graupel"""

import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.errors import InputError
from analysis.core.periods import iso
from analysis.core.polar import Volume
from analysis.core.soundings import Sounding
from analysis.core.text import Message, _
from analysis.core.volume_joining import join_volumes
from analysis.io.polar.contents import Volumes
from analysis.io.soundings.contents import Soundings
from analysis.io.writers import Output, Step, write
from analysis.io.writers.graupel_gates import write_gates
from analysis.particles import aloft
from analysis.particles.findings import plain
from analysis.particles.graupel import retrieve
from analysis.particles.retrievals import GRAUPEL
from analysis.radar.radars import Radar
from analysis.radar.relation import Relation
from portal.cli.files import flags, inputs, network, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", "one radar's volumes or RHIs, and any temperature field")
    parser.add_argument("--freezing-level", metavar="METRES", help="above sea level")
    flags.add_files(parser, "--sounding", "soundings, for the freezing level", required=False)
    parser.add_argument("--out", type=Path, metavar="FILE", help="map of the column totals")
    parser.add_argument("--gates", type=Path, metavar="FILE", help="NetCDF of every gate's values")
    parser.add_argument("--method", help=f"default: {GRAUPEL.default}")
    parser.add_argument("--cell-km", type=float, default=1.0, metavar="1", help="side of a cell")
    parser.add_argument("--bounds", metavar="W,S,E,N", help="default: all that the radar reaches")
    parser.add_argument("--json", action="store_true", help="print the totals as JSON")
    flags.add_options(parser)
    flags.add_fact_flags(parser, "radar")


def run(arguments: argparse.Namespace) -> None:
    method, files = GRAUPEL.get(arguments.method), inputs.Inputs(arguments)
    given = {"freezing_level_m": arguments.freezing_level} if arguments.freezing_level else {}
    options = method.parse_options(given | dict(o.partition("=")[::2] for o in arguments.option))
    volumes, soundings = _volumes(files, arguments), _soundings(files, arguments.sounding)
    relation = files.facts("radar").answers.get("zr", Relation())
    mapped = [volume for volume in volumes if volume.ppis]
    if arguments.out and not mapped:
        raise InputError(_("RHIs give no map of columns. Write them with --gates instead."))
    grid = network.grid_of([Radar(1, "", mapped, relation)], arguments) if arguments.out else None
    about = {"method": method.name, "options": json.dumps(asdict(options))}
    rows, steps, notes = [], [], dict[Message, list[str]]()
    with write_gates(arguments.gates, about) as add_gates:
        for volume in terminal.progress(volumes, "Retrieving"):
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
    terminal.tell([*files.warnings(), *network.dated(notes)])
    result = {"method": method.name, "options": asdict(options), "scans": rows, "notes": [*notes]}
    print(json.dumps(result, indent=2, ensure_ascii=False) if arguments.json else _table(rows))


def _volumes(files: inputs.Inputs, arguments: argparse.Namespace) -> list[Volume]:
    volumes = join_volumes(inputs.volumes_in(files.radar_files(arguments.radar, kinds=(Volumes,))))
    if len({volume.site.place for volume in volumes}) > 1:
        raise InputError(_("Graupel is retrieved from one radar at a time."))
    return [v for v in volumes if any(s.reflectivity_name for s in v.sweeps)] or volumes


def _soundings(files: inputs.Inputs, paths: list[Path]) -> list[Sounding]:
    soundings = []
    for path in paths:
        if not isinstance(contents := files.any_file(path), Soundings):
            raise InputError(_("{file}: {cause}", file=path.name, cause=_("It is no sounding.")))
        soundings += contents.soundings
    return soundings


def _table(rows: list[dict[str, Any]]) -> str:
    lines = [
        f"{'time':20}{'graupel':>11}{'5 %':>11}{'95 %':>11} unit   gates: Kdp, Zhh alone, none"
    ]
    for row in rows:
        volumes = np.array([row[f"volume{ending}"] for ending in ("", "_lower", "_upper")])
        gates = "{gates_kdp}, {gates_zhh_alone}, {gates_too_large}".format(**row)
        amounts = "".join(f"{volume:11.3g}" for volume in volumes)
        lines.append(f"{row['time']:20}{amounts} {row['unit']:6} {gates}")
    return "\n".join(lines)
