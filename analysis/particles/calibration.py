"""A radar's reflectivity against a disdrometer's beneath it (Ogawa, section 4.2)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from analysis.core import beams
from analysis.core.errors import AnalysisError
from analysis.core.options import option
from analysis.core.periods import Period, iso
from analysis.core.polar import Sweep, Volume
from analysis.core.registry import Family
from analysis.core.text import _
from analysis.particles import THESIS
from analysis.particles.findings import Findings, plain
from analysis.particles.spectra import Spectra
from analysis.particles.windows import Filters, over_windows
from analysis.radar.self_consistent import SelfConsistentOptions, correct

_FEWEST_PAIRS = 5


@dataclass(frozen=True)
class Collocation:
    spectra: Spectra
    lon: float
    lat: float
    volumes: Sequence[Volume]


@dataclass(frozen=True)
class CalibrationOptions(SelfConsistentOptions):
    window_s: int = option(120, _("Disdrometer's window (s)"), minimum=60, maximum=1800)
    delay_s: int = option(0, _("Time for the drops to fall (s)"), minimum=0, maximum=900)
    least_dbz: float = option(20.0, _("Weakest echo (dBZ)"), minimum=0, maximum=50)
    highest_m: float = option(
        2500.0, _("Highest beam above the antenna (m)"), minimum=100, maximum=6000
    )


Z_CALIBRATION = Family[Collocation, Findings](
    "z-calibration", package="analysis.particles", default="disdrometer"
)


@Z_CALIBRATION.register(
    "disdrometer",
    label=_("Reflectivity against a disdrometer"),
    reference=f"{THESIS}, 4.2",
    options=CalibrationOptions,
)
def calibrate(given: Collocation, options: CalibrationOptions) -> Findings:
    """Return `offset_db`, the median of disdrometer less radar, which is to be added to Zhh."""
    pairs = []
    for volume in given.volumes:
        if volume.ppis and np.isfinite(ground := _ground_dbz(given.spectra, volume, options)):
            aloft = _radar_dbz(volume, volume.lowest, given, options)
            # A threshold on either one alone would bias their difference.
            if (ground + aloft) / 2 >= options.least_dbz:
                pairs.append((iso(volume.time), ground, aloft))
    if len(pairs) < _FEWEST_PAIRS:
        raise AnalysisError(
            _(
                "Scans with rain in a low beam and at the disdrometer: {count}. It needs {least}.",
                count=len(pairs),
                least=_FEWEST_PAIRS,
            )
        )
    times, ground_dbz, radar_dbz = zip(*pairs, strict=True)
    differences = np.subtract(ground_dbz, radar_dbz)
    offset_db, spread_db = np.median(differences), differences.std(ddof=1)
    margin_db = 1.645 * np.sqrt(np.pi / 2 / len(pairs)) * spread_db
    result = {
        "offset_db": offset_db,
        "lower_db": offset_db - margin_db,
        "upper_db": offset_db + margin_db,
        "spread_db": spread_db,
        "n": len(pairs),
        "points": {"time": times, "disdrometer_dbz": ground_dbz, "radar_dbz": radar_dbz},
    }
    return Findings(plain(result))


def _ground_dbz(spectra: Spectra, volume: Volume, options: CalibrationOptions) -> float:
    end = volume.time + timedelta(seconds=options.delay_s + options.window_s // 2)
    near = spectra.during(Period.ending(end, timedelta(seconds=options.window_s)))
    windows = over_windows(near, options.window_s, Filters(), int(end.timestamp()))
    is_rain = len(windows) and not windows.has_ice[0] and windows.distributions.particles[0] >= 30
    return float(windows.distributions.dbz[0]) if is_rain else np.nan


def _radar_dbz(
    volume: Volume, sweep: Sweep, site: Collocation, options: CalibrationOptions
) -> float:
    """Return the mean of the three gates above the site, corrected for attenuation."""
    azimuth_deg, ground_m = beams.from_lonlat(volume.site, [site.lon], [site.lat])
    slant_m = beams.slant_range_m(ground_m, sweep.fixed_deg, volume.site.height_m)
    ray = beams.nearest_rays(sweep.azimuth_deg, azimuth_deg)[0]
    gate = beams.nearest_gates(sweep.range_m, slant_m)[0]
    if min(ray, gate) < 0 or beams.height_m(slant_m, sweep.fixed_deg, 0)[0] > options.highest_m:
        return np.nan
    dbz = correct(volume, sweep, options).dbz[ray, max(gate - 1, 0) : gate + 2]
    z = np.mean(10 ** (dbz / 10))
    return float(10 * np.log10(z)) if z > 0 else np.nan
