"""What a watch's jobs start from: frames, their calibration, the air and the terrain."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property, partial
from typing import Any

import numpy as np
from django.db.models import Max, QuerySet

from analysis.core.fields import Frame, Quantity
from analysis.core.layers import AMOUNT, RADAR
from analysis.core.periods import HOUR, Period
from analysis.hydrology.areas import AreaCells, cover
from analysis.hydrology.totals import TOTAL_HOURS
from analysis.merging.calibration import CALIBRATION, FINISHED
from analysis.nowcast.calibration import LONGEST_CARRY, Calibration, carried
from analysis.nowcast.history import mean_rate_mm_h
from analysis.nowcast.situation import Air
from analysis.watch.record import Analysed, Mark, Record
from portal.observations.clock import horizon
from portal.observations.models import Source, Upload
from portal.products.models import Product
from portal.products.radar_input import RadarInput, radar_input, radar_span
from portal.watch.models import Area, Watch


def latest_time(watch: Watch) -> datetime | None:
    """Return the end of the last frame that a forecast could start from."""
    if watch.basis == Watch.Basis.SATELLITE:
        last: datetime | None = _estimates(watch).aggregate(end=Max("end"))["end"]
        return last
    span = radar_span(watch.region)
    return span.end if span else None


def observed_until(watch: Watch) -> datetime | None:
    """Return the end of the last frame or analysis, whether or not a forecast could be made."""
    analysed = watch.region.analyses().filter(max_mm__isnull=False).aggregate(end=Max("end"))["end"]
    return max(filter(None, [latest_time(watch), analysed]), default=None)


def record(watch: Watch, areas: Iterable[Area], span: Period) -> Record:
    """Return the areas' rain, with all that the totals at any time in a span look back on."""
    grid, reach = watch.region.grid.load(), Period(span.start - TOTAL_HOURS[-1] * HOUR, span.end)
    analyses = watch.region.analyses().during(reach).filter(max_mm__isnull=False).order_by("end")
    return Record(
        grid,
        AreaCells([cover(area.shape, grid) for area in areas]),
        Observed(watch, reach).frames,
        [Analysed(p.period, p.layers, p.layer, _is_calibrated(p)) for p in analyses],
        Mark.SATELLITE if watch.basis == Watch.Basis.SATELLITE else None,
        watch.region.is_as_published,
    )


def air_of(watch: Watch, ascent: Any) -> Air:
    air = Air.of(ascent.load() if ascent else None)
    return air.with_winds(watch.steering_wind, watch.low_level_wind)


def _is_calibrated(analysis: Product) -> bool:
    is_finished = FINISHED in CALIBRATION.get(analysis.method).traits
    return is_finished or bool(analysis.sums.get("radar", {}).get("n"))


@dataclass
class Observed:
    """The frames that end inside `span`, and the last analysis that had ended by then."""

    watch: Watch
    span: Period

    @cached_property
    def input(self) -> RadarInput:
        if self.watch.basis == Watch.Basis.SATELLITE:
            return _satellite_input(self.watch, self.span)
        return radar_input(self.watch.region, self.span)

    @cached_property
    def frames(self) -> list[Frame]:
        return [frame for frame in self.input.frames if frame.period.end <= self.span.end]

    @cached_property
    def analysis(self) -> Product | None:
        ended = self.watch.region.analyses().filter(end__lte=self.span.end, max_mm__isnull=False)
        return ended.order_by("end").last()

    @cached_property
    def calibrating(self) -> Product | None:
        """The last analysis that gauges went into. They often arrive after the radar."""
        if self.watch.basis == Watch.Basis.SATELLITE:
            return None
        recent = (self.span.end - LONGEST_CARRY, self.span.end)
        analyses = self.watch.region.analyses().filter(end__range=recent).order_by("-end")
        return next(filter(_is_calibrated, analyses), None)

    @cached_property
    def calibration(self) -> Calibration | None:
        if (product := self.calibrating) is None:
            return None
        analysis_mm, radar_mm = product.layer(AMOUNT.name), product.layer(RADAR.name)
        return carried(analysis_mm, radar_mm, product.period, product.grid.load().cell_size_km)

    @property
    def uploads(self) -> set[int]:
        used = self.calibrating.inputs.values_list("pk", flat=True) if self.calibrating else ()
        return self.input.uploads | set(used)

    @cached_property
    def is_synthetic(self) -> bool:
        return Source.objects.filter(uploads__in=self.input.uploads, is_synthetic=True).exists()

    def rate_mm_h(self, period: Period) -> np.ndarray:
        """Return the calibrated mean rate over a period inside the span."""
        rate = mean_rate_mm_h(self.frames, period, self.watch.region.grid.load())
        return rate * self.calibration.factor if self.calibration else rate


def _estimates(watch: Watch) -> QuerySet[Product]:
    """The region's own estimates. Those with a part are trials of other methods."""
    estimates = watch.region.products.current(Product.Kind.SATELLITE).without_trials()
    return estimates.filter(start__lt=horizon())


def _satellite_input(watch: Watch, span: Period) -> RadarInput:
    products = list(_estimates(watch).filter(end__gt=span.start, end__lte=span.end).order_by("end"))
    return RadarInput(
        [
            Frame(p.grid.load(), p.period, Quantity.AMOUNT, partial(p.layer, AMOUNT.name))
            for p in products
        ],
        set(Upload.objects.filter(products__in=products).values_list("pk", flat=True)),
        [(str(product.period), product.file) for product in products],
    )
