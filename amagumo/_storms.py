"""A storm summed up."""

import json
from collections.abc import Iterable
from typing import Any

import xarray as xr

from amagumo._calling import Data, File, Length, Named, Numbers, One, Time, call
from amagumo._to_xarray import result
from analysis.workflows import storms


def summarise(
    rain: Data,
    gauges: Data | None = None,
    *,
    start: Time = None,
    end: Time = None,
    durations: str | Iterable[Length] | None = None,
    areas: Any = None,
    name_field: str = "",
    areas_crs: Any = None,
    design: File | None = None,
    warning_levels: str | Iterable[str] | None = None,
    out: File | None = None,
    chain: Named = None,
    clutter_map: File | list[File] | None = None,
    terrain: One | None = None,
    cell_km: float = 1.0,
    bounds: Numbers = None,
    grid: One | None = None,
    **facts: Any,
) -> xr.Dataset:
    """Give a storm's total and its largest running totals, for each cell, area and gauge.

    Parameters
    ----------
    rain, gauges : data
        Grids of rain, and gauge readings. What lies outside the storm is the record that ranks it.
    start, end : time, optional
        The storm's time. The default is all of the rain's.
    durations : str or list, optional
        The lengths of the running totals. The default is 1, 3, 6, 12, 24, 48 and 72 hours.
    areas, name_field, areas_crs : optional
        Districts or catchments, as for `areas`.
    design : path, optional
        A table of design rainfall, for return periods.
    warning_levels : str or list of str, optional
        Levels to look for in every area, such as "rain_1h:mean:20".
    out : path, optional
        Also write all figures as `.json`, their table as `.csv`, or the grids as `.nc` or `.tif`.
    chain, clutter_map, terrain, cell_km, bounds, grid : optional
        How polar scans become a composite, as for `composite`.
    **facts
        What the inputs do not say, as for `open`.

    Returns
    -------
    Dataset
        `precipitation_amount` (mm), `completeness`, and for each duration `max_1h` (mm) and
        `max_1h_end` (hours from the start). The attribute `summary` has all the figures as JSON
        text, and `total_max_mm`, `max_1h_mm` and the like have the largest of any cell.

    References
    ----------
    Hosking (1990), J. R. Stat. Soc. B 52, for the fit of annual maxima by L-moments.

    Examples
    --------
    >>> storm = amagumo.summarise(amagumo.sample("radar"), durations="1h")
    >>> storm.attrs["max_1h_mm"] <= storm.attrs["total_max_mm"]
    True
    """
    run = call(storms.summarise, locals(), "out")
    found = run.result.result
    largest = {n: float("nan") if v is None else v for n, v in found.items() if n.endswith("_mm")}
    return result(run, summary=json.dumps(found, ensure_ascii=False), **largest)
