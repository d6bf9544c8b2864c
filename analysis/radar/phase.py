"""The differential phase ΦDP, cleaned and unfolded, and Kdp from its slope."""

import numpy as np

from analysis.core import beams
from analysis.core.polar import Sweep, Volume
from analysis.radar import kernels

LEAST_RHOHV, _ROUGHEST_DEG = 0.85, 15
_TEXTURE_GATES = 7
_WINDOW_KM = 3.0
_LAPSE_K_M = 0.0065


def clean_phase(sweep: Sweep) -> np.ndarray:
    """Return ΦDP in degrees without its folds, and NaN where it is noise or clutter.

    The radar's own offset stays in it: only its changes along a ray mean anything.
    """
    raw_deg = np.ascontiguousarray(sweep.moments["PHIDP"], "f4")
    is_good = np.isfinite(raw_deg) & np.isfinite(sweep.reflectivity())
    if "RHOHV" in sweep.moments:
        is_good &= sweep.moments["RHOHV"] >= LEAST_RHOHV
    if not is_good.any():
        return np.full(sweep.shape, np.nan, "f4")
    # Radars that alternate their polarisation fold at 180°.
    fold_deg = 180.0 if 170 < np.nanmax(raw_deg) - np.nanmin(raw_deg) <= 181 else 360.0
    angle = np.where(is_good, raw_deg, 0) * np.float32(2 * np.pi / fold_deg)
    share = _mean(is_good.astype("f4"))
    east, north = (_mean(part(angle) * is_good) for part in (np.cos, np.sin))
    steadiest = float(np.exp(-0.5 * (_ROUGHEST_DEG * 2 * np.pi / fold_deg) ** 2))
    is_good &= (share > 0.6) & (east**2 + north**2 >= (steadiest * share) ** 2)
    # The local mean is unfolded, not the gates, so that one wild gate cannot add a fold.
    local_deg = np.where(is_good, np.arctan2(north, east) * (fold_deg / 2 / np.pi), np.nan)
    return np.asarray(kernels.unfolded(raw_deg, local_deg, fold_deg, 2.0 * _ROUGHEST_DEG))


def window_gates(gate_m: float, km: float = _WINDOW_KM) -> int:
    return max(round(1000 * km / gate_m) | 1, 7)


def fit_lines(
    phase_deg: np.ndarray, gate_m: float, km: float = _WINDOW_KM
) -> tuple[np.ndarray, np.ndarray]:
    """Return smoothed ΦDP, and Kdp in °/km, from a line through `km` and at least 7 gates."""
    smooth_deg, slope = kernels.running_lines(phase_deg, window_gates(gate_m, km))
    return smooth_deg, slope * (500 / gate_m)


def has_phase(sweep: Sweep) -> bool:
    return "PHIDP" in sweep.moments or "KDP" in sweep.moments


def smoothed_phase(sweep: Sweep, km: float = _WINDOW_KM) -> tuple[np.ndarray, np.ndarray]:
    """Return ΦDP (°) and Kdp (°/km) from the sweep's ΦDP, or else from its Kdp."""
    if "PHIDP" in sweep.moments:
        return fit_lines(clean_phase(sweep), sweep.gate_m, km)
    kdp = sweep.moments["KDP"]
    summed_deg = np.nan_to_num(kdp).cumsum(axis=1) * sweep.gate_m / 500
    return np.where(np.isfinite(kdp), summed_deg, np.nan), kdp


def kdp_of(sweep: Sweep) -> np.ndarray:
    """Return Kdp in °/km (Ogawa's equation 2.54). Its noise is left on both sides of zero."""
    return fit_lines(clean_phase(sweep), sweep.gate_m)[1]


def held(values: np.ndarray) -> np.ndarray:
    """Fill each gap in a ray with the value before it, and its start with the first value."""
    is_known = np.isfinite(values)
    last = np.where(is_known, np.arange(values.shape[1]), is_known.argmax(axis=1)[:, None])
    return np.take_along_axis(values, np.maximum.accumulate(last, axis=1), axis=1)


def temperature_c(sweep: Sweep) -> np.ndarray:
    """Return a sweep's temperature field in °C, whether it came in those or in kelvin."""
    values = sweep.moments["TEMP"]
    return np.where(values > 150, values - 273.15, values)


def under_freezing_m(volume: Volume, sweep: Sweep, freezing_m: float | None) -> np.ndarray:
    """Return how far each gate lies under 0 °C: by the temperature field, or else the level. It is
    infinite where neither tells."""
    if "TEMP" in sweep.moments:
        return np.asarray(np.nan_to_num(temperature_c(sweep) / _LAPSE_K_M, nan=np.inf))
    angles_deg, row = np.unique(sweep.elevation_deg.round(2), return_inverse=True)
    heights_m = beams.height_m(sweep.range_m, angles_deg[:, None], volume.site.height_m)
    return np.asarray(
        ((np.inf if freezing_m is None else freezing_m) - heights_m).astype("f4")[row]
    )


def _mean(values: np.ndarray) -> np.ndarray:
    import cv2

    return np.asarray(cv2.blur(values, (_TEXTURE_GATES, 1), borderType=cv2.BORDER_CONSTANT))
