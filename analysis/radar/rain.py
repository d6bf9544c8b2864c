"""The place in the chain where a scan becomes a rate: from Z alone, or from A and Kdp as well."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from analysis.core import beams
from analysis.core.options import NoOptions, option
from analysis.core.polar import Sweep, Volume
from analysis.core.registry import Family
from analysis.core.text import Message, _
from analysis.radar import kernels, phase
from analysis.radar.bands import Band, RainRelations, band_of
from analysis.radar.relation import Relation
from analysis.radar.surface import Surface

_ASSUMED_FREEZING_M, _FADE_M = 3000.0, 500
_HAIL_DBZ = 58
_MOST_MM_H, _MOST_LOSS_DB, _MOST_RATIO = 300, 50, 5
_LEAST_SHARE = 0.02  # of the wet bins, for a sweep's phase to be worth reading


@dataclass(frozen=True)
class Scan:
    """`by_band` has any polarimetric relations of the radar's own. `is_attenuated` says that the
    surface's dBZ has not been corrected for attenuation."""

    volume: Volume
    surface: Surface
    relation: Relation
    by_band: Mapping[str, RainRelations] = field(default_factory=dict)
    is_attenuated: bool = True


@dataclass(frozen=True)
class Rate:
    """On the surface's lattice."""

    mm_h: np.ndarray
    notes: tuple[Message, ...] = ()


RAIN = Family[Scan, Rate]("rain", package="analysis.radar", default="reflectivity")


@RAIN.register(
    "reflectivity",
    label=_("Rain from Z"),
    reference="Makihara (2000), MRI Technical Report 39, section 4.3.1",
    options=NoOptions,
)
def from_reflectivity(scan: Scan, options: NoOptions) -> Rate:
    return Rate(scan.relation.rate_mm_h(scan.surface.dbz))


@dataclass(frozen=True)
class Options:
    full_rise_deg: float = option(
        4.0, _("Rise of ΦDP from which Z has no say (°)"), minimum=1, maximum=90
    )
    kdp_alone_mm_h: float = option(
        25.0, _("Rate from which Kdp counts alone (mm/h)"), minimum=1, maximum=500
    )
    melting_layer_m: float = option(
        500.0, _("Depth of the melting layer (m)"), minimum=0, maximum=2000
    )


@RAIN.register(
    "polarimetric",
    label=_("Rain from Kdp, specific attenuation and Z"),
    reference="Testud et al. (2000) and Ryzhkov et al. (2014); the blend is this project's",
    options=Options,
)
def polarimetric(scan: Scan, options: Options) -> Rate:
    """Blend R(Z) with R(A) and R(Kdp) in mm/h, where the whole beam is under the melting layer."""
    surface, volume = scan.surface, scan.volume
    mm_h, notes = scan.relation.rate_mm_h(surface.dbz), []
    if not (volume.wavelength_m and any(phase.has_phase(b.sweep) for b, _dbz in surface.sweeps)):
        return Rate(mm_h, (_("There is no ΦDP, Kdp or wavelength, so rain is from Z alone."),))
    band = band_of(volume.wavelength_m)
    band = replace(band, relations=scan.by_band.get(band.name, band.relations))
    freezing_m = surface.freezing_m
    if freezing_m is None and "TEMP" not in volume.lowest.moments:
        notes.append(_("The freezing level is unknown, and taken to be at 3,000 m."))
    level_m, is_wet = _ASSUMED_FREEZING_M if freezing_m is None else freezing_m, mm_h > 0
    for number, (beam, _dbz) in enumerate(surface.sweeps):
        is_own = is_wet & (surface.sweep_used == number)
        if phase.has_phase(beam.sweep) and is_own.sum() > _LEAST_SHARE * is_wet.sum():
            sweep, liquid = _under_melting(volume, beam.sweep, level_m, options)
            found = _from_phase(scan, sweep, liquid, band, options)
            of_z, of_phase_mm_h = map(beam.lay, found)
            np.copyto(mm_h, (mm_h * of_z + of_phase_mm_h).clip(max=_MOST_MM_H), where=is_own)
    return Rate(mm_h, tuple(notes))


