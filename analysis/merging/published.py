"""A finished product, such as JMA's analysed rainfall, used as it is."""

from analysis.core.options import NoOptions
from analysis.core.text import _
from analysis.merging.calibration import CALIBRATION, FINISHED, Estimate, Pairs


@CALIBRATION.register(
    "as-published",
    label=_("A finished product, as it is"),
    reference="The product's own maker",
    options=NoOptions,
    traits=(FINISHED,),
)
def as_published(pairs: Pairs, _options: NoOptions) -> Estimate:
    """Keep the total (mm). Gauges only score it."""
    note = _("The product is used as it was published. Its maker may have used the same gauges.")
    return Estimate(pairs.radar.rain_mm, [note])
