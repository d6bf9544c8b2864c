"""Find the graupel in a radar's sweeps, and retrieve it gate by gate."""

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from scipy import ndimage

from analysis.core import beams
from analysis.core.errors import AnalysisError
from analysis.core.polar import Mode, Sweep, Volume
from analysis.core.soundings import Sounding
from analysis.core.text import Message, _
from analysis.particles.kdp_averaging import Averaged, average_kdp
from analysis.particles.retrievals import Echoes, GraupelOptions, exponential, with_intervals
from analysis.radar import phase
from analysis.radar.self_consistent import correct

_SMALLEST_D50_MM, _MOST_G_M3 = 0.5, 15  # beyond these, the Kdp is that of crystals or drops
_STEEPEST_FOR_KDP_DEG = 60


class GateClass(IntEnum):
    """What a gate's value rests on."""

    NO_GRAUPEL = 0
    KDP = 1
    ZHH_ALONE = 2
    TOO_LARGE = 3  # hail, or over a tenth of the wavelength: not retrieved


@dataclass(frozen=True, eq=False)
class Gates:
    """One sweep. `values` has the retrieved quantities of the gates where `is_retrieved`."""

    sweep: Sweep
    dbz: np.ndarray
    basis: np.ndarray
    values: dict[str, np.ndarray]
    is_cold: np.ndarray | None = None

    @property
    def is_retrieved(self) -> np.ndarray:
        return np.asarray((self.basis == GateClass.KDP) | (self.basis == GateClass.ZHH_ALONE))

    def field(self, name: str) -> np.ndarray:
        """Return a quantity by (ray, gate), and NaN where there is none."""
        field = np.full(self.basis.shape, np.nan, "f4")
        field[self.is_retrieved] = self.values[name]
        return field


@dataclass(frozen=True)
class Retrieved:
    volume: Volume
    sweeps: list[Gates]
    notes: list[Message]


def retrieve(
    volume: Volume, method: str, options: GraupelOptions, sounding: Sounding | None = None
) -> Retrieved:
    """Retrieve every PPI and RHI. A temperature field counts first, then the option's freezing
    level, then the sounding's."""
    sweeps = [s for s in volume.sweeps if s.mode is not Mode.POINTING and s.reflectivity_name]
    if not sweeps:
        raise AnalysisError(_("The scan holds no PPI or RHI of reflectivity."))
    volume = replace(volume, wavelength_m=options.wavelength_cm / 100 or volume.wavelength_m)
    if not volume.wavelength_m:
        raise AnalysisError(_("The file gives no wavelength. Give the option wavelength_cm."))
    level_m = options.freezing_level_m or (sounding.freezing_level_m() if sounding else None)
    notes: list[Message] = []
    found = [_sweep(volume, sweep, method, options, level_m, notes) for sweep in sweeps]
    return Retrieved(volume, found, list(dict.fromkeys(notes)))


def _sweep(
    volume: Volume,
    sweep: Sweep,
    method: str,
    options: GraupelOptions,
    level_m: float | None,
    notes: list[Message],
) -> Gates:
    sweep = replace(sweep, moments=_loaded(sweep))
    is_cold = _is_cold(volume, sweep, level_m, notes)
    if options.correct_attenuation:
        corrected = correct(volume, sweep, options, level_m)
        sweep = corrected.applied_to(sweep)
        notes += corrected.notes
    dbz = sweep.reflectivity() + np.float32(options.z_offset_db)
    is_ice, z = _graupel_z(sweep, dbz, is_cold, options, notes)
    is_graupel = z > 0
    averaged = _kdp(sweep, z, options, notes)
    kdp, error = averaged.kdp[is_graupel], averaged.error[is_graupel]
    echoes = Echoes(z[is_graupel], kdp, error, volume.wavelength_m or np.nan)
    values, by = _retrieved(method, echoes, options)
    basis = np.where(is_ice, GateClass.TOO_LARGE, GateClass.NO_GRAUPEL).astype("u1")
    basis[is_graupel], is_small = by, by != GateClass.TOO_LARGE
    return Gates(sweep, dbz, basis, {name: v[is_small] for name, v in values.items()}, is_cold)


def at_gates(
    method: str, dbz: np.ndarray, kdp: np.ndarray, error: np.ndarray, options: GraupelOptions
) -> dict[str, np.ndarray]:
    """Retrieve gates known to hold graupel, from Zhh (dBZ) and Kdp with its error (°/km)."""
    if not options.wavelength_cm:
        raise AnalysisError(_("The file gives no wavelength. Give the option wavelength_cm."))
    seen = np.isfinite(dbz)
    z, kdp = 10 ** ((dbz[seen] + options.z_offset_db) / 10), np.where(kdp > 0, kdp, np.nan)[seen]
    values, by = _retrieved(
        method, Echoes(z, kdp, error[seen], options.wavelength_cm / 100), options
    )
    fields = {name: np.full(dbz.shape, np.nan) for name in values} | {"from_kdp": np.array(seen)}
    for name, each in values.items():
        fields[name][seen] = np.where(by == GateClass.TOO_LARGE, np.nan, each)
    fields["from_kdp"][seen] = by == GateClass.KDP
    return fields


