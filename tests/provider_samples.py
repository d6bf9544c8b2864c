"""Small files in providers' formats, made from their specifications."""

import struct
from datetime import datetime, timedelta

import numpy as np

START = datetime(2024, 7, 1)  # noqa: DTZ001


def _packed(values):
    """Tenths above a reference of -100, in 16 bits."""
    return np.round(10 * np.asarray(values, "f8") + 1000).astype(">u2").tobytes()


def grib2_field(values, hours=(0, 1), *, parameter=(0, 1, 8), centre=7, kind=1, process=1, run=0):
    """Cells of 0.1° with the first centre at 130° E, 33° N. One number of `hours` is a moment."""

    def section(number, *parts):
        body = b"".join(parts)
        return struct.pack(">IB", 5 + len(body), number) + body

    def clock(hour):
        return struct.pack(">H5B", *(START + timedelta(hours=run + hour)).timetuple()[:6])

    (rows, columns), points = np.shape(values), struct.pack(">I", np.size(values))
    last = (33_000_000 - 100_000 * (rows - 1), 130_000_000 + 100_000 * (columns - 1))
    product = struct.pack(">HH3B5xBI", 0, 8 * (len(hours) - 1), *parameter[1:], 2, 1, hours[0])
    product += b"\1" + bytes(5) + b"\xff" + bytes(5)
    if len(hours) == 2:
        span = struct.pack(">B4x3BIBI", 1, process, 2, 1, hours[1] - hours[0], 255, 0)
        product += clock(hours[1]) + span
    body = b"".join([
        section(1, struct.pack(">HH3B", centre, 0, 2, 1, kind), clock(0), bytes([0, kind])),
        section(3, b"\0", points, bytes(4), b"\6", bytes(15), struct.pack(">II", columns, rows),
                bytes(8), struct.pack(">IIB", 33_000_000, 130_000_000, 48),
                struct.pack(">4IB", *last, 100_000, 100_000, 0)),
        section(4, product),
        section(5, points, struct.pack(">HfHHBB", 0, -1000, 0, 1, 16, 0)),
        section(6, b"\xff"),
        section(7, _packed(values)),
    ])  # fmt: skip
    return b"GRIB\0\0%c\2" % parameter[0] + struct.pack(">Q", 20 + len(body)) + body + b"7777"


def grib1_field(values, hours=(0, 1), *, process=96):
    """Total precipitation on the grid of `grib2_field`."""

    def section(body):
        return (3 + len(body)).to_bytes(3) + body

    rows, columns = np.shape(values)
    first = (33_000).to_bytes(3) + (130_000).to_bytes(3)
    last = (33_000 - 100 * (rows - 1)).to_bytes(3) + (130_000 + 100 * (columns - 1)).to_bytes(3)
    tenths = np.round(10 * np.asarray(values)).astype(">u2").tobytes()
    body = b"".join([
        section(bytes([2, 7, process, 255, 128, 61, 1, 0, 0, 24, 7, 1, 0, 0, 1, *hours, 4])
                + bytes([0, 0, 0, 21, 0, 0, 1])),
        section(b"\0\xff\0" + struct.pack(">HH", columns, rows) + first + b"\x80" + last
                + struct.pack(">HH5x", 100, 100)),
        section(b"\x08" + bytes(6) + b"\x10" + tenths + b"\0"),
    ])  # fmt: skip
    return b"GRIB" + (12 + len(body)).to_bytes(3) + b"\1" + body + b"7777"


def radolan(codes, product="RW", time=START, *, version=3, minutes=60, more="", kind="<u2"):
    """`codes` are tenths of a mm with their flags, from the south."""
    data, (rows, columns) = np.asarray(codes, kind).tobytes(), np.shape(codes)
    rest = (
        f"VS{version:2}SW   2.13.1PR E-01INT{minutes:4}GP{rows:4}x{columns:4}{more}MS  5<boo>\x03"
    )
    size = 26 + len(rest) + len(data)
    return f"{product}{time:%d%H%M}10000{time:%m%y}BY{size:7}{rest}".encode() + data
