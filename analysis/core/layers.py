"""The layers that a product can hold, under the names that files, pages and the API share."""

from dataclasses import dataclass

from analysis.core.text import Message, _


@dataclass(frozen=True)
class Layer:
    """`unit` and `standard_name` are those of the CF conventions."""

    name: str
    label: Message
    unit: str
    standard_name: str = ""


AMOUNT = Layer("precipitation_amount", _("Analysis"), "mm", "lwe_thickness_of_precipitation_amount")
RADAR = Layer("radar_amount", _("Radar"), "mm")
FACTOR = Layer("calibration_factor", _("Calibration factor"), "1")
COMPLETENESS = Layer("completeness", _("Share of the period seen"), "1")

LAYERS = {layer.name: layer for layer in (AMOUNT, RADAR, FACTOR, COMPLETENESS)}
