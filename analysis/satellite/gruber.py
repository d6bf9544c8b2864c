"""Gruber's convective rain, from Kuo's scheme and a sounding."""

from dataclasses import dataclass

import numpy as np

from analysis.core.errors import AnalysisError
from analysis.core.options import option
from analysis.core.soundings import Sounding, specific_humidity
from analysis.core.text import _
from analysis.satellite.formulas import is_cold
from analysis.satellite.situation import REVIEW, SATELLITE, Estimate, Situation

_HEAT_J_KG_K, _GAS_J_KG_K, _LATENT_J_KG, _GRAVITY_M_S2 = 1005.7, 287.04, 2.501e6, 9.80665
_FREEZING_K, _STEP_HPA = 273.15, 2.0


@dataclass(frozen=True)
class Convection:
    """`water_mm` is Q: the water whose latent heat warms the column to the rising parcel."""

    water_mm: float
    top_k: float


def convection(sounding: Sounding) -> Convection:
    """Lift the lowest air to where its buoyancy ends. Q = cp/(L g) ∫ (Ts − T) dp."""
    known = np.flatnonzero(np.isfinite(sounding.temperature_c + sounding.dew_point_c))
    if not known.size:
        raise AnalysisError(_("The sounding has no level with temperature and dew point."))
    start_k = sounding.temperature_c[known[0]] + _FREEZING_K
    dew_k = min(sounding.dew_point_c[known[0]] + _FREEZING_K, start_k)
    parcel_k = 1 / (1 / (dew_k - 56) + np.log(start_k / dew_k) / 800) + 56  # Bolton (1980), (15)
    base_hpa = sounding.pressure_hpa[known[0]] * (parcel_k / start_k) ** (
        _HEAT_J_KG_K / _GAS_J_KG_K
    )
    levels_hpa, excess_k = np.arange(base_hpa, 50, -_STEP_HPA), []
    air_k = np.array([sounding.at(sounding.temperature_c, p) for p in levels_hpa]) + _FREEZING_K
    for pressure_hpa, around_k in zip(levels_hpa, air_k, strict=True):
        excess_k.append(parcel_k - around_k)
        parcel_k -= _STEP_HPA * _moist_lapse_k_hpa(parcel_k, pressure_hpa)
    buoyant = np.flatnonzero(np.array(excess_k) > 0)
    if not buoyant.size:
        return Convection(0.0, 0.0)
    if np.isnan(air_k[buoyant[-1] + 1 :]).all() and levels_hpa[buoyant[-1]] > 250:
        raise AnalysisError(_("The sounding ends below the top of the convection."))
    heat_j_m2 = _HEAT_J_KG_K * np.nansum(excess_k[: buoyant[-1] + 1]) * 100 * _STEP_HPA
    water_mm = max(heat_j_m2 / _GRAVITY_M_S2 / _LATENT_J_KG, 0)
    return Convection(float(water_mm), float(air_k[buoyant[-1]]))


def _moist_lapse_k_hpa(temperature_k: float, pressure_hpa: float) -> float:
    humidity = specific_humidity(np.asarray(temperature_k - _FREEZING_K), pressure_hpa)
    latent = _LATENT_J_KG * humidity / (1 - humidity)
    capacity = _HEAT_J_KG_K + 0.622 * _LATENT_J_KG * latent / (_GAS_J_KG_K * temperature_k**2)
    return float((_GAS_J_KG_K * temperature_k + latent) / capacity / pressure_hpa)


def rate_mm_h(water_mm: float, cover: float, minutes: float) -> float:
    """P = Q l / Δt, equation 7."""
    return water_mm * cover / (minutes / 60)


@dataclass(frozen=True)
class Options:
    inputs = ("sounding",)
    active_share: float = option(
        0.13, _("Share of the deep cloud that rains"), minimum=0, maximum=1
    )
    minutes: float = option(30.0, _("Life of a shower (minutes)"), minimum=5, maximum=240)
    margin_k: float = option(
        0.0, _("Deep cloud may be warmer than the top of convection by (K)"), minimum=0, maximum=50
    )


@SATELLITE.register(
    "gruber",
    label=_("Gruber, with a sounding"),
    reference=f"Gruber (1973), in {REVIEW}, equation 7",
    options=Options,
)
def gruber(situation: Situation, options: Options) -> Estimate:
    if situation.sounding is None:
        raise AnalysisError(_("Gruber's method needs a sounding near the region, within 13 hours."))
    air = convection(situation.sounding)
    hours = situation.total_mm(lambda scene: is_cold(scene, air.top_k + options.margin_k))
    note = _("The sounding is stable, so no convection rains.")
    if air.water_mm:
        note = _(
            "The sounding gives Q = {water:.1f} mm, and convection up to {top:.0f} K.",
            water=air.water_mm,
            top=air.top_k,
        )
    rain_mm = hours * rate_mm_h(air.water_mm, options.active_share, options.minutes)
    return Estimate(rain_mm, [note], details=vars(air))
