"""Small scales fade faster than large ones, and with them the certainty of where rain will be."""

import numpy as np
from scipy.special import expit

from analysis.motion import images
from analysis.motion.images import Sizes

SPREAD_KM = 10.0
# Errors of position have longer tails than a Gaussian.
_TAIL_SHARE, _TAIL_WIDTH = 0.2, 3
_RANKS = 128
_TRACE_MM_H = 0.01
_SPREAD_OF_AMOUNT = 0.3  # the logistic scale of the logarithm of a total, an hour ahead
# A total that stands out is likelier to be too high than too low: it is drawn this share of the way
# to the mean of its region.
_REGRESSION, _REGION_KM = 0.3, 100


def spread_km(hours: float, after_an_hour_km: float = SPREAD_KM) -> float:
    """Return the size of the features whose place can no longer be foreseen."""
    return float(after_an_hour_km * hours)


def faded(values: np.ndarray, seen: np.ndarray, sigma_km: float, cell_km: Sizes) -> np.ndarray:
    """Return the mean over the places that each cell's rain might come from."""
    near, far = (images.seen_mean(values, seen, w * sigma_km, cell_km) for w in (1, _TAIL_WIDTH))
    return np.asarray((1 - _TAIL_SHARE) * near + _TAIL_SHARE * far)


def matched(smooth_mm_h: np.ndarray, sharp_mm_h: np.ndarray) -> np.ndarray:
    """Return for each smooth rate the sharp one that is as rare (Ebert 2001).

    Both are counted in the cells where `sharp_mm_h` is seen.
    """
    wet = smooth_mm_h > _TRACE_MM_H
    smooth = np.sort(smooth_mm_h[wet & np.isfinite(sharp_mm_h)])[::-1]
    if not smooth.size:
        return smooth_mm_h
    sharp = np.r_[np.sort(sharp_mm_h[sharp_mm_h > 0])[::-1], 0]
    # Heavy rain is rare, so the ranks crowd towards the top.
    ranks = np.r_[np.linspace(1, smooth.size, _RANKS), np.geomspace(1, smooth.size, _RANKS)]
    ranks = np.unique(ranks.round().astype(int))[::-1] - 1
    rate = np.zeros_like(smooth_mm_h)
    rate[wet] = np.interp(smooth_mm_h[wet], smooth[ranks], sharp.take(ranks, mode="clip"))
    return rate


def chance_of(rain_mm: np.ndarray, threshold_mm: float, hours: float, cell_km: Sizes) -> np.ndarray:
    """Return the chance, 0 to 1, that a total forecast `hours` ahead reaches a threshold.

    It is the share of the neighbourhood that does (Germann and Zawadzki 2004), allowing for an
    error in the amount as well as in the place.
    """
    filled, seen = images.split_unseen(rain_mm)
    shape = images.halved_shape(seen.shape, cell_km, spread_km(hours) / 2)
    coarse, share = images.split_unseen(rain_mm, shape)
    sizes_km = images.cell_sizes(seen.shape, cell_km, shape)
    around = images.seen_mean(coarse, share, _REGION_KM, sizes_km)
    filled += _REGRESSION * (images.resized(around, seen.shape) - filled)
    wet = filled > 0
    spread = _SPREAD_OF_AMOUNT * float(np.sqrt(hours))
    filled[wet] = expit(np.log(filled[wet] / threshold_mm) / spread)
    reached = images.ratio(images.resized(filled * seen, shape), share)
    chance = faded(reached, share, spread_km(hours), sizes_km)
    chance = images.resized(chance, seen.shape).clip(0, 1).round(2)
    chance[seen == 0] = np.nan
    return chance
