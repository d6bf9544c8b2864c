"""Totals over several of a region's periods, and the series at a point."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from django.db.models import QuerySet

from analysis.core.earth import cartesian_km
from analysis.core.errors import InputError
from analysis.core.grids import Grid
from analysis.core.layers import AMOUNT, LOWER, RADAR, UPPER
from analysis.core.periods import Period
from analysis.core.rendering import Window
from analysis.core.text import _
from analysis.merging.remoteness import FAR_KM, nearest_gauge_km
from portal.common.arrays import WHOLE, open_arrays
from portal.products.models import Product, Region
from portal.products.sums import summed


@dataclass(frozen=True)
class ProductTotal:
    """The products inside a period, in time order. They may not fill it: see `covered`."""

    period: Period
    products: Sequence[Product]

    @classmethod
    def of(cls, among: QuerySet[Product], period: Period) -> "ProductTotal":
        inside = among.filter(start__gte=period.start, end__lte=period.end).order_by("end")
        products = list(inside)
        # A period in which the radar saw nothing is a gap, or it would blank the whole total.
        return cls(period, [p for p in products if p.max_mm is not None] or products)

    @classmethod
    def up_to(cls, among: QuerySet[Product], period: Period) -> "ProductTotal":
        """It is empty unless a product ends with the period: earlier rain must not pass for it."""
        total = cls.of(among, period)
        is_whole = total.is_empty or total.products[-1].end == period.end
        return total if is_whole or among.filter(end=period.end).exists() else cls(period, [])

    @property
    def is_empty(self) -> bool:
        return not self.products

    @property
    def grid(self) -> Grid:
        return self.products[0].grid.load()

    @property
    def covered(self) -> timedelta:
        return sum((product.period.length for product in self.products), timedelta())

    def layer(self, name: str, window: Window = WHOLE) -> np.ndarray:
        """Return the sum, unseen wherever any of the products is."""
        if len(self.products) == 1:
            return self.products[0].layer(name, window)
        files, grid = [product.file for product in self.products], self.products[0].grid
        return summed(files, name, (grid.rows, grid.columns), window)

    def at_point(self, region: Region, lon: float, lat: float) -> dict[str, Any]:
        """Return the sum of the rows of `point_series`."""
        rows = pd.DataFrame(point_series(region, self.products, lon, lat))
        amounts = rows[["analysis_mm", "radar_mm", "gauge_mm"]].astype("f8").sum(skipna=False)
        one_gauge = rows.gauge.notna().all() and rows.gauge.nunique() == 1
        gauge = {"gauge": rows.gauge[0], "gauge_flag": rows.gauge_flag.max()} if one_gauge else {}
        return (
            {name: plain(amount) for name, amount in amounts.items()}
            | gauge
            | self._trust(lon, lat)
        )

    def _trust(self, lon: float, lat: float) -> dict[str, Any]:
        """Return the distance to a gauge if it is far, and a single period's 90 % interval."""
        last = self.products[-1]
        gauges, found = last.gauges_used(), {}
        if gauges.size and (km := float(nearest_gauge_km(gauges, lon, lat))) > FAR_KM:
            found["far_km"] = km
        if len(self.products) == 1 and UPPER.name in last.layers:
            cell = cell_at(last.grid.load(), lon, lat)
            lower_mm, upper_mm = (last.layer(x.name, cell).item() for x in (LOWER, UPPER))
            found |= {"lower_mm": lower_mm, "upper_mm": upper_mm} if upper_mm > 0 else {}
        return found

    def gauges(self) -> pd.DataFrame:
        """Return the totals of the gauges that are in every product, with any flag they had."""
        return _gauge_totals(tuple(product.file for product in self.products))


@lru_cache(maxsize=8)
def _gauge_totals(files: tuple[str, ...]) -> pd.DataFrame:
    if len(files) == 1:
        return pd.DataFrame(Product(file=files[0]).gauges())
    (keys, first), *others = map(_gauges_by_key, files)
    total = first.copy()
    for own_keys, table in others:
        if not np.array_equal(keys, own_keys):
            keys, ours, theirs = np.intersect1d(keys, own_keys, True, return_indices=True)
            total = {name: column[ours] for name, column in total.items()}
            table = {name: column[theirs] for name, column in table.items()}
        total |= {name: total[name] + table[name] for name in ("rain_mm", "radar_mm")}
        total["flag"] = np.where(table["flag"] == "", total["flag"], table["flag"])
    return pd.DataFrame(total).dropna(subset="rain_mm")


@lru_cache(maxsize=160)
def _gauges_by_key(file: str) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return a product's gauges in the order of a number that stands for code and place."""
    table = Product(file=file).gauges()
    who = pd.DataFrame({name: table[name] for name in ("code", "lon", "lat")})
    keys, rows = np.unique(pd.util.hash_pandas_object(who, index=False), return_index=True)
    kept = (*who, "name", "flag", "rain_mm", "radar_mm")
    return keys, {name: table[name][rows] for name in kept}


def point_series(
    region: Region, products: Sequence[Product], lon: float, lat: float
) -> list[dict[str, Any]]:
    """Return the amounts in mm in the cell at a point, and those of the nearest gauge in it."""
    grid = region.grid.load()
    cell = cell_at(grid, lon, lat)
    row, col = (part.start for part in cell)
    series = []
    for product in products:
        with open_arrays(product.file) as arrays:
            analysis_mm, radar_mm = (arrays.layer(a.name, cell).item() for a in (AMOUNT, RADAR))
            gauges = arrays.table("gauges")
        apart_km = np.linalg.norm(
            cartesian_km(gauges["lon"], gauges["lat"]) - cartesian_km(lon, lat), axis=1
        )
        nearest = np.argsort(apart_km)[:8]
        at_row, at_col, _inside = grid.locate(gauges["lon"][nearest], gauges["lat"][nearest])
        here = nearest[(at_row == row) & (at_col == col)][:1]
        series.append(
            {
                "product": product.pk,
                "start": product.start,
                "end": product.end,
                "analysis_mm": plain(analysis_mm),
                "radar_mm": plain(radar_mm),
                "gauge_mm": plain(gauges["rain_mm"][here].item()) if here.size else None,
                "gauge": gauges["code"][here].item() if here.size else None,
                "gauge_flag": gauges["flag"][here].item() if here.size else None,
            }
        )
    return series


def cell_at(grid: Grid, lon: float, lat: float) -> Window:
    row, col, inside = grid.locate(lon, lat)
    if not inside:
        raise InputError(_("The point lies outside the region."))
    return slice(int(row), int(row) + 1), slice(int(col), int(col) + 1)


def plain(amount_mm: float) -> float | None:
    return None if math.isnan(amount_mm) else round(float(amount_mm), 3)
