"""The areas that a command is given."""

import argparse
from pathlib import Path

from analysis.core.earth import parse_crs
from analysis.core.text import Message, _
from analysis.io.boundaries import Boundaries, read_boundaries


def add_flags(parser: argparse.ArgumentParser, what: Message, *, required: bool) -> None:
    add = parser.add_argument
    what = _("{what} (GeoJSON, GeoPackage or zipped Shapefile)", what=what)
    add("--areas", required=required, type=Path, metavar="FILE", help=what)
    add("--name-field", default="", metavar="FIELD", help=_("the field that names each area"))
    add("--areas-crs", metavar="CRS", help=_("the areas' CRS, if their file has none"))


def read(arguments: argparse.Namespace) -> Boundaries:
    crs = parse_crs(arguments.areas_crs) if arguments.areas_crs else None
    return read_boundaries(arguments.areas, name_field=arguments.name_field, crs=crs)
