"""amagumo methods"""

import argparse

from analysis.core.options import describe
from analysis.families import families


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("family", nargs="?", choices=list(families()), help="list only this family")


def run(arguments: argparse.Namespace) -> None:
    for family in [families()[arguments.family]] if arguments.family else families().values():
        for method in family.methods():
            default = ", the default" if method.name == family.default else ""
            print(f"{method.name} ({family.name}{default}): {method.label}\n  {method.reference}")
            for option in describe(method.options):
                print(f"    {f'{option.name}={option.default}':24} {option.label}")
