"""X for every radar, from the overlaps alone (Makihara 2000, section 4.5.4.3 and appendix 1).

A small overlap whose beams are at much the same height says little of X, and J₂ alone can then run
to any value. So ln J₂ is given a penalty for leaving a radar's usual X, which fades as blocks add.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from analysis.radar.overlaps import Overlap

MOST_X = 0.5
_DELTA = 0.0025
_FLAT, _STEEP = 1 / 16, 16
_X_SPREAD, _FULL_PAIR = 0.05, 200
Xs = Mapping[int, float]


def spread(overlap: Overlap, x: np.ndarray) -> tuple[float, np.ndarray]:
    """Return J₂ (4.5.11), which is 0 if the two radars' ratio is the same everywhere, and its
    slope with each radar's X."""
    profile = 1 + x[:, None] * overlap.beam_km**2
    first, second = overlap.rain_mm_h * profile
    total, pull = -2.0, np.zeros(len(overlap))
    for sign, ratio in ((1, first / second), (-1, second / first)):
        once = overlap.weight * ratio
        twice = once * ratio
        term = twice.sum() / once.sum() ** 2
        total += term
        pull += 2 * sign * term * (twice / twice.sum() - once / once.sum())
    return max(total, 0) + 1e-6, overlap.beam_km**2 / profile @ pull * [1, -1]


def _cost(overlap: Overlap, x: np.ndarray, usual: Xs) -> tuple[float, np.ndarray]:
    j2, slope = spread(overlap, x)
    departure = x - [usual.get(radar, 0) for radar in overlap.radars]
    stiffness = 1 / (overlap.independent_blocks * _X_SPREAD**2)
    return np.log(j2) + stiffness * departure @ departure, slope / j2 + 2 * stiffness * departure


def _trust(overlap: Overlap) -> float:
    return min(len(overlap) / _FULL_PAIR, 1)


def first_guess(overlaps: Sequence[Overlap], usual: Xs) -> dict[int, float]:
    """Return the X that make all the pairs' costs least together.

    The paper starts from the history, but its three iterations move X only a little from there.
    """
    from scipy.optimize import minimize

    radars = sorted({radar for overlap in overlaps for radar in overlap.radars})

    def cost(x: np.ndarray) -> tuple[float, np.ndarray]:
        total, slopes = 0.0, np.zeros_like(x)
        for overlap in overlaps:
            pair = np.searchsorted(radars, overlap.radars)
            own, slope = _cost(overlap, x[pair], usual)
            total += _trust(overlap) * own
            slopes[pair] += _trust(overlap) * slope
        return total, slopes

    start = [usual.get(radar, 0.02) for radar in radars]
    best = minimize(cost, start, jac=True, bounds=[(0, MOST_X)] * len(radars), tol=1e-6)
    return dict(zip(radars, best.x.tolist(), strict=True))


def improved(overlaps: Sequence[Overlap], guess: Xs, usual: Xs) -> dict[int, float]:
    """Return the X that make L₂ (4.5.17) least, as one linear fit to every pair's three terms."""
    radars = sorted(guess)
    unit = dict(zip(radars, np.eye(len(radars)), strict=True))
    terms = [(1e-3, unit[radar], guess[radar]) for radar in radars]
    for overlap in (each for pair in overlaps for each in (pair, pair.swapped())):
        a, b = overlap.radars
        (j2, m, n), (next_j2, next_m, next_n) = _two_best(overlap, guess[b], usual)
        c = (next_m - m) / (next_n - n)
        w1, w2 = 1 / np.clip(j2, 0.1, 1), 0.25 + (next_j2 - j2) / j2
        along, at_m, at_n = w1, w1 * w2, w1 * w2 / 2
        if not _FLAT <= abs(c) <= _STEEP:
            along, at_m, at_n = (0, 1, 0) if abs(c) < _FLAT else (0, 0, 0.5)
        terms += [
            (_trust(overlap) * along, unit[a] - c * unit[b], m - c * n),
            (_trust(overlap) * at_m, unit[a], m),
            (_trust(overlap) * at_n, unit[b], n),
        ]
    return dict(zip(radars, least_squares(terms).clip(0, MOST_X).tolist(), strict=True))


def _two_best(overlap: Overlap, x_second: float, usual: Xs) -> list[tuple[float, float, float]]:
    """Return J₂ with the first radar's best X and the second's, for the best two of three tries."""
    from scipy.optimize import minimize_scalar

    def best_for(tried: float) -> tuple[float, float, float]:
        best = minimize_scalar(
            lambda x: _cost(overlap, np.array([x, tried]), usual)[0],
            bounds=(0, MOST_X),
            options={"xatol": 2e-5},
        )
        return np.exp(best.fun), best.x, tried

    middle = max(x_second, _DELTA)
    return sorted(best_for(middle + step) for step in (-_DELTA, 0, _DELTA))[:2]


def least_squares(terms: Sequence[tuple[float, np.ndarray, float]]) -> np.ndarray:
    """Return the v that makes Σ weight (row · v − target)² least."""
    weights, rows, targets = (np.array(column) for column in zip(*terms, strict=True))
    return np.asarray(np.linalg.solve(rows.T * weights @ rows, rows.T * weights @ targets))
