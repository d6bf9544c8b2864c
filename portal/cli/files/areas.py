"""amagumo areas"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.core.accumulation import accumulate, common_periods, frames_by_period
from analysis.core.earth import parse_crs
from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.periods import Period, iso
from analysis.core.text import _, listing
from analysis.hydrology.areas import AreaCells, Statistics, cover
from analysis.hydrology.soil_water import SPUN_UP
from analysis.hydrology.totals import SOIL_WATER, Piece, area_series
from analysis.io.atomic import replacing
from analysis.io.boundaries import read_boundaries
from analysis.io.writers.csv import write_table
from portal.cli.files import flags, rain_inputs, terminal


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--rain", "grids of rain: analyses, radar frames or forecasts")
    add = parser.add_argument
    add(
        "--areas", required=True, type=Path, metavar="FILE",
        help="GeoJSON, GeoPackage or zipped Shapefile",
    )  # fmt: skip
    add("--name-field", default="", metavar="FIELD", help="the field that names each area")
    add("--areas-crs", metavar="EPSG:6670", help="the areas' CRS, if their file has none")
    add("--out", type=Path, metavar="FILE", help="the CSV table (default: standard output)")
    flags.add_period_flags(parser)
    flags.add_chain_flags(parser)
    flags.add_fact_flags(parser, "radar")


def run(arguments: argparse.Namespace) -> None:
    rain_inputs.check_outputs([arguments.out], [*arguments.rain, arguments.areas])
    crs = parse_crs(arguments.areas_crs) if arguments.areas_crs else None
    areas = read_boundaries(arguments.areas, name_field=arguments.name_field, crs=crs)
    files = rain_inputs.RainInputs(arguments)
    frames = files.frames(arguments.rain)
    periods = common_periods(frames, None, *flags.period_choice(arguments))
    if not periods:
        raise InputError(_("The grids do not cover a whole period. Give a shorter --period."))
    covers = {name: cover(shape, frames[0].grid) for name, shape in areas.shapes.items()}
    outside = [name for name, one in covers.items() if not one.on_grid]
    if len(outside) == len(covers):
        raise InputError(_("No area lies on the grid. Check the CRS, and the order of the axes."))
    cells, ends = AreaCells(list(covers.values())), [period.end for period in periods]
    series = area_series(cells, _pieces(frames, periods, cells), ends)
    _write(_table(list(covers), ends, series), arguments.out)
    notes = [*files.warnings(), *areas.notes]
    if outside:
        notes.append(_("Outside the grid, and so unseen: {names}.", names=listing(outside)))
    if series[SOIL_WATER][-1].coverage.max() < SPUN_UP:
        notes.append(
            _("The soil water index needs two weeks of rain to spin up, so it is too low.")
        )
    terminal.tell(notes)


def _pieces(
    frames: Sequence[Frame], periods: Sequence[Period], cells: AreaCells
) -> Iterator[Piece]:
    near = frames_by_period(frames, periods)
    for period in terminal.progress(periods, "Adding up"):
        rain_mm = accumulate(near[period], period, frames[0].grid).rain_mm
        yield Piece(period, cells.pick(rain_mm[cells.window]))


def _table(
    names: list[str], ends: list[datetime], series: dict[str, list[Statistics]]
) -> pd.DataFrame:
    columns = {"area": names * len(ends), "time": np.repeat(list(map(iso, ends)), len(names))}
    for quantity, steps in series.items():
        for name, heading in (("mean", "mean_mm"), ("max", "max_mm"), ("coverage", "coverage")):
            values = np.concatenate([getattr(step, name) for step in steps])
            columns[f"{quantity}_{heading}"] = values.round(4)
    return pd.DataFrame(columns)


def _write(table: pd.DataFrame, path: Path | None) -> None:
    if path is None:
        write_table(sys.stdout, table)
        return
    # The mark tells Excel the encoding.
    with replacing(path) as draft, draft.open("w", encoding="utf-8-sig", newline="") as file:
        write_table(file, table)
