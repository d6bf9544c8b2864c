"""Scores of products at withheld gauges, and one period by several calibration methods."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from analysis.core.layers import AMOUNT, LOWER, UPPER
from analysis.core.periods import Period
from analysis.merging.calibration import CALIBRATION
from portal.accounts.models import User
from portal.jobs import planner
from portal.jobs.models import Job
from portal.products import planning
from portal.products.models import Product, Region
from verification.continuous import PairSums, Scores

RADAR = "radar"
_LEAST_FOR_COVERAGE_MM = 0.5


@dataclass(frozen=True)
class Row:
    """`coverage` is the share of withheld gauges inside the 90 % interval, where it rains."""

    method: str
    product: Product | None
    scores: Scores
    coverage: float | None = None


def products_of(region: Region, period: Period) -> dict[str, Product]:
    current = region.products.current(Product.Kind.ANALYSIS)
    return {p.method: p for p in current.filter(start=period.start, end=period.end)}


def queue_missing(region: Region, period: Period, user: User | None) -> list[Job]:
    made = products_of(region, period)
    missing = [method.name for method in CALIBRATION.methods() if method.name not in made]
    return [planner.queue("analysis", planning.order(region, period, m), user) for m in missing]


def score_rows(products: dict[str, Product]) -> list[Row]:
    """Score the methods and the radar at the gauges which all of them have withheld, best first."""
    tables = {name: _by_gauge(product) for name, product in products.items()}
    shared = sorted(set.intersection(*(set(table) for table in tables.values())) if tables else ())
    rows = []
    for name, table in tables.items():
        gauge_mm, radar_mm, rain_mm, lower_mm, upper_mm = (
            np.array([table[key] for key in shared]).reshape(-1, 5).T
        )
        raining = (rain_mm >= _LEAST_FOR_COVERAGE_MM) & np.isfinite(upper_mm)
        held = ((lower_mm - 1e-4 <= gauge_mm) & (gauge_mm <= upper_mm + 1e-4))[raining]
        scores = PairSums.of(rain_mm, gauge_mm).scores()
        rows.append(Row(name, products[name], scores, float(held.mean()) if held.size else None))
    if tables:
        rows.append(Row(RADAR, None, PairSums.of(radar_mm, gauge_mm).scores()))
    return sorted(rows, key=lambda row: row.scores.mae or 0)


def withheld_column(layer: str) -> str:
    """Return the name, in a product's table of gauges, of a layer made without each gauge."""
    endings = {AMOUNT.name: "mm", LOWER.name: "lower_mm", UPPER.name: "upper_mm"}
    return f"withheld_{endings.get(layer, layer)}"


def _by_gauge(product: Product) -> dict[tuple[str, float, float], np.ndarray]:
    table = product.gauges()
    names = ["rain_mm", "radar_mm", *(withheld_column(x.name) for x in (AMOUNT, LOWER, UPPER))]
    absent = np.full(table["rain_mm"].size, np.nan)
    values = np.column_stack([table.get(name, absent) for name in names])
    keys = zip(table["code"], table["lon"], table["lat"], strict=True)
    return {key: row for key, row in zip(keys, values, strict=True) if np.isfinite(row[1:3]).all()}


def pooled_scores(products: Iterable[Product]) -> dict[str, Scores]:
    """Return the scores of the analysis and of the radar, over the same pairs."""
    sums = [product.sums for product in products if "analysis" in product.sums]
    return {
        name: sum((PairSums(**one[name]) for one in sums), PairSums()).scores()
        for name in ("analysis", "radar")
    }
