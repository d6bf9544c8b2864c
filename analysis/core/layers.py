"""The layers that a product can hold, under the names that files, pages and the API share."""

import re
from dataclasses import dataclass

from analysis.core.text import Message, _, sentences


@dataclass(frozen=True)
class Layer:
    """`unit` and `standard_name` are those of the CF conventions."""

    name: str
    label: Message
    unit: str
    standard_name: str = ""


_LAYERS: dict[str, Layer] = {}
_CHANCE = re.compile(r"chance_of_(\d+(?:p\d+)?)_mm")
_MAXIMUM = re.compile(r"max_(\d[^\W_]*)(_end)?")


def define(name: str, label: Message, unit: str, standard_name: str = "") -> Layer:
    """Every layer is defined in this file, so that all are known whatever else was imported."""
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


def maximum_layers(duration: str) -> tuple[Layer, Layer]:
    """Return the layers of the largest running total, such as that of `3h`, and of its end."""
    name = f"max_{duration}".replace(".", "p")
    return (
        Layer(name, _("Largest total in {duration}", duration=duration), "kg m-2"),
        Layer(f"{name}_end", _("Hours from the start to the end of that total"), "h"),
    )


def layer_named(name: str) -> Layer:
    """A layer of the user's own has its name for a label, and no unit."""
    if threshold_mm := chance_threshold_mm(name):
        return chance_layer(threshold_mm)
    if found := _MAXIMUM.fullmatch(name):
        return maximum_layers(found[1])[bool(found[2])]
    return _LAYERS.get(name) or Layer(name, sentences([name]), "")


AMOUNT = define(
    "precipitation_amount", _("Analysis"), "mm", "lwe_thickness_of_precipitation_amount"
)
RATE = define("precipitation_rate", _("Rain rate"), "mm h-1", "lwe_precipitation_rate")
MEMBER_AMOUNT = define("member_amount", _("Total of each member"), "mm")
MEMBER_RATE = define("member_rate", _("Rain rate of each member"), "mm h-1")
LOWER = define("precipitation_lower", _("5th percentile"), "mm")
UPPER = define("precipitation_upper", _("95th percentile"), "mm")
RADAR = define("radar_amount", _("Radar"), "mm")
FACTOR = define("calibration_factor", _("Calibration factor"), "1")
COMPLETENESS = define("completeness", _("Share of the period seen"), "1")
BEAM_HEIGHT = define("beam_height", _("Beam height"), "m")
SATELLITE_SHARE = define("satellite_share", _("Share from the satellite"), "1")
GAUGE_SHARE = define("gauge_share", _("Share from gauges alone"), "1")
REFLECTIVITY = define("reflectivity", _("Reflectivity"), "dBZ", "equivalent_reflectivity_factor")

ECHO_TOP = define("echo_top", _("Echo top"), "km")
RADAR_USED = define("radar_used", _("Radar used"), "1")
RADAR_COUNT = define("radar_count", _("Radars that see the cell"), "1")
UNCALIBRATED = define("uncalibrated_amount", _("Before network calibration"), "mm")
INFRARED = define("brightness_temperature", _("Infrared image"), "K", "toa_brightness_temperature")
ALBEDO = define("albedo", _("Visible image"), "1")
RAIN_CHANCE = define("rain_probability", _("Chance of rain"), "1")
CLOUD_TYPE = define("cloud_type", _("Cloud type"), "1")
CLOUD_INDEX = define("cloud_index", _("Barrett's cloud index"), "1")
RAIN_CLASS = define("rain_class", _("Barrett's class of rain"), "1")
CLOUD_TRACK = define("cloud_track", _("Cloud's track"), "1")
SOIL_WATER_INDEX = define("soil_water_index", _("Soil water index"), "kg m-2")
TANKS = tuple(
    define(f"soil_water_tank_{number}", _("Water in tank {number}", number=number), "kg m-2")
    for number in (1, 2, 3)
)
SPIN_UP = define("soil_water_spin_up", _("Spin-up of the soil water index"), "1")
COLUMN = define("graupel_column", _("Graupel in the column"), "mm")
COLUMN_LOWER = define("graupel_column_lower", _("Graupel, 5th percentile"), "mm")
COLUMN_UPPER = define("graupel_column_upper", _("Graupel, 95th percentile"), "mm")
COLUMN_FROM_KDP = define("graupel_column_from_kdp", _("Graupel that rests on Kdp"), "mm")
CLASSES = {CLOUD_TYPE.name, RAIN_CLASS.name, CLOUD_TRACK.name}
