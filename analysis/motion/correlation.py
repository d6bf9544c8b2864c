"""The one shift that best lays a pattern on a later one."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from analysis.motion.images import Sizes, split_unseen

# A shift that leaves little of the pattern in view can correlate well by chance.
_LEAST_SHARE_IN_VIEW = 0.3


@dataclass(frozen=True)
class Shift:
    rows: float
    cols: float
    correlation: float


def best_shift(earlier: np.ndarray, later: np.ndarray, reach_cells: Sizes) -> Shift | None:
    """Return the shift of greatest cross-correlation, or None if a field has no pattern.

    Ninomiya and Akiyama (1979), equation 2, over the cells that both fields see at each shift
    (Padfield 2012). A parabola through the peak gives the fraction of a cell.
    """
    reach = [int(min(np.ceil(r), n - 1)) for r, n in zip(reach_cells, earlier.shape, strict=True)]
    correlation = _correlations(earlier, later, reach)
    if not (correlation > 0).any():
        return None
    # A straight band fits equally well anywhere along itself: take the shortest such shift.
    rows, cols = np.ogrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1]
    merit = np.nan_to_num(correlation, nan=-1) - 1e-6 * np.hypot(rows, cols)
    row, col = np.unravel_index(merit.argmax(), merit.shape)
    return Shift(
        _peak(correlation[:, col], int(row)) - reach[0],
        _peak(correlation[row], int(col)) - reach[1],
        min(float(correlation[row, col]), 1.0),
    )


def _correlations(earlier: np.ndarray, later: np.ndarray, reach: list[int]) -> np.ndarray:
    size = [fft.next_fast_len(n + r, real=True) for n, r in zip(earlier.shape, reach, strict=True)]
    near = np.ix_(*(np.arange(-r, r + 1) for r in reach))

    def spectra(values: np.ndarray) -> list[np.ndarray]:
        filled, seen = (part.astype("f8") for part in split_unseen(values))
        return [fft.rfft2(part, size) for part in (seen, filled, filled**2)]

    def summed(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.asarray(fft.irfft2(first.conj() * second, size)[near])

    (seen_a, a, aa), (seen_b, b, bb) = spectra(earlier), spectra(later)
    count = np.maximum(summed(seen_a, seen_b), 1)
    sum_a, sum_b = summed(a, seen_b), summed(seen_a, b)
    squares_a, squares_b = summed(aa, seen_b), summed(seen_a, bb)
    spread_a, spread_b = squares_a - sum_a**2 / count, squares_b - sum_b**2 / count
    usable = np.ones(count.shape, bool)
    for spread, squares in ((spread_a, squares_a), (spread_b, squares_b)):
        usable &= spread > max(_LEAST_SHARE_IN_VIEW * spread.max(), 1e-6 * squares.max(), 1e-9)
    covariance = summed(a, b) - sum_a * sum_b / count
    return np.asarray(covariance / np.sqrt(np.where(usable, spread_a * spread_b, np.nan)))


def _peak(values: np.ndarray, at: int) -> float:
    if not 0 < at < values.size - 1:
        return float(at)
    before, top, after = values[at - 1 : at + 2]
    bend = before - 2 * top + after
    return float(at + np.clip((before - after) / (2 * bend), -0.5, 0.5)) if bend < -1e-9 else at
