"""How far the analysis is from the gauges that calibrate it."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from analysis.core.earth import cartesian_km
from analysis.core.gauges import GaugeTotals
from analysis.core.grids import Grid
from analysis.core.text import Message, _

FAR_KM = 30.0
_SAMPLES_A_SIDE = 150


def nearest_gauge_km(gauges: np.ndarray, lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
    """Return the distance from points to the nearest of the (n, 2) longitudes and latitudes."""
    points_km = np.nan_to_num(cartesian_km(lon, lat))
    return np.asarray(KDTree(cartesian_km(*gauges.T)).query(points_km)[0])


def remote_notes(grid: Grid, used: GaugeTotals, rain_mm: np.ndarray) -> Iterator[Message]:
    stride = -(-max(rain_mm.shape) // _SAMPLES_A_SIDE)
    sample_mm = rain_mm[::stride, ::stride]
    row, col = np.nonzero(sample_mm > 0)
    if not row.size or not len(used):
        return
    gauges = np.column_stack([used.lon, used.lat])
    far = nearest_gauge_km(gauges, *grid.to_lonlat(row * stride, col * stride)) > FAR_KM
    if (share := np.average(far, weights=sample_mm[row, col])) >= 0.1:
        yield _(
            "{share:.0%} of the rain fell over {far:g} km from any gauge, where it is less sure.",
            share=share,
            far=FAR_KM,
        )
