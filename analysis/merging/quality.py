"""Gauge quality control, which runs before every calibration method.

A gauge is flagged only when the radar and its neighbours both speak against it. A real local
downpour shows on the radar near the gauge, or at a neighbour, and so it stays.
"""

import numpy as np
from scipy.spatial import KDTree

from analysis.core.earth import cartesian_km
from analysis.core.fields import neighbourhood, reaches
from analysis.core.gauges import Flag
from analysis.merging.calibration import Pairs

_HEAVY_MM, _SPIKE_MM = 3.0, 10.0  # in an hour; they follow the square root of the period
_NEIGHBOURS = 3
_SPIKE_RATIO, _LOW_RATIO = 5.0, 10.0
_DRIFT_KM = 6.0


def check(pairs: Pairs) -> np.ndarray:
    """Return each gauge's flag. With fewer than three others to compare with, none is flagged."""
    flags = np.full(len(pairs.gauges), Flag.NONE.value, "U16")
    sites_km = cartesian_km(pairs.gauges.lon, pairs.gauges.lat)
    low = _far_too_low(pairs, sites_km)
    flags[low] = np.where(pairs.gauges.rain_mm[low] == 0, Flag.STUCK.value, Flag.DISAGREES.value)
    flags[_spikes(pairs, sites_km)] = Flag.SPIKE.value
    return flags


def _far_too_low(pairs: Pairs, sites_km: np.ndarray) -> np.ndarray:
    """Find gauges under a tenth of heavy rain that all nine cells and their neighbours show.

    So neither a false echo nor a shower's edge flags one.
    """
    gauge_mm = pairs.gauges.rain_mm
    heavy_mm = _HEAVY_MM * min(pairs.radar.period.hours, 1) ** 0.5
    least_mm = np.nanmin(neighbourhood(pairs.radar.rain_mm, pairs.row, pairs.col), axis=1)
    suspect = reaches(least_mm, heavy_mm) & (gauge_mm * _LOW_RATIO < least_mm)
    witnesses = np.flatnonzero(~suspect)
    if not suspect.any() or witnesses.size < _NEIGHBOURS:
        return np.empty(0, int)
    nearest = KDTree(sites_km[witnesses]).query(sites_km[suspect], _NEIGHBOURS)[1]
    nearby_mm = gauge_mm[witnesses[nearest]]
    usual_mm = np.median(nearby_mm, axis=1)
    confirmed = (nearby_mm > 0).all(axis=1) & reaches(usual_mm, heavy_mm / 2)
    return np.flatnonzero(suspect)[confirmed & (gauge_mm[suspect] * _LOW_RATIO < usual_mm)]


def _spikes(pairs: Pairs, sites_km: np.ndarray) -> np.ndarray:
    """Find heavy gauges at over five times every neighbour, and every echo that rain drifts from.

    The radar is first raised by what it misses at the neighbours.
    """
    gauge_mm, radar_mm = pairs.gauges.rain_mm, pairs.radar_mm
    heavy = np.flatnonzero(reaches(gauge_mm, _SPIKE_MM * pairs.radar.period.hours**0.5))
    if not heavy.size or len(gauge_mm) <= _NEIGHBOURS:
        return np.empty(0, int)
    near = KDTree(sites_km).query(sites_km[heavy], min(2 * _NEIGHBOURS + 1, len(gauge_mm)))[1]
    others = near != heavy[:, None]
    alone = gauge_mm[heavy] > _SPIKE_RATIO * (gauge_mm[near] * others).max(axis=1)
    factor = ((gauge_mm[near] * others).sum(axis=1) + 1) / (
        (radar_mm[near] * others).sum(axis=1) + 1
    )
    peak_mm = np.array([_peak_mm(pairs, gauge) for gauge in heavy[alone]])
    return heavy[alone][gauge_mm[heavy[alone]] > _SPIKE_RATIO * peak_mm * factor[alone].clip(1)]


def _peak_mm(pairs: Pairs, gauge: int) -> float:
    rows, columns = np.ceil(_DRIFT_KM / np.array(pairs.radar.grid.cell_size_km)).astype(int)
    row, col = pairs.row[gauge], pairs.col[gauge]
    around = np.s_[max(row - rows, 0) : row + rows + 1, max(col - columns, 0) : col + columns + 1]
    return float(np.nanmax(pairs.radar.rain_mm[around]))
