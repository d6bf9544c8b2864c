"""Where two radars see the same rain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from analysis.core.layers import AMOUNT
from analysis.radar.network import MOST_PROFILE_FACTOR, Coefficients, Evidence
from analysis.radar.tiles import Tile

_LEVEL_KM = 0.5
_FULL_LEVEL = 20  # blocks that a level of height needs to count in full
_LIGHT_MM_H = 1.0


@dataclass(frozen=True)
class Overlap:
    """Blocks in which both radars have rain. Arrays are (2, n), a row for each radar."""

    radars: tuple[int, int]
    rain_mm_h: np.ndarray
    beam_km: np.ndarray
    weight: np.ndarray

    def __len__(self) -> int:
        return self.weight.size

    def where(self, kept: np.ndarray) -> "Overlap":
        return Overlap(
            self.radars, self.rain_mm_h[:, kept], self.beam_km[:, kept], self.weight[kept]
        )

    def swapped(self) -> "Overlap":
        return Overlap(self.radars[::-1], self.rain_mm_h[::-1], self.beam_km[::-1], self.weight)

    def calibrated_mm_h(self, fitted: Mapping[int, Coefficients]) -> np.ndarray:
        own = (fitted.get(radar, Coefficients()) for radar in self.radars)
        return self.rain_mm_h * [c.factor(km) for c, km in zip(own, self.beam_km, strict=True)]

    def log_ratio(self, fitted: Mapping[int, Coefficients]) -> np.ndarray:
        first, second = np.log(self.calibrated_mm_h(fitted))
        return np.asarray(first - second)


def find_overlaps(evidence: Evidence, block_km: float) -> list[Overlap]:
    """Compare blocks rather than cells, which differ by every slip of time and place."""
    size = tuple(max(1, round(block_km / km)) for km in evidence.grid.cell_size_km)
    blocks = [_Blocks(tile, size) for tile in evidence.tiles]
    found = []
    for one, other in combinations(blocks, 2):
        first, last = np.maximum(one.first, other.first), np.minimum(one.last, other.last)
        if (first < last).all():
            rain_mm, beam_km = np.stack([one.cut(first, last), other.cut(first, last)], axis=1)
            wet = (rain_mm > 0).all(axis=0)
            rain_mm_h, weight = rain_mm[:, wet] / evidence.hours, np.ones(wet.sum())
            found.append(Overlap((one.radar, other.radar), rain_mm_h, beam_km[:, wet], weight))
    return found


class _Blocks:
    """A tile's mean amount and beam height in blocks, which lie alike for all radars."""

    def __init__(self, tile: Tile, size: tuple[int, ...]) -> None:
        self.radar = tile.radar
        start, stop = np.array([(part.start, part.stop) for part in tile.window]).T
        self.first, self.last = -(-start // size), stop // size
        (top, left), (rows, cols) = self.first * size - start, (self.last - self.first).clip(0)
        cells = np.array([tile.layers[AMOUNT.name], tile.beam_km])
        cells = cells[:, top : top + rows * size[0], left : left + cols * size[1]]
        self.means = cells.reshape(2, rows, size[0], cols, size[1]).mean(axis=(2, 4), dtype="f8")

    def cut(self, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        (top, left), (bottom, right) = first - self.first, last - self.first
        return np.asarray(self.means[:, top:bottom, left:right].reshape(2, -1))


def selected(
    overlap: Overlap, fitted: Mapping[int, Coefficients], least_mm_h: float, most_ratio: float
) -> Overlap:
    """Return the blocks to fit, weighted as in Makihara's appendix 2.

    They are chosen by their calibrated rain, so that a radar's gain does not change the choice.
    """
    rain_mm_h = np.sqrt(overlap.calibrated_mm_h(fitted).prod(axis=0))
    x = np.array([[fitted.get(radar, Coefficients()).x] for radar in overlap.radars])
    kept = (rain_mm_h >= least_mm_h) & (1 + x * overlap.beam_km**2 <= MOST_PROFILE_FACTOR).all(
        axis=0
    )
    if not kept.any():
        return overlap.where(kept)
    log_ratio = overlap.log_ratio(fitted)
    kept &= np.abs(log_ratio - np.median(log_ratio[kept])) <= np.log(most_ratio)
    light = rain_mm_h[kept] < _LIGHT_MM_H
    weight = np.where(
        light, min(1, max((~light).sum(), _FULL_LEVEL) / 2 / max(light.sum(), 1)), 1.0
    )
    level = (overlap.beam_km[:, kept].max(axis=0).clip(0) / _LEVEL_KM).astype(int)
    weight /= np.maximum(np.bincount(level, weight), _FULL_LEVEL)[level]
    return replace(overlap.where(kept), weight=weight / (weight.sum() or 1))


def mismatch_db(overlaps: Sequence[Overlap], fitted: Mapping[int, Coefficients]) -> float:
    """Return the root mean square of the radars' ratio of rain, as 10 log₁₀."""
    log_ratios = np.concatenate([overlap.log_ratio(fitted) for overlap in overlaps])
    return float(10 / np.log(10) * np.sqrt(np.mean(log_ratios**2)))
