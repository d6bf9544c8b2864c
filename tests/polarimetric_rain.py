"""Rays of real spectra, and volumes with a known bright band, for the tests and the benchmark."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from analysis.core import beams
from analysis.core.polar import Mode, Sweep, Volume
from analysis.io import Facts, read
from analysis.particles import relations
from analysis.particles.rain_relations import fit_rain_relations, radar_variables
from analysis.particles.spectra import Spectra
from analysis.particles.windows import Filters, over_windows
from analysis.radar.bands import parse_relations
from analysis.radar.radars import Radar
from analysis.radar.relation import Relation
from analysis.radar.settings import Settings
from tests.radar_samples import NOON, SITE, sweep, volume

WAVELENGTHS_M = {"S": 0.107, "C": 0.055, "X": 0.032}
_GATES, _GATE_M = 240, 250
_GATES_A_MINUTE = 2  # rain that passes at 30 km/h


def rates(scan, radar=None, **chain):
    """Return a volume's mm/h on its lattice, and the notes."""
    settings, radar = Settings.parse(chain), radar or Radar(1, "", [scan])
    surface = radar.surface(scan, settings, None)
    rate = radar.rate(scan, surface, settings)
    return rate.mm_h, [*surface.notes, *rate.notes]


def wet_minutes(data):
    """Return the size distributions and rates of each site's minutes of liquid rain."""
    found = {}
    for name, pattern in (("Locarno", "file61*"), ("HyMeX", "L0C*")):
        paths = sorted((data / "parsivel").glob(pattern))
        spectra = Spectra.join([read(p, Facts.parse(time_zone="UTC")).spectra for p in paths])
        windows = over_windows(spectra, 60, Filters())
        wet = relations.rain_windows(windows, 30)
        found[name] = windows.distributions[wet], windows.rate_mm_h[wet]
    return found


def fitted_radar(drops, rate_mm_h, band):
    """Return a radar with both Z–R and the polarimetric relations of these spectra, at 20 °C."""
    dbz, heavy = 10 * np.log10(radar_variables(drops, band, 20).zh), rate_mm_h >= 1
    zr = Relation.parse(relations.fit_zr(rate_mm_h[heavy], dbz[heavy])["relation"])
    by_band = parse_relations(fit_rain_relations(drops, rate_mm_h, 20)["relation"])
    return Radar(1, "", [], zr, rain_relations=by_band)


def rays_of(drops, rate_mm_h, band, temperature_c=15):
    """Lay the minutes along 360 rays of 60 km, each from another start. Return the true mm/h, and
    a PPI with attenuation, 1 dB of noise in Z and 3° in ΦDP."""
    random, seen = np.random.default_rng(0), radar_variables(drops, band, temperature_c)
    starts = np.linspace(0, rate_mm_h.size, 360, endpoint=False, dtype=int)
    minute = (starts[:, None] + np.arange(_GATES) // _GATES_A_MINUTE) % rate_mm_h.size

    def two_way(per_km):
        return (2 * per_km[minute].cumsum(axis=1) - per_km[minute]) * _GATE_M / 1000

    dbz = 10 * np.log10(seen.zh[minute]) - two_way(seen.ah) + random.normal(0, 1, minute.shape)
    phase_deg = two_way(seen.kdp) + random.normal(40, 3, minute.shape)
    moments = {"DBZH": dbz.astype("f4"), "PHIDP": (phase_deg % 360).astype("f4")}
    angles = np.arange(360) + 0.5, np.full(360, 0.5), np.full(360, NOON.timestamp())
    ppi = Sweep(Mode.PPI, 0.5, *angles, (np.arange(_GATES) + 0.5) * _GATE_M, moments)
    return rate_mm_h[minute], Volume(SITE, (ppi,), "", WAVELENGTHS_M[band])


def louder(scan, db):
    sweeps = (replace(s, moments={**s.moments, "DBZH": s.reflectivity() + db}) for s in scan.sweeps)
    return replace(scan, sweeps=tuple(sweeps))


def blend_scores(taught, scored, band):
    """From 10 mm/h up: the MAE over the mean of R(Z), corrected for attenuation, and of the blend;
    and the blend's mean absolute change when Z is 3 dB off, at the worse sign."""
    radar, (true_mm_h, scan) = fitted_radar(*taught, band), rays_of(*scored, band)
    heavy, chain = true_mm_h >= 10, {"attenuation": "self-consistent", "freezing_level_m": 4000}

    def estimate(rain, db=0):
        return rates(louder(scan, db), radar, rain=rain, **chain)[0][heavy]

    def apart(one, other):
        return float(np.abs(one - other).sum() / other.sum())

    blend = estimate("polarimetric")
    moved = max(apart(estimate("polarimetric", db), blend) for db in (-3, 3))
    return apart(estimate("reflectivity"), true_mm_h[heavy]), apart(blend, true_mm_h[heavy]), moved


def banded(elevations_deg=(1.0, 2.0, 3.5, 6.0, 10.0), *, peak_db=9.0, seed=0):
    """Return the true dBZ on the ground, and a volume of 120 km through a bright band at 2 km.

    The profile is not the fitted one: a lopsided triangle, then snow that starts 2 dB under the
    rain and falls ever faster. The band tilts by ±100 m, and the beam's pattern is a sinc.
    """
    random = np.random.default_rng(seed)
    pattern = ndimage.gaussian_filter(random.standard_normal((360, 120)), (6, 8), mode="wrap")
    true_dbz, across = 28 + 3 * pattern / pattern.std(), np.linspace(-1.1, 1.1, 31)
    weights, tilt_m = np.sinc(0.886 * across) ** 4, 100 * np.sin(np.radians(np.arange(360)))
    knots = [1550, 2000, 2300, 4000, 8000], [0, peak_db, -2, -8, -35]
    sweeps = []
    for angle_deg in elevations_deg:
        heights_m = beams.height_m(sweep(0, gates=120).range_m[:, None], angle_deg + across, 100)
        z = 10 ** (np.interp(heights_m + tilt_m[:, None, None], *knots) / 10) @ weights
        dbz = true_dbz + 10 * np.log10(z / weights.sum()) + random.normal(0, 1, z.shape)
        sweeps.append(sweep(np.where(dbz > 0, dbz, -np.inf), angle_deg, gates=120))
    return true_dbz, volume(*sweeps)


def ring_errors(true_dbz, scan, **chain):
    """Return the mean absolute error of each range's rain over the ring, without and with the
    profile, as shares of the truth. The ring is where the band adds a tenth or more."""
    true_mm_h = Relation().rate_mm_h(true_dbz).mean(axis=0)
    before, after = (
        rates(scan, profile=name, **chain)[0].mean(axis=0) / true_mm_h - 1
        for name in ("none", "bright-band")
    )
    return [float(np.abs(each[before >= 0.1]).mean()) for each in (before, after)]
