"""Colour scales in classes. A value takes the colour of the last lower bound that it reaches."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np

from analysis.core.fields import reaches
from analysis.core.periods import HOUR
from analysis.core.text import Message, _
from portal.charts import palettes
from portal.charts.palettes import JMA, RISING, distinct

# The hour's bounds are JMA's. The others are stretched so that a colour is about as rare.
_BOUNDS_MM = {
    HOUR / 3: (0, 0.5, 1, 2, 5, 8, 12, 20),
    2 * HOUR: (0, 1, 5, 10, 20, 30, 50, 80),
    6 * HOUR: (0, 2, 10, 20, 40, 60, 100, 150),
    timedelta.max: (0, 5, 20, 50, 100, 150, 250, 400),
}
# In lighter rain a ratio is noise, and its extremes would take over the map.
LEAST_FOR_FACTOR_MM = 0.5


@dataclass(frozen=True)
class Scale:
    """`labels` name classes that are not amounts. `blank` says what an uncoloured cell means."""

    bounds: tuple[float, ...]
    palette: palettes.Palette
    unit: str
    zero_is_dry: bool = False
    labels: tuple[str, ...] = ()
    blank: Message | None = None

    @property
    def colours(self) -> palettes.Palette:
        return palettes.for_reader(self.palette)

    @property
    def classes(self) -> list[tuple[str, str]]:
        labels = self.labels or [f"{bound:g}" if bound > -math.inf else "" for bound in self.bounds]
        return list(zip(labels, self.colours, strict=True))

    def classify(self, values: np.ndarray) -> np.ndarray:
        """Class -1 is unseen and 0 is blank; the scale's own classes follow."""
        classes = np.sum([reaches(values, bound) for bound in self.bounds], axis=0, dtype="i2")
        classes[(values == 0) & self.zero_is_dry] = 0
        classes[np.isnan(values)] = -1
        return np.asarray(classes)


def rain_scale(length: timedelta) -> Scale:
    """Return the scale for totals in mm over `length`. The first class starts above zero."""
    bounds = next(bounds for longest, bounds in _BOUNDS_MM.items() if length <= longest)
    return Scale(bounds, palettes.JMA, "mm", zero_is_dry=True, blank=_("dry"))


RATE_SCALE = replace(rain_scale(HOUR), unit="mm/h")
CHANCE_SCALE = Scale(
    (0.05, 0.1, 0.3, 0.5, 0.7, 0.9),
    palettes.PURPLES[:-1],
    "",
    zero_is_dry=True,
    labels=("5 %", "10 %", "30 %", "50 %", "70 %", "90 %"),
    blank=_("under 5 %"),
)

FACTOR_SCALE = Scale(
    (0, 0.33, 0.5, 0.7, 0.9, 1.1, 1.4, 2, 3),
    palettes.BROWN_TO_TEAL,
    "×",
    blank=_("under {amount:g} mm", amount=LEAST_FOR_FACTOR_MM),
)


def difference_scale(step_mm: float) -> Scale:
    """Return the scale for a difference in mm. Within half of `step_mm` it is blank."""
    edges = tuple(step_mm * times for times in (-10, -5, -2, -0.5, 0.5, 2, 5, 10))
    palette = (*palettes.BROWN_TO_TEAL[:4], "var(--paper)", *palettes.BROWN_TO_TEAL[5:])
    return Scale((-math.inf, *edges), palette, "mm")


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
