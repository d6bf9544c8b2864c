"""Equally likely courses of the rain around one forecast."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from analysis.core.accumulation import accumulate
from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.periods import Period
from analysis.core.text import _
from analysis.motion import images
from analysis.motion.advection import Paths
from analysis.motion.field import Motion
from analysis.nowcast.fading import matched
from analysis.nowcast.pipeline import Forecast

MOST_MEMBERS = 100
_DRIFT_KM_H, _DRIFT_KM = 16.0, 150.0  # the error of the motion along each axis, and its extent
_CELLS_KM = (4.0, 8.0, 16.0, 32.0)
_LIFE_H_PER_KM = 1 / 24
_CELLS_SPREAD = 0.7  # of the logarithm of the rate, at each of those scales
_AMOUNT_KM, _AMOUNT_SPREAD = 80.0, 0.7


def check_members(count: int) -> None:
    if not 2 <= count <= MOST_MEMBERS:
        raise InputError(_("Give from 2 to {most} members.", most=MOST_MEMBERS))


class Ensemble:
    """Each member moves the forecast a little otherwise, and grows cells of its own on it.

    The issue time seeds them, so a member is the same whenever it is made, and among however many.
    """

    def __init__(self, forecast: Forecast, count: int) -> None:
        check_members(count)
        self._forecast, grid = forecast, forecast.grid
        self._paths = Paths(forecast.outlook.cells or Motion.uniform(grid.shape))
        seed = abs(int(forecast.issued.timestamp()))
        self._members = [_Member((seed, n), grid.shape, grid.cell_size_km) for n in range(count)]

    def rates_mm_h(self, frame: Frame) -> np.ndarray:
        """Return one of the forecast's frames by member, row and column."""
        step = self._step(frame)
        return np.stack([member.rate_mm_h(step) for member in self._members])

    def totals_mm(self, frames: Sequence[Frame], period: Period) -> np.ndarray:
        """Return the total of the forecast's frames over a period by member, row and column."""
        steps = [(f, self._step(f)) for f in frames if f.period.overlaps(period)]
        courses = (
            [replace(frame, load=partial(member.rate_mm_h, step)) for frame, step in steps]
            for member in self._members
        )
        return np.stack([accumulate(course, period).rain_mm for course in courses])

    def _step(self, frame: Frame) -> "_Step":
        hours, grid = self._forecast.hours_ahead(frame.period), frame.grid
        shape = images.coarse_shape(grid.shape, grid.cell_size_km, _CELLS_KM[0] / 2)
        # Mirrored, the noise goes on upwind of the grid.
        origins = _mirrored(self._paths.follow(hours).origins(shape), shape)
        return _Step(hours, frame.load(), origins)


@dataclass(frozen=True)
class _Step:
    """`origins` are where the cells come from, on the shape that the noise has."""

    hours: float
    rate_mm_h: np.ndarray
    origins: np.ndarray


@dataclass(frozen=True)
class _Member:
    seed: tuple[int, int]
    shape: images.Shape
    cell_km: images.Sizes

    def rate_mm_h(self, step: _Step) -> np.ndarray:
        rate = self._drifted(step)
        shape = step.origins.shape[0], step.origins.shape[1]
        cells = np.zeros((2, 2), "f4")
        for km in reversed(_CELLS_KM):
            noise = self._unforeseen(km, step.hours)[0]
            cells = images.resized(cells, (len(noise), len(noise.T))) + noise
        cells = images.sampled(images.resized(cells, shape), step.origins)
        noisy = rate * images.resized(np.exp(_CELLS_SPREAD * cells), self.shape)
        # The cells rearrange the rain. Only the widest scale changes how much there is.
        noise, variance = self._unforeseen(_AMOUNT_KM, step.hours)
        amount = np.exp(_AMOUNT_SPREAD * noise - _AMOUNT_SPREAD**2 * variance / 2)
        sharp = matched(noisy, rate) * images.resized(amount, self.shape)
        return np.where(np.isnan(rate), rate, sharp)

    def _drifted(self, step: _Step) -> np.ndarray:
        """The edge of what is unseen drifts with the rain."""
        shift = [
            self._white(_DRIFT_KM, axis) * (_DRIFT_KM_H * step.hours / km)
            for axis, km in enumerate(self.cell_km[::-1])
        ]
        places = images.displaced(images.resized(np.dstack(shift), self.shape))
        return images.sampled(step.rate_mm_h, places, held=True)

    def _unforeseen(self, km: float, hours: float) -> tuple[np.ndarray, float]:
        """Return noise of one scale, which arises and renews in its lifetime, and its variance."""
        lives = hours / (_LIFE_H_PER_KM * km)
        number, angle = int(lives), lives % 1 * np.pi / 2
        earlier, later = self._white(km, number), self._white(km, number + 1)
        variance = float(-np.expm1(-2 * lives))
        noise = float(np.cos(angle)) * earlier + float(np.sin(angle)) * later
        return noise * variance**0.5, variance

    def _white(self, km: float, number: int) -> np.ndarray:
        generator = np.random.default_rng((*self.seed, round(km), number))
        return generator.standard_normal(images.coarse_shape(self.shape, self.cell_km, km), "f4")


def _mirrored(places: np.ndarray, shape: images.Shape) -> np.ndarray:
    last = np.maximum(np.array(shape[::-1], "f4") - 1, 1)
    return np.asarray(last - abs(places % (2 * last) - last))
