"""The radar gates that a videosonde flew through (Ogawa, section 4.3.5)."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from analysis.core import beams
from analysis.core.earth import wrap_longitude
from analysis.core.polar import Mode, Site, Sweep, Volume
from analysis.particles.flights import Flight

WITHIN_DEG = 0.55
WITHIN_S = {Mode.RHI: 60, Mode.PPI: 20}
_COLUMNS = ["time_s", "height_m", "dbz", "zdr_db", "kdp_deg_km", "rhohv"]
_MOMENTS = ("ZDR", "KDP", "RHOHV")


def bearing_of(
    site: Site, lon: np.ndarray, lat: np.ndarray, height_m: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Return the azimuth, elevation and slant range at which a radar sees points."""
    azimuth_deg, ground_m = beams.from_lonlat(site, lon, lat)
    arc, radius_m = ground_m / beams.EFFECTIVE_RADIUS_M, beams.EFFECTIVE_RADIUS_M + height_m
    out_m = radius_m * np.sin(arc)
    up_m = radius_m * np.cos(arc) - beams.EFFECTIVE_RADIUS_M - site.height_m
    return azimuth_deg, np.degrees(np.arctan2(up_m, out_m)), np.hypot(out_m, up_m)


def path_gates(
    flight: Flight, volumes: Iterable[Volume], dbz_of: Callable[[Volume, Sweep], np.ndarray]
) -> pd.DataFrame:
    """Return a row for each sweep that met the sonde, with the mean of the gates that did.

    `dbz_of` gives a sweep's corrected reflectivity.
    """
    rows = []
    for volume in volumes:
        for sweep in volume.sweeps:
            if sweep.mode in WITHIN_S and sweep.reflectivity_name:
                time_s, rays, gates = _meeting(flight, volume.site, sweep)
                if time_s.size:
                    dbz = _mean(10 ** (dbz_of(volume, sweep)[rays, gates] / 10))
                    others = (
                        _mean(sweep.moments[name][rays, gates]) if name in sweep.moments else np.nan
                        for name in _MOMENTS
                    )
                    when = time_s.mean(), flight.height_at(time_s).mean()
                    rows.append((*when, 10 * np.log10(dbz) if dbz > 0 else np.nan, *others))
    return pd.DataFrame(sorted(rows), columns=_COLUMNS, dtype="f8")


def _meeting(flight: Flight, site: Site, sweep: Sweep) -> tuple[np.ndarray, ...]:
    """Return the seconds at which the sonde was in the sweep's beam, and its ray and gate."""
    time_s = sweep.time_s.min() + np.arange(-WITHIN_S[sweep.mode], WITHIN_S[sweep.mode] + 1)
    time_s = time_s[(time_s >= flight.time_s[0]) & (time_s <= flight.time_s[-1])]
    if not time_s.size:
        return time_s, time_s, time_s
    azimuth_deg, elevation_deg, slant_m = bearing_of(
        site, *flight.place_at(time_s), flight.height_at(time_s)
    )
    off_deg = np.maximum(
        np.abs(wrap_longitude(sweep.azimuth_deg - azimuth_deg[:, None])),
        np.abs(sweep.elevation_deg - elevation_deg[:, None]),
    )
    gates = beams.nearest_gates(sweep.range_m, slant_m)
    met = (off_deg.min(axis=1) <= WITHIN_DEG) & (gates >= 0)
    return time_s[met], off_deg.argmin(axis=1)[met], gates[met]


def _mean(values: np.ndarray) -> float:
    return float(pd.Series(values).mean())
