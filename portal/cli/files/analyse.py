"""amagumo analyse"""

import argparse
from collections.abc import Iterator
from dataclasses import astuple

from analysis.core.gauges import FOLDS
from analysis.core.text import _, dated
from analysis.merging.calibration import CALIBRATION
from analysis.workflows.analyse import analyse
from analysis.workflows.run import GRID
from portal.cli import terminal
from portal.cli.files import flags
from verification.continuous import Scores
from verification.workflows import withheld_scores

_MOST_NOTES_SHOWN = 12


def add_analyse_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--radar", _("polar scans, or grids of rain or reflectivity"))
    flags.add_files(parser, "--gauges", _("gauge tables"))
    flags.add_output(parser, "--out", _("the totals"), GRID, required=True)
    flags.add_method_flags(parser, CALIBRATION)
    flags.add_period_flags(parser)
    what = _("print scores at withheld gauges, beside the radar's")
    parser.add_argument("--scores", action="store_true", help=what)
    what = _("also write the radar's total and the factor")
    parser.add_argument("--diagnostics", action="store_true", help=what)
    what = _("estimate from the gauges where and when the radar is blind")
    parser.add_argument("--gauge-fill", action="store_true", help=what)
    flags.add_chain_flags(parser)
    flags.add_facts(parser, "radar", "gauge")


def run_analyse(arguments: argparse.Namespace) -> None:
    done = analyse(**flags.keywords(arguments))
    notes = dated(done.dated)
    hidden = len(notes) - _MOST_NOTES_SHOWN
    more = _("{count} more; NetCDF and GeoTIFF output holds them all.", count=hidden)
    terminal.tell([*done.warnings(), *notes[:_MOST_NOTES_SHOWN], *[more] * (hidden > 0)])
    if arguments.scores:
        heading = _("At gauges withheld from the analysis, in {folds} folds:", folds=FOLDS)
        terminal.say(heading, terminal.table(_shown(withheld_scores(done))))


def _shown(found: dict[str, Scores]) -> Iterator[list[object]]:
    yield ["", "n", _("bias (mm)"), "MAE (mm)", "RMSE (mm)", _("correlation")]
    for name, label in (("analysis", _("analysis")), ("radar", _("radar"))):
        n, *numbers = astuple(found[name])
        yield [label, n, *(_("undefined") if x is None else f"{x:.3f}" for x in numbers)]
