"""Sum up a storm from files, and give its areas' rain to runoff models."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.errors import InputError
from analysis.core.gauges import GaugeTable
from analysis.core.text import _
from analysis.hydrology.areas import AreaCells
from analysis.io.design_rainfall import read_design_rainfall
from analysis.io.reading import Input
from analysis.io.writers import Step
from analysis.storms import aftermath, findings, summary
from analysis.storms.maxima import gauge_series
from analysis.watch.course import Criterion
from analysis.workflows.run import GRID, Run
from analysis.workflows.watch import area_covers

ENDINGS = (".json", *GRID)


def summarise(
    rain: list[Input],
    gauges: Sequence[Input] = (),
    *,
    out: Path | None = None,
    durations: str = "",
    design: Path | None = None,
    warning_levels: str = "",
    name_field: str = "",
    **shared: Any,
) -> Run:
    """The result is the `Summary`. Rain outside `start` and `end` is the record that ranks it."""
    run = Run(locals(), out=ENDINGS)
    lengths, texts = (
        summary.parse_durations(durations),
        list(filter(None, warning_levels.split(","))),
    )
    if [Criterion.parse(text) for text in texts] and not run.given.get("areas"):
        raise InputError(_("Warning levels are those of areas. Give --areas too."))
    design_mm = read_design_rainfall(design) if design else []
    files, frames = run.grids(rain)
    grid, span = frames[0].grid, run.span(frames)
    covers = area_covers(run, grid) if run.given.get("areas") else {}
    cells, names = AreaCells(list(covers.values())) if covers else None, list(covers)
    table = run.gauges(gauges, tuple(frame.period for frame in frames)) if gauges else None
    storm = summary.Storm(
        frames, span, lengths, names, cells, list(_gauges(table)) if table else [], design_mm
    )
    found = summary.summarise(storm, lambda steps: run.progress(steps, _("Adding up")))
    result, used = found.result, [f.calibrated_at for f in files if f.calibrated_at is not None]
    if cells:
        levels = [Criterion.parse(text, number) for number in range(len(names)) for text in texts]
        result |= aftermath.of_areas(aftermath.record_of(frames, cells), names, span, levels)
    else:
        result |= aftermath.of_grid(storm.steps)
    result["scores"] = aftermath.at_gauges(result["gauges"], np.vstack(used) if used else None)
    result |= {"summary": list(findings.findings(result)), "notes": list(findings.notes(result))}
    if table and not result["gauges"]:
        run.notes.append(_("No gauge on the grid has a reading in this time."))
    _write(run, out, storm, found)
    return run.finish(found, result["notes"])


def _gauges(table: GaugeTable) -> Iterator[summary.Gauge]:
    every = gauge_series(table)
    for row, series in every.items():
        code, name, lon, lat = table.stations.loc[row, ["code", "name", "lon", "lat"]]
        place = float(lon), float(lat)
        yield summary.Gauge(code, name or "", *place, series, partial(every.get, row))


def _write(run: Run, out: Path | None, storm: summary.Storm, found: summary.Summary) -> None:
    ending = out.suffix.lower() if out else ""
    if ending == ".json":
        run.write_json("out", found.result)
    elif ending == ".csv":
        run.write_table("out", findings.long_table(found.result))
    if ending in (".json", ".csv"):
        run.outputs["out"] = None  # a grid may still be kept for Python
    run.write_grid("out", storm.grid, [storm.span], [Step(found.layers, found.result["notes"])])
