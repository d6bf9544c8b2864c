"""The user's word on what a table's columns hold, as in `station=Kennung,rain=Regen`.

A source's files may have several layouts, so maps are joined by ` | `. The first that fits counts.
"""

import re
from collections.abc import Iterable

from analysis.core.errors import InputError
from analysis.core.text import _, listing

ColumnMap = tuple[tuple[str, str], ...]  # each role, with its column's heading or number
ROLES = {
    "station": _("Station's code"),
    "name": _("Station's name"),
    "time": _("Time, or time of day"),
    "date": _("Date alone"),
    "rain": _("Rain"),
    "lon": _("Longitude"),
    "lat": _("Latitude"),
    "x": _("x (easting)"),
    "y": _("y (northing)"),
    "elevation": _("Elevation"),
    "start": _("Start of the interval"),
    "end": _("End of the interval"),
    "year": _("Date: year"),
    "month": _("Date: month"),
    "day": _("Date: day"),
    "hour": _("Time: hour"),
    "minute": _("Time: minute"),
    "skip": _("Not read"),
}
EVERY_OTHER = "*"
_OR, _MOST_MAPS = " | ", 8
_NEXT = re.compile(r",\s*(?=[a-z]+\s*=)")


def parse_maps(text: str) -> tuple[ColumnMap, ...]:
    return tuple(_parse(part) for part in text.split(_OR))


def _parse(text: str) -> ColumnMap:
    parts = (part.partition("=") for part in _NEXT.split(text.strip(", ")))
    pairs = tuple((role.strip().lower(), column.strip()) for role, _equals, column in parts)
    single = [role for role, _column in pairs if role not in ("rain", "skip")]
    if not all(role in ROLES and column for role, column in pairs) or len({*single}) < len(single):
        raise InputError(
            _(
                "“{text}” is not a list such as station=Code,rain=Depth. Give each of these at "
                "most once: {roles}.",
                text=text,
                roles=listing(ROLES, 30),
            )
        )
    return pairs


def map_text(roles: Iterable[str], headings: list[str]) -> str:
    """Write each column's role, if it has one. A heading that would not do goes by its number."""

    def name(at: int) -> str:
        text = headings[at]
        is_plain = text not in ("", EVERY_OTHER) and not (_OR in text or _NEXT.search(text))
        return text if is_plain and headings.count(text) == 1 and text[-1] != "," else f"#{at + 1}"

    return ",".join(f"{role}={name(at)}" for at, role in enumerate(roles) if role)


def joined_maps(earlier: str, later: str) -> str:
    return _OR.join([*dict.fromkeys(later.split(_OR) + earlier.split(_OR))][:_MOST_MAPS])
