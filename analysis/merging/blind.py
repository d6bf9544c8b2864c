"""Rain from the gauges alone, in the cells and periods that the radar does not see."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.core.gauges import GaugeTotals
from analysis.core.grids import Grid
from analysis.merging import intervals
from analysis.merging.kriging import Covariance, GaugeSites, LeftOut, Neighbourhood, add_up
from analysis.motion import images

REACH_KM = 30.0
_JOIN_KM = 12.0
# So small a nugget keeps a lone downpour at its gauge, since no radar can confirm or deny it.
_COVARIANCE = Covariance(length_km=30, nugget=0.01, constant=1e4)
_POWER = 2 / 3  # skewed rain is kriged better as a root; the square root would lose volume
_LEAST_ERROR = 1.5 * intervals.USUAL_ERROR
_MOST_TRIED, _TRACE_MM = 1500, 0.02


@dataclass(frozen=True)
class Blind:
    """An analysis in mm, which is NaN where the radar is blind."""

    grid: Grid
    analysis_mm: np.ndarray

    def estimate(self, gauges: GaugeTotals, wanted: np.ndarray | None = None) -> list[np.ndarray]:
        """Return the rain (mm) and its 5th and 95th percentiles in blind cells, and else NaN.

        The gauges are kriged, up to `REACH_KM` from the nearest. What the analysis at the edge has
        more or less than that is carried outwards, and fades with distance and towards any gauge.
        Reference: Ninomiya and Akiyama (1979), section 2, where the radar then has no weight.
        """
        row, col, _inside = self.grid.locate(gauges.lon, gauges.lat)
        network, is_blind = GaugeSites(self.grid, row, col), np.isnan(self.analysis_mm)
        chosen = is_blind if wanted is None else is_blind & wanted
        near_edge = self._edge is not None and self._edge[0] < _JOIN_KM
        rain_mm, variance, gauge_km = _kriged(network, gauges.rain_mm, chosen | self._rim)
        chosen = chosen & (gauge_km > 0) & (gauge_km <= REACH_KM)
        if (joined := chosen & near_edge).any():
            rain_mm[joined] = self._joined(rain_mm, gauge_km, joined)
        rain_mm = rain_mm[chosen]
        rain_mm[rain_mm < _TRACE_MM] = 0
        error, usual_mm = _errors(network, gauges.rain_mm)
        error_here = np.maximum(error * np.sqrt(variance[chosen]), _LEAST_ERROR)
        fields = [np.full(self.grid.shape, np.nan, "f4") for _field in range(3)]
        bounded = intervals.around(rain_mm, np.maximum(rain_mm, usual_mm), error_here)
        for field, values in zip(fields, bounded, strict=True):
            field[chosen] = values
        return fields

    @cached_property
    def _edge(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The distance in km to the nearest seen cell, and its row and column."""
        from scipy.ndimage import distance_transform_edt

        if (is_blind := np.isnan(self.analysis_mm)).all():
            return None
        apart_km, nearest = distance_transform_edt(
            is_blind, self.grid.cell_size_km, return_indices=True
        )
        return apart_km.astype("f4"), nearest

    @cached_property
    def _rim(self) -> np.ndarray:
        """The seen cells that are nearest to some blind one."""
        rim = np.zeros(self.grid.shape, bool)
        if self._edge:
            rim[*self._edge[1][:, self._edge[0] > 0]] = True
        return rim

    def _joined(self, kriged_mm: np.ndarray, gauge_km: np.ndarray, cells: np.ndarray) -> np.ndarray:
        assert self._edge
        edge_km, nearest = self._edge[0][cells], tuple(self._edge[1][:, cells])
        rim = self._rim & (gauge_km > 0)
        excess = np.where(rim, self.analysis_mm**_POWER - kriged_mm**_POWER, 0)
        # Carried straight out, the edge's cells would draw streaks; they blur as they go.
        smooth = images.seen_mean(excess, rim, _JOIN_KM / 3, self.grid.cell_size_km)
        left = 1 - edge_km / _JOIN_KM
        carried = left**2 * excess[nearest] + (1 - left**2) * smooth[nearest]
        weight = left * gauge_km[cells] / (gauge_km[cells] + edge_km / 2)
        return np.asarray((kriged_mm[cells] ** _POWER + weight * carried).clip(0) ** (1 / _POWER))


def _kriged(network: GaugeSites, gauge_mm: np.ndarray, chosen: np.ndarray) -> list[np.ndarray]:
    """Return the rain, its kriging variance, and the km to a gauge, which is 0 far from all."""
    roots, no_level = gauge_mm**_POWER, np.zeros(len(network))

    def work(around: Neighbourhood, cells: tuple[np.ndarray, ...]) -> list[np.ndarray]:
        found = around.krige(roots, _COVARIANCE, cells, (no_level, np.zeros(cells[0].size, "f4")))
        variance = 1 - np.exp(-found.nearest_km / _COVARIANCE.length_km)
        return [found.value, variance, found.nearest_km + 1e-3, np.ones_like(variance)]

    fields = [np.zeros(network.grid.shape, "f4") for _field in range(4)]
    add_up(fields, network, REACH_KM + _JOIN_KM, chosen, work, overlap=1)
    root, *rest = (images.ratio(field, fields[-1]) for field in fields[:-1])
    return [root.clip(0, roots.max()) ** np.float32(1 / _POWER), *rest]


def _errors(network: GaugeSites, gauge_mm: np.ndarray) -> tuple[float, float]:
    """Return the error for unit variance at gauges that are left out, and the gauges' mean rain."""
    usual_mm = float(gauge_mm.mean())
    if len(network) < 3 or not usual_mm:
        return 2 * _LEAST_ERROR, usual_mm
    left_out = LeftOut(network, np.arange(len(network))[:: -(-len(network) // _MOST_TRIED)])
    weights = left_out.weights(_COVARIANCE, np.zeros(len(network)))[0]
    found_mm = (weights * gauge_mm[left_out.near] ** _POWER).sum(axis=1).clip(0) ** (1 / _POWER)
    apart_km = network.tree.query(network.sites_km[left_out.chosen], [2])[0][:, 0]
    variance = 1 - np.exp(-np.maximum(apart_km, 1) / _COVARIANCE.length_km)
    size_mm = np.maximum(found_mm, usual_mm)
    return intervals.usual_error(gauge_mm[left_out.chosen], found_mm, size_mm, variance), usual_mm
