"""What a file does not say, and the user, a flag or the source must.

Each fact is declared once, here, for the command line, the upload page and the API.
"""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import Any, Self
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd

from analysis.core.earth import parse_crs
from analysis.core.errors import InputError
from analysis.core.periods import Period, parse_duration
from analysis.core.text import Message, _, listing
from analysis.io.column_maps import joined_maps, parse_maps
from analysis.io.units import UNITS, Unit, find_unit
from analysis.radar.bands import parse_relations
from analysis.radar.level_sets import LevelSet
from analysis.radar.relation import Relation, parse_offset


@dataclass(frozen=True)
class Fact:
    name: str
    label: Message
    example: str
    parse: Callable[[str], Any]
    choices: Mapping[str, Message] = field(default_factory=dict)
    remembered: bool = True  # by a source, for its later files
    kinds: tuple[str, ...] = ()  # of the contents that can need it; none stands for all

    def concerns(self, kind: str) -> bool:
        return not self.kinds or kind in self.kinds


_ZONE_ALIASES = {"z": "utc"} | dict.fromkeys(("jst", "日本時間", "日本標準時"), "asia/tokyo")


@cache
def _zone_names() -> dict[str, str]:
    """Kept, because listing the zones opens every file of the database."""
    return {name.casefold(): name for name in available_timezones()}


def parse_time_zone(text: str) -> tzinfo:
    name = _ZONE_ALIASES.get(text.casefold(), text.casefold())
    if name == "utc":
        return UTC
    if offset := re.fullmatch(r"(?:utc|gmt)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?", name):
        ahead = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        return timezone(ahead if offset[1] == "+" else -ahead)
    if name in _zone_names():
        return ZoneInfo(_zone_names()[name])
    raise InputError(_("“{text}” is not a time zone such as Asia/Tokyo, UTC or +09:00.", text=text))


# Only those abbreviations that have one meaning.
_HOURS_AHEAD = {
    "gmt": 0, "ut": 0, "wet": 0, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3,
    "sast": 2, "hkt": 8, "sgt": 8, "pht": 8, "kst": 9, "aest": 10, "aedt": 11, "nzst": 12,
    "nzdt": 13, "edt": -4, "mdt": -6, "mst": -7, "pdt": -7, "akst": -9, "hst": -10,
}  # fmt: skip


def stated_zone(text: str) -> tzinfo | None:
    """Return the zone that a file names. There, an abbreviation stands for a fixed offset."""
    if (hours := _HOURS_AHEAD.get(text.casefold())) is not None:
        return timezone(timedelta(hours=hours))
    try:
        return parse_time_zone(text)
    except InputError:
        return None


def parse_time(text: str) -> datetime:
    """Read an ISO 8601 time, which has a zone only if the text gives one."""
    try:
        plain = unicodedata.normalize("NFKC", text).replace("/", "-")
        time = datetime.fromisoformat(re.sub(r"(?<=[- T])(\d)(?=[-T :]|$)", r"0\1", plain))
        if 1800 <= time.year <= 2200:
            return time
    except ValueError:
        pass
    raise InputError(_("“{text}” is not a time such as 2024-07-01T09:00+09:00.", text=text))


def _parse_unit(text: str) -> Unit:
    if unit := find_unit(text):
        return unit
    raise InputError(
        _("“{text}” is not a known unit. Units: {known}.", text=text, known=listing(UNITS, 30))
    )


def parse_site(text: str) -> tuple[float, float, float]:
    try:
        lon, lat, height_m = map(float, text.split(","))
        if -180 <= lon <= 360 and abs(lat) <= 90 and -500 <= height_m <= 9000:
            return lon, lat, height_m
    except ValueError:
        pass
    raise InputError(_("“{text}” is not a site as longitude,latitude,metres.", text=text))


