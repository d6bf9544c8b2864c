"""JMA's local calibration of radar by gauges (Makihara 2000, section 4.6)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from analysis.core.fields import neighbourhood
from analysis.core.grids import Grid
from analysis.core.options import option
from analysis.core.text import _
from analysis.merging.calibration import CALIBRATION, Estimate, Pairs

_TILE_SIDE = 32
_PASSES = 3
_HALF_TRUSTED_M = 3000


@dataclass(frozen=True)
class Tile:
    """Some cells and the gauges in reach of them. Positions are from the tile's own centre."""

    cells: tuple[np.ndarray, np.ndarray]
    cells_km: np.ndarray
    gauges: np.ndarray
    gauges_km: np.ndarray

    def squared_distances_km2(self) -> np.ndarray:
        """Return the (cells, gauges) squared true distances."""
        squared = self.cells_km @ (-2 * self.gauges_km.T)
        squared += (self.cells_km**2).sum(axis=1)[:, None]
        squared += (self.gauges_km**2).sum(axis=1)
        return np.asarray(squared)


def tiles_in_reach(
    grid: Grid, chosen: np.ndarray, sites: KDTree, reach_km: float
) -> Iterator[Tile]:
    """Yield the `chosen` cells by tile, leaving out tiles with no gauge within `reach_km`."""
    for row, col in _cells_by_tile(chosen):
        cells_km = grid.positions_km(row, col)
        centre_km = cells_km.mean(axis=0)
        cells_km -= centre_km
        radius_km = np.sqrt((cells_km**2).sum(axis=1).max())
        near = np.array(sites.query_ball_point(centre_km, radius_km + reach_km), int)
        if near.size:
            near_km = sites.data[near] - centre_km
            yield Tile((row, col), cells_km.astype("f4"), near, near_km.astype("f4"))


