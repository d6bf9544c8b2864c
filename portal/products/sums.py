"""Sums of a layer over many stored files, which are kept, and moved on rather than made anew.

Files never change, so a sum is known by their names and can never be out of date.
"""

import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.core.limits import limit
from analysis.core.rendering import Window
from portal.common.arrays import open_arrays

_MOST_BYTES, _MOST_KEPT = limit("TOTALS_MB", 400) * 2**20, 256
_BYTES_A_CELL = 14
# What adding and taking away leaves of nothing is far below this, and any rain far above.
_ROUNDING = 1e-9


@dataclass(eq=False)
class _Sum:
    """In float64, so that taking a period away again leaves no trace in the float32 result."""

    layer: str
    files: Counter[str]
    rows: range
    cols: range
    total: np.ndarray
    unseen: np.ndarray  # how many of the files do not see each cell

    @cached_property
    def values(self) -> np.ndarray:
        values = self.total.astype("f4")
        values[np.abs(values) < _ROUNDING] = 0
        values[self.unseen > 0] = np.nan
        values.flags.writeable = False
        return values

    def part(self, rows: range, cols: range) -> Window | None:
        """Return where other cells lie among its own, if all of them do."""
        pairs = ((rows, self.rows), (cols, self.cols))
        if any(part.start < own.start or part.stop > own.stop for part, own in pairs):
            return None
        down, across = (slice(p.start - own.start, p.stop - own.start) for p, own in pairs)
        return down, across


_kept: list[_Sum] = []  # the last is the latest used
_lock = threading.Lock()


def summed(files: Sequence[str], layer: str, shape: tuple[int, int], window: Window) -> np.ndarray:
    """Return the sum in a window, unseen wherever any of the files is. It is read-only."""
    wanted = Counter(files)
    rows, cols = (range(size)[part] for size, part in zip(shape, window, strict=True))
    with _lock:
        fitting = [
            (one, part) for one in _kept if one.layer == layer and (part := one.part(rows, cols))
        ]
    base, part = min(fitting, key=lambda pair: _reads(pair[0], wanted), default=(None, window))
    if base and base.files == wanted:
        _keep(base)
        return base.values[part]
    if base and _reads(base, wanted) < len(files):
        new = _Sum(layer, wanted, rows, cols, base.total[part].copy(), base.unseen[part].copy())
        had = base.files
    else:
        size, had = (len(rows), len(cols)), Counter()
        new = _Sum(layer, wanted, rows, cols, np.zeros(size), np.zeros(size, "u2"))
    for change, names in ((np.add, wanted - had), (np.subtract, had - wanted)):
        for name in names.elements():
            with open_arrays(name) as arrays:
                values = arrays.layer(layer, window)
            is_unseen = np.isnan(values)
            change(new.total, values, out=new.total, where=~is_unseen)
            change(new.unseen, is_unseen, out=new.unseen)
    _keep(new)
    return new.values


def _reads(base: _Sum, wanted: Counter[str]) -> int:
    return (wanted - base.files).total() + (base.files - wanted).total()


def _keep(one: _Sum) -> None:
    with _lock:
        _kept[:] = [*(other for other in _kept[1 - _MOST_KEPT :] if other is not one), one]
        while _BYTES_A_CELL * sum(each.total.size for each in _kept) > _MOST_BYTES:
            del _kept[0]


def forget() -> None:
    with _lock:
        _kept.clear()
