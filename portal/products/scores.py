"""Scores of products at the gauges that were withheld from them."""

from collections.abc import Iterable

from portal.products.models import Product
from verification.continuous import PairSums, Scores


def pooled_scores(products: Iterable[Product]) -> dict[str, Scores]:
    """Return the scores of the analysis and of the radar, over the same pairs."""
    sums = [product.sums for product in products if "analysis" in product.sums]
    return {
        name: sum((PairSums(**one[name]) for one in sums), PairSums()).scores()
        for name in ("analysis", "radar")
    }
