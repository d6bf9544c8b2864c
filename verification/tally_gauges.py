"""One period's sums against gauges."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analysis.core.gauges import GaugeTotals
from analysis.core.grids import Grid
from analysis.core.layers import BEAM_HEIGHT, SATELLITE_SHARE
from analysis.core.regridding import nearest
from verification import matching
from verification.appearance import histogram
from verification.categorical import ClassTable
from verification.continuous import grouped_sums
from verification.inputs import Options
from verification.matching import FATES, STANDINGS, Total
from verification.splits import Zones, beam_class, season_of
from verification.sums import EXTREMES, Sums
from verification.tally import Cases, Tally, appearance_sums, first_layer


class GaugeTally(Tally):
    def __init__(self, stations: pd.DataFrame, options: Options) -> None:
        super().__init__(
            Zones.of(stations.lon.to_numpy(), stations.lat.to_numpy(), options), options
        )
        sites = zip(stations.code.astype(str), stations.lon, stations.lat, strict=True)
        self._numbers = {site: number for number, site in enumerate(sites)}
        self._cell_zones: dict[Grid, Zones] = {}

    def of(self, totals: Sequence[Total], gauges: GaugeTotals) -> Sums:
        sites = zip(gauges.code, gauges.lon, gauges.lat, strict=True)
        station = np.array([self._numbers[site] for site in sites], int)
        withhold = not self.options.include_used_gauges
        drop_used = withhold and not self.options.keep_used_cases
        matched = [matching.at_gauges(total, gauges, withhold=withhold) for total in totals]
        standing = np.array([one.standing for one in matched])
        fate = matching.fates(
            len(gauges),
            outside_area=~self.zones.in_area[station],
            flagged=~gauges.accepted | np.array([one.rejected for one in matched]).any(axis=0),
            product_unseen=np.isnan([one.rain_mm for one in matched]).any(axis=0),
            used_gauge=(standing == matching.USED).any(axis=0) & drop_used,
        )
        sums = {"fates": np.bincount(fate, minlength=len(FATES))}
        if not (kept := fate == 0).any():
            return sums
        gauges, season = gauges[kept], season_of(totals[0].period, self.options.zone)
        beam, share = (first_layer(totals, layer.name) for layer in (BEAM_HEIGHT, SATELLITE_SHARE))
        beam_m, shares = (x and x[1].sample(x[0], gauges.lon, gauges.lat) for x in (beam, share))
        estimates_mm = [one.rain_mm[kept] for one in matched]
        cases = Cases(
            station[kept], gauges.rain_mm, estimates_mm, beam_class(beam_m, len(gauges)), shares
        )
        nine_mm = np.array([one.nine_mm for one in matched])[:, kept]
        end_s = np.full(len(gauges), totals[0].period.end.timestamp())
        columns = [gauges.rain_mm, end_s, cases.places, gauges.lon, gauges.lat, *estimates_mm]
        return sums | {
            "standings": np.array([np.bincount(s[kept], None, len(STANDINGS)) for s in standing]),
            "extremes": np.array([*columns, *nine_mm]).T[np.argsort(-gauges.rain_mm)[:EXTREMES]],
            f"appearance/{len(totals)}/{season}/land/0": histogram(gauges.rain_mm),
            **self._scores(cases, season),
            **self._at_stations(cases, nine_mm),
            **self._chances(matched, kept, gauges.rain_mm),
            **self._appearance(totals, beam, season),
        }

    def _at_stations(self, cases: Cases, nine_mm: np.ndarray) -> Sums:
        gauge_mm, count, edges = (
            cases.reference_mm,
            len(self.zones.number),
            self.options.thresholds_mm,
        )
        by_station = [grouped_sums(e, gauge_mm, cases.places, count) for e in cases.estimates_mm]
        return {
            "stations": np.stack(by_station, axis=1),
            "nine/pairs": np.stack(
                [grouped_sums(e, gauge_mm, cases.places * 0, 1) for e in nine_mm], 1
            ),
            "nine/classes": np.array([[ClassTable.of(e, gauge_mm, edges).counts for e in nine_mm]]),
        }

    def _appearance(
        self, totals: Sequence[Total], beam: tuple[np.ndarray, Grid] | None, season: str
    ) -> Sums:
        """Each product keeps its own cells, since averaging would change its distribution."""
        sums: Sums = {}
        for grid in dict.fromkeys(total.grid for total in totals):
            if grid not in self._cell_zones:
                self._cell_zones[grid] = Zones.of(*grid.centres(), Options(area=self.options.area))
            zones = self._cell_zones[grid]
            seen = [np.isfinite(nearest(one.rain_mm, one.grid, grid)).ravel() for one in totals]
            cells = np.flatnonzero(np.all([zones.in_area, *seen], axis=0))
            beams = beam_class(beam and nearest(*beam, grid).ravel()[cells], cells.size)
            sides = {i: t.rain_mm.ravel()[cells] for i, t in enumerate(totals) if t.grid == grid}
            sums |= appearance_sums(sides, zones.is_land(cells), beams, season)
        return sums
