"""The files of towns and of fine lines that `tools/atlas.py` derives when the package is built.

A set of lines is NAME.npy, with each point as two bytes of steps from the one before, and
NAME.npz, an index of pieces of those lines. So a view reads only the pieces that it shows.
"""

from functools import cache
from pathlib import Path

import numpy as np

from analysis.core.errors import AmagumoError
from analysis.core.text import _

Bounds = tuple[float, float, float, float]
FOLDER = Path(__file__).with_name("atlas_data")
STEPS_A_DEGREE, PIECE_POINTS = 3600, 256


def arrays(name: str) -> dict[str, np.ndarray]:
    if not (FOLDER / "version").exists():
        raise AmagumoError(_("The map's towns and coasts are missing. Install Amagumo again."))
    with np.load(FOLDER / f"{name}.npz") as members:
        return dict(members)


class _Lines:
    def __init__(self, name: str) -> None:
        index = arrays(name)
        self.steps = np.asarray(np.load(FOLDER / f"{name}.npy", mmap_mode="r"))
        self.origin, self.size = index["origin"], index["size"].astype("i4")
        self.start = self.size.cumsum() - self.size
        self.first_piece = np.flatnonzero(np.diff(index["line"].cumsum(dtype="i4"), prepend=-1))
        self.end_piece = np.append(self.first_piece[1:], self.size.size)
        self.low, self.high = (self.origin + corner for corner in np.hsplit(index["box"], 2))
        self.line_low = np.minimum.reduceat(self.low, self.first_piece)
        self.line_high = np.maximum.reduceat(self.high, self.first_piece)

    def near(self, low: np.ndarray, high: np.ndarray, least: float) -> list[np.ndarray]:
        found = np.flatnonzero(_meet(self.line_low, self.line_high, low, high))
        found = found[(self.line_high[found] - self.line_low[found]).max(axis=1) > least]
        return [self._line(number, low, high) for number in found.tolist()]

    def _line(self, number: int, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """A piece that is out of view is left at its first point, which keeps a ring's inside."""
        pieces = np.arange(self.first_piece[number], self.end_piece[number])
        parts, done = [], pieces[0]
        # The step to the next piece is in neither box, so they are taken a step wider.
        for piece in pieces[_meet(self.low[pieces], self.high[pieces], low - 127, high + 127)]:
            steps = self.steps[self.start[piece] :][: self.size[piece]]
            parts += [self.origin[done:piece], self.origin[piece] + steps.cumsum(axis=0)]
            done = piece + 1
        return np.concatenate([*parts, self.origin[done : pieces[-1] + 1]])


def _meet(lows: np.ndarray, highs: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    across = (lows[:, 0] <= high[0]) & (highs[:, 0] >= low[0])
    return np.asarray(across & (lows[:, 1] <= high[1]) & (highs[:, 1] >= low[1]))


_lines = cache(_Lines)


def lines(name: str, bounds: Bounds, least_deg: float) -> list[np.ndarray]:
    """Return (n, 2) lines larger than `least_deg`, which are true only inside `bounds`."""
    found = []
    for turn in np.array([(-360, 0), (0, 0), (360, 0)]):
        low, high = (np.reshape(bounds, (2, 2)) - turn) * STEPS_A_DEGREE
        if low[0] <= 360 * STEPS_A_DEGREE and high[0] >= -180 * STEPS_A_DEGREE:
            near = _lines(name).near(low, high, least_deg * STEPS_A_DEGREE)
            found += [line / STEPS_A_DEGREE + turn for line in near]
    return found
