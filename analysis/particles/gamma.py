"""Gamma distributions, N(D) = N₀ D^μ exp(−ΛD), with D in mm (Ogawa's equations 3.2 to 3.6)."""

from dataclasses import dataclass
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from analysis.core.text import Message, _


class Reason(IntEnum):
    """Why a distribution has no fit."""

    NONE = 0
    FEW_PARTICLES = 1
    FEW_CLASSES = 2
    NO_GAMMA = 3
    POOR = 4
    OTHER_TYPE = 5
    FEW_LARGE = 6
    TAIL = 7

    @property
    def text(self) -> Message | None:
        return {
            Reason.FEW_PARTICLES: _("too few particles"),
            Reason.FEW_CLASSES: _("under three size classes with enough particles"),
            Reason.NO_GAMMA: _("no gamma distribution of finite volume fits"),
            Reason.POOR: _("the fit's correlation is under 0.5"),
            Reason.OTHER_TYPE: _("another type of precipitation fell too"),
            Reason.FEW_LARGE: _("under three particles in one of the classes 9 to 12"),
            Reason.TAIL: _("the fit misses two or more classes of the tail"),
        }.get(self)


@dataclass(frozen=True, eq=False)
class Gamma:
    """One distribution to an item. N₀ is kept as its natural logarithm, since it can be vast."""

    log_n0: np.ndarray
    mu: np.ndarray
    slope: np.ndarray  # Λ, per mm
    reason: np.ndarray

    @classmethod
    def of(cls, log_n0: ArrayLike, mu: ArrayLike, slope: ArrayLike) -> Self:
        log_n0, mu, slope = np.broadcast_arrays(log_n0, mu, slope)
        made = cls(log_n0, mu, slope, np.zeros(mu.shape, "u1"))
        is_sound = np.isfinite(log_n0) & (mu > -4) & (mu < 100) & (slope > 0)
        return made.without(~is_sound, Reason.NO_GAMMA)

    @classmethod
    def with_moment(cls, order: int, moment: ArrayLike, mu: ArrayLike, slope: ArrayLike) -> Self:
        power = np.add(mu, order + 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            return cls.of(
                np.log(moment) + power * np.log(slope) - special.gammaln(power), mu, slope
            )

    def without(self, unfit: np.ndarray, reason: Reason) -> Self:
        values = (np.where(unfit, np.nan, each) for each in (self.log_n0, self.mu, self.slope))
        log_n0, mu, slope = values
        return type(self)(log_n0, mu, slope, np.where(unfit, reason, self.reason))

    def moment(self, order: int) -> np.ndarray:
        power = self.mu + order + 1
        logarithm = self.log_n0 + special.gammaln(power) - power * np.log(self.slope)
        return np.asarray(np.exp(np.minimum(logarithm, 300)))

    @property
    def volume_mm3_m3(self) -> np.ndarray:
        return np.pi / 6 * self.moment(3)

    def quantile_mm(self, share: float) -> np.ndarray:
        return np.asarray(scaled_quantile(self.mu, share) / self.slope)

    def concentration(self, diameter_mm: np.ndarray) -> np.ndarray:
        log_n0, mu, slope = (each[..., None] for each in (self.log_n0, self.mu, self.slope))
        logarithm = log_n0 + mu * np.log(diameter_mm) - slope * diameter_mm
        return np.asarray(np.exp(np.minimum(logarithm, 300)))

    def moment_error(self, order: int, diameter_mm: np.ndarray, exposure: np.ndarray) -> np.ndarray:
        """Return the least standard error of a moment, as a share of it, that counting allows.

        It is the Cramér–Rao bound for Poisson counts of `exposure` times N(D) in each class.
        """
        terms = np.array([np.ones_like(diameter_mm), np.log(diameter_mm), -diameter_mm])
        expected = np.nan_to_num(exposure * self.concentration(diameter_mm))
        covariance = np.linalg.pinv(np.einsum("nd,id,jd->nij", expected, terms, terms))
        power = self.mu + order + 1
        by_mu = special.digamma(power) - np.log(self.slope)
        gradient = np.column_stack([np.ones_like(power), by_mu, -power / self.slope])
        return np.asarray(np.sqrt(np.einsum("ni,nij,nj->n", gradient, covariance, gradient)))

    def volume_error(self, observed_mm3_m3: np.ndarray) -> np.ndarray:
        """Return RE, the error of the volume as a share of the observed one."""
        return np.asarray(
            self.volume_mm3_m3 / np.where(observed_mm3_m3 > 0, observed_mm3_m3, np.nan) - 1
        )


def scaled_quantile(mu: ArrayLike, share: float) -> np.ndarray:
    """Return Λ·D for the diameter under which a share of the volume lies."""
    shapes, which = np.unique(mu, return_inverse=True)  # they are mostly a few whole numbers
    return np.asarray(special.gammaincinv(shapes + 4, share)[which].reshape(np.shape(mu)))
