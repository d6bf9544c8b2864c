"""The text files of OTT Parsivel loggers."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from pathlib import Path

import numpy as np

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io.disdrometers import exports, layouts, parsivel_tables, telegrams
from analysis.io.disdrometers.contents import INTERVAL, Disdrometer, Site, finished, intervals_s
from analysis.io.disdrometers.layouts import MATRIX, Layout
from analysis.io.disdrometers.records import Line, RecordError, Records, lines_of, number_in
from analysis.io.disdrometers.telegrams import Telegram
from analysis.io.facts import Facts
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.tables.decoding import is_text
from analysis.particles.instruments import PARSIVEL

_SAMPLED_LINES = 200
_CELLS = PARSIVEL.speed_m_s.size


def _is_log(head: bytes) -> bool:
    return is_text(re.sub(rb"[\x02\x03]\s*\x00?", b"", head))


@reader("Parsivel", _is_log)
def read_parsivel(path: Path, inquiry: Inquiry) -> Disdrometer | None:
    sample = list(islice(lines_of(path), _SAMPLED_LINES))
    if any(line.startswith(("90:", "93:")) and len(line) > 100 for _number, line in sample):
        inquiry.kind = Disdrometer.kind
        return _read(telegrams.numbered_telegrams(lines_of(path)), inquiry)
    if header := parsivel_tables.find_table(path):
        inquiry.kind, zone = Disdrometer.kind, exports.TimeColumns(header.headings).zone
        return _read(parsivel_tables.telegrams_under(path, header), inquiry, zone)
    if layout := _layout([line for _number, line in sample], inquiry):
        return _read(_split(lines_of(path), layout), inquiry)
    return None


def _layout(lines: list[str], inquiry: Inquiry) -> Layout | None:
    """Return the layout of lines without a heading. None means another kind of file."""
    has_matrix = any("<SPECTRUM>" in line or layouts.PADDED_RUN.search(line) for line in lines)
    stated = inquiry.facts.answers.get("fields")
    if not (has_matrix or stated):
        return None
    fields = layouts.parse_fields(stated) if stated else None
    layout = _first_sound(
        (each, line)
        for line in lines
        for each in (layouts.layouts_with(fields, line) if fields else layouts.known_layouts(line))
    )
    if not (layout or has_matrix):
        return None
    inquiry.kind = Disdrometer.kind
    inquiry.given("fields")
    if not layout and fields:
        raise InputError(_("No line holds a time and 1,024 counts where the field list puts them."))
    return layout or _bare_layout(lines, inquiry)


def _bare_layout(lines: list[str], inquiry: Inquiry) -> Layout:
    layout = _first_sound((each, line) for line in lines for each in layouts.bare_layouts(line))
    if layout is None:
        cause = _("These are Parsivel records, but no line shows a time and a whole matrix.")
        inquiry.stop_for("fields", cause)
    inquiry.warn(
        _(
            "The layout is not a known one, so only the times and counts are read. With the "
            "logger's field list, the status and the type of precipitation are too."
        )
    )
    return layout


def _first_sound(candidates: Iterable[tuple[Layout, str]]) -> Layout | None:
    trial = Records(_CELLS, Inquiry("", Facts()))
    for layout, line in candidates:
        try:
            _add(trial, 0, layout.split(line))
        except RecordError:
            continue
        return layout
    return None


def _split(lines: Iterable[Line], layout: Layout) -> Iterator[Telegram]:
    has_names = bool({"19", "22"} & layout.places.keys())
    for number, line in lines:
        if line.startswith("#") or not line.strip(",;\t"):
            continue
        try:
            if not (has_names or line.isascii()):
                raise RecordError(_("a byte is damaged; set aside."))
            yield number, layout.split(line)
        except RecordError as error:
            yield number, error


def _add(records: Records, line: int, fields: Mapping[str, str]) -> None:
    counts = fields[MATRIX] if MATRIX in fields else telegrams.counts_per_second(fields)
    # Only EPFL's logger writes its position, and it puts the day first.
    records.add(line, telegrams.stamp_in(fields), fields, counts, day_first="lat" in fields)


def _read(found: Iterable[Telegram], inquiry: Inquiry, zone: str = "") -> Disdrometer:
    records, site, rebuilt = Records(_CELLS, inquiry, zone), None, []
    for line, fields in found:
        try:
            if isinstance(fields, RecordError):
                raise fields
            _add(records, line, fields)
        except RecordError as error:
            records.refuse(line, error)
            continue
        site = site or _site(fields)
        if MATRIX not in fields:
            rebuilt.append(line)
    counts, columns = records.gathered()
    if rebuilt:
        inquiry.warn_of_lines(rebuilt, _("no matrix; the counts follow from the sensor's N(D)."))
        seconds = intervals_s(columns["stamp_s"], columns[INTERVAL], inquiry)
        scale = np.where(np.isin(columns["line"], rebuilt), seconds, 1)
        counts.data *= np.repeat(scale.astype("f4"), np.diff(counts.indptr))
    return finished(PARSIVEL, counts, columns, inquiry, site=site)


def _site(fields: Mapping[str, str]) -> Site | None:
    """Read a position in degrees, or as a GPS writes it: ddmm.mmmm."""
    try:
        lon, lat = number_in(fields.get("lon", "")), number_in(fields.get("lat", ""))
    except RecordError:
        return None
    if not np.isfinite(lon + lat):
        return None
    if re.fullmatch(r"-?\d{4}\.\d+", fields["lat"]):
        lon, lat = (int(x / 100) + (x - 100 * int(x / 100)) / 60 for x in (lon, lat))
    return (lon, lat, np.nan) if abs(lon) <= 180 and abs(lat) <= 90 and (lon or lat) else None
