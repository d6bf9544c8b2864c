"""Colour scales in classes. A value takes the colour of the last lower bound that it reaches."""

from dataclasses import dataclass
from datetime import timedelta

from analysis.core.periods import HOUR

JMA_COLOURS = (
    "#F2F2FF",
    "#A0D2FF",
    "#218CFF",
    "#0041FF",
    "#FAF500",
    "#FF9900",
    "#FF2800",
    "#B40068",
)
# The hour's bounds are JMA's. The others are stretched so that a colour is about as rare.
_BOUNDS_MM = {
    HOUR / 3: (0, 0.5, 1, 2, 5, 8, 12, 20),
    2 * HOUR: (0, 1, 5, 10, 20, 30, 50, 80),
    6 * HOUR: (0, 2, 10, 20, 40, 60, 100, 150),
    timedelta.max: (0, 5, 20, 50, 100, 150, 250, 400),
}


@dataclass(frozen=True)
class Scale:
    bounds: tuple[float, ...]
    colours: tuple[str, ...]
    unit: str

    @property
    def classes(self) -> list[tuple[float, str]]:
        return list(zip(self.bounds, self.colours, strict=True))


def rain_scale(length: timedelta) -> Scale:
    """Return the scale for totals in mm over `length`. The first class starts above zero."""
    return Scale(
        next(b for longest, b in _BOUNDS_MM.items() if length <= longest), JMA_COLOURS, "mm"
    )


FACTOR_SCALE = Scale(
    (0, 0.33, 0.5, 0.7, 0.9, 1.1, 1.4, 2, 3),
    (
        "#7f4a0c",
        "#b57f35",
        "#dbb87a",
        "#f1e2bf",
        "#fbfbf8",
        "#c3e6df",
        "#7cc5b9",
        "#35948a",
        "#07625b",
    ),
    "×",
)
