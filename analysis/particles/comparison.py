"""Compare the gamma fits on a disdrometer's spectra, as Ogawa's table 3.1 does."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.errors import AnalysisError
from analysis.core.options import option
from analysis.core.registry import Family
from analysis.core.text import _
from analysis.particles import THESIS, relations
from analysis.particles.distributions import Distributions
from analysis.particles.findings import Findings, plain
from analysis.particles.fits import FITS, SHAPES, FitOptions
from analysis.particles.gamma import Gamma, Reason
from analysis.particles.rain_relations import fit_rain_relations
from analysis.particles.spectra import Spectra
from analysis.particles.windows import Filters, Windows, over_windows

COMPARISON = Family[Spectra, Findings](
    "size-distributions", package="analysis.particles", default="comparison"
)
GAPPY_FROM = 2  # empty classes
_MOST_POINTS = 1500


@dataclass(frozen=True)
class ComparisonOptions(FitOptions, Filters):
    window_min: int = option(10, _("Window (minutes)"), minimum=1, maximum=1440)
    temperature_c: float = option(20.0, _("Temperature of the rain (°C)"), minimum=0, maximum=30)


def fit_windows(windows: Windows, method: str, options: FitOptions) -> Gamma:
    fit = FITS.get(method).run(windows.distributions, options)
    return fit.without(windows.has_other_type, Reason.OTHER_TYPE)


def fit_columns(fit: Gamma, observed: Distributions) -> dict[str, Any]:
    """Return a fit's parameters, RE and NZC; the thesis's two flags; and why there is none."""
    is_fitted, empty = fit.reason == Reason.NONE, observed.empty_classes
    return {
        "log10_n0": fit.log_n0 / np.log(10),
        "mu": fit.mu,
        "lambda_per_mm": fit.slope,
        "re": fit.volume_error(observed.volume_mm3_m3),
        "nzc": np.where(is_fitted, empty, np.nan),
        "mu_rejected": fit.mu == SHAPES[0],
        "gappy": is_fitted & (empty >= GAPPY_FROM),
        "reason": np.array([reason.text or "" for reason in Reason], object)[fit.reason],
    }


def window_table(windows: Windows, method: str, options: FitOptions) -> pd.DataFrame:
    """Return a row for each window, with its moments, one fit, and N(D) by class."""
    observed = windows.distributions
    starts, ends = (
        np.datetime_as_string(seconds.astype("M8[s]"), timezone="UTC")
        for seconds in (windows.end_s - windows.length_s, windows.end_s)
    )
    about = {
        "start": starts,
        "end": ends,
        "completeness": (windows.seen_s / windows.length_s).clip(max=1),
        "flagged": windows.is_flagged,
        "frozen": windows.has_ice,
        "rain_mm": windows.rain_mm,
        "rate_mm_h": windows.rate_mm_h,
    }
    fitted = fit_columns(fit_windows(windows, method, options), observed)
    names = [f"n_{diameter:g}_mm" for diameter in observed.diameter_mm]
    classes = dict(zip(names, observed.concentration.T, strict=True))
    return pd.DataFrame(about | observed.moments() | fitted | classes)


@COMPARISON.register(
    "comparison",
    label=_("Fits and relations of a disdrometer"),
    reference=f"{THESIS}, 3.4",
    options=ComparisonOptions,
)
def compare(spectra: Spectra, options: ComparisonOptions) -> Findings:
    return compare_windows(over_windows(spectra, 60 * options.window_min, options), options)


def compare_windows(windows: Windows, options: ComparisonOptions) -> Findings:
    observed = windows.distributions
    wet = np.flatnonzero((observed.particles >= options.min_particles) & ~windows.has_other_type)
    if not wet.size:
        raise AnalysisError(
            _(
                "No window has {least} particles of the chosen type, so nothing is fitted.",
                least=options.min_particles,
            )
        )
    observed, shown = observed[wet], slice(None, None, 1 + wet.size // _MOST_POINTS)
    fits = {method.name: method.run(observed, options) for method in FITS.methods()}
    errors = {name: fit.volume_error(observed.volume_mm3_m3) for name, fit in fits.items()}
    rain = relations.rain_windows(windows, options.min_particles)
    rate_mm_h, dbz, default = windows.rate_mm_h, windows.distributions.dbz, fits[FITS.default]
    points = {
        "particles": observed.particles,
        "mu": default.mu,
        "lambda_per_mm": default.slope,
        "rate_mm_h": np.where(rain, rate_mm_h, np.nan)[wet],
        "z_dbz": np.where(rain, dbz, np.nan)[wet],
    }
    result = {
        "spectra": wet.size,
        "gappy": (observed.empty_classes >= GAPPY_FROM).sum(),
        "fits": [_errors_of(name, errors[name], fit) for name, fit in fits.items()],
        "points": {name: values[shown] for name, values in points.items()}
        | {"re": {name: values[shown] for name, values in errors.items()}},
    }
    found = Findings(plain(result))
    found.attempt("mu_lambda", _("μ–Λ relation"), lambda: relations.fit_shape_relation(default))
    found.attempt("zr", _("Z–R relation"), lambda: relations.fit_zr(rate_mm_h[rain], dbz[rain]))
    drops = windows.distributions[rain], rate_mm_h[rain], options.temperature_c
    found.attempt("rain_relations", _("Polarimetric relations"), lambda: fit_rain_relations(*drops))
    found.attempt("volumes", _("W after both flags"), lambda: _volumes(fits["quantile"], observed))
    return found


def _volumes(fit: Gamma, observed: Distributions) -> dict[str, Any]:
    """Figure 3.8: the fitted against the counted volume, without μ = −3 and without NZC ≥ 2."""
    kept = (fit.mu > SHAPES[0]) & (observed.empty_classes < GAPPY_FROM)
    pairs = pd.DataFrame({"observed": observed.volume_mm3_m3, "fitted": fit.volume_mm3_m3})[kept]
    if pairs.nunique().min() < 3:
        raise AnalysisError(_("Under three spectra pass."))
    return {
        "n": len(pairs),
        "correlation": pairs.observed.corr(pairs.fitted),
        "re_mean": (pairs.fitted / pairs.observed).mean() - 1,
        "points": pairs[:: 1 + len(pairs) // _MOST_POINTS].to_dict("list"),
    }


def _errors_of(name: str, errors: np.ndarray, fit: Gamma) -> dict[str, Any]:
    known = pd.Series(errors).dropna()
    return {
        "method": name,
        "n": len(known),
        "re_min": known.min(),
        "re_max": known.max(),
        "re_mean": known.mean(),
        "re_median": known.median(),
        "underestimated": (known < 0).mean(),
        "mu_rejected": (fit.mu == SHAPES[0]).sum(),
    }
