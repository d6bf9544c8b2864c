"""The levels of a digitised product, and the value that stands for each."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import _, listing

MOST_LEVELS = 255
_NUMBERED = "numbered:"


@dataclass(frozen=True)
class LevelSet:
    """Level k, from 1, runs from `bounds[k - 1]` to the next; the first starts above 0, which is
    dry. With `numbered`, a product holds the numbers of its levels and not values in them."""

    bounds: tuple[float, ...]
    values: tuple[float, ...]
    numbered: bool = False

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a built-in set's name or pairs such as `0:0.3,0.5:0.72`, with `numbered:` first
        for a product that holds level numbers."""
        table, numbered = text.removeprefix(_NUMBERED), text.startswith(_NUMBERED)
        if table in BUILT_IN:
            return cls(BUILT_IN[table].bounds, BUILT_IN[table].values, numbered)
        try:
            bounds, values = np.array([pair.split(":") for pair in table.split(",")], float).T
            if are_bounds(bounds) and ((values >= 0) & (values < 1e4)).all():
                return cls(tuple(bounds.tolist()), tuple(values.tolist()), numbered)
        except ValueError:
            pass
        raise InputError(
            _(
                "“{text}” is not a level set: give one of {known}, or each level's lower bound and "
                "value, rising from 0, as in 0:0.3,0.5:0.72,1:1.22.",
                text=text[:80],
                known=listing(BUILT_IN),
            )
        )

    def __str__(self) -> str:
        pairs = (f"{b:g}:{v:.4g}" for b, v in zip(self.bounds, self.values, strict=True))
        return _NUMBERED * self.numbered + ",".join(pairs)

    def levels_of(self, values: np.ndarray) -> np.ndarray:
        """Return each value's level: 0 if it is dry, and -1 if it is unseen or is no level."""
        if self.numbered:
            is_level = (values >= 0) & (values <= len(self.bounds)) & (values == np.round(values))
            return np.where(is_level, values, -1).astype("i2")
        levels = np.searchsorted(np.array(self.bounds) * (1 - 1e-6), values, "right")
        return np.where(values > 0, levels, np.where(values == 0, 0, -1)).astype("i2")

    def represent(self, values: np.ndarray) -> np.ndarray:
        return np.array([0, *self.values, np.nan], "f4")[self.levels_of(values)]

    def with_values(self, values: np.ndarray) -> Self:
        return replace(self, values=tuple(np.round(values, 4).tolist()))


def are_bounds(bounds: np.ndarray) -> bool:
    rising = (np.diff(bounds) > 0).all() and np.isfinite(bounds).all()
    return bool(2 <= bounds.size <= MOST_LEVELS and bounds[0] == 0 and rising)


def centred(bounds: np.ndarray) -> LevelSet:
    """Give each level its middle; the last is taken to be as wide as the one before."""
    widths = np.diff(bounds, append=2 * bounds[-1] - bounds[-2])
    return LevelSet(tuple(bounds.tolist()), tuple((bounds + widths / 2).tolist()))


def _table(bounds: list[float], published: str) -> LevelSet:
    middles, values = centred(np.array(bounds, float)), tuple(map(float, published.split()))
    return replace(middles, values=values + middles.values[len(values) :])


# Makihara (2000), table 4.4.1. Where it gives no value, the level's middle stands.
_AMOUNT_BOUNDS = [0, 0.5, 1, 1.5, 2, 2.5, *range(3, 10), *range(10, 64, 2), *range(64, 153, 4)]
_RATE_BOUNDS: list[float] = [0, 1, 2, 4, 8, 12, 16, 24, 32, 40, 48, 56, 64, 80, 96]
BUILT_IN = {
    "makihara-amount": _table(
        _AMOUNT_BOUNDS,
        "0.30 0.72 1.22 1.73 2.23 2.73 3.45 4.46 5.46 6.47 7.47 8.47 9.47 10.91 12.92 14.93 16.94 "
        "18.94 20.95 22.95 24.96",
    ),
    "makihara-rate": _table(
        _RATE_BOUNDS, "0.67 1.42 2.82 5.46 9.67 13.79 19.41 28 36 44 52 60 72 88 126"
    ),
    "makihara-forecast-rate": _table(
        _RATE_BOUNDS, "0.67 1.28 2.45 4.4 8.4 12.4 16.8 24.8 32.8 40.8 48.8 56.8 65.6 81.6 99.2"
    ),
}
