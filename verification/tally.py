"""Reduce one period's grids to its sums.

| Name | Shape | Holds |
|---|---|---|
| fates | fates | What became of each gauge total or cell |
| standings | products, standings | Scored cases, by how the product stands to their gauge |
| pairs | groups, products, 7 | The fields of `PairSums` |
| classes | groups, products, k, k | Class tables, with the thresholds as edges |
| nine/pairs, nine/classes | 1, products, … | The same for the best of nine cells |
| stations | stations, products, 7 | The fields of `PairSums` |
| scatter | products, bins, bins | Counts by reference and estimate |
| fss | products, thresholds, windows, 2 | Sums of fractions |
| spread/PRODUCT | 4 | Sums for the CRPS |
| chance/PRODUCT/THRESHOLD | 10, 4 | Sums for the Brier score and reliability |
| appearance/SIDE/SEASON/SURFACE/BEAM | 2, bins | Histograms. The last side is the reference |
| extremes | rows, 5 + 2 × products | Reference, end, station, lon, lat, estimates, best of nine |
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.core.fields import reaches
from analysis.core.grids import Grid
from analysis.core.layers import LOWER, UPPER, chance_layer
from analysis.core.uncertainty import Uncertain
from verification import probabilistic
from verification.appearance import histograms
from verification.categorical import class_of
from verification.continuous import grouped_sums
from verification.inputs import Options
from verification.matching import Matched, Total
from verification.splits import BEAMS, Groups, Zones
from verification.sums import Sums

# One of a gauge's 0.5 mm steps to a bin, until bins of an eighth are wider than that.
SCATTER_EDGES_MM = np.r_[0.05, 0.25:4:0.5, 4.25 * 1.125 ** np.arange(50)].round(2)


@dataclass(frozen=True)
class Cases:
    """The places at which every product and the reference have a value."""

    places: np.ndarray
    reference_mm: np.ndarray
    estimates_mm: list[np.ndarray]
    beam: np.ndarray
    satellite_share: np.ndarray | None


class Tally:
    """What scoring at gauges and on a grid have in common."""

    def __init__(self, zones: Zones, options: Options) -> None:
        self.zones, self.options, self.groups = zones, options, Groups(zones, options)

    def _scores(self, cases: Cases, season: str) -> Sums:
        edges, codes, members = (
            self.options.thresholds_mm,
            self.groups.codes,
            self.groups.members(season),
        )
        size, bins = len(edges) + 1, SCATTER_EDGES_MM.size + 1
        intensity = class_of(cases.reference_mm, edges)
        code = self.groups.code(cases.places, cases.beam, cases.satellite_share, intensity)
        by_intensity = members[:, None] * (self.groups.intensity == np.arange(size)[:, None])
        row = _scatter_bin(cases.reference_mm) * bins
        pairs, classes, scatter = [], [], []
        for estimate_mm in cases.estimates_mm:
            pairs.append(members @ grouped_sums(estimate_mm, cases.reference_mm, code, codes))
            counts = np.bincount(code * size + class_of(estimate_mm, edges), None, codes * size)
            classes.append(by_intensity @ counts.reshape(codes, size))
            scatter.append(np.bincount(row + _scatter_bin(estimate_mm), minlength=bins**2))
        return {
            "pairs": np.stack(pairs, axis=1),
            "classes": np.stack(classes, axis=1),
            "scatter": np.reshape(scatter, (-1, bins, bins)),
        }

    def _chances(self, matched: Sequence[Matched], kept: np.ndarray, rain_mm: np.ndarray) -> Sums:
        sums = {}
        for number, one in enumerate(matched):
            layers = {name: values[kept] for name, values in one.uncertainty.items()}
            stated = None
            if LOWER.name in layers and UPPER.name in layers:
                stated = Uncertain(one.rain_mm[kept], layers[LOWER.name], layers[UPPER.name])
                sums[f"spread/{number}"] = probabilistic.spread_sums(stated, rain_mm)
            for index, threshold in enumerate(self.options.thresholds_mm):
                chance = layers.get(chance_layer(threshold).name)
                if chance is None and stated:
                    chance = stated.chance_of(threshold)
                if chance is not None:
                    found = probabilistic.chance_sums(chance, reaches(rain_mm, threshold))
                    sums[f"chance/{number}/{index}"] = found
        return sums


def first_layer(totals: Sequence[Total], layer: str) -> tuple[np.ndarray, Grid] | None:
    """The first product that has the layer splits the cases of all, so that they stay the same."""
    found = ((total.mean(layer), total.grid) for total in totals)
    return next(((values, grid) for values, grid in found if values is not None), None)


def _scatter_bin(rain_mm: np.ndarray) -> np.ndarray:
    bins, wet = np.zeros(rain_mm.size, np.intp), np.flatnonzero(rain_mm > 0)
    bins[wet] = np.searchsorted(SCATTER_EDGES_MM, rain_mm[wet], "right")
    return bins


def appearance_sums(
    sides: dict[int, np.ndarray], land: np.ndarray, beam: np.ndarray, season: str
) -> Sums:
    beams = len(BEAMS) + 1
    group = land * beams + beam
    return {
        f"appearance/{side}/{season}/{'land' if code >= beams else 'sea'}/{code % beams}": found
        for side, rain_mm in sides.items()
        for code, found in enumerate(histograms(rain_mm, group, 2 * beams))
        if found.any()
    }
