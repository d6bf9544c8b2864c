"""Semi-Lagrangian advection: each cell takes the value of the place that its air came from."""

import math

import numpy as np

from analysis.motion import images
from analysis.motion.field import Motion, cells_per_cell
from analysis.motion.images import Shape

_LONGEST_STEP_H = 1 / 12


class Paths:
    """The paths that end in each cell, followed back through a steady motion.

    They are stepped on the motion's lattice by the midpoint rule, and a field is sampled only once
    at their start, so that it is not blurred step by step (Germann and Zawadzki 2002).
    """

    def __init__(self, motion: Motion) -> None:
        self._lattice, self._cells_h = motion.lattice, motion.on(motion.lattice)
        self._shift = np.zeros_like(self._cells_h)
        self._hours = 0.0

    def follow(self, hours: float) -> "Paths":
        """Make the paths `hours` long. Negative hours lead to where the air will be."""
        if abs(hours) < abs(self._hours):
            self._shift, self._hours = np.zeros_like(self._shift), 0.0
        steps = math.ceil(abs(hours - self._hours) / _LONGEST_STEP_H - 1e-6)
        step_h = np.float32((hours - self._hours) / max(steps, 1))
        for _step in range(steps):
            midway = self._shift - step_h / 2 * self._speed_at(self._shift.copy())
            self._shift -= step_h * self._speed_at(midway)
        self._hours = hours
        return self

    def origins(self, shape: Shape) -> np.ndarray:
        """Return the column and row on `shape` at which the path to each of its cells starts."""
        shift = self._shift * cells_per_cell(self._lattice, shape)
        return images.displaced(images.resized(shift, shape))

    def _speed_at(self, shift: np.ndarray) -> np.ndarray:
        return images.sampled(self._cells_h, images.displaced(shift), held=True)


def advect(values: np.ndarray, motion: Motion, hours: float) -> np.ndarray:
    """Return `values` moved on by `hours`, or back if negative. What comes from unseen is NaN."""
    filled, seen = images.split_unseen(values)
    origins = Paths(motion).follow(hours).origins(values.shape)
    share = images.sampled(seen, origins)
    moved = images.ratio(images.sampled(filled, origins), share)
    moved[share < 0.5] = np.nan
    return moved


def advect_labels(labels: np.ndarray, motion: Motion, hours: float) -> np.ndarray:
    """Return whole-number labels moved on by `hours`, with 0 for what comes from outside."""
    origins = Paths(motion).follow(hours).origins(labels.shape)
    return images.sampled(labels.astype("f4"), origins, nearest=True).astype("i4")
