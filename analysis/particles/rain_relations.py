"""Radar variables of raindrop spectra, and the polarimetric relations that they give.

`drop_scattering.csv` has the T-matrix results for single drops, from `tools/drop_scattering.py`.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.errors import AnalysisError, InputError
from analysis.core.text import _
from analysis.particles.distributions import Distributions
from analysis.radar.bands import BANDS, RainRelations, parse_relations, relations_text

_LIGHTEST_MM_H, _FEWEST = 1.0, 10
_ORDERS = {"zh": 6, "zv": 6, "kdp": 3, "ah": 3, "av": 3}  # each over D to this power is smooth


@dataclass(frozen=True)
class RadarVariables:
    """Zh and Zv in mm⁶/m³, Kdp in °/km, and the specific attenuations in dB/km."""

    zh: np.ndarray
    zv: np.ndarray
    kdp: np.ndarray
    ah: np.ndarray
    av: np.ndarray


@cache
def _table() -> pd.DataFrame:
    return pd.read_csv(Path(__file__).with_name("drop_scattering.csv"))


def radar_variables(drops: Distributions, band: str, temperature_c: float) -> RadarVariables:
    """Return what a level beam measures of raindrops up to 8 mm, at 0 to 30 °C."""
    own, mm, found = _table().query(f"band == '{band}'"), drops.diameter_mm, {}
    for name, order in _ORDERS.items():
        table = own.pivot(index="diameter_mm", columns="temperature_c", values=name)
        each = [np.interp(temperature_c, table.columns, row) for row in table.to_numpy()]
        one_drop = np.interp(mm, table.index, each / table.index**order, right=0) * mm**order
        found[name] = drops.concentration @ (one_drop * drops.sizes.widths)
    return RadarVariables(**found)


def fit_rain_relations(
    drops: Distributions, rate_mm_h: np.ndarray, temperature_c: float
) -> dict[str, Any]:
    """Return each band's R(Kdp), R(A) and α with their errors, and all as the text of the fact.

    α is the sum of A over the sum of Kdp, as it is along a ray.
    """
    drops, rate_mm_h = drops[rate_mm_h >= _LIGHTEST_MM_H], rate_mm_h[rate_mm_h >= _LIGHTEST_MM_H]
    if rate_mm_h.size < _FEWEST or rate_mm_h.max() < 2 * rate_mm_h.min():
        raise AnalysisError(
            _("It needs {least} spectra of different rates from 1 mm/h up.", least=_FEWEST)
        )
    fits, rows = {}, []
    for band in BANDS:
        seen = radar_variables(drops, band.name, temperature_c)
        laws = (*_power_law(seen.kdp, rate_mm_h), *_power_law(seen.ah, rate_mm_h))
        fits[band.name] = fit = RainRelations(*laws, float(seen.ah.sum() / seen.kdp.sum()))
        estimates = {"kdp": fit.from_kdp(seen.kdp), "attenuation": fit.from_attenuation(seen.ah)}
        errors = {
            f"{n}_error": np.abs(e - rate_mm_h).sum() / rate_mm_h.sum()
            for n, e in estimates.items()
        }
        rows.append({"band": band.name, **vars(fit), **errors})
    try:
        parse_relations(text := relations_text(fits.items()))
    except InputError:
        raise AnalysisError(_("The spectra follow no power law.")) from None
    return {"relation": text, "n": rate_mm_h.size, "bands": rows}


def _power_law(x: np.ndarray, rate_mm_h: np.ndarray) -> tuple[float, float]:
    """Regress ln R on ln x with each spectrum weighted by its rain, and keep the total."""
    x = x.clip(1e-9)
    exponent = np.polyfit(np.log(x), np.log(rate_mm_h), 1, w=np.sqrt(rate_mm_h))[0]
    return float(rate_mm_h.sum() / (x**exponent).sum()), float(exponent)
