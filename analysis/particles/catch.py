"""How many of the drops a videosonde catches, and the correction (Ogawa, sections 4.3 and 4.4)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.core.errors import AnalysisError
from analysis.core.text import _
from analysis.particles.distributions import Distributions
from analysis.particles.flights import SIZES
from analysis.particles.gamma import Gamma, Reason

# Classes 3 to 5, 6 to 9 and 10 to 12, and the count that a class needs (table 4.5).
GROUPS = {"small": slice(2, 5), "medium": slice(5, 9), "large": slice(9, 12)}
LEAST_COUNTS = np.where(np.arange(len(SIZES)) < GROUPS["large"].start, 6, 3)
SIGNIFICANCE = 0.05
_MANY = 140  # particles in a stretch
_DECISIVE, _MISSED = slice(8, 12), 10


@dataclass(frozen=True)
class Factors:
    """What the counts of each group are multiplied by. The defaults are table 4.5."""

    small: float = 1.58
    medium: float = 4.76
    large_of_few: float = 4.34
    large_of_many: float = 1.09

    def by_class(self, particles: np.ndarray) -> np.ndarray:
        """The thesis has no factor above class 12; here the large group's serves."""
        size = np.arange(len(SIZES))
        large = np.where(particles > _MANY, self.large_of_many, self.large_of_few)[:, None]
        lesser = np.where(size < GROUPS["medium"].start, self.small, self.medium)
        return np.where(size < GROUPS["large"].start, lesser, large)

    def correct(self, caught: Distributions) -> Distributions:
        factors = self.by_class(caught.particles)
        return replace(
            caught, concentration=caught.concentration * factors, exposure=caught.exposure / factors
        )


def well_counted(caught: Distributions) -> Distributions:
    """Return only the classes with enough particles, which the thesis fits by least squares."""
    return replace(caught, concentration=caught.concentration * (caught.counts >= LEAST_COUNTS))


def where_trusted(fit: Gamma, corrected: Distributions) -> Gamma:
    """Refuse the fits whose Z the thesis found to err by over 10 dB (4.4.6 and 4.5).

    It gives no measure of a class that a fit does not represent. Ours is one above class 12, with
    ten times the particles that the fit expects.
    """
    tail = np.s_[:, GROUPS["large"].stop :]
    is_missed = corrected.concentration > _MISSED * fit.concentration(corrected.diameter_mm)
    is_thin = (corrected.counts[:, _DECISIVE] < 3).any(axis=1) & (fit.reason == Reason.NONE)
    fit = fit.without(is_missed[tail].sum(axis=1) >= 2, Reason.TAIL)
    return fit.without(is_thin, Reason.FEW_LARGE)


def count_ratios(caught: Distributions, ground_per_m3: np.ndarray) -> np.ndarray:
    """Return equation 4.5 by (stretch, class); NaN where either instrument has too few drops."""
    is_known = (caught.counts >= LEAST_COUNTS) & (ground_per_m3 > 0)
    return np.asarray(caught.per_m3_in(SIZES) / np.where(is_known, ground_per_m3, np.nan))


def ratios_by_group(ratios: np.ndarray) -> dict[str, np.ndarray]:
    return {name: ratios[:, sizes][np.isfinite(ratios[:, sizes])] for name, sizes in GROUPS.items()}


def derive_factors(ratios: np.ndarray, *, quartiles: bool) -> Factors:
    """Invert each group's median ratio; or for the large drops, as the thesis, their quartiles."""
    groups = ratios_by_group(ratios)
    if min(map(len, groups.values())) < 3:
        raise AnalysisError(_("Each group of sizes needs three count ratios."))
    few, many = np.percentile(groups["large"], [25, 75] if quartiles else [50, 50])
    medians = np.median(groups["small"]), np.median(groups["medium"])
    return Factors(*(float(1 / ratio) for ratio in (*medians, few, many)))


def homogeneity(samples: Sequence[np.ndarray]) -> dict[str, Any]:
    """Test by Bartlett, then by ANOVA if the variances agree, and else by Kruskal–Wallis."""
    from scipy import stats

    samples = [sample for sample in samples if np.ptp(sample) > 0]
    if len(samples) < 2:
        raise AnalysisError(_("The tests need two stretches with drops."))
    bartlett_p = stats.bartlett(*samples).pvalue
    is_even = bartlett_p >= SIGNIFICANCE
    p = (stats.f_oneway if is_even else stats.kruskal)(*samples).pvalue
    return {
        "bartlett_p": bartlett_p,
        "test": "ANOVA" if is_even else "Kruskal–Wallis",
        "p": p,
        "is_homogeneous": bool(p >= SIGNIFICANCE),
    }


def suits_calibration(ground_mm_h: float, path_dbz: float, snowflakes: int) -> bool:
    """Whether the rain was steady enough to be the same aloft as on the ground (section 4.4.2)."""
    return bool(ground_mm_h < 20 and path_dbz < 43 and snowflakes > 0)
