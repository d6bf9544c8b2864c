"""A region's time on the map: analyses, satellite estimates where it has none, and forecasts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any, Protocol, cast

import numpy as np
import pandas as pd
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.utils import timezone

from analysis.core.layers import AMOUNT, GAUGE_SHARE, SATELLITE_SHARE
from analysis.core.periods import DAY, MINUTE, Period
from analysis.core.rendering import Window
from analysis.core.text import Message, _, listing
from portal.charts.outlook import with_forecast
from portal.charts.style import Figure
from portal.common.declaring import declared
from portal.common.text import localised
from portal.products.map_layers import Step, around
from portal.products.models import Product, Region
from portal.products.totals import ProductTotal, cell_at, plain, point_series

# Files take a while to arrive and to be worked on.
_USUAL_DELAY = 20 * MINUTE
_ARCHIVED_AFTER = 2 * DAY
_PERIODS_IN_SERIES = 48


class Future(Protocol):
    """`now` ends what was observed, which may be later than the last analysis.

    `latest` is the product that was made of it. A step's peak is what its highest rate would give
    in one period of the region.
    """

    latest: Product
    now: datetime
    rhythm: timedelta
    steps: list[Step]

    def total(self, period: Period) -> ProductTotal:
        """Return the rain of a period that ends after the last analysis."""

    def series(self, lon: float, lat: float) -> list[dict[str, Any]]:
        """Return the start, end, rain_mm and is_forecast of each step at a point."""

    def summary(self, total: ProductTotal) -> str:
        """Return HTML for the side panel, for a total of any time."""


def future_of(region: Region) -> Future | None:
    return next(filter(None, (source(region) for source in declared("forecasts").values())), None)


def is_stale(
    latest: datetime, rhythm: timedelta, *, is_synthetic: bool = False, made: datetime | None = None
) -> bool:
    """Whether the data that should have followed `latest` is overdue.

    None should follow a made-up storm, nor an archive: data that was days old when it was `made`.
    """
    now = timezone.now()
    is_archive = made is not None and min(made, now) - latest > rhythm + _ARCHIVED_AFTER
    return not (is_synthetic or is_archive) and now - latest > rhythm + _USUAL_DELAY


def observed(region: Region, future: Future | None) -> QuerySet[Product]:
    """Radar frames that wait for their analysis come before an estimate."""
    is_analysed = Exists(region.analyses().filter(end=OuterRef("end")))
    stands_in = Q(kind=Product.Kind.SATELLITE) & ~Q(is_analysed)
    if future and future.steps and future.steps[0].period.end <= future.now:
        stands_in &= ~Q(end__range=(future.steps[0].period.end, future.now))
    is_analysis = Q(kind=Product.Kind.ANALYSIS, method=region.method)
    return region.products.filter(is_analysis | stands_in, is_current=True).without_trials()


@dataclass(frozen=True)
class Observed(ProductTotal):
    @property
    def analyses(self) -> list[Product]:
        return [product for product in self.products if product.kind == Product.Kind.ANALYSIS]

    @property
    def estimates(self) -> list[Product]:
        return [product for product in self.products if product.kind != Product.Kind.ANALYSIS]

    def at_point(self, region: Region, lon: float, lat: float) -> dict[str, Any]:
        if not self.estimates:
            return super().at_point(region, lon, lat)
        amounts = [row["analysis_mm"] for row in series(region, self.products, lon, lat)]
        return {"analysis_mm": plain(np.array(amounts, "f8").sum()), "radar_mm": None}

    def gauges(self) -> pd.DataFrame:
        """A gauge's total would lack the periods that have no analysis."""
        return pd.DataFrame() if self.estimates else super().gauges()


def series(
    region: Region, products: Sequence[Product], lon: float, lat: float
) -> list[dict[str, Any]]:
    total = Observed(products[0].period, products) if products else None
    rows = point_series(region, total.analyses if total else [], lon, lat)
    nothing = dict.fromkeys(["radar_mm", "gauge_mm", "gauge", "gauge_flag"])
    for product in total.estimates if total else []:
        rain_mm = plain(product.layer(AMOUNT.name, cell_at(region.grid.load(), lon, lat)).item())
        rows.append(nothing | vars(product.period) | {"analysis_mm": rain_mm})
    return sorted(rows, key=lambda row: row["end"])


