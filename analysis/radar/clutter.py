"""Remove echoes that are not rain from a sweep whose rays are in order round the circle."""

import numpy as np

from analysis.core.polar import NO_ECHO
from analysis.radar.kernels import lone_gates

_SIDE = 5
_FEWEST_ALIKE = 6
_WEAK_DBZ = 15.0  # 0.3 mm/h


def spikes(dbz: np.ndarray, step_db: float) -> np.ndarray:
    """Return the gates that stand more than `step_db` above all but a few of their 24 neighbours.

    Reference: Gabella and Notarpietro (2002), Proceedings of ERAD, 305-311.
    """
    return np.asarray(
        lone_gates(_widened(dbz, _SIDE // 2), _SIDE, np.float32(step_db), _FEWEST_ALIKE)
    )


def speckles(dbz: np.ndarray, most_gates: int) -> np.ndarray:
    """Return the echoes of `most_gates` or fewer that touch no other."""
    import cv2

    echo = np.pad(np.isfinite(dbz), ((most_gates, most_gates), (0, 0)), mode="wrap")
    _count, labels, sizes, _centres = cv2.connectedComponentsWithStats(echo.view("u1"))
    small = sizes[:, cv2.CC_STAT_AREA] <= most_gates
    return np.asarray(
        (small.take(np.asarray(labels, "i4")) & echo)[most_gates : most_gates + dbz.shape[0]]
    )


def without_clutter(dbz: np.ndarray, clutter: np.ndarray) -> np.ndarray:
    """Give clutter the median of its clean neighbours. Amid more clutter it is unseen, unless it is
    too weak to hide any rain."""
    ray, gate = np.divmod(np.flatnonzero(clutter), clutter.shape[1])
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
