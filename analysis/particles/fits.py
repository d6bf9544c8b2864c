"""Fit gamma distributions to size distributions, all of them at once."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from analysis.core.options import option
from analysis.core.registry import Family
from analysis.core.text import _
from analysis.particles import THESIS
from analysis.particles.distributions import Distributions
from analysis.particles.gamma import Gamma, Reason, scaled_quantile

FITS = Family[Distributions, Gamma]("gamma-fit", package="analysis.particles", default="moments")
SHAPES = np.arange(-3.0, 4.0)
_LEAST_CORRELATION = 0.5
_NEWTON_STEPS = 12


@dataclass(frozen=True)
class FitOptions:
    min_particles: int = option(30, _("Fewest particles"), minimum=3, maximum=1_000_000)


@FITS.register("quantile", label=_("Quantile fit"), reference=f"{THESIS}, 3.3", options=FitOptions)
def quantile(observed: Distributions, options: FitOptions) -> Gamma:
    """Take the whole μ at which D50 and D99 best agree on Λ, their mean Λ, and N₀ from Z."""
    mu, from_d50, from_d99 = quantile_slopes(observed.d50_mm, observed.d99_mm)
    fit = Gamma.with_moment(6, observed.moment(6), mu, (from_d50 + from_d99) / 2)
    return _where_supported(fit, observed, options)


def quantile_slopes(d50_mm: np.ndarray, d99_mm: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return μ, and the Λ that each of the diameters gives with it."""
    return _best_agreeing(
        scaled_quantile(SHAPES, 0.5) / d50_mm[:, None],
        scaled_quantile(SHAPES, 0.99) / d99_mm[:, None],
    )


@FITS.register(
    "quantile-continuous",
    label=_("Quantile fit with a continuous μ"),
    reference=f"after {THESIS}, 3.3",
    options=FitOptions,
)
def quantile_continuous(observed: Distributions, options: FitOptions) -> Gamma:
    """D99/D50 depends on μ alone, so it gives μ, from −3 to 30, without the whole-number rule."""
    shapes, medians, ratios = _quantile_table()
    mu = np.interp(-observed.d99_mm / observed.d50_mm, -ratios, shapes)
    slope = np.interp(mu, shapes, medians) / observed.d50_mm
    return _where_supported(Gamma.with_moment(6, observed.moment(6), mu, slope), observed, options)


@cache
def _quantile_table() -> tuple[np.ndarray, ...]:
    shapes = np.geomspace(1, 34, 600) - 4
    medians = scaled_quantile(shapes, 0.5)
    return shapes, medians, scaled_quantile(shapes, 0.99) / medians


@FITS.register(
    "moments",
    label=_("2-4-6 moment fit"),
    reference=f"Vivekanandan et al. (2004), as used in {THESIS}, 3.4",
    options=FitOptions,
)
def moments(observed: Distributions, options: FitOptions) -> Gamma:
    m2, m4, m6 = map(observed.moment, (2, 4, 6))
    with np.errstate(divide="ignore", invalid="ignore"):
        eta = m4**2 / (m2 * m6)
        mu = (7 - 11 * eta - np.sqrt(eta**2 + 14 * eta + 1)) / (2 * (eta - 1))
        slope = np.sqrt((mu + 3) * (mu + 4) * m2 / m4)
    return _where_supported(Gamma.with_moment(4, m4, mu, slope), observed, options)


@FITS.register(
    "least-squares", label=_("Least squares"), reference=f"{THESIS}, 4.4.5", options=FitOptions
)
def least_squares(observed: Distributions, options: FitOptions) -> Gamma:
    """Fit ln N(D) over the classes that have particles."""
    used, terms = observed.concentration > 0, _terms(observed)
    logs = np.log(np.where(used, observed.concentration, 1))
    found = _solve(terms, used * 1.0, logs)
    mean = logs.sum(axis=1, keepdims=True) / used.sum(axis=1, keepdims=True).clip(1)
    unexplained, spread = ((used * (logs - x) ** 2).sum(axis=1) for x in (found @ terms.T, mean))
    is_poor = unexplained > (1 - _LEAST_CORRELATION**2) * spread
    return _where_supported(Gamma.of(*found.T).without(is_poor, Reason.POOR), observed, options)