def filled_from(total: ProductTotal) -> Message | None:
    """Say what stands in for the radar in a total, if anything does."""
    layers = {name for product in total.products for name in product.layers}
    is_estimated = any(product.kind == Product.Kind.SATELLITE for product in total.products)
    kinds = {
        _("from gauges alone"): GAUGE_SHARE.name in layers,
        _("from the satellite"): is_estimated or SATELLITE_SHARE.name in layers,
    }
    return cast(Message, listing(kind for kind, is_so in kinds.items() if is_so)) or None


def filled_share(total: ProductTotal, window: Window) -> np.ndarray:
    """Return the mean share of a total's periods that no radar saw."""
    return np.asarray(
        satellite_share(total, window) + _share(GAUGE_SHARE.name, total, window)
    ).clip(max=1)


def satellite_share(total: ProductTotal, window: Window) -> np.ndarray:
    """Return the mean share of a total's periods that came from the satellite."""
    estimates = [p for p in total.products if p.kind == Product.Kind.SATELLITE]
    whole = sum(SATELLITE_SHARE.name not in product.layers for product in estimates)
    return _share(SATELLITE_SHARE.name, total, window) + whole / len(total.products)


def _share(name: str, total: ProductTotal, window: Window) -> np.ndarray:
    """A product that lacks the layer has no share. It is unseen where the rain is."""
    share = total.layer(AMOUNT.name, window) * 0
    if having := [product for product in total.products if name in product.layers]:
        share += np.nan_to_num(ProductTotal(total.period, having).layer(name, window))
    return share / len(total.products)


class MapTimeline:
    def __init__(self, region: Region) -> None:
        self.region, self.future = region, future_of(region)
        self._past = observed(region, self.future)

    @cached_property
    def _last(self) -> Product | None:
        return self._past.only("end", "is_synthetic", "created").order_by("end").last()

    def _reach_now(self, products: list[Product]) -> bool:
        return not products or self._last is None or products[-1].end == self._last.end

    def is_latest(self, period: Period) -> bool:
        return self.future is None and self._last is not None and period.end == self._last.end

    def steps(self, time: datetime | None, count: int) -> list[Step]:
        """Return `count` observed places on the time bar, and those that follow the last."""
        past, future = self._around(time, count), self.future
        steps = [Step(product.period, product.pk, product.max_mm) for product in past]
        if future and self._reach_now(past):
            steps += [step for step in future.steps if not past or step.period.end > past[-1].end]
        return steps

    def stale_since(self) -> datetime | None:
        """Return the end of the latest data, if what should have followed it is overdue."""
        last, future = self._last, self.future
        if future and future.steps and (last is None or last.end <= future.now):
            end, rhythm, last = future.now, future.rhythm, future.latest
        elif last:
            end, rhythm = last.end, self.region.period_length
        else:
            return None
        is_late = is_stale(end, rhythm, is_synthetic=last.is_synthetic, made=last.created)
        return end if is_late else None

    def total(self, period: Period) -> tuple[ProductTotal, bool]:
        """Return the rain of a period, and whether it reaches past the last analysis."""
        ahead = self.future if self._last is None or period.end > self._last.end else None
        if ahead and ahead.steps and period.end <= ahead.steps[-1].period.end:
            return ahead.total(period), True
        return Observed.up_to(self._past, period), False

    def series_chart(self, shown: Period, lon: float, lat: float) -> Figure:
        past, future = self._around(shown.end, _PERIODS_IN_SERIES), self.future
        rows = series(self.region, past, lon, lat)
        ahead = future.series(lon, lat) if future and self._reach_now(past) else []
        zone = timezone.get_current_timezone()
        periods = self.region.period_length, self.region.anchor
        return with_forecast(rows, ahead, shown, periods, zone, localised)

    def _around(self, time: datetime | None, count: int) -> list[Product]:
        """Return `count` products in time order, with `time` near the middle, or the last."""
        past = self._past.only("kind", "start", "end", "max_mm", "file", "region")
        return around(past, time, count)