def _parse_tip(text: str) -> float:
    found = re.fullmatch(r"(\d*[.,]?\d+) *(mm)?", unicodedata.normalize("NFKC", text))
    if not (found and 0 < (tip_mm := float(found[1].replace(",", "."))) <= 10):
        raise InputError(_("“{text}” is not the size of a tip in mm, such as 0.2.", text=text))
    return tip_mm


def _parse_station_codes(text: str) -> dict[str, str]:
    pairs = re.findall(r"\s*(.+?)\s*=\s*([^=,]*[^=,\s])\s*(?:,|$)", text)
    if not pairs or "=" not in text.rstrip(", ").rpartition(",")[2]:
        raise InputError(_("“{text}” is not a list such as NAME=CODE,NAME=CODE.", text=text))
    return dict(pairs)


def combined(earlier: Mapping[str, str], later: Mapping[str, str]) -> dict[str, str]:
    """Return two sets of answers as one. The later count, but codes and column maps add up."""
    both, name = {**earlier, **later}, "station_codes"
    if earlier.get(name) and later.get(name):
        codes = _parse_station_codes(earlier[name]) | _parse_station_codes(later[name])
        both[name] = ",".join(f"{station}={code}" for station, code in codes.items())
    if earlier.get("columns") and later.get("columns"):
        both["columns"] = joined_maps(earlier["columns"], later["columns"])
    return both


def _choice(
    name: str, label: Message, choices: Mapping[str, Message], kinds: tuple[str, ...] = ()
) -> Fact:
    def parse(text: str) -> str:
        if text.lower() not in choices:
            raise InputError(
                _("“{text}” is not one of: {known}.", text=text, known=listing(choices))
            )
        return text.lower()

    return Fact(name, label, "|".join(choices), parse, choices, kinds=kinds)


_STAMPS = {"end": _("the end of each interval"), "start": _("the start of each interval")}
_DATE_ORDERS = {
    "dmy": _("day before month"),
    "mdy": _("month before day"),
    "ymd": _("year, month, day"),
}
_MARKS = {"point": _("a point, as in 1,234.5"), "comma": _("a comma, as in 1.234,5")}
_WIND_UNITS = {"m/s": _("m per second"), "kt": _("knots"), "km/h": _("km per hour")}
_BLANKS = {"dry": _("dry: no echo was found"), "unseen": _("unseen")}
_UNIT_LABELS = {name: unit.label for name, unit in UNITS.items()}
_TABLES, _RADARS = ("gauges", "stations", "soundings", "flights", "spectra"), ("grid", "scan")
_GRIDS = ("grid", "field", "terrain", "images")
FACTS = {
    fact.name: fact
    for fact in (
        Fact("time_zone", _("Time zone"), "Asia/Tokyo", parse_time_zone),
        Fact(
            "time",
            _("End of the file's one period"),
            "2024-07-01T09:00+09:00",
            parse_time,
            remembered=False,
        ),
        _choice("stamp", _("Time stamps mark"), _STAMPS),
        Fact("step", _("Time that each value covers"), "10min", parse_duration),
        _choice("date_order", _("Dates are written"), _DATE_ORDERS, _TABLES),
        _choice("decimal_mark", _("Decimals follow"), _MARKS, _TABLES[:-1]),
        Fact("sheet", _("Sheet of a workbook"), "Sheet1", str, kinds=_TABLES),
        Fact(
            "unit", _("Unit"), "mm", _parse_unit, _UNIT_LABELS, kinds=(*_RADARS, "field", "gauges")
        ),
        _choice("wind_unit", _("Unit of wind speed"), _WIND_UNITS, ("soundings",)),
        Fact(
            "variable",
            _("Variable or column that holds the rain"),
            "rain",
            str,
            kinds=(*_GRIDS, "gauges", "stations"),
        ),
        Fact(
            "crs",
            _("Coordinate reference system"),
            "EPSG:6670",
            parse_crs,
            kinds=(*_GRIDS, "gauges", "stations", "flights"),
        ),
        Fact(
            "site",
            _("Site of the instrument"),
            "130.4,33.4,980",
            parse_site,
            kinds=("scan", "gauges", "soundings", "spectra"),
        ),
        Fact(
            "station_codes",
            _("Codes of stations that share a name"),
            "高松=72086",
            _parse_station_codes,
            kinds=("gauges",),
        ),
        Fact(
            "columns",
            _("What the columns of a table hold"),
            "station=Code,time=Zeit,rain=Regen",
            parse_maps,
            kinds=("gauges", "stations"),
        ),
        Fact(
            "tip", _("Size in mm of a tip, for a log of tips"), "0.2", _parse_tip, kinds=("gauges",)
        ),
        Fact(
            "fields",
            _("Field list of a Parsivel logger"),
            "time,01,03,18,93",
            str,
            kinds=("spectra",),
        ),
        Fact("zr", _("B and β of Z = B R^β"), "200,1.6", Relation.parse, kinds=_RADARS),
        Fact("z_offset", _("Added to the radar's Zhh (dB)"), "1.5", parse_offset, kinds=("scan",)),
        Fact(
            "rain_relations",
            _("Polarimetric relations of rain"),
            "C:29.7,0.85,250,0.91,0.08",
            parse_relations,
            kinds=("scan",),
        ),
        Fact(
            "levels",
            _("Levels of a digitised product"),
            "makihara-amount",
            LevelSet.parse,
            kinds=_RADARS,
        ),
        _choice("blank", _("Blank gates of a polar scan are"), _BLANKS, ("scan",)),
    )
}


