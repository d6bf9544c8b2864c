"""How an app fills the cells of an analysis that no radar saw."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.core.layers import AMOUNT, GAUGE_SHARE, SATELLITE_SHARE
from analysis.core.periods import Period
from analysis.core.text import Message
from portal.common.declaring import declared
from portal.products.models import Product, Region


@dataclass(frozen=True)
class Filling:
    """`apply` takes the analysis in mm, and returns it filled, with the share that was filled in.

    It must leave the seen cells as they are. `identity` names its values, to be hashed.
    """

    identity: tuple[object, ...]
    uploads: set[int]
    notes: list[Message]
    apply: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]


def filling_of(region: Region, period: Period) -> Filling | None:
    offered = (filler(region, period) for filler in declared("gap_fillers").values())
    return next(filter(None, offered), None)


def unfilled_mm(analysis: Product) -> np.ndarray:
    """Return the analysis as it was before any filling by an app."""
    rain_mm = analysis.layer(AMOUNT.name)
    if SATELLITE_SHARE.name in analysis.layers:
        rain_mm[analysis.layer(SATELLITE_SHARE.name) > 0] = np.nan
    return rain_mm


def seen_mm(analysis: Product) -> np.ndarray:
    """Return the analysis where the radar saw."""
    rain_mm = unfilled_mm(analysis)
    if GAUGE_SHARE.name in analysis.layers:
        rain_mm[analysis.layer(GAUGE_SHARE.name) > 0] = np.nan
    return rain_mm
