"""One factor for the whole field."""

from dataclasses import dataclass

from analysis.core.fields import reaches
from analysis.core.options import option
from analysis.core.text import _
from analysis.merging.calibration import CALIBRATION, Estimate, Pairs


@dataclass(frozen=True)
class Options:
    wet_mm: float = option(
        0.2, _("Least amount that radar and gauge must both show (mm)"), minimum=0.01, maximum=50
    )
    min_pairs: int = option(5, _("Fewest wet pairs"), minimum=1, maximum=1000)
    max_factor: float = option(
        10.0, _("Largest factor, and inverse of the smallest"), minimum=1, maximum=100
    )


@CALIBRATION.register(
    "mean-field-bias",
    label=_("Mean field bias"),
    reference="Goudenhoofdt and Delobbe (2009), doi:10.5194/hess-13-195-2009",
    options=Options,
)
def mean_field_bias(pairs: Pairs, options: Options) -> Estimate:
    """Scale the radar (mm) by total gauge rain over total radar rain at the wet pairs.

    Reference: Goudenhoofdt and Delobbe (2009), doi:10.5194/hess-13-195-2009.
    """
    gauge_mm, radar_mm = pairs.gauges.rain_mm, pairs.radar_mm
    wet = reaches(gauge_mm, options.wet_mm) & reaches(radar_mm, options.wet_mm)
    if wet.sum() < options.min_pairs:
        note = _(
            "The radar is left uncalibrated: wet pairs of gauge and radar number {count}, "
            "and {needed} are needed.",
            count=wet.sum(),
            needed=options.min_pairs,
        )
        return Estimate(pairs.radar.rain_mm, [note])
    found = float(gauge_mm[wet].sum() / radar_mm[wet].sum())
    factor = min(max(found, 1 / options.max_factor), options.max_factor)
    notes = [_("Factor {factor:.2f} from {count} wet pairs.", factor=factor, count=wet.sum())]
    if factor != found:
        notes.append(
            _("The factor was limited; the gauges gave {found:.3g}. Check the units.", found=found)
        )
    return Estimate(pairs.radar.rain_mm * factor, notes)