@FITS.register(
    "likelihood",
    label=_("Poisson likelihood"),
    reference="Our own: a Poisson regression of the counts",
    options=FitOptions,
)
def likelihood(observed: Distributions, options: FitOptions) -> Gamma:
    """Least squares trusts a lone large particle as much as a full class, and ignores the empty
    classes. This does neither, which matters for the few particles that a sonde catches."""
    counts, terms = observed.counts * (observed.exposure > 0), _terms(observed)
    logs = np.log(np.where(counts > 0, observed.concentration, 1))
    found = _solve(terms, counts, counts * logs)
    # Far beyond the largest particle, a first guess that turns upwards would swamp the rest.
    exposure = observed.exposure * (observed.diameter_mm <= 2 * observed.d99_mm[:, None])
    for _step in range(_NEWTON_STEPS):
        expected = exposure * np.exp((found @ terms.T).clip(-50, 30))
        found = found + _solve(terms, expected, counts - expected)
    return _where_supported(Gamma.of(*found.T), observed, options)


@FITS.register(
    "three-class", label=_("Three-class fit"), reference=f"{THESIS}, 4.4.5", options=FitOptions
)
def three_class(observed: Distributions, options: FitOptions) -> Gamma:
    """Pass through the three largest classes that hold three or more particles, with a whole μ."""
    is_full = (observed.counts >= 3) & (observed.concentration > 0)
    sizes = np.argsort(is_full, axis=1, kind="stable")[:, -3:]
    diameter_mm = observed.diameter_mm[sizes]
    logs = np.log(np.take_along_axis(np.where(is_full, observed.concentration, 1), sizes, axis=1))
    rises = np.diff(np.log(diameter_mm))[..., None] * SHAPES - np.diff(logs)[..., None]
    slopes = rises / np.diff(diameter_mm)[..., None]
    mu, lower, upper = _best_agreeing(slopes[:, 0], slopes[:, 1])
    slope, middle_mm = (lower + upper) / 2, diameter_mm[:, 1]
    fit = Gamma.of(logs[:, 1] - mu * np.log(middle_mm) + slope * middle_mm, mu, slope)
    return _where_supported(
        fit.without(is_full.sum(axis=1) < 3, Reason.FEW_CLASSES), observed, options
    )


def _best_agreeing(one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, ...]:
    rows, best = np.arange(len(one)), np.abs(one - other).argmin(axis=1)
    return SHAPES[best], one[rows, best], other[rows, best]


def _terms(observed: Distributions) -> np.ndarray:
    diameter_mm = observed.diameter_mm
    return np.column_stack([np.ones_like(diameter_mm), np.log(diameter_mm), -diameter_mm])


def _solve(terms: np.ndarray, weights: np.ndarray, weighted: np.ndarray) -> np.ndarray:
    """Solve each row's normal equations by Cramer's rule, which a singular row cannot stop."""
    products = (terms[:, :, None] * terms[:, None, :]).reshape(-1, 9)
    a, b, c, _b, d, e, _c, _e, f = products.T @ weights.T
    cofactors = np.array(
        [
            [d * f - e * e, c * e - b * f, b * e - c * d],
            [c * e - b * f, a * f - c * c, b * c - a * e],
            [b * e - c * d, b * c - a * e, a * d - b * b],
        ]
    )
    determinant = a * cofactors[0, 0] + b * cofactors[0, 1] + c * cofactors[0, 2]
    determinant = np.where(determinant > 1e-14 * a * d * f, determinant, np.nan)
    return np.asarray(((cofactors * (terms.T @ weighted.T)).sum(axis=1) / determinant).T)


def _where_supported(fit: Gamma, observed: Distributions, options: FitOptions) -> Gamma:
    fit = fit.without((observed.concentration > 0).sum(axis=1) < 3, Reason.FEW_CLASSES)
    return fit.without(observed.particles < options.min_particles, Reason.FEW_PARTICLES)
