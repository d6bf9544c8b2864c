"""The layers that only the radar chain makes."""

from analysis.core.layers import define
from analysis.core.text import _

ECHO_TOP = define("echo_top", _("Echo top"), "km")
RADAR_USED = define("radar_used", _("Radar used"), "1")
RADAR_COUNT = define("radar_count", _("Radars that see the cell"), "1")
UNCALIBRATED = define("uncalibrated_amount", _("Before network calibration"), "mm")
