"""A Parsivel's telegrams: numbered fields on lines of their own, or one line to a record."""

import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from analysis.core.text import _
from analysis.io.disdrometers.clocks import STAMP
from analysis.io.disdrometers.layouts import CONCENTRATION, MATRIX, SPEEDS
from analysis.io.disdrometers.records import Line, RecordError, number_in
from analysis.particles.instruments import PARSIVEL, PARSIVEL_SPEEDS, fall_speed_m_s

Telegram = tuple[int, Mapping[str, str] | RecordError]
NUMBERED = re.compile(r"(\d\d):(.*?)\]?")
_EMPTY = -9.999


def numbered_telegrams(lines: Iterable[Line]) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield each telegram's first line and its fields. A logger's stamp before it is its `time`."""
    first, fields, last = 0, dict[str, str](), ""
    for number, line in lines:
        stamp = STAMP.fullmatch(line.strip("[] "))
        field = None if stamp else NUMBERED.fullmatch(line)
        begins = stamp or (
            last and (line.startswith("TYP") or (field and _is_new(field[1], fields)))
        )
        if begins and fields:
            yield first, fields
            first, fields, last = 0, {}, ""
        if stamp:
            fields["time"] = stamp[0]
        elif field:
            last = field[1]
            fields[last] = field[2].strip()
        elif last == MATRIX and len(fields[last]) < 4095 and re.fullmatch(r"[\d;]+\]?", line):
            fields[last] += line.rstrip("]")  # a terminal has wrapped it
        first = first or number * bool(fields)
    if fields:
        yield first, fields


def _is_new(field: str, fields: Mapping[str, str]) -> bool:
    """A field begins a telegram if the last one has it already, or is complete."""
    is_complete = MATRIX in fields and ("time" in fields or "21" in fields)
    return field in fields or (is_complete and field < "20")


def stamp_in(fields: Mapping[str, str]) -> str:
    """Return the logger's time, which drifts less, or else the sensor's."""
    if "time" in fields:
        return f"{fields['date']} {fields['time']}" if "date" in fields else fields["time"]
    return f"{fields.get('21', '')} {fields.get('20', '')}"


def concentration_in(text: str) -> np.ndarray:
    """Return field 90, which holds logarithms, as N(D) per m³ and mm."""
    logs = _by_size(text)
    if not (logs < 9).all():
        raise RecordError(_("a value is not a number; set aside."))
    return np.where(logs <= _EMPTY, 0, 10**logs)


def counts_per_second(fields: Mapping[str, str]) -> np.ndarray:
    """Return the matrix that gives back the sensor's own N(D), for a record that lacks one."""
    if CONCENTRATION not in fields:
        raise RecordError(_("the record is cut short; set aside."))
    concentration, sizes = concentration_in(fields[CONCENTRATION]), np.arange(32)
    mean_m_s = _by_size(fields[SPEEDS]) if SPEEDS in fields else np.zeros(32)
    mean_m_s = np.where(mean_m_s > 0, mean_m_s, fall_speed_m_s(PARSIVEL.diameter_mm))
    speeds = np.searchsorted(PARSIVEL_SPEEDS.edges[1:-1], mean_m_s)
    matrix = np.zeros((32, 32), "f4")
    if number_in(fields.get("11", "")) != 0:
        swept = PARSIVEL.area_m2 * PARSIVEL_SPEEDS.centres[speeds] * PARSIVEL.sizes.widths
        matrix[speeds, sizes] = concentration * swept
    return matrix.ravel()


def _by_size(text: str) -> np.ndarray:
    marks = r"[;/\t ]+" if re.search(r"[;/\t ]", text) else ","
    items = re.split(marks, text.strip(";,/\t "))
    if len(items) != 32:
        raise RecordError(_("the record is cut short; set aside."))
    return np.array([number_in(item) for item in items])
