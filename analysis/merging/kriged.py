"""The baselines that forecasters know: kriging of the gauges, alone or with the radar."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.core.options import option
from analysis.core.text import _
from analysis.merging.calibration import CALIBRATION, FILLS_BLIND, NEEDS_NO_RADAR, Estimate, Pairs
from analysis.merging.kriging import Covariance, GaugeSites, Neighbourhood, add_up, fading

_REFERENCE = "Goudenhoofdt and Delobbe (2009), doi:10.5194/hess-13-195-2009"
# So wide a prior on the local mean that it is found from the gauges alone: ordinary kriging.
_UNKNOWN_MEAN = 1e6


@dataclass(frozen=True)
class Options:
    length_km: float = option(
        30.0, _("Length scale of the exponential covariance (km)"), minimum=1, maximum=500
    )
    nugget: float = option(
        0.1, _("Gauge error variance, as a share of the field's"), minimum=0.001, maximum=10
    )
    reach_km: float = option(140.0, _("Reach of a gauge (km)"), minimum=1, maximum=2000)


@CALIBRATION.register(
    "gauges-only",
    label=_("Gauges only"),
    reference=_REFERENCE,
    options=Options,
    traits=(FILLS_BLIND, NEEDS_NO_RADAR),
)
def gauges_only(pairs: Pairs, options: Options) -> Estimate:
    """Interpolate the gauges (mm) by ordinary kriging. Beyond their reach, cells are unseen.

    Reference: Goudenhoofdt and Delobbe (2009), doi:10.5194/hess-13-195-2009.
    """
    covariance = Covariance(options.length_km, options.nugget, _UNKNOWN_MEAN)
    rain_mm, _faded, weight = _krige(pairs, pairs.gauges.rain_mm, covariance, options)
    note = _("The map rests on few gauges: wet ones number {count}.", count=pairs.wet_gauges)
    return Estimate(np.where(weight > 0, rain_mm.clip(0), np.nan), [note] * pairs.are_few)


@CALIBRATION.register(
    "additive", label=_("Kriged differences"), reference=_REFERENCE, options=Options
)
def additive(pairs: Pairs, options: Options) -> Estimate:
    """Add to the radar (mm) the gauges' differences from it, spread by ordinary kriging.

    Reference: Goudenhoofdt and Delobbe (2009), doi:10.5194/hess-13-195-2009.
    """
    return _corrected(pairs, Covariance(options.length_km, options.nugget, _UNKNOWN_MEAN), options)


@CALIBRATION.register(
    "external-drift",
    label=_("Kriging with the radar as external drift"),
    reference=_REFERENCE,
    options=Options,
)
def external_drift(pairs: Pairs, options: Options) -> Estimate:
    """Krige the gauges (mm) about a local linear function of the radar.

    The slope has a prior about 1, so that it stays finite where the radar is flat or dry.
    Reference: Goudenhoofdt and Delobbe (2009), doi:10.5194/hess-13-195-2009.
    """
    scatter_mm2 = np.var(pairs.gauges.rain_mm - pairs.radar_mm) + 0.1
    slope_variance = 0.5**2 / scatter_mm2
    covariance = Covariance(options.length_km, options.nugget, _UNKNOWN_MEAN, drift=slope_variance)
    return _corrected(pairs, covariance, options)


def _corrected(pairs: Pairs, covariance: Covariance, options: Options) -> Estimate:
    if pairs.are_few:
        covariance = replace(covariance, constant=0, drift=0)
    change_mm = _krige(pairs, pairs.gauges.rain_mm - pairs.radar_mm, covariance, options)[1]
    return Estimate((pairs.radar.rain_mm + change_mm).clip(0), pairs.notes_if_few())


def _krige(
    pairs: Pairs, values: np.ndarray, covariance: Covariance, options: Options
) -> list[np.ndarray]:
    """Return the kriged values, the same fading to zero with distance, and the share kept."""
    radar_mm, at_gauges_mm = pairs.radar.rain_mm, pairs.radar_mm

    def work(around: Neighbourhood, cells: tuple[np.ndarray, ...]) -> list[np.ndarray]:
        levels = at_gauges_mm, radar_mm[around.patch.window][cells]
        kriged = around.krige(values, covariance, cells, levels)
        weight = fading(kriged.nearest_km, options.reach_km)
        return [kriged.value, kriged.value * weight, weight]

    fields = [np.zeros(radar_mm.shape, "f4") for _field in range(3)]
    network = GaugeSites(pairs.radar.grid, pairs.row, pairs.col)
    # Each patch finds a mean of its own, which only a wide blend keeps from showing as steps.
    add_up(fields, network, options.reach_km, pairs.cells_to_estimate, work, overlap=1)
    return fields
