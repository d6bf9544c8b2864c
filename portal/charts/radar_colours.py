"""The scales of the radar chain's layers."""

from collections.abc import Sequence

import numpy as np

from analysis.core.text import _
from portal.charts.colours import Scale
from portal.charts.palettes import JMA, RISING, distinct

ECHO_TOP = Scale((0, 2, 4, 6, 8, 10, 12, 14), JMA, "km", zero_is_dry=True, blank=_("no echo"))
BEAM_HEIGHT = Scale((0, 0.5, 1, 1.5, 2, 3, 4, 6), RISING, "km")
COVERAGE = Scale((1, 2, 3, 4), RISING[::2], "", labels=("1", "2", "3", "4+"))


def radars_scale(names: Sequence[str]) -> Scale:
    """Return the scale for radars numbered from 1."""
    labels = tuple(name if len(name) <= 8 else name.split()[0][:10] for name in names)
    return Scale(tuple(range(1, len(names) + 1)), distinct(len(names)), "", labels=labels)


def scale_for(values: np.ndarray, unit: str) -> Scale:
    """Return classes for a grid of any quantity: each value if they are few, else even steps."""
    seen = values[np.isfinite(values)]
    held = np.unique(seen) if seen.size else np.zeros(1)
    if held.size <= len(RISING):
        labels = tuple(f"{value:g}" for value in held)
        return Scale(tuple(held.tolist()), RISING[: held.size], unit, labels=labels)
    step = float(f"{(held[-1] - held[0]) / len(RISING):.1g}")
    bounds = (np.floor(held[0] / step) + np.arange(len(RISING))) * step
    return Scale(tuple(bounds.tolist()), RISING, unit)
