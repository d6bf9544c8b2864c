"""What both the pages and the API show of stored spectra and flights."""

from typing import Any

import pandas as pd

from analysis.core import beams
from analysis.core.errors import InputError
from analysis.core.periods import DAY, Period
from analysis.core.text import _
from analysis.particles.catch import Factors
from analysis.particles.comparison import ComparisonOptions, window_table
from analysis.particles.flights import Flight
from analysis.particles.sonde_path import PathOptions, path_gates
from analysis.particles.sonde_profiles import ProfileOptions, profile
from analysis.particles.windows import over_windows
from portal.observations.models import PolarScan, Source
from portal.particles import studies
from portal.particles.models import Disdrometer, SondeFlight

_FARTHEST_M = 200_000


def table_of(
    disdrometer: Disdrometer, period: Period, options: ComparisonOptions, method: str
) -> pd.DataFrame:
    if period.length > 31 * DAY:
        raise InputError(_("Ask for at most 31 days at a time."))
    if (spectra := disdrometer.spectra(period)) is None:
        raise InputError(_("The disdrometer has no records in this time."))
    return window_table(over_windows(spectra, 60 * options.window_min, options), method, options)


def radars_over(flight: SondeFlight) -> list[Source]:
    """Return the radars that scanned near a flight: those with RHIs first, then the nearest."""
    scans = PolarScan.objects.filter(
        start__lt=flight.end, end__gt=flight.start, source__is_synthetic=flight.source.is_synthetic
    )
    ranked = []
    for scan in scans.select_related("source"):
        metres = float(beams.from_lonlat(scan.site, *flight.track.coords[0][:2])[1])
        if metres <= _FARTHEST_M:
            ranked.append((scan.sweeps[0]["mode"] != "rhi", metres, scan.pk, scan.source))
    return list(dict.fromkeys(source for *_rank, source in sorted(ranked)))


def profile_of(
    stored: SondeFlight, radar: Source | None
) -> tuple[Flight, pd.DataFrame, list[dict[str, Any]]]:
    """Return a flight, the radar gates on its path, and its stretches by the thesis's factors."""
    flight, volumes = stored.load(), studies.volumes_along(stored, radar) if radar else []
    path = path_gates(flight, volumes, PathOptions(**studies.corrections(radar) if radar else {}))
    return flight, path, profile(flight, path, Factors(), ProfileOptions())
