"""Carry the latest gauge calibration forward to frames that no gauge has measured yet."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from analysis.core.periods import HOUR, Period
from analysis.motion import images

LONGEST_CARRY = 6 * HOUR
_SCALES_KM = (50, 15, 4)
_PRIOR_MM_H = 0.3  # with this much rain near, the local ratio counts as much as the wider one
_LIMITS = (0.2, 5.0)


@dataclass(frozen=True)
class Calibration:
    """The factor from radar to analysis in each cell, and the end of the period it was found in."""

    factor: np.ndarray
    end: datetime


def carried(
    analysis_mm: np.ndarray, radar_mm: np.ndarray, period: Period, cell_km: images.Sizes
) -> Calibration:
    """Return a factor for every cell, since the rain will move on to cells that were dry.

    It is the ratio of the two fields' sums near a cell, and of wider sums where little fell.
    """
    both = np.isfinite(analysis_mm) & np.isfinite(radar_mm)
    analysis_mm, radar_mm = (np.where(both, values, 0) for values in (analysis_mm, radar_mm))
    prior_mm = _PRIOR_MM_H * period.hours
    factor = float((analysis_mm.sum() + prior_mm) / (radar_mm.sum() + prior_mm))
    factors = np.full(both.shape, np.clip(factor, *_LIMITS), "f4")
    for scale_km in _SCALES_KM:
        analysis, radar = (images.blurred(v, scale_km, cell_km) for v in (analysis_mm, radar_mm))
        factors = (analysis + prior_mm * factors) / (radar + prior_mm)
    return Calibration(factors.clip(*_LIMITS), period.end)
