"""Gauge quality control, which runs before every calibration method."""

import numpy as np
from scipy.spatial import KDTree

from analysis.core.earth import cartesian_km
from analysis.core.fields import neighbourhood, reaches
from analysis.merging.calibration import Pairs

_HEAVY_MM = 5.0
_NEIGHBOURS = 3


def stuck_at_zero(pairs: Pairs) -> np.ndarray:
    """Return the gauges that read nothing although radar and neighbours agree on heavy rain.

    All nine cells around the gauge must show 5 mm or more, and its three nearest gauges must be
    wet with a median of half that, so that neither a false echo nor a shower's edge flags it.
    """
    gauge_mm = pairs.gauges.rain_mm
    least_mm = np.nanmin(neighbourhood(pairs.radar.rain_mm, pairs.row, pairs.col), axis=1)
    suspect = (gauge_mm == 0) & reaches(least_mm, _HEAVY_MM)
    witnesses = np.flatnonzero(~suspect)
    if not suspect.any() or witnesses.size < _NEIGHBOURS:
        return np.zeros_like(suspect)
    sites_km = cartesian_km(pairs.gauges.lon, pairs.gauges.lat)
    nearest = KDTree(sites_km[witnesses]).query(sites_km, _NEIGHBOURS)[1]
    nearby_mm = gauge_mm[witnesses[nearest]]
    confirmed = (nearby_mm > 0).all(axis=1) & reaches(np.median(nearby_mm, axis=1), _HEAVY_MM / 2)
    return np.asarray(suspect & confirmed)
