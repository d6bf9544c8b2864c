"""Counts that no precipitation can give."""

import numpy as np
from scipy import sparse

from analysis.particles.instruments import Instrument

_MOST_MM_H = 1000  # from a single cell
_FEWEST = 3  # one or two hailstones in a short record can pass that rate
_SPIKE, _SPIKE_RATIO = 200, 10
_DRIZZLE_MM_H, _MOST_DRIZZLE = 5, 900  # drizzle does fill the smallest class alone


def remove_artefacts(
    instrument: Instrument, counts: sparse.csr_array, interval_s: np.ndarray, validated: np.ndarray
) -> np.ndarray:
    """Empty the impossible cells of `counts`, and return how many each record had.

    `validated` is the sensor's own count of particles, or NaN. A whole matrix often holds a tenth
    more than that, and in wind thrice as many, but one cell never does.
    """
    suspects = np.flatnonzero(counts.data >= _FEWEST)
    found = np.zeros(len(interval_s), "u2")
    for part in np.array_split(suspects, 1 + suspects.size // 1_000_000):
        record = np.searchsorted(counts.indptr, part, side="right") - 1
        count, cell = counts.data[part], counts.indices[part]
        rate_mm_h = count * instrument.drop_mm[cell] * 3600 / interval_s[record]
        most = 1.2 * validated[record] + 20
        impossible = (rate_mm_h > _MOST_MM_H) | (count > most)
        is_drizzle = (rate_mm_h < _DRIZZLE_MM_H) & (count < _MOST_DRIZZLE)
        for i in np.flatnonzero((count >= _SPIKE) & ~is_drizzle & ~impossible):
            matrix = counts[[record[i]]].toarray().reshape(instrument.speed_m_s.shape)
            impossible[i] = not matrix.sum() <= most[i] and _stands_alone(matrix, cell[i])
        counts.data[part[impossible]] = 0
        np.add.at(found, record[impossible], 1)
    counts.eliminate_zeros()
    return found


def _stands_alone(matrix: np.ndarray, cell: int) -> bool:
    speed, size = divmod(cell, matrix.shape[1])
    around = matrix[max(speed - 1, 0) : speed + 2, max(size - 1, 0) : size + 2].sum()
    return bool(matrix[speed, size] > _SPIKE_RATIO * (around - matrix[speed, size] + 1))
