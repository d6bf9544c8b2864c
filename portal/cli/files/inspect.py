"""amagumo inspect"""

import argparse
import json
from pathlib import Path

from portal.cli.files import flags, inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE")
    parser.add_argument("--json", action="store_true", help="print JSON")
    flags.add_fact_flags(parser, "radar", "gauge")


def run(arguments: argparse.Namespace) -> None:
    files = inputs.Inputs(arguments)
    summary = files.any_file(arguments.file).summary()
    warnings = files.warnings(named=False)
    if arguments.json:
        print(json.dumps(summary | {"warnings": warnings}, indent=2, ensure_ascii=False))
        return
    for name, value in summary.items():
        if value is not None:
            print(f"{name:9} {', '.join(map(str, value)) if isinstance(value, list) else value}")
    for warning in warnings:
        print(f"warning   {warning}")
