"""Join files of grids into one series."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from analysis.core.fields import Frame
from analysis.core.grids import Grid
from analysis.core.periods import Period
from analysis.core.text import _
from analysis.io.contents import Grids
from analysis.io.facts import Facts
from analysis.io.grids.running_totals import in_periods
from analysis.io.stamps import usual_spacing_s

REPEATS_PERIODS = _("It repeats periods of an earlier file, and replaces them.")


def join_frames(files: Sequence[Grids], facts: Facts) -> list[Frame]:
    """Return all frames in time order; of two for the same grid and period, the later file's.

    Files of one frame each cannot tell their step, so they take it from the spacing of the series.
    """
    stepless = [file for file in files if any(q.fact == "step" for q in file.assumptions)]
    _infer_step(stepless, stamped_at_start=facts.answers.get("stamp") == "start")
    _difference_runs(files)
    distinct: dict[tuple[Grid, Period], Frame] = {}
    for file in files:
        own = {(frame.grid, frame.period): frame for frame in file.frames}
        if any(key in distinct for key in own):
            file.warnings.append(REPEATS_PERIODS)
        distinct |= own
    return sorted(distinct.values(), key=lambda frame: frame.period)


def _difference_runs(files: Sequence[Grids]) -> None:
    """A model may give each lead in a file of its own, as the total since its start."""
    runs = defaultdict(list)
    for file in files:
        runs[file.issued].append(file)
    for run in (run for issued, run in runs.items() if issued and len(run) > 1):
        frames = in_periods(frame for file in run for frame in file.frames)
        by_end = {(f.grid, f.quantity, f.period.end): f for f in frames}
        for file in run:
            anew = ((f, by_end[f.grid, f.quantity, f.period.end]) for f in file.frames)
            file.frames = [own if own.period == new.period else new for own, new in anew]


def _infer_step(files: list[Grids], *, stamped_at_start: bool) -> None:
    files = [file for file in files if len(file.frames) == 1]
    spacing_s = usual_spacing_s(np.array([file.span.end.timestamp() for file in files]))
    if spacing_s is None:
        return
    step = timedelta(seconds=spacing_s)
    for file in files:
        assumed = file.frames[0].period
        end = assumed.start + step if stamped_at_start else assumed.end
        file.frames = [replace(file.frames[0], period=Period.ending(end, step))]
        file.assumptions = [q for q in file.assumptions if q.fact != "step"]
