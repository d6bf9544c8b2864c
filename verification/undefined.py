"""A score with nothing to divide by is undefined: NaN in arrays, None for people and JSON."""

import math

import numpy as np
from numpy.typing import ArrayLike


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> np.ndarray:
    top, bottom = np.broadcast_arrays(np.asarray(numerator, "f8"), np.asarray(denominator, "f8"))
    return np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom != 0)


def number(value: ArrayLike) -> float | None:
    plain = float(np.asarray(value))
    return plain if math.isfinite(plain) else None
