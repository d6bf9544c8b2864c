"""amagumo methods"""

import argparse

from analysis.core.options import describe
from analysis.core.text import _, listing
from analysis.families import families
from portal.cli import terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    what = _("list only one family: {families}", families=listing(families(), 30))
    parser.add_argument("family", nargs="?", choices=list(families()), metavar="FAMILY", help=what)


def run(arguments: argparse.Namespace) -> None:
    for family in [families()[arguments.family]] if arguments.family else families().values():
        for method in family.methods():
            names = {"name": method.name, "family": family.name, "label": method.label}
            if method.name == family.default:
                terminal.say(_("{name} ({family}, the default): {label}", **names))
            else:
                terminal.say(_("{name} ({family}): {label}", **names))
            terminal.say(f"  {method.reference}")
            if rows := [(f"    {o.name}={o.default}", o.label) for o in describe(method.options)]:
                terminal.say(terminal.table(rows, left=(0, 1)))
