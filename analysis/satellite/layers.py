"""The layers that only satellite estimates have."""

from analysis.core.layers import define
from analysis.core.text import _

INFRARED = define("brightness_temperature", _("Infrared image"), "K", "toa_brightness_temperature")
ALBEDO = define("albedo", _("Visible image"), "1")
RAIN_CHANCE = define("rain_probability", _("Chance of rain"), "1")
CLOUD_TYPE = define("cloud_type", _("Cloud type"), "1")
CLOUD_INDEX = define("cloud_index", _("Barrett's cloud index"), "1")
RAIN_CLASS = define("rain_class", _("Barrett's class of rain"), "1")
CLOUD_TRACK = define("cloud_track", _("Cloud's track"), "1")
CLASSES = {CLOUD_TYPE.name, RAIN_CLASS.name, CLOUD_TRACK.name}
