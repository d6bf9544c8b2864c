"""amagumo analyse"""

import argparse
import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path

import numpy as np

from analysis.core.errors import InputError
from analysis.core.periods import Period, iso
from analysis.core.text import _
from analysis.io.writers import Output, Step, write
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import FOLDS, Analysis, analyse, withheld_estimates
from portal.cli.files import flags, inputs, terminal
from verification.continuous import PairSums

_MOST_NOTES_SHOWN = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", "polar scans, or grids of rain or reflectivity")
    flags.add_files(parser, "--gauges", "gauge tables")
    parser.add_argument("--out", required=True, type=Path, metavar="FILE", help=".nc, .tif or .csv")
    parser.add_argument(
        "--method", default=CALIBRATION.default, help="see amagumo methods (default: %(default)s)"
    )
    flags.add_options(parser)
    flags.add_period_flags(parser)
    parser.add_argument(
        "--scores", action="store_true", help="print scores at withheld gauges, beside the radar's"
    )
    parser.add_argument(
        "--diagnostics", action="store_true", help="also write the radar total and the factor"
    )
    flags.add_chain_flags(parser)
    flags.add_fact_flags(parser, "radar", "gauge")


def run(arguments: argparse.Namespace) -> None:
    if arguments.out.resolve() in [path.resolve() for path in arguments.radar + arguments.gauges]:
        raise InputError(_("{path}: The output would overwrite an input.", path=str(arguments.out)))
    series = _Series(arguments)
    files = inputs.Inputs(arguments)
    paired = files.paired(arguments.radar, arguments.gauges)
    attributes = {"method": series.method.name, "options": json.dumps(asdict(series.options))}
    output = Output(
        paired.grid, paired.periods, attributes | {"references": series.method.reference}
    )
    write(arguments.out, output, series.steps(paired))
    terminal.tell([*files.warnings(), *series.summary_of_notes()])
    if arguments.scores:
        print(f"At gauges withheld from the analysis, in {FOLDS} folds:")
        print(terminal.score_table({name: sums.scores() for name, sums in series.sums.items()}))


class _Series:
    """Analyses period after period, and keeps the notes and scores of all."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments
        self.method = CALIBRATION.get(arguments.method)
        given = dict(option.partition("=")[::2] for option in arguments.option)
        self.options = self.method.parse_options(given)
        self.sums = {"analysis": PairSums(), "radar": PairSums()}
        self.notes: dict[str, list[Period]] = {}

    def steps(self, paired: inputs.Paired) -> Iterator[Step]:
        for radar, gauges in paired.totals("Analysing"):
            analysis = analyse(radar, gauges, self.method, self.options)
            for note in analysis.notes:
                self.notes.setdefault(note, []).append(radar.period)
            if self.arguments.scores:
                self._score(analysis)
            yield self._step(analysis, paired.layers(radar.period))

    def summary_of_notes(self) -> list[str]:
        lines = [
            f"{iso(periods[0].end)}{f' and {len(periods) - 1} more' if periods[1:] else ''}: {note}"
            for note, periods in self.notes.items()
        ]
        hidden = len(lines) - _MOST_NOTES_SHOWN
        more = [f"{hidden} more; NetCDF and GeoTIFF output holds them all."] if hidden > 0 else []
        return lines[:_MOST_NOTES_SHOWN] + more

    def _score(self, analysis: Analysis) -> None:
        pairs = analysis.pairs
        withheld_mm = withheld_estimates(pairs, self.method, self.options)
        self.sums["analysis"] += PairSums.of(withheld_mm, pairs.gauges.rain_mm)
        self.sums["radar"] += PairSums.of(pairs.radar_mm, pairs.gauges.rain_mm)

    def _step(self, analysis: Analysis, of_radar: dict[str, np.ndarray]) -> Step:
        used = analysis.pairs.gauges
        chosen = analysis.layers(diagnostics=self.arguments.diagnostics)
        return Step(chosen | of_radar, analysis.notes, np.column_stack([used.lon, used.lat]))
