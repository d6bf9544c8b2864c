"""90 % intervals, as wide as the errors at gauges that were left out say they must be.

Errors are taken between square roots, and grow with the fourth root of the rain.
"""

import numpy as np

# The mean size of an error so measured, where too few gauges tell it: about 35 % at 1 mm.
USUAL_ERROR = 0.18
_USUAL_IN_GAUGES = 2
# Nine errors in ten lie within 2.06 mean errors if they are normal, and 2.30 if exponential.
_ERRORS_TO_BOUND = 2.15
_GROWTH = 0.25


def usual_error(
    gauge_mm: np.ndarray, estimate_mm: np.ndarray, radar_mm: np.ndarray, variance: np.ndarray
) -> float:
    """Return the mean error for unit variance. Places with next to no rain hardly count."""
    size = _size(estimate_mm, radar_mm) * np.sqrt(variance)
    weight = np.minimum(estimate_mm / max(estimate_mm.mean(), 1e-6), 1)
    errors = np.abs(np.sqrt(gauge_mm) - np.sqrt(estimate_mm)) / np.maximum(size, 1e-6)
    count = weight.sum() + _USUAL_IN_GAUGES
    mean = (weight @ errors + _USUAL_IN_GAUGES * USUAL_ERROR) / count
    return float(mean * (1 + 2 / count))  # few errors are unsure, and the model was tuned on them


def around(
    rain_mm: np.ndarray, radar_mm: np.ndarray, error: np.ndarray | float
) -> list[np.ndarray]:
    """Return the estimate with its 5th and 95th percentiles."""
    root, reach = np.sqrt(rain_mm), _ERRORS_TO_BOUND * error * _size(rain_mm, radar_mm)
    return [rain_mm, (root - reach).clip(0) ** 2, (root + reach) ** 2]


def around_radar(radar_mm: np.ndarray, error: float) -> list[np.ndarray]:
    """Return the same for the radar alone, with work only where it has rain."""
    wet = radar_mm > 0
    rain_mm = radar_mm[wet]
    fields = [radar_mm.copy() for _field in range(3)]
    for field, values in zip(fields, around(rain_mm, rain_mm, error), strict=True):
        field[wet] = values
    return fields


def _size(estimate_mm: np.ndarray, radar_mm: np.ndarray) -> np.ndarray:
    return np.asarray(((estimate_mm + radar_mm) / 2) ** _GROWTH)
