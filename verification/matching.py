"""Bring one period of every product and the reference to the same cases."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from analysis.core.accumulation import accumulate
from analysis.core.earth import cartesian_km
from analysis.core.fields import neighbourhood
from analysis.core.gauges import GaugeTotals
from analysis.core.grids import Grid
from analysis.core.layers import LOWER, RADAR, UPPER, chance_threshold_mm
from analysis.core.periods import Period, seconds_inside
from analysis.core.regridding import nearest, regrid
from verification.inputs import Part, UsedGauges

# How a product stands to the gauge of a case.
STANDINGS = ("independent", "withheld", "used", "unknown")
INDEPENDENT, WITHHELD, USED, UNKNOWN = range(4)
# What became of a gauge total or a cell. The first reason that applies is the one counted.
FATES = ("scored", "outside_area", "flagged", "reference_unseen", "product_unseen", "used_gauge")
_SAME_GAUGE_KM = 0.02


class Total:
    """A series over one period."""

    def __init__(self, parts: Sequence[Part], period: Period, grid: Grid) -> None:
        self.parts, self.period, self.grid = parts, period, grid
        self.field = accumulate([part.frame for part in parts], period, grid)
        self.rain_mm = self.field.rain_mm

    def mean(self, layer: str) -> np.ndarray | None:
        """Return a layer's mean over the parts that have it."""
        having = [part for part in self.parts if layer in part.layers]
        if not having:
            return None
        total, count = np.zeros((2, *self.grid.shape), "f4")
        for part in having:
            values = nearest(part.layers[layer](), part.frame.grid, self.grid)
            seen = np.isfinite(values)
            np.add(total, values, out=total, where=seen)
            count += seen
        return np.divide(total, count, out=np.full_like(total, np.nan), where=count > 0)

    @cached_property
    def whole_part(self) -> Part | None:
        """The part that is this very period. An uncertainty does not add up over several."""
        same = [p for p in self.parts if (p.frame.period, p.frame.grid) == (self.period, self.grid)]
        return same[0] if len(same) == 1 else None

    def uncertainty(self) -> dict[str, np.ndarray]:
        layers = self.whole_part.layers if self.whole_part else {}
        return {
            name: load()
            for name, load in layers.items()
            if name in (LOWER.name, UPPER.name) or chance_threshold_mm(name)
        }


@dataclass(frozen=True)
class Matched:
    """One product at every place. `uncertainty` has its layers of that kind."""

    rain_mm: np.ndarray
    uncertainty: dict[str, np.ndarray]
    nine_mm: np.ndarray | None = None
    standing: np.ndarray | None = None
    rejected: np.ndarray | None = None


def on_grid(total: Total, grid: Grid) -> Matched:
    """Percentiles and chances belong to a cell's own size, so they are not regridded."""
    layers = total.uncertainty() if total.grid == grid else {}
    rain_mm = regrid(total.rain_mm, total.grid, grid)
    return Matched(rain_mm.ravel(), {name: values.ravel() for name, values in layers.items()})


def at_gauges(total: Total, gauges: GaugeTotals, *, withhold: bool) -> Matched:
    """Sample a product, and if `withhold`, take out what each gauge added to it."""
    row, col, on = total.grid.locate(gauges.lon, gauges.lat)
    around_mm = np.where(on[:, None], neighbourhood(total.rain_mm, row, col), np.nan).astype("f8")
    layers = {name: values[row, col] for name, values in total.uncertainty().items()}
    standing, rejected, change_mm, bounds = _use_of(total, gauges)
    if not withhold:
        standing[standing == WITHHELD] = USED
    if (out := standing == WITHHELD).any():
        seen_share = total.field.completeness[row[out], col[out]].clip(0.01)
        withheld_mm = (around_mm[out, 4] + change_mm[out] / seen_share).clip(0)
        around_mm[out] = withheld_mm[:, None] * _pattern(total, row[out], col[out])
        for name, values in layers.items():
            values[out] = bounds[name][out] if name in bounds else np.nan
    return Matched(
        around_mm[:, 4], layers, best_of_nine(around_mm, gauges.rain_mm), standing, rejected
    )


def best_of_nine(around_mm: np.ndarray, gauge_mm: np.ndarray) -> np.ndarray:
    """Return which of (n, 9) values agrees best with each gauge (Makihara 2000, section 4.7.4)."""
    miss_mm = np.nan_to_num(np.abs(around_mm - gauge_mm[:, None]), nan=np.inf)
    return around_mm[np.arange(len(gauge_mm)), miss_mm.argmin(axis=1)]


def _pattern(total: Total, row: np.ndarray, col: np.ndarray) -> np.ndarray:
    """Return the nine cells over the middle one, by the radar: the product's own know the gauge."""
    radar_mm = total.mean(RADAR.name)
    if radar_mm is None:
        return np.ones((row.size, 9))
    # The offset keeps a nearly dry middle cell from multiplying its neighbours a hundredfold.
    around = neighbourhood(radar_mm, row, col) + 0.1
    around[:, 4] = np.nan_to_num(around[:, 4], nan=1)
    return np.asarray(around / around[:, 4:5])


def _use_of(
    total: Total, gauges: GaugeTotals
) -> tuple[np.ndarray, np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Return each gauge's standing, whether it was rejected, the change in mm that withholding it
    makes, and the percentiles without it."""
    standing, rejected = np.full(len(gauges), INDEPENDENT), np.zeros(len(gauges), bool)
    change_mm, bounds = np.zeros(len(gauges)), {}
    positions_km = cartesian_km(gauges.lon, gauges.lat)
    for part in total.parts:
        if (used := part.used()) is None:
            standing[standing != USED] = UNKNOWN
            continue
        found, which = _among(positions_km, used, ~used.rejected)
        rejected |= _among(positions_km, used, used.rejected)[0] & ~found
        change = (used.withheld_mm - used.estimate_mm)[which]
        standing[found & (standing == INDEPENDENT)] = WITHHELD
        standing[np.flatnonzero(found)[np.isnan(change)]] = USED
        change_mm[found] += change * _share_inside(part.frame.period, total.period)
        if part is total.whole_part:
            for layer, values_mm in ((LOWER, used.lower_mm), (UPPER, used.upper_mm)):
                bounds[layer.name] = np.full(len(gauges), np.nan)
                bounds[layer.name][found] = values_mm[which]
    return standing, rejected, change_mm, bounds


def _among(
    positions_km: np.ndarray, used: UsedGauges, chosen: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return which positions are those of chosen gauges, and for those, the gauges' indices."""
    tree = KDTree(cartesian_km(used.lon[chosen], used.lat[chosen]))
    distance_km, which = tree.query(positions_km, distance_upper_bound=_SAME_GAUGE_KM)
    found = np.isfinite(distance_km)
    return found, np.flatnonzero(chosen)[which[found]]


def _share_inside(part: Period, whole: Period) -> float:
    start_s, end_s = np.array([[part.start.timestamp()], [part.end.timestamp()]])
    return float(seconds_inside(start_s, end_s, whole, amounts=True)[0] / (end_s - start_s)[0])


def fates(size: int, **reasons: np.ndarray | np.bool) -> np.ndarray:
    """Return each place's index in `FATES`."""
    fate = np.zeros(size, "u1")
    for number, name in reversed(list(enumerate(FATES))):
        if name in reasons:
            fate[reasons[name]] = number
    return fate
