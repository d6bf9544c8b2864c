"""DWD's DX product: one sweep of reflectivity that follows the terrain, in 128 gates of 1 km."""

import re
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from analysis.core.errors import InputError
from analysis.core.polar import NO_ECHO, Mode, Moments, Sweep, Volume
from analysis.core.text import _
from analysis.io.inquiry import Inquiry
from analysis.io.polar.contents import Volumes, finished, site_of
from analysis.io.reading import reader

_HEADING = re.compile(rb"DX(\d\d)(\d\d)(\d\d)(\d{5})(\d\d)(\d\d)BY *(\d+)")
_GATES, _MOST_RAYS, _WAVELENGTH_M = 128, 1000, 0.053
_RAY, _ZEROS, _CLUTTER, _VALUE = 0x2000, 0x1000, 0x8000, 0x0FFF


@reader("DWD DX", lambda head: bool(_HEADING.match(head)))
def read_dx(path: Path, inquiry: Inquiry) -> Volumes:
    inquiry.kind = Volumes.kind
    data = path.read_bytes()
    station, time, words = _split(data)
    azimuth_deg, elevation_deg, _dbz = _decode(words)
    sweep = Sweep(
        Mode.PPI,
        round(float(np.mean(_planned_deg(data) or elevation_deg)), 2),
        azimuth_deg,
        elevation_deg,
        np.full(azimuth_deg.size, time.timestamp()),
        (np.arange(_GATES) + 0.5) * 1000,
        Moments({"DBZH": lambda: _decode(words)[2]}),
    )
    inquiry.radar = station
    site = site_of(None, None, None, inquiry)
    return finished(Volume(site, (sweep,), station, _WAVELENGTH_M), inquiry)


def _planned_deg(data: bytes) -> list[float]:
    """Return the elevations of the eight sectors, which unlike the rays' are the same each time."""
    found = re.search(rb"EP((?:\d\.\d){8})", data[:100])
    return [float(found[1][at : at + 3]) for at in range(0, 24, 3)] if found else []


def _split(data: bytes) -> tuple[str, datetime, np.ndarray]:
    heading, end = _HEADING.match(data), re.search(rb"\x03+", data)
    if heading is None or end is None:
        raise InputError(_("The file is cut short."))
    day, hour, minute, _station, month, year, stated = map(int, heading.groups())
    if len(data) < stated - 1:
        raise InputError(
            _(
                "The file is cut short: {found:,} of {stated:,} bytes.",
                found=len(data),
                stated=stated,
            )
        )
    time = datetime(year + (1900 if year >= 90 else 2000), month, day, hour, minute, tzinfo=UTC)
    body = data[end.end() : stated + 1]
    return heading[4].decode(), time, np.frombuffer(body[: len(body) // 2 * 2], "<u2")


def _decode(words: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each ray's azimuth and elevation, and the gates in dBZ; flagged clutter is unseen."""
    starts = np.flatnonzero(words == _RAY)
    if not 0 < starts.size <= _MOST_RAYS or starts[0] or np.diff([*starts, words.size]).min() < 4:
        raise InputError(_("The rays are damaged or cut short."))
    is_run = (words & _ZEROS) > 0
    lengths = np.where(is_run, words & _VALUE, 1).astype(np.intp)
    lengths[starts[:, None] + np.arange(3)] = 0
    if (wrong := np.flatnonzero(np.add.reduceat(lengths, starts) != _GATES)).size:
        raise InputError(
            _("Ray {ray} is damaged: it does not have {gates} gates.", ray=wrong[0], gates=_GATES)
        )
    counts = np.where(is_run, 0, words & _VALUE)
    dbz = np.where(counts > 0, 0.5 * counts - 32.5, NO_ECHO).astype("f4")
    dbz[((words & _CLUTTER) > 0) & ~is_run] = np.nan
    # The stored azimuth is where the ray's degree begins.
    azimuth_deg, elevation_deg = ((words[starts + i] & _VALUE) / 10 for i in (1, 2))
    return (azimuth_deg + 0.5) % 360, elevation_deg, np.repeat(dbz, lengths).reshape(-1, _GATES)
