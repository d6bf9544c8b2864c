"""Average Kdp over graupel until it stands out from its noise, if it ever does.

Graupel's Kdp is no larger than the noise of one gate, so keeping the positive values would turn
noise into volume.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

_COARSE = 3  # times the fine window, each way
_SURE_SIGMAS = 5  # which noise does not reach anywhere in a volume
_FEWEST_PAIRS = 30


@dataclass(frozen=True)
class Averaged:
    """In °/km. `kdp` is NaN wherever it is within its noise."""

    kdp: np.ndarray
    error: np.ndarray


def average_kdp(
    kdp: np.ndarray, weights: np.ndarray, window: tuple[int, int], sigmas: float, floor: float
) -> Averaged:
    """Average (ray, gate) values over windows, and share each mean out by `weights`.

    Weights are each gate's expected Kdp, to any scale, and 0 outside the graupel. A patch counts
    where it passes `sigmas` standard errors, provided that some part of it is beyond doubt.
    `floor` is an error that no averaging removes.
    """
    used = np.isfinite(kdp) & (weights > 0)
    values, weights = np.where(used, kdp, 0), np.where(used, weights, 0)
    means, errors = [], []
    for rays, gates in (window, (_COARSE * window[0], _COARSE * window[1])):
        count, total, weight = (_sum(each, (rays, gates)) for each in (used, values, weights))
        count, weight = np.where(used, count, np.nan), np.where(used, weight, np.nan)
        error = np.hypot(_noise(values, used, gates) / np.sqrt(count), floor)
        means.append(total * weights / weight)
        errors.append(error * count * weights / weight)
    (fine, coarse), (fine_error, coarse_error) = means, errors
    patches = ndimage.label(coarse > sigmas * coarse_error)[0]
    sure = np.unique(patches[coarse > max(sigmas, _SURE_SIGMAS) * coarse_error])
    # The coarse mean decides where the fine one serves, or high noise would select itself.
    is_sharp = (coarse > _SURE_SIGMAS * fine_error) & (fine > sigmas * fine_error)
    return Averaged(
        np.where(np.isin(patches, sure), np.where(is_sharp, fine, coarse), np.nan),
        np.where(is_sharp, fine_error, coarse_error),
    )


def _sum(values: np.ndarray, window: tuple[int, int]) -> np.ndarray:
    means = ndimage.uniform_filter(values.astype("f8"), window, mode="constant")
    return np.asarray(means * np.prod(window))


def _noise(values: np.ndarray, used: np.ndarray, gates: int) -> float:
    """Return the error of one gate, were the gates independent, from how neighbouring rays differ.

    Kdp is smoothed along the ray, so the scatter of single gates would understate it.
    """
    both = used[1:] & used[:-1]
    if both.sum() < _FEWEST_PAIRS:
        return np.inf
    differences = _sum(np.diff(values, axis=0) * both, (1, gates))[both]
    return float(np.sqrt(np.mean(differences**2 / (2 * _sum(both, (1, gates))[both]))))
