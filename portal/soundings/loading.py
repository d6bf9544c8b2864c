"""Find the stored sounding that fits a time and a place."""

from datetime import datetime, timedelta

import numpy as np
from django.db.models import Exists, OuterRef, QuerySet

from analysis.core.earth import cartesian_km
from analysis.core.grids import Grid
from analysis.core.periods import HOUR
from portal.jobs.graph import SOUNDING_REACH
from portal.soundings.models import StoredSounding

_REACH_KM = 300
_KM_AN_HOUR = 50  # how far the air moves, to weigh age against distance


def current() -> QuerySet[StoredSounding]:
    """Return the ascents in use. Of two uploads for one station and time, the later counts."""
    same = {name: OuterRef(name) for name in ("source", "station", "time")}
    replaced = StoredSounding.objects.filter(upload__gt=OuterRef("upload"), **same)
    return StoredSounding.objects.exclude(Exists(replaced)).select_related("source")


def nearest(
    time: datetime,
    grid: Grid,
    *,
    synthetic: bool,
    within: timedelta = SOUNDING_REACH,
    known: bool = False,
) -> StoredSounding | None:
    """Return the nearest ascent on the grid or within 300 km of it. One without a place may serve.

    Real rain is never given synthetic air, nor the other way round. With `known`, only an
    ascent from before `time` serves.
    """
    near = current().filter(
        time__range=(time - within, time if known else time + within),
        source__is_synthetic=synthetic,
    )
    middle_km = grid.positions_km(grid.shape[0] / 2, grid.shape[1] / 2)
    farthest_km = (
        _REACH_KM + np.linalg.norm(cartesian_km(*grid.outline()) - middle_km, axis=1).max()
    )
    ranked = []
    for ascent in near.defer("levels"):
        place = ascent.location
        km = np.linalg.norm(cartesian_km(*place.coords) - middle_km) if place else farthest_km
        if km <= farthest_km:
            ranked.append((km + _KM_AN_HOUR * abs(ascent.time - time) / HOUR, ascent.pk, ascent))
    return min(ranked)[-1] if ranked else None
