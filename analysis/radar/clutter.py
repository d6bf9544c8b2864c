"""Remove echoes that are not rain from a sweep whose rays are in order round the circle."""

import numpy as np

from analysis.core.polar import NO_ECHO

_SIDE = 5
_FEWEST_ALIKE = 6
_WEAK_DBZ = 15.0  # 0.3 mm/h


def spikes(dbz: np.ndarray, step_db: float) -> np.ndarray:
    """Return the gates that stand more than `step_db` above all but a few of their 24 neighbours.

    Reference: Gabella and Notarpietro (2002), Proceedings of ERAD, 305-311.
    """
    # An unseen neighbour is no witness against a gate.
    wide = _widened(np.where(np.isnan(dbz), np.float32("inf"), dbz), _SIDE // 2)
    least_dbz, alike = dbz - np.float32(step_db), np.zeros(dbz.shape, "u1")
    for ray, gate in np.ndindex(_SIDE, _SIDE):
        alike += wide[ray : ray + dbz.shape[0], gate : gate + dbz.shape[1]] > least_dbz
    return np.isfinite(dbz) & (alike <= _FEWEST_ALIKE)


def speckles(dbz: np.ndarray, most_gates: int) -> np.ndarray:
    """Return the echoes of `most_gates` or fewer that touch no other."""
    import cv2

    echo = np.pad(np.isfinite(dbz), ((most_gates, most_gates), (0, 0)), mode="wrap")
    labels = np.asarray(cv2.connectedComponents(echo.view("u1"), connectivity=8)[1], "i4")
    small = np.bincount(labels.ravel()) <= most_gates
    return np.asarray((small[labels] & echo)[most_gates : most_gates + dbz.shape[0]])


def without_clutter(dbz: np.ndarray, clutter: np.ndarray) -> np.ndarray:
    """Give clutter the median of its clean neighbours. Amid more clutter it is unseen, unless it is
    too weak to hide any rain."""
    ray, gate = np.nonzero(clutter)
    cleaned = np.where(clutter, np.float32("nan"), dbz)
    wide = _widened(cleaned, 1)
    around = np.sort([wide[ray + i, gate + j] for i, j in np.ndindex(3, 3)], axis=0)
    clean = (~np.isnan(around)).sum(axis=0)
    median = around[np.maximum(clean - 1, 0) // 2, np.arange(ray.size)]
    otherwise = np.where(dbz[ray, gate] < _WEAK_DBZ, NO_ECHO, np.nan)
    cleaned[ray, gate] = np.where(clean >= 4, median, otherwise)
    return cleaned


def _widened(values: np.ndarray, by: int) -> np.ndarray:
    round_north = np.pad(values, ((by, by), (0, 0)), mode="wrap")
    return np.pad(round_north, ((0, 0), (by, by)), mode="edge")