@dataclass(frozen=True)
class Facts:
    """Answers by fact name, a station table for gauges without positions, and `sites` by name for
    radars without.

    Two hints help a file of few stamps to its step: the periods of the radar `beside` it, and the
    length of the `period` that is to be analysed. Unless it `needs_positions`, a read lets gauges
    go without any.
    """

    answers: Mapping[str, Any] = field(default_factory=dict)
    stations: pd.DataFrame | None = None
    beside: tuple[Period, ...] = ()
    period: timedelta | None = None
    sites: Mapping[str, tuple[float, float, float]] = field(default_factory=dict)
    needs_positions: bool = True

    @classmethod
    def parse(cls, **texts: str | None) -> Self:
        """Check answers given as text, such as `time_zone="Asia/Tokyo"`. Empty ones are skipped."""
        for name in texts.keys() - FACTS.keys():
            raise InputError(
                _("There is no fact “{name}”. Facts: {known}.", name=name, known=listing(FACTS, 30))
            )
        return cls({name: FACTS[name].parse(text.strip()) for name, text in texts.items() if text})


@dataclass(frozen=True)
class Question:
    """A fact that the file leaves open. With an `assumed` answer, the file could still be read.

    `labels` describe the `choices`, where those do not speak for themselves. A question about
    columns has their headings for choices, the table's first `rows`, and the likely `roles`.
    """

    fact: str
    cause: Message
    assumed: str | None = None
    choices: tuple[str, ...] = ()
    labels: tuple[str, ...] = ()
    rows: tuple[tuple[str, ...], ...] = ()
    roles: tuple[str, ...] = ()

    def by_subject(self) -> dict[str, list[tuple[str, str]]]:
        """Group labelled choices such as NAME=CODE by their name. Each name needs one."""
        groups: dict[str, list[tuple[str, str]]] = {}
        for choice, label in zip(self.choices, self.labels, strict=False):
            groups.setdefault(choice.rpartition("=")[0], []).append((choice, label))
        return groups


class MissingFactsError(InputError):
    """The file cannot be read until its `questions` are answered.

    `outline` has the kind of its contents, and whatever else could be recognised.
    """

    def __init__(self, file: str, outline: dict[str, Any], questions: list[Question]) -> None:
        self.file, self.outline, self.questions = file, outline, questions
        self.kind: str = outline["kind"]
        cause = next(question.cause for question in questions if question.assumed is None)
        super().__init__(_("{file}: {cause}", file=file, cause=cause))
