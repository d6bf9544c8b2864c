"""The differential phase ΦDP, cleaned and unfolded, and Kdp from its slope."""

import numpy as np
from scipy import ndimage

from analysis.core.polar import Sweep

_LEAST_RHOHV, _ROUGHEST_DEG = 0.85, 15
_TEXTURE_GATES = 7
_WINDOW_KM = 3.0


def clean_phase(sweep: Sweep) -> np.ndarray:
    """Return ΦDP in degrees without its folds, and NaN where it is noise or clutter.

    The radar's own offset stays in it: only its changes along a ray mean anything.
    """
    raw_deg = sweep.moments["PHIDP"]
    is_good = np.isfinite(raw_deg) & np.isfinite(sweep.reflectivity())
    if "RHOHV" in sweep.moments:
        is_good &= sweep.moments["RHOHV"] >= _LEAST_RHOHV
    if not is_good.any():
        return np.full(sweep.shape, np.nan)
    # Radars that alternate their polarisation fold at 180°.
    fold_deg = 180 if 170 < np.ptp(raw_deg[np.isfinite(raw_deg)]) <= 181 else 360
    angle = np.where(is_good, raw_deg, 0).astype("f4") * np.float32(2 * np.pi / fold_deg)
    share = _mean(is_good, _TEXTURE_GATES)
    east, north = (_mean(part(angle) * is_good, _TEXTURE_GATES) for part in (np.cos, np.sin))
    steadiest = np.exp(-0.5 * (_ROUGHEST_DEG * 2 * np.pi / fold_deg) ** 2)
    is_good &= (share > 0.6) & (np.hypot(east, north) >= steadiest * share)
    # The local mean is unfolded, not the gates, so that one wild gate cannot add a fold.
    local_deg = np.where(is_good, np.arctan2(north, east) * (fold_deg / 2 / np.pi), np.nan)
    trend_deg = np.unwrap(np.nan_to_num(held(local_deg)), period=fold_deg)
    off_deg = (np.where(is_good, raw_deg, 0) - trend_deg + fold_deg / 2) % fold_deg - fold_deg / 2
    return np.where(is_good & (np.abs(off_deg) < 2 * _ROUGHEST_DEG), trend_deg + off_deg, np.nan)


def fit_lines(phase_deg: np.ndarray, gate_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Return smoothed ΦDP, and Kdp in °/km, from a line through 3 km and at least 7 gates."""
    gates = max(round(1000 * _WINDOW_KM / gate_m) | 1, 7)
    is_good, km = np.isfinite(phase_deg), np.arange(phase_deg.shape[1]) * gate_m / 1000
    x, y = km * is_good, np.nan_to_num(phase_deg).astype("f8")
    share = _mean(is_good * 1.0, gates)
    share = np.where(is_good & (share > 0.5), share, np.nan)
    mean_x, mean_y, mean_xx, mean_xy = (_mean(v, gates) / share for v in (x, y, x * x, x * y))
    slope = (mean_xy - mean_x * mean_y) / (mean_xx - mean_x**2)
    return mean_y + slope * (km - mean_x), slope / 2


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


def _mean(values: np.ndarray, gates: int) -> np.ndarray:
    values = values.astype("f4") if values.dtype == bool else values
    return np.asarray(ndimage.uniform_filter1d(values, gates, mode="constant"))
