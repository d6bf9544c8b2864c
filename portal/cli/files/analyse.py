"""amagumo analyse"""

import argparse
import json
from collections.abc import Iterator
from dataclasses import asdict

import numpy as np

from analysis.core.periods import iso
from analysis.core.text import Message, _
from analysis.io.writers import Output, Step, write
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import FOLDS, Analysis, analyse, withheld_estimates
from portal.cli import terminal
from portal.cli.files import fact_flags, flags, inputs, outputs
from verification.continuous import PairSums

_MOST_NOTES_SHOWN = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", _("polar scans, or grids of rain or reflectivity"))
    flags.add_files(parser, "--gauges", _("gauge tables"))
    outputs.add(parser, "--out", _("the totals"), outputs.GRID, required=True)
    flags.add_method_flags(parser, CALIBRATION)
    flags.add_period_flags(parser)
    what = _("print scores at withheld gauges, beside the radar's")
    parser.add_argument("--scores", action="store_true", help=what)
    what = _("also write the radar's total and the factor")
    parser.add_argument("--diagnostics", action="store_true", help=what)
    flags.add_chain_flags(parser)
    fact_flags.add(parser, "radar", "gauge")


def run(arguments: argparse.Namespace) -> None:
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
        heading = _("At gauges withheld from the analysis, in {folds} folds:", folds=FOLDS)
        terminal.say(heading, terminal.table(series.score_rows()))


class _Series:
    """Analyses period after period, and keeps the notes and scores of all."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.arguments = arguments
        self.method, self.options = flags.chosen_method(arguments, CALIBRATION)
        self.sums = {"analysis": PairSums(), "radar": PairSums()}
        self.notes: dict[Message, list[str]] = {}

    def steps(self, paired: inputs.Paired) -> Iterator[Step]:
        for radar, gauges in paired.totals(_("Analysing")):
            analysis = analyse(radar, gauges, self.method, self.options)
            for note in analysis.notes:
                self.notes.setdefault(note, []).append(iso(radar.period.end))
            if self.arguments.scores:
                self._score(analysis)
            yield self._step(analysis, paired.layers(radar.period))

    def summary_of_notes(self) -> list[Message]:
        lines = terminal.dated(self.notes)
        hidden = len(lines) - _MOST_NOTES_SHOWN
        more = _("{count} more; NetCDF and GeoTIFF output holds them all.", count=hidden)
        return lines[:_MOST_NOTES_SHOWN] + [more] * (hidden > 0)

    def score_rows(self) -> Iterator[list[object]]:
        yield ["", "n", _("bias (mm)"), "MAE (mm)", "RMSE (mm)", _("correlation")]
        for name, label in (("analysis", _("analysis")), ("radar", _("radar"))):
            scores = self.sums[name].scores()
            numbers = (scores.bias, scores.mae, scores.rmse, scores.correlation)
            yield [label, scores.n, *(_("undefined") if x is None else f"{x:.3f}" for x in numbers)]

    def _score(self, analysis: Analysis) -> None:
        pairs = analysis.pairs
        withheld_mm = withheld_estimates(pairs, self.method, self.options)
        self.sums["analysis"] += PairSums.of(withheld_mm, pairs.gauges.rain_mm)
        self.sums["radar"] += PairSums.of(pairs.radar_mm, pairs.gauges.rain_mm)

    def _step(self, analysis: Analysis, of_radar: dict[str, np.ndarray]) -> Step:
        used = analysis.pairs.gauges
        chosen = analysis.layers(diagnostics=self.arguments.diagnostics)
        return Step(chosen | of_radar, analysis.notes, np.column_stack([used.lon, used.lat]))
