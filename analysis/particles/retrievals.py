"""The size distribution of graupel from Zhh and Kdp (Ogawa, section 5.3.2)."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.core.errors import InputError
from analysis.core.options import option
from analysis.core.registry import Family
from analysis.core.text import _
from analysis.particles import THESIS
from analysis.particles.gamma import Gamma, scaled_quantile
from analysis.particles.relations import ShapeRelation
from analysis.particles.scattering import ICE_G_CM3, Mixing, kdp_per_m3, typical_density, zhh_per_m6
from analysis.radar.self_consistent import SelfConsistentOptions

QUANTITIES = ("w_mm3_m3", "d50_mm", "d99_mm")
_SHAPES = np.arange(-3.0, 5.0)
_SIGMAS_90 = 1.645
_ROUNDEST, _THINNEST_G_CM3 = 0.98, 0.05


@dataclass(frozen=True)
class GraupelOptions(SelfConsistentOptions, Mixing):
    density_g_cm3: float = option(
        0.0,
        _("Density (g/cm³; 0 for Ogawa's, under the chosen mixing)"),
        minimum=0,
        maximum=ICE_G_CM3,
    )
    density_sd: float = option(0.05, _("Standard deviation of the density"), minimum=0, maximum=0.5)
    axis_ratio: float = option(0.8, _("Axis ratio"), minimum=0.2, maximum=_ROUNDEST)
    axis_ratio_sd: float = option(
        0.05, _("Standard deviation of the axis ratio"), minimum=0, maximum=0.3
    )
    n0: float = option(4000.0, _("N₀ for Zhh alone (per m³ and mm)"), minimum=10, maximum=1e6)
    n0_factor: float = option(10.0, _("Factor by which N₀ may be off"), minimum=1, maximum=1000)
    z_offset_db: float = option(0.0, _("Added to the radar's Zhh (dB)"), minimum=-20, maximum=20)
    correct_attenuation: bool = option(True, _("Correct for attenuation"))
    wavelength_cm: float = option(
        0.0, _("Wavelength (cm; 0 for the file's)"), minimum=0, maximum=30
    )
    freezing_level_m: float = option(
        0.0, _("Freezing level (m; 0 for a sounding's)"), minimum=0, maximum=8000
    )
    min_dbz: float = option(28.0, _("Weakest graupel (dBZ)"), minimum=0, maximum=60)
    max_dbz: float = option(55.0, _("Hail from (dBZ)"), minimum=20, maximum=90)
    min_zdr_db: float = option(-1.0, _("Lowest ZDR (dB)"), minimum=-8, maximum=8)
    max_zdr_db: float = option(1.5, _("Highest ZDR (dB)"), minimum=-8, maximum=8)
    min_rhohv: float = option(0.92, _("Lowest ρhv"), minimum=0, maximum=1)
    average_km: float = option(3.0, _("Average Kdp along (km)"), minimum=0.1, maximum=30)
    average_rays: int = option(5, _("Average Kdp across (rays)"), minimum=1, maximum=45)
    kdp_sigmas: float = option(2.0, _("Standard errors that Kdp must pass"), minimum=1, maximum=10)
    kdp_floor: float = option(0.003, _("Least error of Kdp (°/km)"), minimum=1e-4, maximum=1)

    def __post_init__(self) -> None:
        if not self.density_g_cm3:  # set here, so that every result records the value
            object.__setattr__(self, "density_g_cm3", typical_density(self.axis_ratio, self))
        if self.density_g_cm3 < _THINNEST_G_CM3:
            raise InputError(
                _("density_g_cm3 must be 0, or {least} or more.", least=_THINNEST_G_CM3)
            )


@dataclass(frozen=True)
class ConstrainedOptions(GraupelOptions):
    mu_lambda: str = option("", _("a,b,c of Λ = a μ² + b μ + c"))
    n0_from: str = option("kdp", _("N₀ keeps"), choices={"kdp": _("Kdp"), "zhh": _("Zhh")})

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.mu_lambda:
            raise InputError(
                _("This method needs mu_lambda, which a study of graupel or of flights gives.")
            )
        ShapeRelation.parse(self.mu_lambda)


@dataclass(frozen=True)
class Echoes:
    """Zhh in mm⁶/m³, and Kdp for a level beam with its error, in °/km. NaN Kdp is unknown."""

    z: np.ndarray
    kdp: np.ndarray
    kdp_error: np.ndarray
    wavelength_m: float


GRAUPEL = Family[Echoes, Gamma]("graupel", package="analysis.particles", default="zhh-kdp")


@GRAUPEL.register(
    "zhh-kdp",
    label=_("Graupel from Zhh and Kdp"),
    reference=f"{THESIS}, 5.3.2",
    options=GraupelOptions,
)
def exponential(echoes: Echoes, options: GraupelOptions) -> Gamma:
    """At μ = 0, m₆ = 720 N₀/Λ⁷ and m₃ = 6 N₀/Λ⁴. Without Kdp, N₀ is the option's."""
    particles = options.density_g_cm3, options.axis_ratio
    m6 = echoes.z / zhh_per_m6(*particles, options)
    m3 = echoes.kdp / kdp_per_m3(*particles, echoes.wavelength_m, options)
    slope = np.where(m3 > 0, np.cbrt(120 * m3 / m6), (720 * options.n0 / m6) ** (1 / 7))
    return Gamma.with_moment(6, m6, 0.0, slope)


