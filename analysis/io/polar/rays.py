"""A sweep's rays and a radar's antenna, as CfRadial and xradar describe them."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.core.polar import Mode, Site, Sweep, Volume
from analysis.io.polar.contents import plausible

LIGHT_M_S = 299_792_458
_PPI_MODES = ("azimuth_surveillance", "sector", "manual_ppi", "ppi")


@dataclass(frozen=True)
class Antenna:
    """As the file's heading has them, which may be nothing, or a stand-in for nothing."""

    wavelength_m: Any = None
    beam_width_deg: Any = None

    def volume(self, site: Site, sweeps: tuple[Sweep, ...], name: str) -> Volume:
        width_deg = round(plausible(self.beam_width_deg, 0.1, 10) or 1.0, 3)
        return Volume(site, sweeps, name, plausible(self.wavelength_m, 0.003, 0.3), width_deg)


@dataclass(frozen=True)
class Rays:
    mode: str
    fixed_deg: Any
    azimuth_deg: np.ndarray
    elevation_deg: np.ndarray
    time_s: np.ndarray
    range_m: np.ndarray

    def sweep(self, moments: Mapping[str, np.ndarray]) -> Sweep:
        """These formats have one code for no echo and no data."""
        stated = self.mode.strip("\0 ").lower()
        mode = Mode.PPI if stated in _PPI_MODES else Mode.RHI if "rhi" in stated else Mode.POINTING
        azimuth_deg, elevation_deg = self.azimuth_deg % 360, signed_elevation(self.elevation_deg)
        fixed_deg = plausible(self.fixed_deg, -360, 360)
        if fixed_deg is None:
            fixed_deg = float(np.median(azimuth_deg if mode is Mode.RHI else elevation_deg))
        elif mode is not Mode.RHI:
            fixed_deg = float(signed_elevation(fixed_deg))
        return Sweep(
            mode, fixed_deg, azimuth_deg, elevation_deg, self.time_s, self.range_m, moments, True
        )


def signed_elevation(elevation_deg: Any) -> np.ndarray:
    """Some radars write an elevation of -0.2° as 359.8°."""
    return np.where(elevation_deg > 270, elevation_deg - 360, elevation_deg)
