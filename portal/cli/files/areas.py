"""amagumo areas"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from datetime import datetime

import numpy as np
import pandas as pd

from analysis.core.accumulation import accumulate, frames_by_period
from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.period_choice import common_periods
from analysis.core.periods import Period, iso
from analysis.core.text import _, listing
from analysis.hydrology.areas import AreaCells, Statistics, cover
from analysis.hydrology.soil_water import SPUN_UP
from analysis.hydrology.totals import SOIL_WATER, Piece, area_series
from analysis.io.writers.csv import write_table
from portal.cli import terminal
from portal.cli.files import boundaries, fact_flags, flags, outputs, rain_inputs


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--rain", _("grids of rain: analyses, radar frames or forecasts"))
    boundaries.add_flags(parser, _("districts or catchments"), required=True)
    outputs.add(parser, "--out", _("the table, which is otherwise printed"), outputs.TABLE)
    flags.add_period_flags(parser)
    flags.add_chain_flags(parser)
    fact_flags.add(parser, "radar")


def run(arguments: argparse.Namespace) -> None:
    areas = boundaries.read(arguments)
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
    table = _table(list(covers), ends, series)
    if arguments.out:
        outputs.write_csv(arguments.out, table)
    else:
        write_table(sys.stdout, table)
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
    for period in terminal.progress(periods, _("Adding up")):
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
