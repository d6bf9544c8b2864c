"""What a polarimetric C-band radar records of a cloud: no Kdp, but a folded and noisy ΦDP."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analysis.core import beams
from analysis.core.polar import NO_ECHO, Mode, Site, Sweep, Volume
from analysis.particles.flights import Flight
from analysis.particles.sonde_path import bearing_of
from analysis.synthetic.cloud import FREEZING_M, TOP_M, Cloud, rain_dbz

WAVELENGTH_M = 0.05614
ELEVATIONS_DEG = (1.0, 4.0, 7.0, 10.0, 13.0, 17.0, 22.0, 30.0)
_RHI_DEG = np.arange(0.25, 50, 0.5)
_RHI_EVERY_S = 200
_ALPHA_DB_DEG, _SYSTEM_PHASE_DEG = 0.08, 140
_ZDR_SHARE = 0.25  # of the loss of Zhh
_FAINTEST_DBZ = 5


@dataclass(frozen=True)
class PolarimetricRadar:
    """It reads `gain_db` too high. `noise` scales the noise of every moment."""

    cloud: Cloud
    site: Site
    random: np.random.Generator
    gain_db: float = 0.0
    noise: float = 1.0
    reach_m: float = 50_000

    def volume(self, time_s: float, elevations_deg: tuple[float, ...] = ELEVATIONS_DEG) -> Volume:
        azimuth_deg = np.arange(360) + 0.5
        sweeps = (
            self._sweep(Mode.PPI, angle, time_s, azimuth_deg, np.full(360, angle))
            for angle in elevations_deg
        )
        return Volume(self.site, tuple(sweeps), "Polarimetric", WAVELENGTH_M)

    def following(self, flight: Flight) -> Iterator[Volume]:
        """Yield RHIs that are aimed at a sonde."""
        times_s = np.arange(flight.time_s[0] + 60, flight.time_s[-1], _RHI_EVERY_S)
        azimuths_deg = bearing_of(self.site, *flight.place_at(times_s), flight.height_at(times_s))[
            0
        ]
        for time_s, azimuth_deg in zip(times_s, azimuths_deg.round(1), strict=True):
            rays_deg = np.full(_RHI_DEG.size, azimuth_deg)
            sweep = self._sweep(Mode.RHI, azimuth_deg, time_s, rays_deg, _RHI_DEG)
            yield Volume(self.site, (sweep,), "Polarimetric", WAVELENGTH_M)

    def _sweep(
        self, mode: Mode, fixed: float, time_s: float, azimuth: np.ndarray, elevation: np.ndarray
    ) -> Sweep:
        range_m, times_s = np.arange(250, self.reach_m, 500), np.full(azimuth.size, time_s)
        sweep = Sweep(mode, float(fixed), azimuth, elevation, times_s, range_m, {})
        dbz, kdp, is_rain = self._truth(time_s, *beams.gate_positions(self.site, sweep))
        kdp = kdp * np.cos(np.radians(elevation))[:, None] ** 2
        zdr_db = np.where(is_rain, (dbz - 15).clip(0) / 20, 0.2)
        loss_db = _ALPHA_DB_DEG * (kdp * is_rain).cumsum(axis=1)
        dbz = dbz + self.gain_db - loss_db
        noise = self.noise * self.random.standard_normal((4, *dbz.shape), "f4")
        moments = {
            "ZDR": zdr_db - _ZDR_SHARE * loss_db + 0.2 * noise[0],
            "RHOHV": 0.99 - 0.004 * np.abs(noise[1]),
            "PHIDP": (_SYSTEM_PHASE_DEG + kdp.cumsum(axis=1) + noise[2] + 180) % 360 - 180,
        }
        is_seen = dbz >= _FAINTEST_DBZ
        moments = {name: np.where(is_seen, each, np.nan) for name, each in moments.items()}
        moments["DBZH"] = np.where(is_seen, dbz + 0.7 * noise[3], NO_ECHO)
        moments = {name: each.astype("f4") for name, each in moments.items()}
        return Sweep(mode, float(fixed), azimuth, elevation, times_s, range_m, moments)

    def _truth(
        self, time_s: float, lon: np.ndarray, lat: np.ndarray, height_m: np.ndarray
    ) -> tuple[np.ndarray, ...]:
        """Return dBZ, Kdp, and where it is rain. Snow fills the cloud where graupel does not."""
        cloud, is_rain = self.cloud, height_m < FREEZING_M
        rate_mm_h, graupel = cloud.rate_mm_h(time_s, lon, lat), cloud.graupel(time_s, lon, lat)
        per_m6, per_m3 = cloud.scattering(WAVELENGTH_M)
        z, ice_kdp = per_m6 * graupel.moment(6), per_m3 * graupel.moment(3)
        wet_dbz = rain_dbz(rate_mm_h)
        ice_dbz = np.where(np.isnan(z), np.minimum(wet_dbz - 8, 22), 10 * np.log10(z))
        dbz = np.where(is_rain, wet_dbz, np.where(height_m < TOP_M, ice_dbz, -99))
        ice_kdp = np.nan_to_num(ice_kdp) * (height_m < TOP_M)
        return dbz, np.where(is_rain, (rate_mm_h / 29) ** 1.18, ice_kdp), is_rain
