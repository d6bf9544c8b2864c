"""Richards and Arkin's (1981) study: how well cold cloud follows rain, by threshold and scale."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

import numpy as np

from analysis.core.errors import AnalysisError
from analysis.core.imagery import Band
from analysis.core.periods import HOUR, Period
from analysis.core.text import _
from analysis.satellite.canvas import Canvas, means_by
from analysis.satellite.scenes import Scene, between
from analysis.satellite.situation import Reference

THRESHOLDS_K = np.arange(200, 275, 5)
BOXES_DEG = (0.5, 1.0, 1.5, 2.0, 2.5)
HOURS = (1, 3, 6, 12, 24)
_LEAST_SEEN, _LEAST_PAIRS = 0.5, 5


def study(
    canvas: Canvas, scenes: Sequence[Scene], references: Iterable[Reference]
) -> list[dict[str, Any]]:
    """Return a row for each threshold, box and period: the correlation between cold-cloud
    fraction and mean rain rate, and the rate under full cover that gives the same total."""
    boxes = {side: canvas.boxes(side) for side in BOXES_DEG}
    means: dict[float, dict[Period, np.ndarray]] = defaultdict(dict)
    for reference in references:
        period = reference.period
        if own := [s for s in between(scenes, period.start, period.end) if s.of(Band.INFRARED)]:
            rate_mm_h = reference.load() / period.hours
            for side, box in boxes.items():
                each = [_box_means(scene, rate_mm_h, box, side) for scene in own]
                means[side][period] = np.ma.masked_invalid(each).mean(axis=0).filled(np.nan)
            for scene in own:
                scene.forget()
    rows = [
        {"box_deg": side, "hours": hours, **row}
        for side, hours in product(means, HOURS)
        for row in _rows(_pairs(means[side], hours))
    ]
    if not rows:
        raise AnalysisError(
            _("The images and the analyses share too few boxes with rain and cold cloud to study.")
        )
    return rows


def _box_means(scene: Scene, rate_mm_h: np.ndarray, box: np.ndarray, side_deg: float) -> np.ndarray:
    """Return (1 + thresholds, boxes): the rain, then each fraction, where both were seen."""
    seen = np.isfinite(rate_mm_h + scene.infrared_k)
    size, classes = int(box.max()) + 1, THRESHOLDS_K.size + 1
    cell = box[seen] * classes + np.digitize(scene.infrared_k[seen], THRESHOLDS_K)
    colder = np.bincount(cell, minlength=size * classes).reshape(size, classes).cumsum(axis=1).T
    whole_m2 = (side_deg * 111.2e3) ** 2 * np.cos(np.radians(scene.canvas.lonlat[1][seen]))
    share = np.bincount(box[seen], scene.canvas.area_m2[seen] / whole_m2, size)
    rain_mm_h = means_by(box, np.where(seen, rate_mm_h, np.nan))
    found = np.vstack([rain_mm_h, colder[:-1] / np.maximum(colder[-1], 1)])
    return np.where(share >= _LEAST_SEEN, found, np.nan)


def _pairs(means: dict[Period, np.ndarray], hours: int) -> np.ndarray:
    """Join periods into runs of `hours` from the first. A run counts only if it is whole."""
    first, runs = min(means).start, defaultdict(list)
    for period in means:
        runs[(period.start - first) // (hours * HOUR)].append(period)
    whole = [run for run in runs.values() if np.isclose(sum(p.hours for p in run), hours)]
    joined = [np.mean([means[period] for period in run], axis=0) for run in whole]
    pairs = np.hstack([np.empty((THRESHOLDS_K.size + 1, 0)), *joined])
    return pairs[:, np.isfinite(pairs).all(axis=0)]


def _rows(pairs: np.ndarray) -> list[dict[str, Any]]:
    rain_mm_h, *fractions = pairs
    if rain_mm_h.size < _LEAST_PAIRS or np.ptp(rain_mm_h) < 1e-6:
        return []
    return [
        {
            "threshold_k": int(threshold_k),
            "n": fraction.size,
            "correlation": round(float(np.corrcoef(fraction, rain_mm_h)[0, 1]), 4),
            "rate_mm_h": round(float(rain_mm_h.sum() / fraction.sum()), 3),
        }
        for threshold_k, fraction in zip(THRESHOLDS_K, fractions, strict=True)
        if np.ptp(fraction) > 1e-6
    ]
