"""μ–Λ and Z–R relations, fitted to size distributions."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from analysis.core.errors import AnalysisError, InputError
from analysis.core.text import _
from analysis.particles.gamma import Gamma
from analysis.particles.windows import Windows
from analysis.radar.relation import Relation

_FEWEST = 5
_LIGHTEST_MM_H = 0.1
_STEEPEST = 20  # μ and Λ beyond this come of sampling, not of the weather


@dataclass(frozen=True)
class ShapeRelation:
    """Λ = a μ² + b μ + c, per mm."""

    a: float
    b: float
    c: float

    @classmethod
    def parse(cls, text: str) -> Self:
        try:
            a, b, c = map(float, text.split(","))
            if np.abs([a, b, c]).max() < 1000:
                return cls(a, b, c)
        except ValueError:
            pass
        raise InputError(
            _("“{text}” is not a,b,c of Λ = a μ² + b μ + c, such as 0.04,0.7,1.9.", text=text)
        )

    def __str__(self) -> str:
        return f"{self.a:.4g},{self.b:.4g},{self.c:.4g}"

    def slope(self, mu: np.ndarray) -> np.ndarray:
        return np.asarray((self.a * mu + self.b) * mu + self.c)


def fit_shape_relation(fits: Gamma) -> dict[str, Any]:
    """Return the relation as text, with its n and correlation. Under 30 points give a line."""
    used = (fits.mu < _STEEPEST) & (fits.slope < _STEEPEST)
    mu, slope = fits.mu[used], fits.slope[used]
    _check_enough(mu, slope)
    terms = np.polyfit(mu, slope, 2 if mu.size >= 30 and np.unique(mu).size > 2 else 1)
    relation = ShapeRelation(*np.append(0, terms)[-3:].tolist())
    rho = np.sqrt(max(0, 1 - np.var(slope - relation.slope(mu)) / np.var(slope)))
    return {"relation": str(relation), **vars(relation), "n": mu.size, "rho": float(rho)}


def rain_windows(windows: Windows, min_particles: int) -> np.ndarray:
    enough = windows.distributions.particles >= min_particles
    return np.asarray(enough & ~windows.has_ice & (windows.rate_mm_h >= _LIGHTEST_MM_H))


def fit_zr(rate_mm_h: np.ndarray, dbz: np.ndarray) -> dict[str, Any]:
    """Regress ln R on ln Z, as R is what a radar estimates; then set B to keep the total rain."""
    log_z, log_r = dbz * np.log(10) / 10, np.log(rate_mm_h)
    _check_enough(log_z, log_r)
    rho, beta = np.corrcoef(log_z, log_r)[0, 1], 1 / np.polyfit(log_z, log_r, 1)[0]
    if not 0.5 <= beta <= 5:
        raise AnalysisError(_("Z and R do not follow a power law."))
    b = (np.exp(log_z / beta).sum() / rate_mm_h.sum()) ** beta
    relation = Relation(float(b), float(beta))
    return {
        "relation": str(relation),
        "b": relation.b,
        "beta": relation.beta,
        "n": dbz.size,
        "rho": float(rho),
    }


def _check_enough(x: np.ndarray, y: np.ndarray) -> None:
    if x.size < _FEWEST or min(np.ptp(x), np.ptp(y)) < 1e-6:
        raise AnalysisError(
            _(
                "It needs {least} different spectra; usable ones: {count}.",
                least=_FEWEST,
                count=x.size,
            )
        )
