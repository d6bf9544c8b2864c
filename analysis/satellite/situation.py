"""What every satellite method is given, and what it answers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from analysis.core.errors import AnalysisError, InputError
from analysis.core.gauges import GaugeTotals
from analysis.core.imagery import Band
from analysis.core.options import option
from analysis.core.periods import HOUR, Period, time_text
from analysis.core.registry import Family
from analysis.core.soundings import Sounding
from analysis.core.text import Message, _
from analysis.satellite.canvas import Canvas
from analysis.satellite.scenes import LONGEST_GAP, Scene, between

REVIEW = "Tsuchiya (1984), Tenki 31(10)"
MOST_HINDSIGHT_H = 6
_BANDS = {Band.INFRARED: _("infrared"), Band.VISIBLE: _("visible")}


@dataclass(frozen=True)
class Reference:
    """Rain in mm on the canvas, as radar and gauges saw it. NaN is where they did not."""

    period: Period
    load: Callable[[], np.ndarray]


@dataclass(frozen=True)
class Situation:
    """`scenes` are in time order, and reach back before the period. They reach past it only for a
    method with `hindsight_h`."""

    canvas: Canvas
    period: Period
    scenes: Sequence[Scene]
    references: Sequence[Reference] = ()
    sounding: Sounding | None = None
    gauges: GaugeTotals | None = None

    def during(self, band: Band | None = Band.INFRARED) -> list[Scene]:
        """Return the period's scenes that have a band. It is an error if none has."""
        found = between(self.scenes, self.period.start, self.period.end)
        if found := [scene for scene in found if band is None or scene.of(band)]:
            return found
        raise AnalysisError(
            _(
                "The method needs the {band} band. The period ending {end} has no such image.",
                band=_BANDS[band or Band.INFRARED],
                end=time_text(self.period.end),
            )
        )

    def by_day(self) -> list[Scene]:
        """Return the period's visible scenes in which the sun is up somewhere."""
        if lit := [s for s in self.during(Band.VISIBLE) if np.isfinite(s.albedo).any()]:
            return lit
        raise AnalysisError(
            _(
                "It is night in the visible images of the period ending {end}. "
                "Choose an infrared method.",
                end=time_text(self.period.end),
            )
        )

    def total_mm(
        self, rate_mm_h: Callable[[Scene], np.ndarray], scenes: Sequence[Scene] | None = None
    ) -> np.ndarray:
        """Return the period's total, from the mean rate of its scenes."""
        return mean_of(scenes or self.during(), rate_mm_h) * np.float32(self.period.hours)

    def lessons(self) -> Iterator[tuple[list[Scene], np.ndarray]]:
        """Yield the infrared scenes of each reference's period, with its mean rate in mm/h."""
        for reference in self.references:
            own = between(self.scenes, reference.period.start, reference.period.end)
            if own := [scene for scene in own if scene.of(Band.INFRARED)]:
                yield own, reference.load() / np.float32(reference.period.hours)


@dataclass(frozen=True)
class Estimate:
    """Rain in mm on the canvas. `details` has what was fitted, and `fallback` if there was one."""

    rain_mm: np.ndarray
    notes: list[Message] = field(default_factory=list)
    layers: dict[str, np.ndarray] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)


SATELLITE = Family[Situation, Estimate]("satellite", package="analysis.satellite", default="tuned")


@dataclass(frozen=True)
class Learning:
    """The options that the methods which learn from radar share."""

    inputs: ClassVar[tuple[str, ...]] = ("references",)
    memory_h: float = option(3.0, _("Earlier hours to learn from"), minimum=0, maximum=48)


def uses(options: object, name: str) -> bool:
    """Whether a method reads the situation's `references`, `sounding` or `gauges`."""
    return name in getattr(options, "inputs", ())


def looked_at(period: Period, options: object) -> Period:
    """Return the time whose images and references a method may use for a period."""
    if not isinstance(options, Learning):
        return Period(period.start - LONGEST_GAP, period.end)
    memory, end = options.memory_h * HOUR, period.end + getattr(options, "hindsight_h", 0) * HOUR
    return Period(period.start - (max(memory, period.length) if memory else memory), end)


def mean_of(scenes: Sequence[Scene], values_of: Callable[[Scene], np.ndarray]) -> np.ndarray:
    """Return the mean over the scenes that saw each cell."""
    total: Any = 0
    count: Any = 0
    for scene in scenes:
        values = np.asarray(values_of(scene), "f4")
        seen = np.isfinite(values)
        total, count = total + np.where(seen, values, 0), count + seen.astype("f4")
        if len(scenes) > 50:  # a day's or a month's
            scene.forget()
    return np.asarray(total / np.where(count > 0, count, np.nan), "f4")


def where_seen(values: np.ndarray, image: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(image), values, np.nan).astype("f4")


def numbers(name: str, text: str, count: int | None = None) -> list[float]:
    """Read an option that lists numbers of zero or more. It may be empty."""
    try:
        found = [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        found = [-1]
    if len(found) > 24 or not all(0 <= number < 1e4 for number in found):
        raise InputError(
            _("{name} must list numbers of zero or more, not “{text}”.", name=name, text=text)
        )
    if found and count and len(found) != count:
        raise InputError(_("{name} must list {count} numbers.", name=name, count=count))
    return found