def _cells_by_tile(chosen: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    # A sparse choice goes in larger tiles, or the cost of each tile would outweigh its cells.
    side = _TILE_SIDE * (4 if np.count_nonzero(chosen) < 0.02 * chosen.size else 1)
    for top in range(0, chosen.shape[0], side):
        for left in range(0, chosen.shape[1], side):
            row, col = np.nonzero(chosen[top : top + side, left : left + side])
            if row.size:
                yield row + top, col + left


@dataclass(frozen=True)
class Options:
    """The paper gives the reach alone; docs/calibration.md says how the rest were chosen."""

    distance_km: float = option(
        40.0,
        _("Distance scale D of the first pass; halved at each pass (km)"),
        minimum=1,
        maximum=200,
    )
    intensity_weight: float = option(
        2.0, _("Intensity weight a of the first pass; halved at each pass"), minimum=0, maximum=100
    )
    reach_km: float = option(70.0, _("Reach of a gauge (km)"), minimum=1, maximum=500)
    offset_mm: float = option(
        0.3, _("Added to both sides of every ratio (mm)"), minimum=0.01, maximum=10
    )
    suspect_factor: float = option(
        2.0, _("Factor γ beyond which the neighbour rule applies"), minimum=1, maximum=100
    )
    allowance: float = option(1.5, _("Allowance δ of the neighbour rule"), minimum=1, maximum=10)
    max_factor: float = option(
        3.0, _("Largest factor of one pass, and inverse of the smallest"), minimum=1, maximum=100
    )
    radar_weight: float = option(
        0.1,
        _("Weight of the radar as it is, against 1 for a gauge on the spot"),
        minimum=0.0001,
        maximum=10,
    )


@dataclass(frozen=True)
class _Factors:
    """What each gauge brings to one pass."""

    log_factor: np.ndarray
    radar_mm: np.ndarray  # with the offset
    reliability: np.ndarray


@CALIBRATION.register(
    "makihara",
    label=_("Makihara's local calibration"),
    reference="Makihara (2000), Technical Reports of the MRI 39, section 4.6",
    options=Options,
)
def makihara(pairs: Pairs, options: Options) -> Estimate:
    """Calibrate a radar total (mm) by factors interpolated from the gauges, in three passes.

    Each pass weighs gauges by distance and by likeness of radar intensity, on a shorter scale
    than the last. Dry cells stay dry. Reference: Makihara (2000), Tech. Rep. MRI 39, section 4.6.
    """
    sites = KDTree(pairs.radar.grid.positions_km(pairs.row, pairs.col))
    gauge_count = sites.query_ball_point(sites.data, options.reach_km, return_length=True)
    tiles = list(
        tiles_in_reach(pairs.radar.grid, _cells_to_correct(pairs), sites, options.reach_km)
    )
    rain_mm = pairs.radar.rain_mm.copy()
    for number in range(_PASSES - 1 if pairs.are_few else 0, _PASSES):
        factors = _gauge_factors(pairs, rain_mm, gauge_count, options)
        for tile in tiles:
            before_mm = rain_mm[tile.cells]
            offset_mm = before_mm + options.offset_mm
            log_factor = _interpolate(factors, tile, offset_mm, 0.5**number, options)
            rain_mm[tile.cells] = np.maximum(before_mm + offset_mm * np.expm1(log_factor), 0)
    return Estimate(rain_mm, pairs.notes_if_few())


def _cells_to_correct(pairs: Pairs) -> np.ndarray:
    wet = pairs.radar.rain_mm > 0
    if pairs.wanted is None:
        return wet
    # Later passes read the cells around every gauge, wanted or not.
    needed = pairs.wanted.copy()
    for row, col in zip(pairs.row, pairs.col, strict=True):
        needed[max(row - 1, 0) : row + 2, max(col - 1, 0) : col + 2] = True
    return wet & needed


def _gauge_factors(
    pairs: Pairs, rain_mm: np.ndarray, gauge_count: np.ndarray, options: Options
) -> _Factors:
    around_mm = neighbourhood(rain_mm, pairs.row, pairs.col) + options.offset_mm
    gauge_mm, radar_mm = pairs.gauges.rain_mm + options.offset_mm, around_mm[:, 4]
    factor = neighbour_rule(gauge_mm, around_mm, gauge_count, options)
    log_factor = np.log(factor.clip(1 / options.max_factor, options.max_factor))
    # The paper's P: very light rain says little about the factor. A dry pair counts a fifth.
    reliability = 1 - 0.8 * options.offset_mm / np.maximum(gauge_mm, radar_mm)
    if (height_m := pairs.radar.beam_height_m) is not None:  # and so does a high beam
        reliability /= 1 + (np.nan_to_num(height_m[pairs.row, pairs.col]) / _HALF_TRUSTED_M) ** 2
    return _Factors(log_factor.astype("f4"), radar_mm.astype("f4"), reliability.astype("f4"))


def neighbour_rule(
    gauge_mm: np.ndarray, around_mm: np.ndarray, gauge_count: np.ndarray, options: Options
) -> np.ndarray:
    """Return each gauge's factor, bounded through its (n, 9) cells if it is suspect (4.6.5).

    The paper spells out the bound on large factors; that on small ones is its mirror image.
    """
    own = gauge_mm / around_mm[:, 4]
    mean = gauge_mm / np.nanmean(around_mm, axis=1)
    trust = np.clip(0.5 * gauge_count, 1, 3)

    def ceiling(mean: np.ndarray, mildest: np.ndarray) -> np.ndarray:
        delta = options.allowance
        return np.minimum(np.maximum(1, mean * delta), np.maximum(delta, trust * mildest))

    highest = ceiling(mean, gauge_mm / np.nanmax(around_mm, axis=1))
    lowest = 1 / ceiling(1 / mean, np.nanmin(around_mm, axis=1) / gauge_mm)
    suspect = np.maximum(own, 1 / own) > options.suspect_factor
    return np.where(suspect, own.clip(lowest, highest), own)


def _interpolate(
    factors: _Factors, tile: Tile, radar_mm: np.ndarray, scale: float, options: Options
) -> np.ndarray:
    """Return the log factor in each cell of a tile (4.6.2, 4.6.3), with D and a times `scale`."""
    distance_km, intensity_weight = options.distance_km * scale, options.intensity_weight * scale
    # Lowering the bell to zero at the reach leaves no ring there. The cap avoids slow subnormals.
    farthest = min((options.reach_km / distance_km) ** 2, 40.0)
    weight = np.exp(-np.minimum(tile.squared_distances_km2() / distance_km**2, farthest))
    weight -= np.exp(np.float32(-farthest))
    weight /= 1 + intensity_weight * (radar_mm[:, None] / factors.radar_mm[tile.gauges] - 1) ** 2
    reliability = factors.reliability[tile.gauges]
    total = weight @ reliability + options.radar_weight
    return np.asarray(weight @ (reliability * factors.log_factor[tile.gauges]) / total)
