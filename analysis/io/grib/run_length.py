"""Run-length packing with level values: GRIB2 data representation template 5.200."""

from dataclasses import dataclass

import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import _

_LONGEST_RUN = 2**32


@dataclass(frozen=True)
class Packed:
    """Items of 8 bits. Those up to `highest` are levels, which stand for `table[level]`."""

    items: np.ndarray
    highest: int
    table: np.ndarray
    points: int

    def runs(self) -> tuple[np.ndarray, np.ndarray]:
        """Return each run's level and length. The items after a level are its length's digits."""
        is_level = self.items <= self.highest
        if not is_level[:1].any():
            raise InputError(_("The packed values are damaged: they do not begin with a level."))
        starts, digits = np.flatnonzero(is_level), np.flatnonzero(~is_level)
        run = digits - np.arange(digits.size) - 1
        # Capping the place value keeps damaged input finite; its total then fails the check.
        place = np.minimum(digits - starts[run] - 1, 33)
        place_values = np.minimum((255.0 - self.highest) ** np.arange(34), _LONGEST_RUN)
        worth = (self.items[digits] - (self.highest + 1.0)) * place_values[place]
        lengths = 1 + np.bincount(run, worth, starts.size)
        if lengths.sum() != self.points:
            raise InputError(
                _(
                    "The packed values are damaged: they fill {found:,.0f} cells of {points:,}.",
                    found=lengths.sum(),
                    points=self.points,
                )
            )
        levels = self.items[starts]
        if levels.max() >= self.table.size:
            raise InputError(_("The packed values are damaged: a level is not in their table."))
        return levels, lengths.astype(np.intp)

    def values(self) -> np.ndarray:
        levels, lengths = self.runs()
        return np.repeat(self.table[levels], lengths)
