"""The density of graupel, from what sondes caught and what the radar saw along their paths.

Ogawa (equation 5.4) sets Zhh against the sonde's sixth moment. That moment rests on the few
largest particles, so this also sets Kdp against the third, which rests on hundreds.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.errors import AnalysisError
from analysis.core.options import option
from analysis.core.text import Message, _
from analysis.particles.scattering import Mixing, density_from, density_from_kdp

_AGREEING_SIGMAS = 3


@dataclass(frozen=True)
class DensityOptions(Mixing):
    density_from: str = option(
        "both", _("Density from"), choices={"both": _("Zhh and Kdp"), "zhh": _("Zhh alone")}
    )
    z_error_db: float = option(1.0, _("Error of the radar's Zhh (dB)"), minimum=0, maximum=10)


@dataclass(frozen=True)
class _Estimate:
    """In g/cm³, with the standard error of its logarithm."""

    density: float
    error: float


def typical_graupel(
    stretches: pd.DataFrame, options: DensityOptions, notes: list[Message]
) -> dict[str, Any]:
    """Return the density, its standard error and the axis ratio of all pure stretches together.

    `density_sd` is the scatter between stretches, which is what holds for another cloud.
    The two estimates are weighted by their errors. If they disagree, Zhh's stands alone: Kdp
    also depends on how the particles are turned, which a sonde does not show.
    """
    pure = stretches if stretches.empty else stretches.dropna(subset="density_g_cm3")
    if pure.empty:
        raise AnalysisError(_("No stretch has both enough graupel and a radar gate on its path."))
    axis_ratio = float(np.average(pure.axis_ratio, weights=pure.particles))
    from_zhh = best = _from_zhh(pure, axis_ratio, options)
    from_kdp = _from_kdp(pure.dropna(subset="radar_kdp_m"), axis_ratio, options)
    if from_kdp and options.density_from == "both":
        apart = abs(np.log(from_kdp.density / from_zhh.density))
        if apart <= _AGREEING_SIGMAS * np.hypot(from_kdp.error, from_zhh.error):
            best = _weighted(from_zhh, from_kdp)
        else:
            notes.append(_disagreement(from_zhh, from_kdp))
    return {
        "density_g_cm3": best.density,
        "density_error": best.density * best.error,
        "density_sd": pure.density_g_cm3.std(),
        "axis_ratio": axis_ratio,
        "mixing": options.mixing,
        "ice_permittivity": options.ice_permittivity,
        "from_zhh_g_cm3": from_zhh.density,
        "from_kdp_g_cm3": from_kdp.density if from_kdp else None,
        "n": len(pure),
    }


def _from_zhh(pure: pd.DataFrame, axis_ratio: float, options: DensityOptions) -> _Estimate:
    """Zhh goes as the square of the density, so the density has half of its error."""
    weights = pure.z_error**-2
    ratio_db = np.average(pure.radar_dbz - pure.z_dbz, weights=weights)
    error = np.hypot(weights.sum() ** -0.5, options.z_error_db * np.log(10) / 10)
    return _Estimate(density_from(10 ** (ratio_db / 10), axis_ratio, options), error / 2)


def _from_kdp(pure: pd.DataFrame, axis_ratio: float, options: Mixing) -> _Estimate | None:
    if pure.empty:
        return None
    weights = 1 / (pure.w_error**2 + pure.radar_kdp_error**2)
    ratio = np.average(pure.radar_kdp_m / (pure.w_mm3_m3 * 6 / np.pi), weights=weights)
    density = density_from_kdp(ratio, axis_ratio, options)
    return _Estimate(density, weights.sum() ** -0.5 / 2) if np.isfinite(density) else None


def _weighted(*estimates: _Estimate) -> _Estimate:
    weights = np.array([each.error**-2 for each in estimates])
    logs = np.log([each.density for each in estimates])
    return _Estimate(np.exp(np.average(logs, weights=weights)), weights.sum() ** -0.5)


def _disagreement(from_zhh: _Estimate, from_kdp: _Estimate) -> Message:
    return _(
        "Zhh gives a density of {zhh:.2f} g/cm³ and Kdp {kdp:.2f}, so only Zhh's is used. "
        "Check the radar's gain; tumbling graupel also has less Kdp.",
        zhh=from_zhh.density,
        kdp=from_kdp.density,
    )
