"""Fill the cells that no radar saw."""

import numpy as np

from analysis.motion import images

BLEND_KM = 20.0


def fill(
    analysis_mm: np.ndarray, satellite_mm: np.ndarray, cell_km: tuple[float, float], blend_km: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the filled rain, and the satellite's share of each cell from 0 to 1.

    What the radar saw stays as it is. Beyond its edge the share rises over `blend_km`, and the
    rest is the analysis just inside, so that no step shows.
    """
    from scipy.ndimage import distance_transform_edt

    seen = np.isfinite(analysis_mm)
    share, edge_mm = np.where(seen, 0, 1).astype("f4"), np.zeros_like(analysis_mm)
    if blend_km and seen.any() and not seen.all():
        apart_km, nearest = distance_transform_edt(~seen, cell_km, return_indices=True)
        share = np.minimum(apart_km / blend_km, 1).astype("f4")
        # Carried straight out, the edge's cells would draw streaks; they blur as they go.
        smooth_mm = images.seen_mean(np.nan_to_num(analysis_mm), seen, blend_km / 4, cell_km)
        near_mm = analysis_mm[*nearest]
        edge_mm = np.where(near_mm > 0, (1 - share) * near_mm + share * smooth_mm[*nearest], 0)
    filled_mm = np.where(seen, analysis_mm, share * satellite_mm + (1 - share) * edge_mm)
    return filled_mm.astype("f4"), np.where(np.isnan(filled_mm), np.float32("nan"), share)
