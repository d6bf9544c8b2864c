"""Ogawa's validations: the sonde's Z against the radar's (4.4.6), and the radar's graupel against
the sonde's (5.4 and 5.5). Each takes a table of stretches, with the name of each one's `flight`."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.errors import AnalysisError
from analysis.core.text import _
from analysis.particles.density import DensityOptions, typical_graupel
from analysis.particles.retrievals import GRAUPEL, ConstrainedOptions, Echoes

_SIZES = ("d50_mm", "d99_mm")
_STEEPEST_MU = 2  # up to which the thesis finds the volumes to agree


def z_errors(rain: pd.DataFrame) -> dict[str, Any]:
    """Return the errors in dB of the counted and of the corrected Z, where a fit was accepted."""
    beside = rain.dropna(subset="radar_dbz")
    if (fitted := beside.dropna(subset="z_dbz")).empty:
        raise AnalysisError(_("No validation flight has fitted rain and a radar gate on its path."))
    found: dict[str, Any] = {"n": len(fitted), "refused": len(beside) - len(fitted)}
    for name, column in (("uncorrected", "uncorrected_dbz"), ("corrected", "z_dbz")):
        errors_db = fitted[column] - fitted.radar_dbz
        found |= {f"{name}_bias_db": errors_db.mean(), f"{name}_rmse_db": _rms(errors_db)}
    points = fitted[["flight", "radar_dbz", "uncorrected_dbz", "z_dbz"]]
    return found | {"points": points.to_dict("list")}


def graupel_errors(graupel: pd.DataFrame, relation: str, options: DensityOptions) -> dict[str, Any]:
    """Retrieve each pure stretch from the radar's Zhh and Kdp, and compare it with the sonde's fit.

    A flight is retrieved with the density of the other flights, if there are any. The thesis takes
    one density from all. `relation` is the μ–Λ relation; without one, D50 is not constrained.
    """
    pure = graupel.dropna(subset="density_g_cm3")
    if (seen := pure.dropna(subset="radar_kdp_m")).empty:
        raise AnalysisError(_("No stretch of graupel has a Kdp that stands above its noise."))
    is_held_out, methods = pure.flight.nunique() > 1, []
    mixing = ConstrainedOptions(
        mixing=options.mixing,
        ice_permittivity=options.ice_permittivity,
        mu_lambda=relation or "0,0,0",
    )
    settings = {}
    for flight in seen.flight.unique():
        typical = typical_graupel(pure[pure.flight != flight] if is_held_out else pure, options, [])
        own = {name: typical[name] for name in ("density_g_cm3", "axis_ratio")}
        settings[flight] = replace(mixing, **own)
    for method in ["zhh-kdp", *["constrained-d50"] * bool(relation)]:
        parts = [_retrieved(own, method, settings[name]) for name, own in seen.groupby("flight")]
        methods.append({"method": method} | _errors(pd.concat(parts).reindex(seen.index), seen))
    sonde = seen[["flight", "mu", "w_mm3_m3", *_SIZES]].to_dict("list")
    return {"n": len(seen), "is_held_out": is_held_out, "methods": methods, "sonde": sonde}


def _retrieved(own: pd.DataFrame, method: str, options: ConstrainedOptions) -> pd.DataFrame:
    kdp = own.radar_kdp_m.to_numpy()  # as at a wavelength of 1 m
    echoes = Echoes(10 ** (own.radar_dbz.to_numpy() / 10), kdp, 0 * kdp, 1.0)
    fit = GRAUPEL.get(method).run(echoes, options)
    sizes = {"d50_mm": fit.quantile_mm(0.5), "d99_mm": fit.quantile_mm(0.99)}
    return pd.DataFrame({"w_mm3_m3": fit.volume_mm3_m3, **sizes}, own.index)


def _errors(radar: pd.DataFrame, sonde: pd.DataFrame) -> dict[str, Any]:
    re = radar.w_mm3_m3 / sonde.w_mm3_m3 - 1
    broad = re[sonde.mu <= _STEEPEST_MU]
    return {
        "re_mean": re.mean(),
        "re_min": re.min(),
        "re_max": re.max(),
        "broad_re_min": broad.min(),
        "broad_re_max": broad.max(),
        "d50_rmse_mm": _rms(radar.d50_mm - sonde.d50_mm),
        "d99_rmse_mm": _rms(radar.d99_mm - sonde.d99_mm),
        "points": radar.to_dict("list"),
    }


def _rms(errors: pd.Series) -> float:
    return float(np.sqrt((errors**2).mean()))
