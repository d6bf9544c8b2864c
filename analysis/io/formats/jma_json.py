"""The JSON of JMA's AMeDAS web pages: the station table, one time's map, one station's series."""

import json
import re
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.periods import HOUR, MINUTE
from analysis.core.text import _, listing
from analysis.io import jma, stamps
from analysis.io.contents import Contents, Gauges, Stations
from analysis.io.facts import parse_time, parse_time_zone
from analysis.io.gauges.lookup import by_code, from_station_table
from analysis.io.gauges.positions import checked_stations
from analysis.io.gauges.values import gauges_of
from analysis.io.inquiry import Inquiry
from analysis.io.reading import reader
from analysis.io.tables import times
from analysis.io.tables.decoding import decode
from analysis.io.units import UNITS

Records = dict[str, dict[str, Any]]
_ELEMENTS = {
    "precipitation10m": 10 * MINUTE,
    "precipitation1h": HOUR,
    "precipitation3h": 3 * HOUR,
    "precipitation24h": 24 * HOUR,
}
_START = re.compile(rb'[\xef\xbb\xbf\xff\xfe]*\s*\{\s*"(\d{5}|\d{14})"\s*:\s*\{')


@reader("JMA website JSON", lambda head: bool(_START.match(head.replace(b"\0", b""))))
def read_json(path: Path, inquiry: Inquiry) -> Contents:
    found = json.loads(decode(path.read_bytes(), inquiry))
    records = {key: record for key, record in found.items() if isinstance(record, dict)}
    if any("lat" in record for record in records.values()):
        inquiry.kind = Stations.kind
        return Stations(_stations(records, inquiry))
    inquiry.kind = Gauges.kind
    is_series = len(next(iter(found))) == 14
    element = _element(is_series, inquiry)
    if not (records := {key: record for key, record in records.items() if element in record}):
        raise InputError(_("No station in the file has the element {name}.", name=element))
    rows = _series(records, inquiry) if is_series else _map(records, inquiry)
    pairs = {key: record[element] for key, record in records.items()}
    rows = rows.assign(start_s=rows.stamp_s - _ELEMENTS[element].total_seconds())
    rows = rows.assign(**_readings(pairs, inquiry))
    return gauges_of(from_station_table(by_code(rows.code), inquiry), rows, UNITS["mm"], inquiry)


def _number(value: Any) -> float:
    return float(value) if type(value) in (int, float) else np.nan


def _pair(value: Any) -> tuple[float, float]:
    is_pair = isinstance(value, list) and len(value) == 2
    return (_number(value[0]), _number(value[1])) if is_pair else (np.nan, np.nan)


def _stations(records: Records, inquiry: Inquiry) -> pd.DataFrame:
    rows = [
        {
            "code": number,
            "name": str(record.get("kjName") or ""),
            **{name: np.dot(_pair(record.get(name)), (1, 1 / 60)) for name in ("lon", "lat")},
            "elevation_m": _number(record.get("alt")),
        }
        for number, record in records.items()
    ]
    return checked_stations(pd.DataFrame(rows), inquiry)


def _element(is_series: bool, inquiry: Inquiry) -> str:
    """Choose among the running sums, which overlap. A series has every ten minutes."""
    if (named := inquiry.facts.answers.get("variable")) in _ELEMENTS:
        return str(inquiry.given("variable"))
    if is_series:
        return "precipitation10m"
    by_length: dict[timedelta | None, str] = {length: name for name, length in _ELEMENTS.items()}
    if not named and inquiry.given("step") in by_length:
        return by_length[inquiry.given("step")]
    # Not asked as a step, which the source would go on to apply to its other files.
    cause = _("The file has the rain of the last 10 minutes, and of 1, 3 and 24 hours.")
    if named:
        inquiry.stop_for("variable", cause, list(_ELEMENTS))
    usual = by_length.get(inquiry.facts.period, "precipitation1h")
    return str(inquiry.assume("variable", cause, usual, list(_ELEMENTS)))


def _map(records: Records, inquiry: Inquiry) -> pd.DataFrame:
    named = stamps.time_in_name(inquiry.file)
    time = inquiry.given("time") or (named and parse_time(named))
    if time:
        stamp_s = time.replace(tzinfo=time.tzinfo or parse_time_zone(jma.ZONE)).timestamp()
    else:
        stamp_s = stamps.only_time(inquiry)
    return pd.DataFrame({"code": list(records), "stamp_s": stamp_s})


def _series(records: Records, inquiry: Inquiry) -> pd.DataFrame:
    numbers = [
        1000 * _number(record.get("prefNumber")) + _number(record.get("observationNumber"))
        for record in records.values()
    ]
    if not np.isfinite(numbers).all():
        raise InputError(_("A record lacks its station's prefNumber or observationNumber."))
    codes = pd.Series([f"{number:.0f}" for number in numbers], range(1, len(records) + 1))
    written = pd.Series(list(records), codes.index, "category")
    stamp_s = times.utc_seconds(written, codes, jma.ZONE, inquiry)
    return pd.DataFrame({"code": codes, "stamp_s": stamp_s}).reset_index(drop=True)


def _readings(pairs: dict[str, Any], inquiry: Inquiry) -> pd.DataFrame:
    rows = pd.DataFrame(map(_pair, pairs.values()), columns=["value", "quality"])
    odd = [
        key
        for (key, pair), value in zip(pairs.items(), rows.value, strict=True)
        if np.isnan(value) and not (isinstance(pair, list) and pair[:1] == [None])
    ]
    if odd:
        inquiry.warn(
            _("These entries hold no number, and are taken as missing: {keys}.", keys=listing(odd))
        )
    # The pages give a zero without a code for what a station does not measure.
    rows["value"] = rows.value.where(rows.quality.notna())
    return jma.with_quality(rows[["value"]].assign(flag=""), rows.quality, jma.JSON_CODES)
