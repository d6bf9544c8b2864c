"""A region's rain as one series: its analyses, then the frames since, then the latest forecast."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np

from analysis.core.accumulation import LEAST_GRID_COMPLETENESS
from analysis.core.layers import AMOUNT
from analysis.core.periods import HOUR, MINUTE, Period
from analysis.core.rendering import Window
from portal.observations.clock import horizon
from portal.products.details import ForecastDetails
from portal.products.map_timeline import is_stale
from portal.products.models import Product
from portal.watch.models import Watch


@dataclass(frozen=True)
class Stretch:
    """A stored layer, which times `to_mm_h` is the rate throughout `period`."""

    period: Period
    product: Product
    layer: str
    to_mm_h: float = 1.0
    max_mm_h: float = 0.0

    def rain_mm(self, window: Window) -> np.ndarray:
        return self.product.layer(self.layer, window) * (self.to_mm_h * self.period.hours)

    def cut_at(self, *times: datetime) -> list["Stretch"]:
        start, end = self.period.start, self.period.end
        edges = [start, *(time for time in times if start < time < end), end]
        return [replace(self, period=Period(*pair)) for pair in pairwise(edges)]


class Timeline:
    def __init__(self, watch: Watch) -> None:
        self.watch = watch
        self.analysis = watch.region.analyses().filter(max_mm__isnull=False).order_by("end").last()
        first = (
            watch.forecasts().filter(lead_minutes=60, start__lte=horizon()).order_by("end").last()
        )
        # A forecast that analyses have overtaken is no longer what lies ahead.
        # An analysis that only lacks its last frames has not.
        lacking = (1 - LEAST_GRID_COMPLETENESS) * watch.region.period_length
        is_overtaken = first and self.analysis and first.start + lacking < self.analysis.end
        self.first = None if is_overtaken else first

    @cached_property
    def hours(self) -> list[Product]:
        """The hourly products of the latest forecast."""
        if self.first is None:
            return []
        issued = self.first.start
        later = self.watch.forecasts().filter(end__gt=issued).order_by("end")
        return [p for p in later if p.end - p.lead_minutes * MINUTE == issued]

    @property
    def now(self) -> datetime | None:
        """The end of what has been observed."""
        issued = [self.first.start] if self.first else []
        return max(issued + ([self.analysis.end] if self.analysis else []), default=None)

    @property
    def made(self) -> datetime | None:
        """When the latest data was worked on."""
        latest = self.first or self.analysis
        return latest.created if latest else None

    @property
    def rhythm(self) -> timedelta:
        """How often new data is due."""
        minutes = ForecastDetails.of(self.first).frame_minutes if self.first else None
        return (minutes or self.watch.region.period_minutes) * MINUTE

    @property
    def is_stale(self) -> bool:
        now, made = self.now, self.made
        return bool(now and is_stale(now, self.rhythm, is_synthetic=self.is_synthetic, made=made))

    @property
    def is_synthetic(self) -> bool:
        return any(product.is_synthetic for product in (self.first, self.analysis) if product)

    @cached_property
    def steps(self) -> list[Stretch]:
        """The frames after the last analysis, and the forecast's steps."""
        steps = [
            Stretch(
                Period(*(datetime.fromisoformat(step[edge]) for edge in ("start", "end"))),
                product,
                step["layer"],
                max_mm_h=step["max_mm_h"],
            )
            for product in self.hours
            for step in ForecastDetails.of(product).steps
        ]
        if self.analysis is None or self.first is None:
            return steps
        since = self.analysis.end
        if self.first.start < since:  # so that steps begin now, and one ends with the next hour
            steps = [part for step in steps for part in step.cut_at(since, since + HOUR)]
        return [step for step in steps if step.period.end > since]

    def stretches(self, span: Period) -> list[Stretch]:
        """Return what is known of a span, cut to it, in order and without overlap."""
        analyses = self.watch.region.analyses().filter(
            end__gt=span.start, start__lt=span.end, max_mm__isnull=False
        )
        analysed = [
            Stretch(p.period, p, AMOUNT.name, 1 / p.period.hours) for p in analyses.order_by("end")
        ]
        found, at = [], span.start
        for stretch in analysed + self.steps:
            start, end = max(stretch.period.start, at), min(stretch.period.end, span.end)
            if start < end:
                found.append(replace(stretch, period=Period(start, end)))
                at = end
        return found
