"""amagumo summarise"""

import argparse
from pathlib import Path

from analysis.core.text import _
from analysis.storms.findings import findings
from analysis.storms.summary import DURATIONS
from analysis.workflows.storms import ENDINGS, summarise
from portal.cli import language, terminal
from portal.cli.files import flags


def add_summarise_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    flags.add_files(parser, "--rain", _("grids of rain: analyses, radar frames or forecasts"))
    flags.add_files(parser, "--gauges", _("gauge tables"), required=False)
    flags.add_area_flags(parser, _("districts or catchments"), required=False)
    add("--start", metavar="TIME", help=_("leave out the rain before this time"))
    add("--end", metavar="TIME", help=_("leave out the rain after this time"))
    what = _("the lengths of the running totals (default: {default})", default=DURATIONS)
    add("--durations", default="", metavar="LENGTH,…", help=what)
    add("--design", type=Path, metavar="FILE", help=_("design rainfall, for return periods"))
    what = _("levels to look for in every area, such as rain_1h:mean:20")
    add("--warning-levels", default="", metavar="LEVEL,…", help=what)
    flags.add_output(parser, "--out", _("all figures, their table, or the grids"), ENDINGS)
    flags.add_json(parser)
    flags.add_chain_flags(parser)
    flags.add_facts(parser, "radar", "gauge")


def run_summarise(arguments: argparse.Namespace) -> None:
    done = summarise(**flags.keywords(arguments))
    result = done.result.result
    terminal.tell(done.told())
    if arguments.json:
        terminal.print_json(result | {"provenance": done.provenance()})
    else:
        terminal.say(*findings(result, language.chosen()))
