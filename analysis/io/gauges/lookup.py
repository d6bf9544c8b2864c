"""Find, in a station table, the stations that a file of readings only names."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from analysis.core.text import _, listing
from analysis.io.facts import Question
from analysis.io.gauges.positions import STATION_COLUMNS, warn_of_unplaced
from analysis.io.inquiry import Inquiry

AreaOf = Callable[[str], str]


class Mention(NamedTuple):
    """A station's code or name as a file gives it, and its area if the file says."""

    name: str
    area: str = ""


def by_code(codes: Iterable[str]) -> dict[str, Mention]:
    return {code: Mention(code) for code in pd.Series(codes).unique() if code}


def from_station_table(
    mentions: Mapping[str, Mention], inquiry: Inquiry, area_of: AreaOf = lambda _code: ""
) -> pd.DataFrame:
    """Return the stations, indexed by the keys of `mentions`. A name that several have is asked.

    `area_of` gives the area of a station's code, in a network whose codes tell.
    """
    known = inquiry.facts.stations
    if known is None:
        return _unplaced(list(mentions), inquiry)
    known = known.reset_index(drop=True)
    candidates, answers = _finder(known), inquiry.given("station_codes") or {}
    rows, in_doubt = {}, {}
    for key, (name, area) in mentions.items():
        found = candidates(answers.get(key, "")) or candidates(name)
        if area and len(found) > 1:
            found = [row for row in found if _is_in(area_of(known.code[row]), area)] or found
        if len(found) > 1:
            in_doubt[key] = known.iloc[found]
        if found:
            rows[key] = found[0]
    if not rows:
        cause = _("The station table has none of these stations: {codes}.", codes=listing(mentions))
        inquiry.stop_for("stations", cause)
    if in_doubt:
        inquiry.ask(_which(in_doubt, area_of))
    warn_of_unplaced([key for key in mentions if key not in rows], inquiry)
    return known.iloc[list(rows.values())][STATION_COLUMNS].set_axis(list(rows))


def loosely(text: str) -> str:
    """Return a code or name without what varies between its spellings."""
    text = "".join(unicodedata.normalize("NFKC", text).casefold().split()).replace("ヶ", "ケ")
    return re.sub(r"^0*(\d+)(?:\.0)?$|\([ァ-ー]+\)$|\*$", r"\1", text)


def _unplaced(codes: list[str], inquiry: Inquiry) -> pd.DataFrame:
    cause = _("The gauges have no positions, so a station table is needed.")
    if inquiry.facts.needs_positions:
        inquiry.ask(Question("stations", cause))
    else:
        inquiry.warn(cause)
    nowhere = dict.fromkeys(("lon", "lat", "elevation_m"), np.nan)
    return pd.DataFrame({"code": codes, "name": "", **nowhere}, codes)


def _finder(known: pd.DataFrame) -> Callable[[str], list[int]]:
    """Codes come before names, and exact spellings before loose ones."""
    indexes = []
    for spelt in (str, loosely):
        for column in ("code", "name"):
            rows = defaultdict(list)
            for row, text in enumerate(known[column].tolist()):
                rows[spelt(text)].append(row)
            indexes.append((spelt, rows))

    def candidates(text: str) -> list[int]:
        matches = (rows.get(key) for spelt, rows in indexes if (key := spelt(text)))
        return next(filter(None, matches), [])

    return candidates


def _is_in(own: str, area: str) -> bool:
    # 東京都 holds the letters of 京都, so only the start of a word counts.
    return bool(own) and any(word.startswith(own) for word in area.split())


def _which(in_doubt: Mapping[str, pd.DataFrame], area_of: AreaOf) -> Question:
    labels = {
        f"{key}={code}": " ".join(f"{code} {area_of(code)} ({lat:.2f}, {lon:.2f})".split())
        for key, stations in in_doubt.items()
        for code, lon, lat in stations[["code", "lon", "lat"]].itertuples(index=False)
    }
    cause = _("More than one station in the table has the name {names}.", names=listing(in_doubt))
    return Question("station_codes", cause, None, tuple(labels), tuple(labels.values()))
