"""A flight's rain and graupel, stretch by stretch, beside the radar (Ogawa, 4.4.5 and 5.3.1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.options import option
from analysis.core.text import _
from analysis.particles import catch
from analysis.particles.distributions import Distributions
from analysis.particles.fits import FITS, FitOptions
from analysis.particles.flights import Flight, SondeOptions, Stretches, stretches_of
from analysis.particles.gamma import Gamma, Reason
from analysis.particles.scattering import Mixing, density_from

# Shares of a stretch's particles, for its echo to be taken as the graupel's.
_LEAST_GRAUPEL, _MOST_RAIN = 0.5, 0.01


@dataclass(frozen=True)
class ProfileOptions(Mixing, FitOptions, SondeOptions):
    fit: str = option(
        "likelihood",
        _("Gamma fit"),
        choices={
            "likelihood": _("Poisson likelihood"),
            "least-squares": _("Least squares"),
            "three-class": _("Three-class fit"),
        },
    )
    refuse_thin: bool = option(
        True, _("Refuse a fit with too few large particles, or a missed tail")
    )


def profile(
    flight: Flight, path: pd.DataFrame, factors: catch.Factors, options: ProfileOptions
) -> list[dict[str, Any]]:
    """Return a row for each stretch that has rain, and one for each that has graupel."""
    tables, of = [], {name: stretches_of(flight, name, options) for name in ("rain", "graupel")}
    is_dry = of["rain"].distributions.particles <= _MOST_RAIN * of["rain"].flashes
    for particle_type, stretches in of.items():
        table = _fitted(stretches, factors, options).assign(type=particle_type)
        table = table.assign(**_along(stretches, path))
        table["density_g_cm3"] = np.nan
        is_pure = is_dry & (table.particles >= _LEAST_GRAUPEL * stretches.flashes)
        for row in table.index[is_pure & (particle_type == "graupel")]:
            ratio = 10 ** ((table.radar_dbz[row] - table.z_dbz[row]) / 10)
            table.loc[row, "density_g_cm3"] = density_from(ratio, table.axis_ratio[row], options)
        tables.append(table[table.particles > 0])
    return list(pd.concat(tables).sort_values("bottom_m", kind="stable").to_dict("records"))


def fit_corrected(observed: Distributions, method: str, options: ProfileOptions) -> Gamma:
    used = observed if method == "likelihood" else catch.well_counted(observed)
    fit = FITS.get(method).run(used, options)
    return catch.where_trusted(fit, observed) if options.refuse_thin else fit


def _fitted(stretches: Stretches, factors: catch.Factors, options: ProfileOptions) -> pd.DataFrame:
    observed = factors.correct(stretches.distributions)
    fit = fit_corrected(observed, options.fit, options)
    return pd.DataFrame(
        {
            "bottom_m": stretches.bottom_m,
            "top_m": stretches.top_m,
            "particles": observed.particles.astype(int),
            "axis_ratio": stretches.axis_ratio,
            "log10_n0": fit.log_n0 / np.log(10),
            "mu": fit.mu,
            "lambda_per_mm": fit.slope,
            "w_mm3_m3": fit.volume_mm3_m3,
            "re": fit.volume_error(observed.volume_mm3_m3),
            "z_dbz": 10 * np.log10(fit.moment(6).clip(1e-30)),
            "uncorrected_dbz": stretches.distributions.dbz,
            "w_error": fit.moment_error(3, observed.diameter_mm, observed.exposure),
            "z_error": fit.moment_error(6, observed.diameter_mm, observed.exposure),
            "d50_mm": fit.quantile_mm(0.5),
            "d99_mm": fit.quantile_mm(0.99),
            "reason": [Reason(code).name.lower() if code else "" for code in fit.reason],
        }
    )


def _along(stretches: Stretches, path: pd.DataFrame) -> dict[str, Any]:
    """Return the radar's means over the gates that each stretch passed."""
    spans = zip(stretches.start_s, stretches.end_s, strict=True)
    parts = [path[path.time_s.between(*span, "left")] for span in spans]
    return {
        "radar_dbz": 10 * np.log10([(10 ** (part.dbz / 10)).mean() for part in parts]),
        "radar_kdp_m": [part.graupel_kdp_m.mean() for part in parts],
        "radar_kdp_error": [part.graupel_kdp_error.mean() for part in parts],
    }
