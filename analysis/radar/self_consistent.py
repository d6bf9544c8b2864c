"""Correct reflectivity for attenuation in rain, by the self-consistent method.

With A = a Zᵇ and A = α Kdp (Ogawa's equations 2.61 and 2.62), the rise of ΦDP over a stretch fixes
its whole attenuation, and Z shares that out. α is the one whose shares best give back ΦDP.
"""

from dataclasses import dataclass

import numpy as np

from analysis.core.options import option
from analysis.core.polar import Sweep, Volume
from analysis.core.text import _
from analysis.radar import phase
from analysis.radar.attenuation import ATTENUATION, Corrected, SweepInVolume
from analysis.radar.bands import band_of

_TRIALS = 21
_LEAST_RISE_DEG = 3  # less is noise
_MOST_DB = 30


@dataclass(frozen=True)
class SelfConsistentOptions:
    alpha_stretch_km: float = option(
        0.0, _("Fit α over stretches of (km; 0 for whole rays)"), minimum=0, maximum=500
    )
    alpha_rise_deg: float = option(
        20.0, _("Rise of ΦDP needed to fit α (°)"), minimum=5, maximum=360
    )
    attenuation_exponent: float = option(0.78, _("b of A = a Z^b"), minimum=0.5, maximum=1)


@ATTENUATION.register(
    "self-consistent",
    label=_("Self-consistent correction from ΦDP"),
    reference="Bringi and Chandrasekar (2001), as described by Ogawa (2016), section 2.5",
    options=SelfConsistentOptions,
)
def self_consistent(rays: SweepInVolume, options: SelfConsistentOptions) -> Corrected:
    return correct(rays.volume, rays.sweep, options, rays.freezing_m)


def correct(
    volume: Volume, sweep: Sweep, options: SelfConsistentOptions, melting_m: float | None = None
) -> Corrected:
    """Ice shifts the phase but hardly attenuates, so it is left out if the sweep has a temperature
    field, or the height of melting is given."""
    dbz = sweep.reflectivity()
    if not phase.has_phase(sweep):
        return Corrected(dbz, (_("There is no ΦDP or Kdp, so attenuation is not corrected."),))
    if not volume.wavelength_m:
        return Corrected(dbz, (_("There is no wavelength, so attenuation is not corrected."),))
    smooth_deg, band = phase.smoothed_phase(sweep)[0], band_of(volume.wavelength_m)
    is_rain = np.isfinite(smooth_deg) & np.isfinite(dbz)
    is_rain &= phase.under_freezing_m(volume, sweep, melting_m) >= 0
    phase_deg = np.nan_to_num(phase.held(np.where(is_rain, smooth_deg, np.nan)))
    alphas = band.relations.alpha, *band.alphas
    gates = round(1000 * options.alpha_stretch_km / sweep.gate_m) or sweep.shape[1]
    loss_db = path_loss_db(
        np.where(is_rain, dbz, -np.inf), phase_deg, max(gates, 10), alphas, options
    )
    loss_db = loss_db.clip(max=_MOST_DB).astype("f4")
    return Corrected(dbz + loss_db, (), band.differential * loss_db)


def path_loss_db(
    dbz: np.ndarray,
    phase_deg: np.ndarray,
    gates: int,
    alphas: tuple[float, float, float],
    options: SelfConsistentOptions,
) -> np.ndarray:
    """Return the two-way loss up to each gate, with an α for each stretch of so many `gates`."""
    b, (usual, least, greatest) = options.attenuation_exponent, alphas
    loss_db, before_db = np.zeros(dbz.shape), np.zeros((len(dbz), 1))
    for first in range(0, dbz.shape[1], gates):
        part = slice(first, first + gates)
        power = 10 ** (0.1 * b * dbz[:, part].astype("f8"))
        ahead = 1 - power.cumsum(axis=1) / power.sum(axis=1, keepdims=True).clip(1e-30)
        risen_deg = phase_deg[:, part] - phase_deg[:, [max(first - 1, 0)]]
        rise_deg = np.where(
            risen_deg[:, -1:] >= _LEAST_RISE_DEG, risen_deg[:, -1:].clip(max=720), 0
        )
        alpha, steep = np.full_like(rise_deg, usual), rise_deg[:, 0] >= options.alpha_rise_deg
        trials, own = np.linspace(least, greatest, _TRIALS), (ahead[steep], rise_deg[steep], b)
        misfits = [
            (np.abs(_loss_db(trial, *own) / trial - risen_deg[steep]) * (power[steep] > 0)).sum(1)
            for trial in trials
        ]
        alpha[steep, 0] = trials[np.argmin(misfits, axis=0)]
        loss_db[:, part] = before_db + _loss_db(alpha, ahead, rise_deg, b)
        before_db = loss_db[:, part][:, -1:]
    return loss_db


def _loss_db(
    alpha: np.ndarray | float, ahead: np.ndarray, rise_deg: np.ndarray, b: float
) -> np.ndarray:
    """`ahead` is the share of the stretch's Zᵇ that lies beyond each gate."""
    growth = 10 ** (0.1 * b * alpha * rise_deg) - 1
    return np.asarray(10 / b * np.log10((1 + growth) / (1 + growth * ahead.clip(0))))
