"""Keep the numbers of rain areas from one run of the tracking to the next."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import count
from typing import Any

import numpy as np

from analysis.core.earth import cartesian_km
from analysis.nowcast.tracks import WHOLE_REGION, Track

_SAME_AREA_KM = 15


def renumbered(tracks: Sequence[Track], earlier: Sequence[Mapping[str, Any]]) -> list[Track]:
    """Give each track the number of the `earlier` one, as JSON, that ended on its course."""
    pairs = sorted(
        (_apart_km(track, old), track.number, old["number"])
        for track in tracks
        for old in earlier
        if track.number and old["number"]
    )
    numbers = {WHOLE_REGION: WHOLE_REGION}
    for km, new, old_number in pairs:
        if km <= _SAME_AREA_KM and new not in numbers and old_number not in numbers.values():
            numbers[new] = old_number
    unused = count(max((old["number"] for old in earlier), default=0) + 1)
    numbers |= {track.number: next(unused) for track in tracks if track.number not in numbers}
    return [
        replace(
            track,
            number=numbers[track.number],
            split_from=track.split_from and numbers[track.split_from],
            merged_into=track.merged_into and numbers[track.merged_into],
        )
        for track in tracks
    ]


def _apart_km(track: Track, old: Mapping[str, Any]) -> float:
    """The two runs' frames need not line up, so the next fix in time stands in."""
    last = old["fixes"][-1]
    time = datetime.fromisoformat(last["time"])
    if not track.fixes[0].time <= time <= track.fixes[-1].time:
        return np.inf
    fix = next(fix for fix in track.fixes if fix.time >= time)
    return float(np.linalg.norm(cartesian_km(*fix.centroid) - cartesian_km(*last["centroid"])))
