"""amagumo plot"""

import argparse
from functools import partial

from analysis.core.text import _
from analysis.workflows.plot import ENDINGS, plot
from portal.charts.plotting import LANGUAGES, THEMES, draw_rain
from portal.cli import language, terminal
from portal.cli.files import flags


def add_plot_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    flags.add_files(parser, "--rain", _("grids of rain: analyses, radar frames or forecasts"))
    flags.add_files(parser, "--gauges", _("gauge tables"), required=False)
    what = _("a map of the total, or an animation of each period")
    flags.add_output(parser, "--out", what, ENDINGS, required=True)
    add("--start", metavar="TIME", help=_("leave out the rain before this time"))
    add("--end", metavar="TIME", help=_("leave out the rain after this time"))
    flags.add_period_flags(parser, _("that of the grids"))
    add("--place", metavar="NAME", help=_("show the country around this town; or give --bounds"))
    flags.add_area_flags(parser, _("districts or catchments"), required=False)
    add("--title", metavar="TEXT", help=_("the heading (default: the length of the total)"))
    add("--credit", metavar="TEXT", help=_("a line that credits the data"))
    what = _("the language of the map (default: the terminal's)")
    add("--language", choices=LANGUAGES, default=language.chosen(), help=what)
    what = _("the time zone that the map shows (default: that of --time-zone, or UTC)")
    add("--zone", metavar="ZONE", help=what)
    add("--theme", choices=THEMES, help=_("the colours of the ground (default: light)"))
    what = _("the width (default: 1000); a PNG has twice as many dots")
    add("--width", type=int, metavar="PIXELS", help=what)
    flags.add_chain_flags(parser)
    flags.add_facts(parser, "radar", "gauge")


def run_plot(arguments: argparse.Namespace) -> None:
    draw = partial(draw_rain, localise=language.in_language)
    terminal.tell(plot(**flags.keywords(arguments), draw=draw).told())