@GRAUPEL.register(
    "constrained-d50",
    label=_("Graupel with a constrained D50"),
    reference=f"{THESIS}, 5.3.2 and 5.5",
    options=ConstrainedOptions,
)
def constrained_d50(echoes: Echoes, options: ConstrainedOptions) -> Gamma:
    """Keep the exponential's D50, and take the whole μ whose Λ lies nearest the μ–Λ relation."""
    first = exponential(echoes, options)
    slopes = scaled_quantile(_SHAPES, 0.5) / first.quantile_mm(0.5)[:, None]
    best = np.abs(slopes - ShapeRelation.parse(options.mu_lambda).slope(_SHAPES)).argmin(axis=1)
    order = 3 if options.n0_from == "kdp" else 6
    slope = slopes[np.arange(best.size), best]
    return Gamma.with_moment(order, first.moment(order), _SHAPES[best], slope)


def with_intervals(method: str, echoes: Echoes, options: GraupelOptions) -> dict[str, np.ndarray]:
    """Return W, D50 and D99, and under `…_lower` and `…_upper` their 5th and 95th percentiles.

    Each uncertain input is moved to its own percentiles, and the effects on the logarithm are
    added in quadrature, upwards and downwards apart.
    """
    run = GRAUPEL.get(method).run

    def logs(echoes: Echoes, options: GraupelOptions) -> np.ndarray:
        fit = run(echoes, options)
        return np.log([fit.volume_mm3_m3, fit.quantile_mm(0.5), fit.quantile_mm(0.99)])

    middle = logs(echoes, options)
    pairs = zip(*(_moved(echoes, options, sign) for sign in (-1, 1)), strict=True)
    shifts = np.array([[logs(*inputs) - middle for inputs in pair] for pair in pairs])
    down, up = (np.sqrt(((sign * shifts).max(axis=1).clip(0) ** 2).sum(axis=0)) for sign in (-1, 1))
    bounds = {"": middle, "_lower": middle - down, "_upper": middle + up}
    return {
        name + ending: np.exp(values[i])
        for ending, values in bounds.items()
        for i, name in enumerate(QUANTITIES)
    }


def _moved(echoes: Echoes, o: GraupelOptions, sign: int) -> list[tuple[Echoes, GraupelOptions]]:
    by = sign * _SIGMAS_90
    kdp = np.maximum(echoes.kdp + by * echoes.kdp_error, 0.05 * echoes.kdp)
    density = float(np.clip(o.density_g_cm3 + by * o.density_sd, _THINNEST_G_CM3, ICE_G_CM3))
    ratio = float(np.clip(o.axis_ratio + by * o.axis_ratio_sd, 0.1, 0.995))
    return [
        (replace(echoes, kdp=kdp), o),
        (echoes, replace(o, density_g_cm3=density)),
        (echoes, replace(o, axis_ratio=ratio)),
        (echoes, replace(o, n0=o.n0 * o.n0_factor**sign)),
    ]
