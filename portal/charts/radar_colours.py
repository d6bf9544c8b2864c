"""The scales of the radar chain's layers."""

from collections.abc import Sequence
from itertools import cycle, islice

import numpy as np

from analysis.core.text import _
from portal.charts.colours import JMA_COLOURS, Scale

# Okabe and Ito's colours, which stay apart for colour-blind readers.
_DISTINCT = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#b8a800", "#555555")
_RAMP = ("#f7f4c9", "#cfe8b0", "#93d2b4", "#58b6c0", "#2e8fbd", "#2563a8", "#263a8c", "#171c55")

ECHO_TOP = Scale(
    (0, 2, 4, 6, 8, 10, 12, 14), JMA_COLOURS, "km", zero_is_dry=True, blank=_("no echo")
)
BEAM_HEIGHT = Scale((0, 0.5, 1, 1.5, 2, 3, 4, 6), _RAMP, "km")
COVERAGE = Scale((1, 2, 3, 4), _RAMP[::2], "", labels=("1", "2", "3", "4+"))


def distinct(count: int) -> list[str]:
    return list(islice(cycle(_DISTINCT), count))


def radars_scale(names: Sequence[str]) -> Scale:
    """Return the scale for radars numbered from 1."""
    labels = tuple(name if len(name) <= 8 else name.split()[0][:10] for name in names)
    return Scale(tuple(range(1, len(names) + 1)), tuple(distinct(len(names))), "", labels=labels)


def scale_for(values: np.ndarray, unit: str) -> Scale:
    """Return classes for a grid of any quantity: each value if they are few, else even steps."""
    seen = values[np.isfinite(values)]
    held = np.unique(seen) if seen.size else np.zeros(1)
    if held.size <= len(_RAMP):
        labels = tuple(f"{value:g}" for value in held)
        return Scale(tuple(held.tolist()), _RAMP[: held.size], unit, labels=labels)
    step = float(f"{(held[-1] - held[0]) / len(_RAMP):.1g}")
    bounds = (np.floor(held[0] / step) + np.arange(len(_RAMP))) * step
    return Scale(tuple(bounds.tolist()), _RAMP, unit)
