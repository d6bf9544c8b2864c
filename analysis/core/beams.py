"""Where a radar's beam is, on an earth of 4/3 its radius.

Reference: Doviak and Zrnić (1993), Doppler Radar and Weather Observations, section 2.2.
"""

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from analysis.core.polar import Site, Sweep

EFFECTIVE_RADIUS_M = 4 / 3 * 6_371_000
_GEOD = pyproj.Geod(ellps="WGS84")


def height_m(range_m: ArrayLike, elevation_deg: ArrayLike, site_height_m: float) -> np.ndarray:
    """Return the height above sea level of the beam's centre at a slant range."""
    slant_m, antenna_m = np.asarray(range_m, "f8"), EFFECTIVE_RADIUS_M + site_height_m
    rise = 2 * slant_m * antenna_m * np.sin(np.radians(elevation_deg))
    return np.asarray(np.sqrt(slant_m**2 + antenna_m**2 + rise) - EFFECTIVE_RADIUS_M)


def ground_range_m(
    range_m: ArrayLike, elevation_deg: ArrayLike, site_height_m: float
) -> np.ndarray:
    """Return the distance at sea level to the point below the beam; negative past the zenith."""
    slant_m, elevation = np.asarray(range_m, "f8"), np.radians(elevation_deg)
    up_m = EFFECTIVE_RADIUS_M + site_height_m + slant_m * np.sin(elevation)
    return np.asarray(EFFECTIVE_RADIUS_M * np.arctan2(slant_m * np.cos(elevation), up_m))


def slant_range_m(
    ground_m: ArrayLike, elevation_deg: ArrayLike, site_height_m: float
) -> np.ndarray:
    """Return the slant range at which the beam is above a ground range; huge if it never is."""
    arc = np.asarray(ground_m, "f8") / EFFECTIVE_RADIUS_M
    cosine = np.maximum(np.cos(np.radians(elevation_deg) + arc), 1e-9)
    return np.asarray((EFFECTIVE_RADIUS_M + site_height_m) * np.sin(arc) / cosine)


def width_m(range_m: ArrayLike, beam_width_deg: float) -> np.ndarray:
    """Return the beam's diameter between its half-power points."""
    return np.asarray(2 * np.asarray(range_m, "f8") * np.tan(np.radians(beam_width_deg / 2)))


def to_lonlat(site: Site, azimuth_deg: ArrayLike, ground_m: ArrayLike) -> tuple[np.ndarray, ...]:
    azimuth_deg, ground_m = np.broadcast_arrays(azimuth_deg, ground_m)
    origin = np.full(ground_m.shape, site.lon), np.full(ground_m.shape, site.lat)
    lon, lat, _back = _GEOD.fwd(*origin, azimuth_deg, ground_m)
    return np.asarray(lon), np.asarray(lat)


def from_lonlat(site: Site, lon: ArrayLike, lat: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Return the azimuth (0 to 360°) and ground range in m of points, along geodesics."""
    lon, lat = np.broadcast_arrays(lon, lat)
    origin = np.full(lon.shape, site.lon), np.full(lon.shape, site.lat)
    azimuth_deg, _back, ground_m = _GEOD.inv(*origin, lon, lat)
    return np.asarray(azimuth_deg) % 360, np.asarray(ground_m)


def gate_positions(site: Site, sweep: Sweep) -> tuple[np.ndarray, ...]:
    """Return the longitude, latitude and height in m of every gate, each as (ray, gate)."""
    along = (sweep.range_m, sweep.elevation_deg[:, None], site.height_m)
    return *to_lonlat(site, sweep.azimuth_deg[:, None], ground_range_m(*along)), height_m(*along)


def ray_spacing_deg(angles_deg: np.ndarray) -> float:
    """Return the usual angle between neighbouring rays, whatever their order, jitter or gaps."""
    gaps = np.diff(np.sort(angles_deg % 360))
    gaps = np.sort(gaps[gaps > 0.01])
    return float(gaps[gaps < 2.5 * gaps[gaps.size // 2]].mean()) if gaps.size else 1.0


def nearest_rays(angles_deg: np.ndarray, wanted_deg: np.ndarray) -> np.ndarray:
    """Return the ray nearest to each wanted angle, round the circle, or -1 where none was sent.

    One dropped ray is bridged; beyond the edge of a sector nothing is.
    """
    order = np.argsort(angles_deg % 360)
    ring_deg, spacing_deg = angles_deg[order] % 360, ray_spacing_deg(angles_deg)
    ring_deg = np.concatenate([ring_deg[-1:] - 360, ring_deg, ring_deg[:1] + 360])
    wanted_deg = wanted_deg % 360
    after = np.searchsorted(ring_deg, wanted_deg).clip(1, ring_deg.size - 1)
    behind_deg, ahead_deg = wanted_deg - ring_deg[after - 1], ring_deg[after] - wanted_deg
    bridged = behind_deg + ahead_deg <= 2.6 * spacing_deg
    sent = bridged | (np.minimum(behind_deg, ahead_deg) <= 0.6 * spacing_deg)
    return np.where(sent, order[(after - 1 - (behind_deg <= ahead_deg)) % order.size], -1)


def nearest_gates(range_m: np.ndarray, wanted_m: np.ndarray) -> np.ndarray:
    """Return the gate that holds each slant range, or -1 beyond the first and last."""
    first_m, last_m = 1.5 * range_m[0] - 0.5 * range_m[1], 1.5 * range_m[-1] - 0.5 * range_m[-2]
    gate = np.searchsorted((range_m[1:] + range_m[:-1]) / 2, wanted_m)
    return np.where((wanted_m >= first_m) & (wanted_m <= last_m), gate, -1)
