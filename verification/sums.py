"""All that is kept of a period: arrays by name, which pool by adding."""

import io
from collections.abc import Mapping

import numpy as np

Sums = dict[str, np.ndarray]
FORMAT_VERSION = 1
EXTREMES = 12


def add_to(total: Sums, more: Mapping[str, np.ndarray]) -> None:
    """An absent array counts as zeros. Of the rows of `extremes`, those that lead highest stay."""
    for name, values in more.items():
        if name not in total:
            total[name] = values.astype("f8")
        elif name == "extremes":
            rows = np.vstack([total[name], values])
            total[name] = rows[np.argsort(-rows[:, 0], kind="stable")[:EXTREMES]]
        else:
            total[name] += values


def to_bytes(sums: Sums) -> bytes:
    buffer = io.BytesIO()
    np.savez_compressed(buffer, allow_pickle=False, **sums)
    return buffer.getvalue()


def from_bytes(stored: bytes) -> Sums:
    with np.load(io.BytesIO(stored), allow_pickle=False) as members:
        return dict(members)
