"""Calibrate radar rainfall with gauges."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.layers import AMOUNT, GAUGE_SHARE
from analysis.core.text import _
from analysis.io.reading import Input
from analysis.io.writers import Step
from analysis.merging import pipeline
from analysis.merging.calibration import CALIBRATION, FILLS_BLIND
from analysis.workflows.run import GRID, Run


def analyse(
    radar: list[Input],
    gauges: list[Input],
    *,
    out: Path | None = None,
    scores: bool = False,
    diagnostics: bool = False,
    gauge_fill: bool = False,
    **shared: Any,
) -> Run:
    """With `scores`, the result has rows of the gauges, the radar and the withheld analysis."""
    run = Run(locals(), out=GRID)
    chosen, options = run.choose(CALIBRATION)
    paired, withheld = run.paired(radar, gauges), []
    if gauge_fill or FILLS_BLIND in chosen.traits:
        paired = paired.through_outages()
    # Programs count a GeoTIFF's bands, so it gains one only when that is asked for.
    is_unmarked = not gauge_fill and out and out.suffix.lower().startswith(".tif")

    def steps() -> Iterator[Step]:
        for totals in paired.totals(run.progress(paired.periods, _("Analysing"))):
            found = pipeline.analyse(*totals, chosen, options, gauge_fill=gauge_fill)
            pairs, period, used = found.pairs, totals[0].period, found.gauges[found.used]
            run.note(period.end, found.notes)
            if scores:
                withheld_mm = pipeline.withheld_at_gauges(found, chosen, options)[AMOUNT.name]
                radar_mm = pipeline.withheld_radar_mm(pairs)
                rows = [pairs.gauges.rain_mm, radar_mm, withheld_mm[found.paired]]
                withheld.append(np.array(rows))
            layers = found.layers(diagnostics=diagnostics) | paired.layers(period)
            if is_unmarked:
                layers.pop(GAUGE_SHARE.name, None)
            yield Step(layers, found.notes, np.column_stack([used.lon, used.lat]))

    run.write_grid("out", paired.grid, paired.periods, steps())
    return run.finish(np.hstack(withheld) if withheld else None)
