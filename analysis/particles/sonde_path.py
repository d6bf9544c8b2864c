"""The radar gates that a videosonde flew through (Ogawa, section 4.3.5)."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.core import beams
from analysis.core.earth import wrap_longitude
from analysis.core.options import option
from analysis.core.polar import Mode, Site, Sweep, Volume
from analysis.core.text import _
from analysis.particles.flights import Flight
from analysis.particles.graupel import graupel_kdp
from analysis.radar.self_consistent import SelfConsistentOptions, correct

WITHIN_DEG = 0.55
WITHIN_S = {Mode.RHI: 60, Mode.PPI: 20}
_COLUMNS = [
    "time_s", "height_m", "dbz", "zdr_db", "kdp_deg_km", "rhohv",
    "graupel_kdp_m", "graupel_kdp_error",
]  # fmt: skip
_MOMENTS = ("ZDR", "KDP", "RHOHV")


@dataclass(frozen=True)
class PathOptions(SelfConsistentOptions):
    z_offset_db: float = option(0.0, _("Added to the radar's Zhh (dB)"), minimum=-20, maximum=20)


def bearing_of(
    site: Site, lon: np.ndarray, lat: np.ndarray, height_m: np.ndarray
) -> tuple[np.ndarray, ...]:
    """Return the azimuth, elevation and slant range at which a radar sees points."""
    azimuth_deg, ground_m = beams.from_lonlat(site, lon, lat)
    arc, radius_m = ground_m / beams.EFFECTIVE_RADIUS_M, beams.EFFECTIVE_RADIUS_M + height_m
    out_m = radius_m * np.sin(arc)
    up_m = radius_m * np.cos(arc) - beams.EFFECTIVE_RADIUS_M - site.height_m
    return azimuth_deg, np.degrees(np.arctan2(up_m, out_m)), np.hypot(out_m, up_m)


def path_gates(flight: Flight, volumes: Iterable[Volume], options: PathOptions) -> pd.DataFrame:
    """Return a row for each sweep that met the sonde, with the mean of the gates that did.

    Zhh and ZDR are corrected for the rain under the flight's freezing level. `graupel_kdp_m` is the
    graupel's averaged Kdp in °/km times the wavelength in m, and its error is a share of it.
    """
    cold_m = flight.height_m[flight.temperature_c <= 0]
    melting_m = float(cold_m.min()) if cold_m.size else None
    rows = []
    for volume in volumes:
        for sweep in volume.sweeps:
            if sweep.mode in WITHIN_S and sweep.reflectivity_name:
                time_s, rays, gates = _meeting(flight, volume.site, sweep)
                if time_s.size:
                    when = time_s.mean(), flight.height_at(time_s).mean()
                    rows.append(when + _means(volume, sweep, (rays, gates), melting_m, options))
    return pd.DataFrame(sorted(rows), columns=_COLUMNS, dtype="f8")


def _means(
    volume: Volume,
    sweep: Sweep,
    met: tuple[np.ndarray, ...],
    melting_m: float | None,
    options: PathOptions,
) -> tuple[float, ...]:
    sweep = correct(volume, sweep, options, melting_m).applied_to(sweep)
    dbz = sweep.reflectivity() + options.z_offset_db
    z, kdp, error = _mean(10 ** (dbz[met] / 10)), np.nan, np.nan
    if melting_m is not None and volume.wavelength_m:
        averaged = graupel_kdp(volume, sweep, dbz, melting_m)
        kdp = _mean(averaged.kdp[met]) * volume.wavelength_m
        error = _mean(averaged.error[met] / averaged.kdp[met])
    others = (_mean(sweep.moments[m][met]) if m in sweep.moments else np.nan for m in _MOMENTS)
    return 10 * np.log10(z) if z > 0 else np.nan, *others, kdp, error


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