def _retrieved(
    method: str, echoes: Echoes, options: GraupelOptions
) -> tuple[dict[str, np.ndarray], np.ndarray]:
    echoes = _without_foreign_kdp(echoes, options)
    values = with_intervals(method, echoes, options)
    by = np.where(np.isfinite(echoes.kdp), GateClass.KDP, GateClass.ZHH_ALONE)
    return values, np.where(values["d50_mm"] <= 100 * echoes.wavelength_m, by, GateClass.TOO_LARGE)


def graupel_kdp(volume: Volume, sweep: Sweep, dbz: np.ndarray, level_m: float) -> Averaged:
    """Return the Kdp that a retrieval with the default options would rest on."""
    options, notes = GraupelOptions(), list[Message]()
    is_cold = _is_cold(volume, sweep, level_m, notes)
    return _kdp(sweep, _graupel_z(sweep, dbz, is_cold, options, notes)[1], options, notes)


def _graupel_z(
    sweep: Sweep,
    dbz: np.ndarray,
    is_cold: np.ndarray,
    options: GraupelOptions,
    notes: list[Message],
) -> tuple[np.ndarray, np.ndarray]:
    """Return where there is graupel or hail, and Zhh in mm⁶/m³ of graupel, with 0 elsewhere."""
    is_ice = is_cold & (dbz >= options.min_dbz) & _looks_like_graupel(sweep, options, notes)
    return is_ice, np.where(is_ice & (dbz < options.max_dbz), 10 ** (dbz.astype("f8") / 10), 0)


def _loaded(sweep: Sweep) -> dict[str, np.ndarray]:
    wanted = (sweep.reflectivity_name, "ZDR", "RHOHV", "PHIDP", "KDP", "TEMP")
    return {name: sweep.moments[name] for name in sweep.moments if name in wanted}


def _is_cold(
    volume: Volume, sweep: Sweep, level_m: float | None, notes: list[Message]
) -> np.ndarray:
    if "TEMP" in sweep.moments:
        notes.append(_("Graupel is sought where the temperature field is under 0 °C."))
        return np.asarray(phase.temperature_c(sweep) < 0)
    if level_m is None:
        raise AnalysisError(
            _(
                "The freezing level is unknown. Give the option freezing_level_m, a sounding, "
                "or a temperature field on the radar's gates."
            )
        )
    notes.append(_("Graupel is sought above a freezing level of {level:.0f} m.", level=level_m))
    heights_m = beams.height_m(sweep.range_m, sweep.elevation_deg[:, None], volume.site.height_m)
    return np.asarray(heights_m > level_m)


def _looks_like_graupel(sweep: Sweep, options: GraupelOptions, notes: list[Message]) -> np.ndarray:
    """Dry graupel tumbles and is all alike: ZDR near 0 dB, and a high ρhv."""
    limits = {"ZDR": (options.min_zdr_db, options.max_zdr_db), "RHOHV": (options.min_rhohv, 2)}
    passes = np.ones(sweep.shape, bool)
    for name, (low, high) in limits.items():
        if name in sweep.moments:
            values = sweep.moments[name]
            inside = ((values >= low) & (values <= high)).astype("f4")
            passes &= ndimage.uniform_filter1d(inside, 3) > 0.5  # one noisy gate decides nothing
        else:
            notes.append(_("There is no {name}, so wet ice may pass for graupel.", name=name))
    return passes


def _kdp(sweep: Sweep, z: np.ndarray, options: GraupelOptions, notes: list[Message]) -> Averaged:
    if not {"KDP", "PHIDP"} & {*sweep.moments}:
        notes.append(_("There is neither Kdp nor ΦDP, so all values are from Zhh alone."))
    if not ({"KDP", "PHIDP"} & {*sweep.moments} and z.any()):
        return Averaged(*np.full((2, *sweep.shape), np.nan))
    if "KDP" not in sweep.moments:
        notes.append(_("The scan has no Kdp, so it is derived from ΦDP."))
    kdp = sweep.moments["KDP"] if "KDP" in sweep.moments else phase.kdp_of(sweep)
    level = np.cos(np.radians(sweep.elevation_deg))[:, None] ** 2
    kdp = kdp / np.where(level > np.cos(np.radians(_STEEPEST_FOR_KDP_DEG)) ** 2, level, np.nan)
    order = np.argsort(sweep.elevation_deg if sweep.mode is Mode.RHI else sweep.azimuth_deg % 360)
    window = options.average_rays | 1, round(1000 * options.average_km / sweep.gate_m) | 1
    # At a fixed N₀, volume and so Kdp go as Z to the power 4/7.
    found = average_kdp(
        kdp[order], z[order] ** (4 / 7), window, options.kdp_sigmas, options.kdp_floor
    )
    back = np.argsort(order)
    return Averaged(found.kdp[back], found.error[back])


def _without_foreign_kdp(echoes: Echoes, options: GraupelOptions) -> Echoes:
    fit = exponential(echoes, options)
    mass_g_m3 = fit.volume_mm3_m3 * options.density_g_cm3 / 1000
    is_graupels = (fit.quantile_mm(0.5) >= _SMALLEST_D50_MM) & (mass_g_m3 <= _MOST_G_M3)
    return replace(echoes, kdp=np.where(is_graupels, echoes.kdp, np.nan))