def _under_melting(
    volume: Volume, sweep: Sweep, freezing_m: float, options: Options
) -> tuple[Sweep, np.ndarray]:
    """Return the sweep with no echo but that of rain, and a weight that fades out as the beam's
    top nears the melting layer."""
    radius_m = beams.width_m(sweep.range_m, volume.beam_width_deg) / 2
    clear_m = phase.under_freezing_m(volume, sweep, freezing_m)
    clear_m -= (options.melting_layer_m + radius_m).astype("f4")
    dbz = sweep.reflectivity()
    is_rain = (clear_m > 0) & np.isfinite(dbz)
    if "RHOHV" in sweep.moments:
        is_rain &= sweep.moments["RHOHV"] >= phase.LEAST_RHOHV
    name = "PHIDP" if "PHIDP" in sweep.moments else "KDP"
    moments = {"DBZH": np.where(is_rain, dbz, np.nan), name: sweep.moments[name]}
    if name == "KDP":
        moments[name] = np.where(is_rain, moments[name], np.nan)
    weight = (clear_m / _FADE_M).clip(0, 1) * is_rain
    return replace(sweep, moments=moments, blank_is_dry=False), weight


def _from_phase(
    scan: Scan, sweep: Sweep, liquid: np.ndarray, band: Band, options: Options
) -> tuple[np.ndarray, np.ndarray]:
    """Return the factor on each gate's R(Z), and the rate that is to be added to that.

    Kdp is a mean over several km, so it is shared out among those gates as A is. The Kdp that
    decides between R(A) and R(Kdp) is that of A/α, since noisy Kdp would select itself.
    """
    dbz, (phase_deg, kdp) = sweep.reflectivity(), phase.smoothed_phase(sweep, band.window_km)
    db_km, loss_db, rise_deg = specific_attenuation(dbz, phase_deg, sweep.gate_m, band)
    mm_h = (relations := band.relations).from_attenuation(db_km)
    # A rise that the echoes cannot explain comes of a fault in the phase.
    of_z_mm_h = np.nansum(scan.relation.rate_mm_h(dbz[:, ::3] + loss_db[:, ::3]), axis=1)
    ratio = mm_h[:, ::3].sum(axis=1) / of_z_mm_h.clip(1e-6)
    trust = _from_half(rise_deg / options.full_rise_deg)
    trust[(ratio < 1 / _MOST_RATIO) | (ratio > _MOST_RATIO)] = 0
    alone_db_km = relations.alpha * (options.kdp_alone_mm_h / relations.a) ** (1 / relations.b)
    mean_db_km = phase.fit_lines(loss_db, sweep.gate_m, band.window_km)[1]
    strong = np.nonzero((mean_db_km > alone_db_km / 2) & np.isfinite(kdp))
    of_kdp_mm_h = relations.from_kdp(kdp[strong] * db_km[strong] / mean_db_km[strong])
    mm_h[strong] += _from_half(mean_db_km[strong] / alone_db_km) * (of_kdp_mm_h - mm_h[strong])
    weight, per_db = trust * liquid, scan.is_attenuated * math.log(10) / (10 * scan.relation.beta)
    return (1 - weight) * np.exp(loss_db * (trust * per_db)), weight * mm_h


def specific_attenuation(
    dbz: np.ndarray, phase_deg: np.ndarray, gate_m: float, band: Band
) -> tuple[np.ndarray, ...]:
    """Return A in dB/km by ZPHI (Testud et al. 2000), the two-way loss up to each gate, and each
    ray's rise of ΦDP. Gates beyond the ends of the phase take the A/Zᵇ of those ends."""
    per_db = band.exponent * math.log(10) / 10
    power = np.exp(np.minimum(dbz, _HAIL_DBZ) * per_db)
    factor, (rise_deg, a) = kernels.shared_loss(
        power, phase_deg, phase.window_gates(gate_m),
        per_db * band.relations.alpha, per_db * _MOST_LOSS_DB,
    )  # fmt: skip
    db_km = np.fmax(power, 0) * factor * (a / (2 * per_db * gate_m / 1000))
    return db_km, np.log(factor) / per_db, rise_deg


def _from_half(share: np.ndarray) -> np.ndarray:
    """Return a weight that rises from 0 at one half to 1 at the whole."""
    return np.asarray((2 * share - 1).clip(0, 1))
