"""How much of a beam the terrain intercepts.

Reference: Bech et al. (2003), J. Atmos. Oceanic Technol. 20, 845-855.
"""

from functools import lru_cache

import numpy as np

from analysis.core import beams
from analysis.core.terrain import Terrain
from analysis.radar.lattice import Beam, Lattice

# A terrain model is too coarse to place the summit that a radar stands on.
_OWN_SUMMIT_M = 1000


def blocked_share(above_centre_m: np.ndarray, radius_m: np.ndarray) -> np.ndarray:
    """Return the share of a round beam below level ground that stands this far above its centre."""
    y = np.clip(above_centre_m / radius_m, -1, 1)
    return np.asarray((y * np.sqrt(1 - y**2) + np.arcsin(y)) / np.pi + 0.5)


def blockage(beam: Beam, beam_width_deg: float, terrain: Terrain) -> np.ndarray:
    """Return the share of the beam, 0 to 1, that is lost on its way to each bin."""
    radius_m = beams.width_m(beam.slant_m, beam_width_deg).astype("f4") / 2
    shares = blocked_share(_ground_m(beam.lattice, terrain) - beam.heights_m(), radius_m)
    return np.fmax.accumulate(shares, axis=1)


@lru_cache(maxsize=32)
def _ground_m(lattice: Lattice, terrain: Terrain) -> np.ndarray:
    """The sea, and what the terrain does not cover, block nothing."""
    places = beams.to_lonlat(lattice.site, lattice.azimuth_deg[:, None], lattice.ground_m)
    height_m = terrain.at(*places)
    return np.where((height_m > 0) & (lattice.ground_m > _OWN_SUMMIT_M), height_m, -np.inf)
