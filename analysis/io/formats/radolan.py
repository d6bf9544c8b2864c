"""DWD's RADOLAN, RADKLIM and RADVOR composites in their binary format."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import pyproj

from analysis.core.errors import InputError
from analysis.core.fields import Frame
from analysis.core.grids import AxisGrid
from analysis.core.periods import DAY, MINUTE, Period
from analysis.core.text import _
from analysis.io.contents import Contents, Field, Fields, Grids
from analysis.io.grids import forecasts
from analysis.io.grids.values import clean
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.units import UNITS

_START = re.compile(rb"(?!DX)([A-Z%][A-Z\d])(\d\d)(\d\d)(\d\d)\d{5}(\d\d)(\d\d)BY *(\d+)")
_AMOUNTS = re.compile(r"R[BHLQUVWYZ]|E[BHWYZ]|YW|S[FHMQYZ236]|D[23]|W[1-4]")
_REFLECTIVITIES = re.compile(r"[REW]X|WN|F[XZ]")
# For each grid's rows and columns: km from its south-west corner to 9° E, 51° N, and of a cell.
_GRIDS = {
    (900, 900): (450, 450, 1),
    (1100, 900): (370, 550, 1),
    (1200, 1100): (470, 600, 1),
    (1500, 1400): (600, 800, 1),
    (450, 450): (450, 450, 2),
    (460, 460): (460, 460, 2),
}
_ROWS_AT_ONCE = 32
_FIRST_ON_WGS84 = 5  # the format's version; those before it take the earth for a sphere
_VALUE, _NO_DATA, _NEGATIVE, _CLUTTER = 0x0FFF, 0x2000, 0x4000, 0x8000
_CLUTTER_VALUE, _CLUTTER_BYTE = 2490, 249  # a byte of 250 is no data


@dataclass(frozen=True)
class _Header:
    product: str
    time: datetime
    lead: timedelta
    length: timedelta
    version: int
    precision: float
    shape: tuple[int, int]
    first_byte: int
    cell_bytes: int


@reader("DWD RADOLAN", lambda head: bool(_START.match(head)))
def read_radolan(path: Path, inquiry: Inquiry) -> Contents:
    with path.open("rb") as file:
        header = _header(file.read(4096), path.stat().st_size)
    grid = _grid(header.shape, header.version >= _FIRST_ON_WGS84)
    period = Period.ending(header.time + header.lead, header.length)
    issued, is_dbz = header.time if header.lead else None, _REFLECTIVITIES.fullmatch(header.product)
    table = _table(header.cell_bytes, header.precision, bool(is_dbz))

    if not (is_dbz or _AMOUNTS.fullmatch(header.product)):
        name = f"radolan_{header.product.lower()}"
        return Fields(
            [Field(name, "unknown", grid, period, partial(_load, path, header, table))], issued
        )
    inquiry.kind, unit = Grids.kind, UNITS["dBZ" if is_dbz else "mm"]
    # The table is cleaned, not each cell. Most of its codes are in no file, and merit no warning.
    table = clean(table.copy(), unit, period, Inquiry(inquiry.file, inquiry.facts))
    frame = Frame(grid, period, unit.quantity, partial(_load, path, header, table))
    return forecasts.marked([frame], issued, inquiry)


def _load(path: Path, header: _Header, table: np.ndarray) -> np.ndarray:
    kind, values = f"<u{header.cell_bytes}", np.empty(header.shape, "f4")
    codes = np.fromfile(path, kind, values.size, offset=header.first_byte).reshape(header.shape)
    for top in range(0, len(codes), _ROWS_AT_ONCE):  # so that the indices stay in the cache
        rows = slice(top, top + _ROWS_AT_ONCE)
        table.take(codes[rows], out=values[rows], mode="wrap")
    return values


def _header(head: bytes, size: int) -> _Header:
    start, end = _START.match(head), head.find(b"\x03")
    if start is None or end < 0:
        raise InputError(_("The file is cut short."))
    product, (day, hour, minute, month, year, stated) = (
        start[1].decode(),
        map(int, start.groups()[1:]),
    )
    if size < stated:
        sizes = {"found": size, "stated": stated}
        raise InputError(_("The file is cut short: {found:,} of {stated:,} bytes.", **sizes))
    text = head[start.end() : end].partition(b"<")[0].decode("ascii", "replace")

    def number(pattern: str, default: int = 0) -> int:
        found = re.search(pattern, text)
        return int(found[1]) if found else default

    shape = number(r"GP *(\d+)x"), number(r"GP *\d+x *(\d+)")
    if shape not in _GRIDS:
        cause = _("DWD's product {product} is not on a grid that can be read.", product=product)
        raise InputError(cause)
    cell_bytes, rest = divmod(stated - end - 1, shape[0] * shape[1])
    count = number(r"INT *(\d{1,4})")
    if cell_bytes not in (1, 2) or rest > 2 or not count:
        raise InputError(_("The RADOLAN header is damaged: it does not fit the data."))
    # The weekly sums count in tens of minutes, unless they say that they count in days.
    in_days, is_weekly = number(r"INT *\d+U(\d)") == 1, re.fullmatch(r"W\d", product)
    return _Header(
        product,
        datetime(year + (1900 if year >= 90 else 2000), month, day, hour, minute, tzinfo=UTC),
        number(r"VV *(\d{1,4})") * MINUTE,
        count * (DAY if in_days else 10 * MINUTE if is_weekly else MINUTE),
        number(r"VS *(\d{1,2})"),
        10.0 ** number(r"PR *E([-+]0\d)"),
        shape,
        end + 1,
        cell_bytes,
    )


@lru_cache(16)
def _table(cell_bytes: int, precision: float, is_dbz: bool) -> np.ndarray:
    """Return the value of every code, by which a grid is decoded in one pass."""
    codes = np.arange(256**cell_bytes)
    if cell_bytes == 1:
        values, unseen = codes * 1.0, codes >= _CLUTTER_BYTE
    else:
        values = (codes & _VALUE) * np.where(codes & _NEGATIVE, -precision, precision)
        # RADKLIM also marks as clutter the cells that it has mended, whose values hold.
        unseen = (codes & _NO_DATA > 0) | (codes & (_CLUTTER | _VALUE) == _CLUTTER | _CLUTTER_VALUE)
    if is_dbz:
        values = np.where(values > 0, values / 2 - 32.5, -np.inf)
    return np.where(unseen, np.nan, values).astype("f4")


@lru_cache(16)
def _grid(shape: tuple[int, int], on_wgs84: bool) -> AxisGrid:
    """Rows run from south to north."""
    earth = "+datum=WGS84" if on_wgs84 else "+R=6370040"
    crs = pyproj.CRS(f"+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 {earth} +units=m")
    *offsets_km, cell_km = _GRIDS[shape]
    x, y = (
        origin + 1000 * ((np.arange(count) + 0.5) * cell_km - offset_km)
        for origin, count, offset_km in zip(
            pyproj.Proj(crs)(9, 51), shape[::-1], offsets_km, strict=True
        )
    )
    return AxisGrid(crs, x, y)
