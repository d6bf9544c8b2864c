"""Replay files through the watch, with trial levels."""

from collections.abc import Sequence
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.accumulation import gauge_totals
from analysis.core.layers import AMOUNT, GAUGE_SHARE, RADAR
from analysis.core.periods import Period
from analysis.core.registry import Method
from analysis.core.rendering import Window
from analysis.core.text import Message, _
from analysis.hydrology.areas import AreaCells
from analysis.io.reading import Input
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import analyse
from analysis.nowcast.calibration import Calibration
from analysis.nowcast.history import Recent
from analysis.nowcast.pipeline import Forecast, nowcast
from analysis.nowcast.situation import NOWCAST, Air, Situation
from analysis.watch.account import long_table
from analysis.watch.course import Criterion
from analysis.watch.record import Analysed, Record
from analysis.watch.replay import Replay
from analysis.workflows.inputs import Paired
from analysis.workflows.run import Run
from analysis.workflows.watch import area_covers

ENDINGS = (".csv", ".json")


def replay(
    radar: list[Input],
    areas: Path,
    warning_levels: str,
    gauges: Sequence[Input] = (),
    *,
    out: Path | None = None,
    start: str = "",
    end: str = "",
    calibration: str = CALIBRATION.default,
    steering_wind: str | None = None,
    name_field: str = "",
    **shared: Any,
) -> Run:
    """`warning_levels`, such as `rain_1h:mean:20,rain_3h:max:60`, hold for every area."""
    run = Run(locals(), out=ENDINGS)
    texts = [text for text in warning_levels.split(",") if Criterion.parse(text)]
    (method, options), merging = run.choose(NOWCAST), CALIBRATION.get(calibration)
    paired = run.paired(radar, gauges).through_outages() if gauges else None
    frames = paired.frames if paired else run.frames(radar)
    grid = frames[0].grid
    covers, air = area_covers(run, grid), Air().with_winds(steering_wind, None)
    terrain_m = run.terrain_m(grid)

    def forecast(recent: Recent, factor: Calibration | None) -> Forecast:
        return nowcast(Situation(recent, air, terrain_m), method, options, factor)

    analyses = _analyses(paired, merging) if paired else []
    record = Record(grid, AreaCells(list(covers.values())), frames, analyses)
    criteria = dict.fromkeys(Criterion.parse(t, n) for n in range(len(covers)) for t in texts)
    span = run.span(frames)
    result = Replay(record, list(covers), list(criteria), forecast).run(
        span, lambda times: run.progress(times, _("Replaying"))
    )
    result |= {part: list(map(Message.from_json, result[part])) for part in ("summary", "notes")}
    run.write_json("out", result)
    run.write_table("out", long_table(result))
    return run.finish(result, result["notes"])


def _analyses(paired: Paired, method: Method[Any, Any]) -> list[Analysed]:
    """Each is made when it is read, so that a long series need not fit in memory."""

    @lru_cache(maxsize=4)
    def layers(period: Period) -> dict[str, np.ndarray]:
        totals, options = next(paired.totals([period])), method.parse_options({})
        return analyse(*totals, method, options, gauge_fill=True).layers(diagnostics=True)

    def read(period: Period, name: str, window: Window) -> np.ndarray:
        return layers(period)[name][window]

    names = (AMOUNT.name, RADAR.name, GAUGE_SHARE.name)
    return [
        Analysed(p, names, partial(read, p), bool(gauge_totals(paired.gauges, p).accepted.any()))
        for p in paired.periods
    ]
