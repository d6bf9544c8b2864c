"""One period's sums against a grid."""

from collections.abc import Sequence

import numpy as np

from analysis.core.grids import Grid
from analysis.core.layers import BEAM_HEIGHT, SATELLITE_SHARE
from analysis.core.regridding import nearest
from verification import matching, spatial
from verification.inputs import Options
from verification.matching import FATES, Matched, Total
from verification.splits import Zones, beam_class, season_of
from verification.sums import Sums
from verification.tally import Cases, Tally, appearance_sums, first_layer


class GridTally(Tally):
    def __init__(self, grid: Grid, windows: Sequence[tuple[int, int]], options: Options) -> None:
        super().__init__(Zones.of(*grid.centres(), options), options)
        self._grid, self._windows = grid, windows

    def of(self, totals: Sequence[Total], reference: Total) -> Sums:
        *matched, truth = (matching.on_grid(total, self._grid) for total in (*totals, reference))
        fate = matching.fates(
            truth.rain_mm.size,
            outside_area=~self.zones.in_area,
            reference_unseen=np.isnan(truth.rain_mm),
            product_unseen=np.any([np.isnan(one.rain_mm) for one in matched], axis=0),
        )
        sums = {"fates": np.bincount(fate, minlength=len(FATES))}
        if not (cells := np.flatnonzero(fate == 0)).size:
            return sums
        beam_m, share = (
            found and nearest(*found, self._grid).ravel()[cells]
            for layer in (BEAM_HEIGHT, SATELLITE_SHARE)
            for found in [first_layer([*totals, reference], layer.name)]
        )
        estimates_mm = [one.rain_mm[cells] for one in matched]
        cases = Cases(
            cells, truth.rain_mm[cells], estimates_mm, beam_class(beam_m, cells.size), share
        )
        season = season_of(reference.period, self.options.zone)
        sides = dict(enumerate([*estimates_mm, cases.reference_mm]))
        return sums | {
            "fss": self._fractions(matched, np.where(fate == 0, truth.rain_mm, np.nan)),
            "extremes": self._peak(cases, reference.period.end.timestamp()),
            **self._scores(cases, season),
            **self._chances(matched, cells, cases.reference_mm),
            **appearance_sums(sides, self.zones.is_land(cells), cases.beam, season),
        }

    def _fractions(self, matched: Sequence[Matched], reference_mm: np.ndarray) -> np.ndarray:
        *fields, truth = (
            values.reshape(self._grid.shape)
            for values in (*(one.rain_mm for one in matched), reference_mm)
        )
        thresholds = self.options.thresholds_mm
        return np.array(
            [spatial.fraction_sums(f, truth, thresholds, self._windows) for f in fields]
        )

    def _peak(self, cases: Cases, end_s: float) -> np.ndarray:
        """One row a period, or the table would hold one storm's neighbouring cells."""
        top = cases.reference_mm.argmax()
        lon, lat = self._grid.to_lonlat(*np.unravel_index([cases.places[top]], self._grid.shape))
        estimates_mm = [values[top] for values in cases.estimates_mm]
        row = [cases.reference_mm[top], end_s, -1, lon[0], lat[0], *estimates_mm]
        return np.array([row + [np.nan] * len(estimates_mm)], "f8")
