"""The model of the adaptive method, and how one period's gauges choose its values."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from analysis.merging.displacement import softmax
from analysis.merging.kriging import Covariance, LeftOut

_POWERS, _LENGTHS_IN_SPACINGS, _NUGGETS = (0.5, 1.0), (1, 3, 10), (0.1, 0.5, 3)
_CONSTANT, _LIKENESS = 0.3, 0.3
_LIGHT_RAIN = 0.3  # of the typical amount; below it, all rain is alike
_SLOPE_SPREAD, _STEEPEST = 0.2, 1.5
_EVIDENCE = 0.4


@dataclass(frozen=True)
class Model:
    """gauge^power = slope · radar^power + a correlated residual that grows with the radar."""

    power: float
    covariance: Covariance
    typical_mm: float
    slope: float = 1.0

    @classmethod
    def of(cls, power: float, length_km: float, nugget: float, typical_mm: float) -> "Model":
        return cls(power, Covariance(length_km, nugget, _CONSTANT, _LIKENESS), typical_mm)

    @classmethod
    def untuned(cls, spacing_km: float, typical_mm: float) -> "Model":
        return cls.of(0.5, 3 * spacing_km, 0.15, typical_mm)

    def level(self, radar_mm: np.ndarray) -> np.ndarray:
        return np.log(radar_mm / self.typical_mm + _LIGHT_RAIN)

    def spread(self, level: np.ndarray) -> np.ndarray:
        """Return the size of the residual, which is the same at every level for square roots."""
        return np.exp(level * (self.power - 0.5))

    def residual(self, gauge_mm: np.ndarray, radar_mm: np.ndarray) -> np.ndarray:
        left = gauge_mm**self.power - self.slope * radar_mm**self.power
        return np.asarray(left / self.spread(self.level(radar_mm)))

    def rain_mm(self, radar_mm: np.ndarray, level: np.ndarray, residual: np.ndarray) -> np.ndarray:
        powered = self.slope * radar_mm**self.power + self.spread(level) * residual
        return np.asarray(powered.clip(0) ** (1 / self.power))


@dataclass(frozen=True)
class Trial:
    """The left-out gauges as predicted from the others, with a column for each candidate radar."""

    predicted_mm: np.ndarray
    errors: np.ndarray  # absolute, between square roots, so that all powers are judged alike
    slopes: np.ndarray
    variance: np.ndarray


def trial(
    model: Model, left_out: LeftOut, gauge_mm: np.ndarray, radars_mm: np.ndarray, level: np.ndarray
) -> Trial:
    """Fit the slope for each column of the (gauges, candidates) radar amounts, and try it."""
    chosen, near, spread = left_out.chosen, left_out.near, model.spread(level)
    weights, variance = left_out.weights(model.covariance, level)
    weights = weights * spread[chosen, None] / spread[near]
    both = np.column_stack([gauge_mm, radars_mm]) ** model.power
    unexplained = both[chosen]
    for column, neighbour in enumerate(near.T):
        unexplained -= weights[:, column, None] * both[neighbour]
    gauge, radars = unexplained[:, :1], unexplained[:, 1:]
    slopes = _slopes(gauge, radars, 1 / (variance * spread[chosen] ** 2))
    predicted_mm = (both[chosen, :1] - gauge + slopes * radars).clip(0) ** (1 / model.power)
    errors = np.abs(np.sqrt(predicted_mm) - np.sqrt(gauge_mm[chosen, None]))
    return Trial(predicted_mm, errors, slopes, variance)


def _slopes(gauge: np.ndarray, radars: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Weighted least squares, drawn toward 1 as far as the scatter leaves the slope in doubt."""
    scatter = np.minimum(weight @ (gauge - radars) ** 2, weight @ gauge**2) / weight.size
    pull = scatter / _SLOPE_SPREAD**2 + 1e-6
    slopes = (weight @ (gauge * radars) + pull) / (weight @ radars**2 + pull)
    return np.asarray(slopes.clip(0, _STEEPEST))


def tuned(
    left_out: LeftOut,
    gauge_mm: np.ndarray,
    radar_mm: np.ndarray,
    spacing_km: float,
    typical_mm: float,
) -> tuple[Model, Trial]:
    """Return the geometric mean of a few models, weighted by their leave-one-out errors."""

    def tried(values: np.ndarray) -> tuple[Model, Trial]:
        power, length, nugget = values.tolist()
        model = Model.of(power, length * spacing_km, nugget, typical_mm)
        return model, trial(model, left_out, gauge_mm, radar_mm[:, None], model.level(radar_mm))

    choices = np.array(list(product(_POWERS, _LENGTHS_IN_SPACINGS, _NUGGETS)))
    errors = np.array([tried(values)[1].errors.mean() for values in choices])
    weights = softmax(-_EVIDENCE * left_out.chosen.size * np.log(errors + 1e-4))
    model, result = tried(np.exp(weights @ np.log(choices)))
    return replace(model, slope=result.slopes.item()), result
