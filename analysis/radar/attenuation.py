"""The place in the chain where reflectivity is corrected for attenuation along the ray."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.core.options import NoOptions
from analysis.core.polar import Sweep, Volume
from analysis.core.registry import Family
from analysis.core.text import Message, _


@dataclass(frozen=True)
class SweepInVolume:
    """A sweep with all its moments, and the volume that has its site and wavelength."""

    volume: Volume
    sweep: Sweep
    freezing_m: float | None = None


@dataclass(frozen=True)
class Corrected:
    """dBZ on the sweep's own rays and gates, as `Sweep.reflectivity` gives it.

    `zdr_loss_db` is what is to be added to ZDR.
    """

    dbz: np.ndarray
    notes: tuple[Message, ...] = ()
    zdr_loss_db: np.ndarray | float = 0.0

    def applied_to(self, sweep: Sweep) -> Sweep:
        """Return the sweep with its reflectivity and any ZDR corrected."""
        moments = {**sweep.moments, sweep.reflectivity_name or "DBZH": self.dbz}
        if "ZDR" in moments:
            moments["ZDR"] = moments["ZDR"] + self.zdr_loss_db
        return replace(sweep, moments=moments, blank_is_dry=False)


ATTENUATION = Family[SweepInVolume, Corrected](
    "attenuation", package="analysis.radar", default="none"
)


@ATTENUATION.register(
    "none",
    label=_("No correction for attenuation"),
    reference="Makihara (2000), MRI Technical Report 39, section 4.3.1",
    options=NoOptions,
)
def uncorrected(rays: SweepInVolume, options: NoOptions) -> Corrected:
    return Corrected(rays.sweep.reflectivity())
