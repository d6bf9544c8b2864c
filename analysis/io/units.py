"""Units of rain as files spell them."""

import re
import unicodedata
from dataclasses import dataclass, replace

from analysis.core.fields import Quantity
from analysis.core.text import Message, _


@dataclass(frozen=True)
class Unit:
    """`scale` converts to mm, mm/h or dBZ."""

    name: str
    label: Message
    quantity: Quantity
    scale: float
    spellings: str
    running: bool = False


_AMOUNT, _RATE = Quantity.AMOUNT, Quantity.RATE
_PER_HOUR, _PER_SECOND = r"(/|per)(h|hr|hour|時)|(h|hr|hour)-1", r"(/|per)(s|sec)|s-1"
_MM = r"mm|millimet(er|re)s?|kgm-2|kg/m2|l/m2|ミリ"
_INCH = r"in|inch|inches|インチ|\"|′′"
UNITS = {
    unit.name: unit
    for unit in (
        Unit("mm", _("mm in each interval"), _AMOUNT, 1, _MM),
        Unit("mm/h", _("mm/h"), _RATE, 1, f"({_MM})({_PER_HOUR})"),
        Unit("dBZ", _("reflectivity in dBZ"), Quantity.REFLECTIVITY, 1, r"dbze?|db\(z\)"),
        Unit(
            "receiver-counts",
            _("counts of a radar's receiver"),
            Quantity.REFLECTIVITY,
            1,
            "receiver-counts",
        ),
        Unit("mm-total", _("running total in mm"), _AMOUNT, 1, "mm-total", running=True),
        Unit("0.1mm", _("tenths of a mm in each interval"), _AMOUNT, 0.1, r"0\.1mm|1/10mm"),
        Unit("cm", _("cm in each interval"), _AMOUNT, 10, "cm"),
        Unit("m", _("m in each interval"), _AMOUNT, 1000, "m(ofwater(equivalent)?)?"),
        Unit("in", _("inches in each interval"), _AMOUNT, 25.4, _INCH),
        Unit("in/h", _("inches per hour"), _RATE, 25.4, f"({_INCH})({_PER_HOUR})"),
        Unit("mm/min", _("mm per minute"), _RATE, 60, r"mm(/min|min-1)"),
        Unit("mm/d", _("mm per day"), _RATE, 1 / 24, r"mm(/d|/day|d-1|day-1)"),
        Unit("mm/s", _("mm per second"), _RATE, 3600, f"({_MM})({_PER_SECOND})"),
        Unit("m/s", _("m per second"), _RATE, 3.6e6, f"m({_PER_SECOND})"),
    )
}


def find_unit(text: str) -> Unit | None:
    plain = unicodedata.normalize("NFKC", text).casefold().replace("−", "-")
    plain = re.sub(r"[\s*^·]|(?<!\d)\.", "", plain)
    if per := re.fullmatch(r"mm/([1-9]\d*)(min|h)", plain):
        return replace(UNITS["mm/h"], scale=(60 if per[2] == "min" else 1) / int(per[1]))
    return next((unit for unit in UNITS.values() if re.fullmatch(unit.spellings, plain)), None)
