"""Himawari Standard Data: one segment of one band.

Reference: JMA (2017), Himawari-8/9 Himawari Standard Data User's Guide, version 1.3.
"""

import bz2
import struct
import zlib
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.errors import InputError
from analysis.core.geostationary import ScanGrid
from analysis.core.imagery import Band, Image
from analysis.core.rendering import Window
from analysis.core.text import _
from analysis.io.grids.values import check_size
from analysis.io.imagery import POSSIBLE, Images, warn_of_band
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader

_BLOCKS, _LAST_SOLAR_BAND, _MOST_HEADER_BYTES = 11, 6, 2**20
_JULIAN_ORIGIN = datetime(1858, 11, 17, tzinfo=UTC)
_UNPACKERS: dict[int, Callable[[], Any]] = {
    1: lambda: zlib.decompressobj(wbits=31),
    2: bz2.BZ2Decompressor,
}
_DAMAGED = _("The header is damaged or cut short.")


def _matches(head: bytes) -> bool:
    return head[:1] == b"\1" and head[1:5] in (b"\x1a\1\x0b\0", b"\1\x1a\0\x0b")


class _Header:
    def __init__(self, head: bytes) -> None:
        self._head, self.order = head, ">" if head[5:6] == b"\1" else "<"
        self._starts = [0, 0]
        for number in range(1, _BLOCKS + 1):
            found, length = self.get(number, 0, "BI" if number == 10 else "BH")
            if found != number:
                raise InputError(_DAMAGED)
            self._starts.append(self._starts[-1] + length)

    def get(self, block: int, offset: int, form: str) -> tuple[Any, ...]:
        try:
            return struct.unpack_from(self.order + form, self._head, self._starts[block] + offset)
        except struct.error as error:
            raise InputError(_DAMAGED) from error

    def text(self, offset: int, length: int) -> str:
        return str(self.get(1, offset, f"{length}s")[0].split(b"\0")[0].decode("ascii", "replace"))


@reader("Himawari Standard Data", _matches)
def read_himawari(path: Path, inquiry: Inquiry) -> Images:
    inquiry.kind = Images.kind
    with path.open("rb") as file:
        header = _Header(file.read(_MOST_HEADER_BYTES))
    timeline, *days = header.get(1, 44, "Hdd")
    start, end = (_JULIAN_ORIGIN + timedelta(seconds=round(day * 86400)) for day in days)
    number, wavelength_um = header.get(5, 3, "Hd")
    segments, segment = header.get(7, 3, "BB")
    if not (1 <= segment <= segments and 2014 <= start.year <= 2100 and 0.3 < wavelength_um < 15):
        raise InputError(_DAMAGED)
    grid, unit = _grid(header), "1" if number <= _LAST_SOLAR_BAND else "K"
    counts, table = _counts(path, header, grid), _calibration(header, unit)
    # The timeline has no date, and the scan of 23:50 may run past midnight.
    day = (start + timedelta(hours=12 - timeline // 100)).date()
    image = Image(
        Band.at(wavelength_um), unit, grid, start, lambda window: table[counts(window)],
        wavelength_um, grid.satellite_lon, segment=segment, segments=segments,
        scan=f"{header.text(6, 16)} {header.text(38, 4)} {day} {timeline:04}",
    )  # fmt: skip
    warn_of_band(image, inquiry)
    return Images([image], min(max(end - start, timedelta(seconds=1)), timedelta(minutes=10)))


def _grid(header: _Header) -> ScanGrid:
    bits, columns, rows = header.get(2, 3, "HHH")
    lon, column_factor, line_factor, column_0, line_0, *sizes_km = header.get(3, 3, "dIIffddd")
    distance_km, equator_km, pole_km = sizes_km
    is_sane = abs(lon) <= 360 and 6300 < pole_km <= equator_km < 6400 < distance_km < 50_000
    if not (bits == 16 and rows * columns * column_factor * line_factor and is_sane):
        raise InputError(_DAMAGED)
    check_size(rows, columns)
    across, down = np.radians([2**16 / column_factor, -(2**16) / line_factor]).tolist()
    north, east = (header.get(7, 5, "H")[0] - line_0) * down, (1 - column_0) * across
    return ScanGrid((rows, columns), lon, north, east, down, across, *sizes_km)


def _counts(path: Path, header: _Header, grid: ScanGrid) -> Callable[[Window], np.ndarray]:
    header_bytes, packing = header.get(1, 70, "I")[0], header.get(2, 9, "B")[0]
    dtype, (rows, columns) = np.dtype(f"{header.order}u2"), grid.shape
    size, cut_short = 2 * rows * columns, _("The file is cut short.")
    if packing and packing not in _UNPACKERS:
        raise InputError(_DAMAGED)
    if not packing and path.stat().st_size < header_bytes + size:
        raise InputError(cut_short)

    def plain(window: Window) -> np.ndarray:
        down = range(rows)[window[0]]
        offset = header_bytes + 2 * columns * down.start
        counts = np.fromfile(path, dtype, len(down) * columns, offset=offset)
        return counts.reshape(-1, columns)[:, window[1]]

    def packed(window: Window) -> np.ndarray:
        try:
            data = _UNPACKERS[packing]().decompress(path.read_bytes()[header_bytes:], size)
        except (zlib.error, OSError) as error:
            raise InputError(_("The image is damaged.")) from error
        if len(data) < size:
            raise InputError(cut_short)
        return np.frombuffer(data, dtype).reshape(rows, columns)[window]

    return packed if packing else plain


def _calibration(header: _Header, unit: str) -> np.ndarray:
    """Return the albedo or the temperature in K of every possible count."""
    wavelength_um, bits, error, off_scan, gain, offset = header.get(5, 5, "dHHHdd")
    counts = np.arange(2 ** min(bits, 16))
    with np.errstate(all="ignore"):
        if unit == "1":
            # Since version 1.3 these follow the sensor's ageing; before, they are zero.
            updated = header.get(5, 51, "dd")
            gain, offset = updated if updated[0] else (gain, offset)
            values = (gain * counts + offset) * header.get(5, 35, "d")[0]
        else:
            light, planck, boltzmann = np.array(header.get(5, 83, "ddd"))
            metres, radiance = wavelength_um * 1e-6, (gain * counts + offset) * 1e6
            ratio = 2 * planck * light**2 / (metres**5 * radiance)
            effective_k = planck * light / (boltzmann * metres) / np.log1p(ratio)
            values = np.polyval(header.get(5, 35, "ddd")[::-1], effective_k)
    low, high = POSSIBLE[unit]
    table = np.full(2**16, np.nan, "f4")
    table[: counts.size] = np.where((values >= low) & (values <= high), values, np.nan)
    table[[error, off_scan]] = np.nan
    if np.isnan(table).all():
        raise InputError(_DAMAGED)
    return table
