"""amagumo levels"""

import argparse
import json

from analysis.radar.levels import LEVELS, Archive
from portal.cli.files import flags, inputs, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", "an archive of one digitised product")
    flags.add_files(parser, "--gauges", "gauge tables, for the lowest level", required=False)
    flags.add_files(parser, "--amounts", "totals to match levels of rate to", required=False)
    flags.add_options(parser)
    parser.add_argument("--json", action="store_true", help="print JSON")
    flags.add_fact_flags(parser, "radar", "gauge")


def run(arguments: argparse.Namespace) -> None:
    method, files = LEVELS.get(), inputs.Inputs(arguments)
    options = method.parse_options(dict(each.partition("=")[::2] for each in arguments.option))
    frames = files.grids(arguments.radar)[1]
    periods = tuple(frame.period for frame in frames)
    gauges = files.gauges(arguments.gauges, periods) if arguments.gauges else None
    amounts = files.grids(arguments.amounts, "amounts")[1] if arguments.amounts else []
    fit = method.run(Archive(frames, gauges, amounts), options)
    terminal.tell([*files.warnings(), *fit.notes])
    if arguments.json:
        print(
            json.dumps({"unit": fit.unit, "levels": str(fit.levels), "rows": fit.rows()}, indent=2)
        )
        return
    print(f"level{'from':>9}{'middle':>9}{'value':>9}{'cells':>12}  ({fit.unit})")
    for level, row in enumerate(fit.rows(), 1):
        print(f"{level:5}{row['bound']:9g}{row['middle']:9g}{row['value']:9.3f}{row['count']:12}")
    print(f"To read files with these values: --levels {fit.levels}")
