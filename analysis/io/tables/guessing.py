"""Find the time, station, position and rain among columns of unknown headings, by their values."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import numpy as np
import pandas as pd
import pyproj

from analysis.core.earth import WGS84
from analysis.core.text import _
from analysis.io.gauges.lookup import loosely
from analysis.io.inquiry import Inquiry
from analysis.io.tables import cells, dates
from analysis.io.tables.header import is_unit
from analysis.io.tables.headings import GAUGE, RAIN_ROLES, TIME_ROLES, Heading, Table, parse_heading
from analysis.io.tables.pointing import assume_columns, stop_for_columns, with_roles
from analysis.io.tables.times import has_clock
from analysis.io.units import find_unit

RAIN_WORD = re.compile(
    r"(?<![a-z])(rain(fall|gauge)?|precip[a-zá-ü]*|pr[eé]cip|prcp|ppt|regen(menge|summe|h.he)?"
    r"|niederschlag\w*|neerslag\w*|pluie|lluvia|chuva|pioggia|nedb.r|nederb.rd|opady?)(?![a-z])"
    r"|雨量|降水|降雨|강수",
    re.IGNORECASE,
)
_SENSOR_WORD = re.compile(
    r"(?<![a-z])(temp\w*|air_?tc?|batt\w*|volt\w*|wind_?(sp|dir)\w*|wind|gust|w[sd]|rh|hum\w*dity"
    r"|pressure|baro\w*|solar|radiation|snow\w*|evap\w*|level|stage|flow|record)(?![a-z])"
    r"|気温|湿度|風速|風向|気圧|日照|積雪|水位|流量|電圧",
    re.IGNORECASE,
)
_EAST = re.compile(r"lon|l(ä|ae)nge|east|^ost|rechts|経|東|(?<![a-z])[xe](?![a-z])", re.IGNORECASE)
_NORTH = re.compile(r"lat|breite|nor[dt]|hoch|緯|北|(?<![a-z])[yn](?![a-z])", re.IGNORECASE)
_POSITION_ROLES, _SAMPLE, _FEW_ROWS = {"lon", "lat", "x", "y"}, 200, 12


class _Column:
    def __init__(self, at: int, heading: Heading, column: pd.Series) -> None:
        self.at, self.heading, self.column = at, heading, column
        distinct = column.iloc[:100_000].unique().tolist()[:_SAMPLE]
        self.texts = [cells.plain(text) for text in distinct if not cells.is_missing(text)]

    def mostly(self, test: Callable[[str], object]) -> bool:
        return bool(self.texts) and sum(map(bool, map(test, self.texts))) >= 0.7 * len(self.texts)

    @cached_property
    def numbers(self) -> np.ndarray:
        """Its distinct values, or none if it is not a column of numbers."""
        found = []
        for text in self.texts:
            with suppress(ValueError):
                found.append(cells.parse_number(cells.split_unit(text)[0]))
        return np.array(found if 2 * len(found) >= len(self.texts) else [])

    @property
    def has_rain_unit(self) -> bool:
        unit = find_unit(self.heading.note)
        return bool(unit and unit.name not in ("m", "m/s", "cm", "dBZ"))

    @property
    def could_be_rain(self) -> bool:
        """A gauge is dry at times, and never below zero but for a code such as -999."""
        values = self.numbers[self.numbers > -9]
        is_sparse = self.column.map(cells.is_missing).astype(bool).mean() > 0.3
        is_dry = len(self.column) < _FEW_ROWS or (values == 0).any() or is_sparse
        is_rising = (np.diff(values) > 0).all() and not (np.diff(values) == 1).all()
        is_numeric = self.numbers.size > 0 or not self.texts
        return bool(is_numeric and (values < 0).sum() <= 1 and (is_dry or is_rising))


class _Guess:
    def __init__(self, table: Table, inquiry: Inquiry) -> None:
        self.table, self.inquiry = table, inquiry
        self.roles: dict[int, str] = {}
        self.is_sure = True

    @cached_property
    def _unknown(self) -> list[_Column]:
        headings = enumerate(self.table.headings)
        return [_Column(at, h, self.table.cells.iloc[:, at]) for at, h in headings if not h.role]

    @property
    def left(self) -> list[_Column]:
        return [column for column in self._unknown if column.at not in self.roles]

    def has(self, *roles: str) -> bool:
        return bool({*roles} & {*self.table.roles, *self.roles.values()})

    def columns(self, *roles: str) -> list[pd.Series]:
        held = ((at, self.roles.get(at, h.role)) for at, h in enumerate(self.table.headings))
        return [self.table.cells.iloc[:, at] for at, role in held if role in roles]

    def time(self) -> None:
        if self.has("time", "start", "end", "hour", "minute"):
            return
        clocks = [c for c in self.left if c.mostly(re.compile(r"\d\d?:\d\d(:\d\d)?").fullmatch)]
        if not self.has(*TIME_ROLES) and "time" not in self.inquiry.facts.answers:
            found = [c for c in self.left if c.mostly(_is_time)]
            if (
                self.inquiry.facts.beside and not clocks
            ):  # a date may be that of a gauge's setting up
                found = [column for column in found if has_clock(column.column)]
            self.is_sure &= len(found) <= 1
            self.roles |= {column.at: "date" if clocks else "time" for column in found[:1]}
        if len(clocks) == 1 and self.has("date", "day"):
            self.roles[clocks[0].at] = "time"

    def position(self) -> None:
        for roles, test in ((("lon", "lat"), _are_degrees), (("x", "y"), _are_metres)):
            found = [c for c in self.left if test(c) and self._stays(c)]
            hinted = [
                c for c in found if _EAST.search(c.heading.name) or _NORTH.search(c.heading.name)
            ]
            found = hinted if len(hinted) == 2 else found
            if len(found) >= 2 and not self.has(*_POSITION_ROLES):
                pair = sorted(found[-2:], key=lambda column: column.at)
                ordered = _east_first(pair[0], pair[1], self.inquiry if "x" in roles else None)
                self.is_sure &= len(found) == 2 and ordered is not None
                self.roles |= {c.at: role for c, role in zip(ordered or pair, roles, strict=True)}

    def _stays(self, column: _Column) -> bool:
        """A position has no more values than there are rows for each time."""
        times = pd.concat(self.columns(*TIME_ROLES) or [column.column.iloc[:0]], axis=1)
        most = _SAMPLE if times.empty else times.value_counts().max()
        return bool(len(column.texts) <= most)

    def station(self) -> None:
        """Stations are what tells apart the rows of one time."""
        times = self.columns(*TIME_ROLES)
        if times and not self._repeats(times):
            return
        fitting = [
            c
            for c in self.left
            if c.texts and (c.numbers % 1 == 0).all() and not self._repeats([c.column, *times])
            if not (c.numbers == 0).any() and not RAIN_WORD.search(c.heading.text)
        ]
        if times:  # and not a number of each row
            fitting = sorted(fitting, key=lambda column: column.column.nunique())
        self.roles |= {column.at: "station" for column in fitting[:1]}

    @staticmethod
    def _repeats(columns: list[pd.Series]) -> bool:
        return bool(pd.concat(columns, axis=1).duplicated().mean() > 0.2)

    def has_series(self) -> bool:
        """A list of stations may have dates too, but has each station once or twice."""
        places = pd.concat(self.columns(*_POSITION_ROLES), axis=1)
        is_repeated = not self.has(*RAIN_ROLES) and places.duplicated().mean() > 0.6
        return bool(is_repeated and any(column.mostly(_is_time) for column in self.left))

    def named_rain(self) -> list[_Column]:
        numeric = [c for c in self.left if c.numbers.size and not _is_sensor(c.heading)]
        by_word = [c for c in numeric if RAIN_WORD.search(c.heading.text)]
        by_unit = [c for c in by_word or numeric if c.has_rain_unit]
        return by_unit or by_word

    def has_station_columns(self) -> bool:
        """Each column is a station only on evidence, since a logger has one for each sensor."""
        columns = [column for column in self.left if column.heading.text]
        if self.has("station", "name", *_POSITION_ROLES, *RAIN_ROLES) or not columns:
            return False
        known = self.inquiry.facts.stations
        listed = set() if known is None else {*map(loosely, [*known.code, *known.name])}
        tops = (parse_heading(text).role for text in self.table.cells.iloc[:6, 0])
        if _POSITION_ROLES & {*tops} or any(loosely(c.heading.name) in listed for c in columns):
            return True
        if any(_is_sensor(c.heading) or c.heading.text.startswith("#") for c in columns):
            return False
        words = sum(bool(RAIN_WORD.search(column.heading.text)) for column in columns)
        if words and (words < len(columns) or words == 1):
            return False
        if all(column.has_rain_unit for column in columns):
            return True
        *others, most = sorted(c.numbers.mean() if c.numbers.size else 0 for c in columns)
        stands_out = others and most > max(20, 50 * np.median(others))  # as sunshine would
        return all(column.could_be_rain for column in columns) and not stands_out


def completed(table: Table, inquiry: Inquiry, *, is_logger: bool = False) -> Table:
    """Return the table with the roles that its headings left open, or ask for them."""
    guess, variable = _Guess(table, inquiry), inquiry.facts.answers.get("variable")
    has_rain = guess.has(*RAIN_ROLES) or any(variable in (h.text, h.name) for h in table.headings)
    is_placed, is_named = guess.has("lon", "x"), guess.has("station", "name")
    is_timed = guess.has("time", "date", "day") or (is_placed and guess.has_series())
    if is_placed and not (has_rain or is_timed or guess.named_rain()):
        return table  # of stations
    guess.time()
    if not (is_logger or has_rain) and guess.has(*TIME_ROLES) and guess.has_station_columns():
        return with_roles(table, guess.roles | {c.at: GAUGE for c in guess.left if c.heading.text})
    plain = dict(guess.roles) if guess.is_sure else {}  # a time needs no word
    is_listed = is_named and has_rain and inquiry.facts.stations is not None
    if not (is_placed or is_logger or is_listed or (has_rain and "site" in inquiry.facts.answers)):
        guess.position()
    if is_named and has_rain and not guess.is_sure:
        return with_roles(table, plain)
    if not (is_placed or is_named or is_logger):
        guess.station()
    if not has_rain:
        _rain(guess, asks_variable=is_placed or is_named)
    found = with_roles(table, guess.roles)
    if not guess.is_sure:
        stop_for_columns(found, _("It is unclear what each column holds."), inquiry)
    if guess.roles != plain:
        assume_columns(
            found, _("Some headings are not known, so their values were judged."), inquiry
        )
    return found


def with_time(table: Table, inquiry: Inquiry) -> Table:
    """The user who names the rain need not name a column that plainly holds the times."""
    guess = _Guess(table, inquiry)
    if guess.has(*RAIN_ROLES, GAUGE):
        guess.time()
    return with_roles(table, guess.roles) if guess.is_sure else table


def _rain(guess: _Guess, *, asks_variable: bool) -> None:
    numeric = [column for column in guess.left if column.numbers.size]
    alone = [
        c for c in numeric if len(numeric) == 1 and c.could_be_rain and not _is_sensor(c.heading)
    ]
    found = guess.named_rain() or ([] if asks_variable else alone)
    if found and (len(found) == 1 or not asks_variable):
        guess.roles[found[0].at] = "rain"
    if guess.inquiry.facts.answers.get("tip") and not guess.named_rain():
        guess.is_sure &= len(numeric) <= 1  # a row for each tip needs no column for it
        guess.roles |= {column.at: "rain" for column in numeric[:1]}
    elif not asks_variable and (numeric or guess.roles):
        is_list = guess.has("lon", "x") and not guess.has(*TIME_ROLES)
        # Beside positions alone, one more number may as well be the station's height.
        is_height = is_list and not guess.named_rain() and not any(0 in c.numbers for c in found)
        guess.is_sure &= (len(found) == 1 and not is_height) or (is_list and not numeric)


def _is_time(text: str) -> bool:
    return dates.is_time(text) and not dates.is_serial(text)


def _is_sensor(heading: Heading) -> bool:
    unit = find_unit(heading.note)
    is_other = unit.name == "m/s" if unit else bool(heading.note) and is_unit(heading.note)
    return is_other or bool(_SENSOR_WORD.search(heading.name))


def _are_degrees(column: _Column) -> bool:
    is_fine = column.mostly(re.compile(r"-?\d{1,3}[.,]\d{2,}").fullmatch)
    return is_fine and 0 not in column.numbers and not column.has_rain_unit


def _are_metres(column: _Column) -> bool:
    sizes = np.abs(column.numbers)
    return bool(sizes.size and np.median(sizes) >= 1e4 and sizes.max() < 1e8)


def _east_first(one: _Column, other: _Column, projected: Inquiry | None) -> list[_Column] | None:
    """Return the pair with the eastward first, if their names or their values tell which it is."""
    orders = [[one, other], [other, one]]
    tests: list[Callable[[_Column, _Column], object]] = [
        lambda east, north: _EAST.search(east.heading.name) and _NORTH.search(north.heading.name),
        lambda east, north: (
            _lies_in_area(east, north, projected)
            if projected
            else np.abs(north.numbers).max() <= 90
        ),
    ]
    fitting = ([order for order in orders if test(*order)] for test in tests)
    return next((found[0] for found in fitting if len(found) == 1), None)


def _lies_in_area(east: _Column, north: _Column, inquiry: Inquiry) -> bool:
    crs = inquiry.facts.answers.get("crs")
    if not (area := crs and crs.area_of_use):
        return False
    to_earth = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    lon, lat = to_earth.transform(np.median(east.numbers), np.median(north.numbers))
    return bool(area.west - 1 <= lon <= area.east + 1 and area.south - 1 <= lat <= area.north + 1)
