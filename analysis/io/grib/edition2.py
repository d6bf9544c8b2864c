"""The fields of a GRIB2 message."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.grib.records import TIME_UNITS, Message, Record, Section, Tile, elapsed
from analysis.io.grib.run_length import Packed
from analysis.io.grids.values import check_size

_TIME_UNITS = TIME_UNITS | {13: timedelta(seconds=1)}
_JMA_PERIODS = (50008, 50009, 50011)
# The octet at which each product template of a period has its end.
_ENDS = {8: 35, 9: 48, 10: 36, 11: 38, 12: 37} | dict.fromkeys(_JMA_PERIODS, 35)
_TIMED = {*range(16), 50000, *_JMA_PERIODS}
_OF_A_VALUE, _OF_A_MEMBER, _OF_AN_ENSEMBLE = (0, 8, 50000, *_JMA_PERIODS), (1, 11), (2, 12)
_STATISTICS = {0: "mean", 1: "sum"}
_RUN_LENGTH, _EARLIER_BITMAP, _NO_BITMAP, _FORECAST = 200, 254, 255, 2


def records(message: memoryview) -> Iterator[Record]:
    latest: dict[int, Section] = {}
    body, bitmap = message[16:-4], None
    while len(body):
        length, number = Section(body).unsigned(1, 4), Section(body).unsigned(5)
        if not (5 <= length <= len(body) and 1 <= number <= 7):
            raise InputError(_("The GRIB message is damaged: its sections do not add up."))
        latest[number], body = Section(body[:length]), body[length:]
        if number == 6 and latest[6].unsigned(6) == _EARLIER_BITMAP and bitmap:
            latest[6] = bitmap
        elif number == 6 and latest[6].unsigned(6) != _NO_BITMAP:
            bitmap = latest[6]
        elif number == 7:
            if not {1, 3, 4, 5, 6} <= latest.keys():
                raise InputError(_("The GRIB message is damaged: a section is missing."))
            yield _record(latest, message[6])


def _record(sections: dict[int, Section], discipline: int) -> Record:
    about, product = sections[1], sections[4]
    is_run_length = sections[5].unsigned(10, 11) == _RUN_LENGTH
    values = _tile(sections) if is_run_length else _message(sections, discipline)
    template, reference = product.unsigned(8, 9), about.time(13)
    start, end, is_inconsistent = _times(product, reference)
    if is_run_length:  # JMA calls the reference time of its nowcasts that of an analysis
        is_forecast = product.unsigned(12) == _FORECAST
    else:  # and Stage IV calls its process a forecast
        is_forecast = about.unsigned(12) == 1 or about.unsigned(21) in (1, 3, 4, 5)
        is_forecast |= about.unsigned(21) == 2 and product.unsigned(12) == _FORECAST
    return Record(
        about.unsigned(6, 7),
        parameter=(discipline, product.unsigned(10), product.unsigned(11)),
        surface=(product.unsigned(23), product.unsigned(25, 28)) if template in _TIMED else (0, 0),
        reference=reference,
        start=start,
        end=end,
        values=values,
        is_forecast=is_forecast and end > reference,
        statistic=_statistic(product),
        member=product.unsigned(36) if template in _OF_A_MEMBER else 0,
        # MRMS marks its operational products as research, which is 2.
        is_test=about.unsigned(20) in (1, 2, 3, 255) if is_run_length else about.unsigned(20) == 1,
        is_inconsistent=is_inconsistent,
    )


def _statistic(product: Section) -> str:
    template = product.unsigned(8, 9)
    is_mean = template in _OF_AN_ENSEMBLE and product.unsigned(35) <= 1
    if not (is_mean or template in _OF_A_VALUE + _OF_A_MEMBER or template in range(30, 33)):
        return "other"
    if template not in _ENDS or template in _JMA_PERIODS:
        return ""
    process = product.unsigned(_ENDS[template] + 12)
    return _STATISTICS.get(process, "other" if process < 192 else "")


def _times(product: Section, reference: datetime) -> tuple[datetime | None, datetime, bool]:
    """Return the start and the end, and whether the stated length contradicts them."""
    template = product.unsigned(8, 9)
    if template not in _TIMED:
        return None, reference, False
    first = reference + _elapsed(product, 18)
    if template not in _ENDS:
        return None, first, False
    end = product.time(_ENDS[template])
    if template in _JMA_PERIODS or product.unsigned(_ENDS[template] + 14) not in _TIME_UNITS:
        return first, end, False
    length = abs(_elapsed(product, _ENDS[template] + 14))
    # Some analyses count back from the reference time, by their length alone.
    start = first if first < end else end - length
    return start, end, bool(length) and end - start != length


def _elapsed(product: Section, at: int) -> timedelta:
    """Read a unit and a count, which some centres write in two's complement after all."""
    counts = (
        product.signed(at + 1, at + 4),
        int.from_bytes(product.part(at + 1, at + 4), signed=True),
    )
    return elapsed(min(counts, key=abs), _TIME_UNITS.get(product.unsigned(at)))


def _message(sections: dict[int, Section], discipline: int) -> Message:
    grid, points = sections[3], sections[3].unsigned(7, 10)
    check_size(points, 1)
    if sections[5].unsigned(6, 9) > points:
        raise InputError(_("The GRIB message is damaged: its packing does not fit its grid."))
    parts = [sections[number].octets for number in (1, 3, 4, 5, 6, 7)]
    start = b"GRIB\0\0%c\2" % discipline + (20 + sum(map(len, parts))).to_bytes(8)
    return Message(b"".join([start, *parts, b"7777"]), bytes(grid.octets), points)


def _tile(sections: dict[int, Section]) -> Tile:
    grid = sections[3]
    if template := grid.unsigned(13, 14):
        cause = _("Run lengths cannot be read on a grid of template 3.{number}.", number=template)
        raise InputError(cause)
    columns, rows = grid.unsigned(31, 34), grid.unsigned(35, 38)
    check_size(rows, columns)
    if grid.unsigned(72) & ~0x40:
        raise InputError(_("The GRIB2 scan mode {mode} cannot be read.", mode=grid.unsigned(72)))
    lat, lon, last_lat, last_lon = (grid.signed(at, at + 3) / 1e6 for at in (47, 51, 56, 60))
    last_lon += 360 if last_lon < lon else 0
    placed = lat != last_lat and max(abs(lat), abs(last_lat)) <= 90 and 0 < last_lon - lon <= 360
    if min(rows, columns) < 2 or rows * columns != grid.unsigned(7, 10) or not placed:
        raise InputError(_("The GRIB message is damaged: its grid is impossible."))
    return Tile(rows, columns, (lat, last_lat), (lon, last_lon), _packed(sections, rows * columns))


def _packed(sections: dict[int, Section], points: int) -> Packed:
    packing = sections[5]
    if packing.unsigned(12) != 8 or sections[6].unsigned(6) != _NO_BITMAP:
        raise InputError(_("Run lengths can be read only in items of 8 bits, without a bitmap."))
    highest, scale = packing.unsigned(13, 14), packing.signed(17)
    if packing.unsigned(6, 9) != points or highest > 255 or abs(scale) > 9:
        raise InputError(_("The GRIB message is damaged: its packing does not fit its grid."))
    stored = np.frombuffer(packing.part(18, 17 + 2 * packing.unsigned(15, 16)), ">u2")
    values = np.where(stored & 0x8000, -1.0, 1.0) * (stored & 0x7FFF) / 10.0**scale
    table = np.concatenate([[np.nan], values]).astype("f4")
    return Packed(np.frombuffer(sections[7].octets[5:], "u1"), highest, table, points)
