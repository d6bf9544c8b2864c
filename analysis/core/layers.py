"""The layers that a product can hold, under the names that files, pages and the API share."""

import re
from dataclasses import dataclass

from analysis.core.text import Message, _


@dataclass(frozen=True)
class Layer:
    """`unit` and `standard_name` are those of the CF conventions."""

    name: str
    label: Message
    unit: str
    standard_name: str = ""


_LAYERS: dict[str, Layer] = {}
_CHANCE = re.compile(r"chance_of_(\d+(?:p\d+)?)_mm")


def define(name: str, label: Message, unit: str, standard_name: str = "") -> Layer:
    """Make a layer known to the writers. A package defines those that only it makes."""
    _LAYERS[name] = Layer(name, label, unit, standard_name)
    return _LAYERS[name]


def chance_layer(threshold_mm: float) -> Layer:
    """Return the layer for the chance, 0 to 1, that the period's rain reaches a threshold."""
    name = f"chance_of_{threshold_mm:g}_mm".replace(".", "p")
    return Layer(name, _("Chance of {amount:g} mm or more", amount=threshold_mm), "1")


def chance_threshold_mm(name: str) -> float | None:
    """Return the threshold of a chance layer, or None for any other layer."""
    found = _CHANCE.fullmatch(name)
    return float(found[1].replace("p", ".")) if found else None


def layer_named(name: str) -> Layer:
    threshold_mm = chance_threshold_mm(name)
    return _LAYERS[name] if threshold_mm is None else chance_layer(threshold_mm)


AMOUNT = define(
    "precipitation_amount", _("Analysis"), "mm", "lwe_thickness_of_precipitation_amount"
)
RATE = define("precipitation_rate", _("Rain rate"), "mm h-1", "lwe_precipitation_rate")
LOWER = define("precipitation_lower", _("5th percentile"), "mm")
UPPER = define("precipitation_upper", _("95th percentile"), "mm")
RADAR = define("radar_amount", _("Radar"), "mm")
FACTOR = define("calibration_factor", _("Calibration factor"), "1")
COMPLETENESS = define("completeness", _("Share of the period seen"), "1")
BEAM_HEIGHT = define("beam_height", _("Beam height"), "m")
SATELLITE_SHARE = define("satellite_share", _("Share from the satellite"), "1")
