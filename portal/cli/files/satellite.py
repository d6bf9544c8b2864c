"""amagumo satellite"""

import argparse
import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.accumulation import accumulate, frames_by_period, gauge_totals
from analysis.core.earth import parse_bounds
from analysis.core.errors import AnalysisError, InputError
from analysis.core.fields import Frame
from analysis.core.grids import AxisGrid, Grid
from analysis.core.imagery import Image, join_segments
from analysis.core.layers import AMOUNT, SATELLITE_SHARE
from analysis.core.period_choice import covered_periods
from analysis.core.periods import EPOCH, HOUR, Period, periods_over
from analysis.core.registry import Method
from analysis.core.text import _
from analysis.io.contents import Grids
from analysis.io.imagery import Images
from analysis.io.writers import Output, Step, write
from analysis.satellite.canvas import Canvas, degree_grid
from analysis.satellite.filling import BLEND_KM, fill
from analysis.satellite.pipeline import estimate, layer_names
from analysis.satellite.scenes import LONGEST_GAP, scenes_of
from analysis.satellite.situation import SATELLITE, Reference, Situation, looked_at, uses
from analysis.satellite.study import study
from portal.cli import terminal
from portal.cli.files import fact_flags, flags, outputs, rain_inputs

_MOST_CELLS_A_SIDE = 1700


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    flags.add_files(parser, "--images", _("infrared and visible images, and any cloud types"))
    flags.add_files(parser, "--radar", _("the analyses or other rain to tune on"), required=False)
    flags.add_files(parser, "--gauges", _("gauge tables, for Barrett's index"), required=False)
    what = _("soundings, for Gruber, and Scofield and Oliver")
    flags.add_files(parser, "--sounding", what, required=False)
    outputs.add(parser, "--out", _("the totals"), outputs.GRID)
    outputs.add(parser, "--study", _("Richards and Arkin's study"), outputs.TABLE)
    add("--fill", action="store_true", help=_("keep the rain of --radar, and fill what it leaves"))
    what = _("width of the fill's edge (default: {km:g})", km=BLEND_KM)
    add("--blend-km", type=float, default=BLEND_KM, metavar="KM", help=what)
    add("--cell-deg", type=float, metavar="DEGREES", help=_("side of a cell (default: a pixel's)"))
    what = _("edges of the grid in degrees (default: those of --radar, else of the images)")
    add("--bounds", metavar="W,S,E,N", help=what)
    flags.add_method_flags(parser, SATELLITE)
    flags.add_period_flags(parser, "1h")
    fact_flags.add(parser, "image", "radar", "gauge", "sounding")


def run(arguments: argparse.Namespace) -> None:
    _check(arguments)
    method, options = flags.chosen_method(arguments, SATELLITE)
    files = rain_inputs.RainInputs(arguments)
    read = files.radar_files(arguments.images, "image", (Images,))
    images = [image for file in read if isinstance(file, Images) for image in file.images]
    frames = _seen_by_radar(files, arguments.radar) if arguments.radar else []
    canvas = Canvas(_grid(arguments, images, frames))
    scenes = scenes_of(images, canvas)
    length, anchor = flags.period_choice(arguments)
    laid_out = length or HOUR, anchor or EPOCH
    instants = (Period(scene.time, scene.time + timedelta(seconds=1)) for scene in scenes)
    periods = sorted({period for each in instants for period in periods_over(each, *laid_out)})
    rain = frames_by_period(frames, sorted({*periods} & {*covered_periods(frames, *laid_out)}))
    if frames and not rain:
        raise InputError(_("The rain of --radar covers no period that has an image. See --period."))
    references = [Reference(p, partial(_shrunk, near, p, canvas)) for p, near in rain.items()]
    situation, notes = Situation(canvas, periods[0], scenes, references), list[str]()
    if arguments.study:
        outputs.write_csv(arguments.study, pd.DataFrame(study(canvas, scenes, references)))
    if arguments.out:
        steps = _steps(_situations(situation, periods, options, files, arguments), method, options)
        if arguments.fill:
            steps = _filled(steps, periods, rain, canvas.region, arguments.blend_km)
        about = {"options": json.dumps(asdict(options)), "references": method.reference}
        output = Output(canvas.region, periods, about | {"method": method.name})
        write(arguments.out, output, _noted(steps, notes))
    terminal.tell([*files.warnings(), *dict.fromkeys(notes)])


