"""Rayleigh scattering by oblate spheroids of ice and air (Ogawa, sections 2.4 and 5.3.1)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analysis.core.options import option
from analysis.core.text import _

ICE_G_CM3 = 0.92
_WATER_K2 = 0.93
_THINNEST_G_CM3 = 0.02


@dataclass(frozen=True)
class Mixing:
    """The thesis takes `linear`, with a permittivity of 4.2."""

    mixing: str = option(
        "maxwell-garnett",
        _("Mixing of ice and air"),
        choices={"maxwell-garnett": _("Maxwell Garnett"), "linear": _("Linear")},
    )
    ice_permittivity: float = option(3.17, _("Permittivity of ice"), minimum=2, maximum=6)


OGAWAS = Mixing("linear", 4.2)


def depolarisation(axis_ratio: float) -> float:
    """Return λz, the factor along the short axis (equation 2.41, corrected); a sphere has 1/3."""
    f2 = 1 / axis_ratio**2 - 1
    if f2 < 1e-6:
        return 1 / 3 + 2 * f2 / 15
    return float((1 + f2) / f2 * (1 - np.arctan(np.sqrt(f2)) / np.sqrt(f2)))


def polarisabilities(
    density_g_cm3: float, axis_ratio: float, mixing: Mixing
) -> tuple[float, float]:
    """Return the horizontal and the vertical one, for a unit of volume."""
    share, ice = density_g_cm3 / ICE_G_CM3, mixing.ice_permittivity
    if mixing.mixing == "linear":
        scale, excess = share, ice - 1
    else:
        k = share * (ice - 1) / (ice + 2)
        scale, excess = 1, 3 * k / (1 - k)
    vertical = depolarisation(axis_ratio)
    horizontal = (1 - vertical) / 2
    return scale * excess / (1 + horizontal * excess), scale * excess / (1 + vertical * excess)


def zhh_per_m6(density_g_cm3: float, axis_ratio: float, mixing: Mixing) -> float:
    """Return Zhh over the sixth moment, both in mm⁶/m³ (equations 2.51 and 5.4)."""
    return polarisabilities(density_g_cm3, axis_ratio, mixing)[0] ** 2 / (9 * _WATER_K2)


def kdp_per_m3(
    density_g_cm3: float, axis_ratio: float, wavelength_m: float, mixing: Mixing
) -> float:
    """Return Kdp in °/km over the third moment in mm³/m³, for a level beam (2.60 and 5.5)."""
    horizontal, vertical = polarisabilities(density_g_cm3, axis_ratio, mixing)
    radians_per_m = np.pi / 12 * (2 * np.pi / wavelength_m) * 1e-9 * (horizontal - vertical)
    return float(np.degrees(1000 * radians_per_m))


def density_from(zhh_over_m6: float, axis_ratio: float, mixing: Mixing) -> float:
    """Return the density in g/cm³ that explains a ratio; NaN if even solid ice does not."""
    return _density_with(zhh_over_m6, lambda density: zhh_per_m6(density, axis_ratio, mixing))


def typical_density(axis_ratio: float, mixing: Mixing) -> float:
    """Return the density in g/cm³ that has, under `mixing`, the Zhh of Ogawa's typical graupel.

    She inferred her 0.25 from Zhh under her own form and permittivity, so it holds only with them.
    """
    return round(density_from(zhh_per_m6(0.25, axis_ratio, OGAWAS), axis_ratio, mixing), 3)


def density_from_kdp(kdp_over_m3: float, axis_ratio: float, mixing: Mixing) -> float:
    """The same from Kdp in °/km, scaled to a wavelength of 1 m, over the third moment."""
    return _density_with(kdp_over_m3, lambda density: kdp_per_m3(density, axis_ratio, 1, mixing))


def _density_with(ratio: float, ratio_at: Callable[[float], float]) -> float:
    densities = np.linspace(_THINNEST_G_CM3, ICE_G_CM3, 91)
    roots = np.sqrt(np.clip([ratio_at(density) for density in densities], 0, None))
    return float(np.interp(np.sqrt(ratio), roots, densities, np.nan, np.nan))