def _check(arguments: argparse.Namespace) -> None:
    if not (arguments.out or arguments.study):
        raise InputError(_("Give --out, --study or both."))
    if (arguments.fill or arguments.study) and not arguments.radar:
        raise InputError(_("--fill and --study need the rain of --radar."))
    if not 0 <= arguments.blend_km <= 200:
        raise InputError(_("The blend must be from 0 to 200 km wide."))


def _seen_by_radar(files: rain_inputs.RainInputs, paths: Sequence[Path]) -> list[Frame]:
    """Cells that a satellite has filled must not teach it."""

    def masked(frame: Frame, share: Any) -> np.ndarray:
        return np.where(share() > 0, np.float32("nan"), frame.load())

    grids: list[Grids]
    grids, frames = files.grids(paths)
    shares = {
        (frame.grid, frame.period): share
        for file in grids
        for frame, share in zip(
            file.frames, file.layers.get(SATELLITE_SHARE.name, ()), strict=False
        )
    }
    return [
        replace(f, load=partial(masked, f, share))
        if (share := shares.get((f.grid, f.period)))
        else f
        for f in frames
    ]


def _grid(arguments: argparse.Namespace, images: list[Image], frames: list[Frame]) -> Grid:
    own = frames[0].grid if frames else join_segments(images)[0].grid
    if not (arguments.bounds or arguments.cell_deg) and (frames or isinstance(own, AxisGrid)):
        return own
    west, south, east, north = bounds = (
        parse_bounds(arguments.bounds) if arguments.bounds else own.bounds
    )
    usual_deg = np.fmax(min(own.cell_size_km) / 111.2, 0.01)
    usual_deg = max(usual_deg, max(east - west, north - south) / _MOST_CELLS_A_SIDE)
    return degree_grid(bounds, arguments.cell_deg or round(float(usual_deg), 2))


def _shrunk(frames: list[Frame], period: Period, canvas: Canvas) -> np.ndarray:
    return canvas.shrunk(accumulate(frames, period, canvas.region).rain_mm)


def _situations(
    shared: Situation,
    periods: list[Period],
    options: Any,
    files: rain_inputs.RainInputs,
    arguments: argparse.Namespace,
) -> Iterator[Situation]:
    table = files.gauges(arguments.gauges, tuple(periods)) if arguments.gauges else None
    for period in terminal.progress(periods, _("Estimating")):
        for scene in shared.scenes:
            if scene.time < looked_at(period, options).start - LONGEST_GAP:
                scene.forget()
        air = files.sounding(arguments.sounding, period.end) if uses(options, "sounding") else None
        gauges = None if table is None else gauge_totals(table, period)
        yield replace(shared, period=period, sounding=air, gauges=gauges)


def _steps(situations: Iterator[Situation], method: Method, options: Any) -> Iterator[Step]:
    """A period that the method cannot answer is left unseen, unless it can answer none."""
    refusals, answered = [], False
    for situation in situations:
        # The writers need the same layers in every period.
        names = [AMOUNT.name, *layer_names(method, options, situation.scenes)]
        unseen = dict.fromkeys(names, np.full(situation.canvas.region.shape, np.nan, "f4"))
        try:
            found = estimate(situation, method, options)
        except AnalysisError as error:
            refusals.append(error)
            yield Step(unseen, [error.message])
        else:
            answered = True
            yield Step(unseen | {AMOUNT.name: found.rain_mm} | found.layers, found.notes)
    if not answered:
        raise refusals[0]


def _filled(
    steps: Iterator[Step],
    periods: list[Period],
    rain: dict[Period, list[Frame]],
    grid: Grid,
    blend_km: float,
) -> Iterator[Step]:
    for step, period in zip(steps, periods, strict=True):
        seen_mm = np.full(grid.shape, np.nan, "f4")
        seen_mm = accumulate(rain[period], period, grid).rain_mm if period in rain else seen_mm
        rain_mm, share = fill(seen_mm, step.layers[AMOUNT.name], grid.cell_size_km, blend_km)
        yield Step({AMOUNT.name: rain_mm, SATELLITE_SHARE.name: share}, step.notes)


def _noted(steps: Iterator[Step], notes: list[str]) -> Iterator[Step]:
    for step in steps:
        notes += step.notes
        yield step
