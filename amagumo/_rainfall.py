"""Rainfall maps, forecasts and their scores."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from amagumo._calling import Data, File, Length, Named, Numbers, One, Out, Time, call, warned
from amagumo._clashes import claim
from amagumo._to_xarray import result
from analysis.workflows import watch
from analysis.workflows.analyse import analyse as _analyse
from analysis.workflows.run import Run
from analysis.workflows.satellite import satellite as _satellite
from verification import workflows


def analyse(
    radar: Data,
    gauges: Data,
    *,
    out: File | None = None,
    method: str | None = None,
    option: Named = None,
    period: Length = None,
    period_end: Time = None,
    scores: bool = False,
    diagnostics: bool = False,
    gauge_fill: bool = False,
    chain: Named = None,
    clutter_map: File | list[File] | None = None,
    terrain: One | None = None,
    cell_km: float = 1.0,
    bounds: Numbers = None,
    grid: One | None = None,
    **facts: Any,
) -> xr.Dataset:
    """Calibrate radar rainfall with gauges.

    Parameters
    ----------
    radar : data
        Polar scans, or grids of rain amount, rain rate or reflectivity.
    gauges : data
        Gauge readings.
    out : path, optional
        Also write the result, as `.nc`, `.tif` or `.csv`.
    method, option : str and dict, optional
        One of `methods("calibration")`, and its options by name.
    period, period_end : optional
        The length of each total, such as "1h", and a time at which one ends. The default is the
        coarser input's step, or an hour if that is under 10 minutes.
    scores : bool
        Score the analysis and the radar at withheld gauges, in ten folds. Attributes such as
        `analysis_mae` and `radar_mae` (mm) have the scores.
    diagnostics : bool
        Add `radar_amount` (mm) and `calibration_factor`.
    gauge_fill : bool
        Estimate from the gauges where and when the radar is blind, and add `gauge_share`.
    chain, clutter_map, terrain, cell_km, bounds, grid : optional
        How polar scans become a composite, as for `composite`.
    **facts
        What the inputs do not say, as for `open`. `radar_stamp` or `gauge_unit` is for one input.

    Returns
    -------
    Dataset
        `precipitation_amount` (mm) and `completeness` (0 to 1) by time, y and x. The default
        method adds the 5th and 95th percentiles, `precipitation_lower` and `precipitation_upper`.

    References
    ----------
    Makihara (2000), MRI Technical Report 39, section 4.6; Ninomiya and Akiyama (1979).

    Examples
    --------
    >>> radar, gauges = amagumo.sample("radar"), amagumo.sample("gauges")
    >>> rain = amagumo.analyse(radar, gauges, period="1h", scores=True)
    >>> rain.attrs["analysis_mae"] < rain.attrs["radar_mae"]
    True
    """
    run = call(_analyse, locals(), "out")
    return result(run, **_flat_scores(run) if scores else {})


def _flat_scores(run: Run) -> dict[str, float]:
    return {
        f"{side}_{name}": np.nan if value is None else value
        for side, found in workflows.withheld_scores(run).items()
        for name, value in asdict(found).items()
    }


def verify(
    estimate: Data,
    gauges: Data | None = None,
    *,
    reference: Data | None = None,
    compare: Data | list[Data] | None = None,
    out: File | None = None,
    thresholds: Numbers = None,
    scales: Numbers = None,
    leads: Numbers = None,
    bounds: Numbers = None,
    start: Time = None,
    end: Time = None,
    areas: Any = None,
    name_field: str = "",
    areas_crs: Any = None,
    include_used_gauges: bool = False,
    period: Length = None,
    period_end: Time = None,
    **facts: Any,
) -> dict[str, Any]:
    """Score products against gauges or against a grid.

    Parameters
    ----------
    estimate : data
        The grids to score.
    gauges, reference : data
        Gauges or grids to score against. Give one of the two.
    compare : list of data, optional
        More products, one to an item, which are scored on the same cases.
    out : path, optional
        Also write every score, as `.json` or `.csv`.
    thresholds, scales, leads : numbers, optional
        Amounts that make events (mm), sides of the FSS's windows (km), and lead times (minutes).
    bounds, start, end : optional
        Score only inside west, south, east and north (degrees), and between these times.
    areas, name_field, areas_crs : optional
        Areas to split the scores by, as for `areas`.
    include_used_gauges : bool
        Also score at gauges that went into a product.
    period, period_end : optional
        The totals to compare, as for `analyse`.
    **facts
        What the inputs do not say, as for `open`.

    Returns
    -------
    dict
        The first product's `n`, `bias`, `mae` and `rmse` (mm) and `correlation`, whether its gauges
        were `withheld`, the `warnings`, the whole `report`, and its `provenance`.

    References
    ----------
    Wilks (2019), Statistical Methods in the Atmospheric Sciences, chapter 9; Roberts and Lean
    (2008), Mon. Wea. Rev. 136, 78–97; Makihara (2000), MRI Technical Report 39, section 4.7.

    Examples
    --------
    >>> found = amagumo.verify(amagumo.sample("radar"), amagumo.sample("gauges"), period="1h")
    >>> found["periods"], found["bias"] < 0
    (2, True)
    """
    run = call(workflows.verify, locals())
    answer: dict[str, Any] = run.result[0]
    return answer | {"warnings": warned(answer["warnings"], 3), "provenance": run.provenance()}


def nowcast(
    radar: Data,
    gauges: Data | None = None,
    *,
    sounding: Data | None = None,
    out: File | None = None,
    hourly: Out = None,
    method: str | None = None,
    option: Named = None,
    calibration: str | None = None,
    lead: int = 180,
    thresholds: Numbers = None,
    members: int | None = None,
    steering_wind: Numbers = None,
    low_level_wind: Numbers = None,
    chain: Named = None,
    clutter_map: File | list[File] | None = None,
    terrain: One | None = None,
    cell_km: float = 1.0,
    bounds: Numbers = None,
    grid: One | None = None,
    **facts: Any,
) -> xr.Dataset:
    """Forecast the next hours from the last radar frames.

    Parameters
    ----------
    radar : data
        Polar scans, or grids of rain or reflectivity.
    gauges, calibration : data and str, optional
        Gauges whose last period calibrates the frames, and one of `methods("calibration")`.
    sounding : data, optional
        Soundings, for the winds at 700 and 900 hPa.
    out : path, optional
        Also write the rates, as `.nc`, `.tif` or `.csv`.
    hourly : path or True, optional
        Write hourly totals (mm) and chances there, or return them instead of the rates.
    method, option : str and dict, optional
        One of `methods("nowcast")`, and its options by name.
    lead : int
        How far to forecast, in minutes, up to 180.
    thresholds : numbers, optional
        Hourly totals (mm) to give the chance of. The default is 5, 20 and 50.
    members : int, optional
        Add so many equally likely forecasts, from 2 to 100, as `member_rate` or `member_amount`.
    steering_wind, low_level_wind : pair of numbers, optional
        The direction that the wind blows from (degrees), and its speed (m/s).
    chain, clutter_map, terrain, cell_km, bounds, grid : optional
        As for `composite`. The terrain also enhances the forecast rain.
    **facts
        What the inputs do not say, as for `open`.

    Returns
    -------
    Dataset
        `precipitation_rate` (mm/h) by time, y and x, issued at `forecast_reference_time`.

    References
    ----------
    Ninomiya and Akiyama (1979); Germann and Zawadzki (2002).

    Examples
    --------
    >>> hour = amagumo.nowcast(amagumo.sample("radar"), lead=60, hourly=True, thresholds=[10])
    >>> hour.sizes["time"], "chance_of_10_mm" in hour
    (1, True)
    """
    return result(call(watch.nowcast, locals(), "out"))


def track(
    radar: Data,
    *,
    sounding: Data | None = None,
    out: File | None = None,
    hodograph: File | None = None,
    method: str | None = None,
    option: Named = None,
    chain: Named = None,
    clutter_map: File | list[File] | None = None,
    terrain: One | None = None,
    cell_km: float = 1.0,
    bounds: Numbers = None,
    grid: One | None = None,
    **facts: Any,
) -> pd.DataFrame:
    """Track rain areas, and extrapolate them.

    Parameters
    ----------
    radar : data
        Polar scans, or grids of rain or reflectivity.
    sounding : data, optional
        Soundings, whose winds the hodograph sets beside the motions.
    out : path, optional
        Also write the tracks, as `.geojson`, `.json` or `.csv`.
    hodograph : path, optional
        Draw the motions and winds, as `.html`.
    method, option : str and dict, optional
        One of `methods("tracking")`, and its options by name.
    chain, clutter_map, terrain, cell_km, bounds, grid : optional
        How polar scans become a composite, as for `composite`.
    **facts
        What the inputs do not say, as for `open`.

    Returns
    -------
    DataFrame
        A row for each fix of each `track`, with its `lon` and `lat`, `area_km2` and `max_mm_h`.
        Track 0 is all the rain. `attrs["tracks"]` has their velocities, in km/h east and north.

    References
    ----------
    Ninomiya and Akiyama (1979).

    Examples
    --------
    >>> fixes = amagumo.track(amagumo.sample("radar")).query("track == 0 and not extrapolated")
    >>> len(fixes)
    12
    """
    run = call(watch.track, locals(), "out", draw=_draw)
    tracks = [
        {k: v for k, v in one.items() if k not in ("fixes", "ahead")} for one in run.result[0]
    ]
    return result(run, tracks=tracks)


def _draw(*drawn: Any) -> None:
    claim("portal")
    from portal.charts.standalone import write_hodograph

    write_hodograph(*drawn)


def areas(
    rain: Data,
    areas: Any,
    *,
    name_field: str = "",
    areas_crs: Any = None,
    out: File | None = None,
    period: Length = None,
    period_end: Time = None,
    start: Time = None,
    end: Time = None,
    layout: str | None = None,
    zone: Any = None,
    chain: Named = None,
    clutter_map: File | list[File] | None = None,
    terrain: One | None = None,
    cell_km: float = 1.0,
    bounds: Numbers = None,
    grid: One | None = None,
    **facts: Any,
) -> pd.DataFrame:
    """Give the rain and the soil water index of districts or catchments.

    Parameters
    ----------
    rain : data
        Grids of rain: analyses, radar frames or forecasts.
    areas : path, GeoDataFrame, GeoJSON, or dict of shapely polygons in degrees by name
        A file is GeoJSON, a GeoPackage or a zipped Shapefile.
    name_field, areas_crs : optional
        The field that names each area, and the areas' CRS if they have none.
    out : path, optional
        Also write the table, as `.csv`.
    period, period_end : optional
        The table's step, as for `analyse`.
    start, end : time, optional
        Keep only the periods in this time.
    layout, zone : optional
        With "table", "swmm" or "rri", return only each period's rain by time and area, in this time
        zone, and write `out` as `.csv`, as a SWMM rain file (`.dat`) or as RRI's grids (`.zip`).
    chain, clutter_map, terrain, cell_km, bounds, grid : optional
        How polar scans become a composite, as for `composite`.
    **facts
        What the inputs do not say, as for `open`.

    Returns
    -------
    DataFrame
        A row for each `area` and `time`, with the mean and the maximum (mm) and the coverage
        (0 to 1) of each running total, of the soil water index and of the period's own rain.

    References
    ----------
    Ishihara and Kobatake (1979), for the three tanks of JMA's soil water index.

    Examples
    --------
    >>> import shapely
    >>> aso = shapely.box(130.9, 32.8, 131.2, 33.1)
    >>> amagumo.areas(amagumo.sample("radar"), {"Aso": aso}, period="1h").area.tolist()
    ['Aso', 'Aso']
    """
    return result(call(watch.areas, locals(), "out"))


def satellite(
    images: Data,
    radar: Data | None = None,
    *,
    gauges: Data | None = None,
    sounding: Data | None = None,
    out: File | None = None,
    study: Out = None,
    method: str | None = None,
    option: Named = None,
    fill: bool = False,
    blend_km: float | None = None,
    cell_deg: float | None = None,
    bounds: Numbers = None,
    period: Length = None,
    period_end: Time = None,
    **facts: Any,
) -> Any:
    """Estimate rainfall from satellite images.

    Parameters
    ----------
    images : data
        Infrared and visible images, and any cloud types.
    radar : data, optional
        The analyses or other rain to tune on.
    gauges, sounding : data, optional
        Gauges for Barrett's index, and soundings for Gruber, and Scofield and Oliver.
    out : path, optional
        Also write the totals, as `.nc`, `.tif` or `.csv`.
    study : path or True, optional
        Write Richards and Arkin's study there as `.csv`, or return it as a DataFrame instead.
    method, option : str and dict, optional
        One of `methods("satellite")`, and its options by name.
    fill, blend_km : optional
        Keep the rain of `radar` and fill what it leaves, with an edge this wide (km).
    cell_deg, bounds : optional
        The side of a cell, and west, south, east and north, in degrees. The default is the grid
        of `radar`, or else of the images.
    period, period_end : optional
        The length of each total, by default an hour, and a time at which one ends.
    **facts
        What the inputs do not say, as for `open`.

    Returns
    -------
    Dataset
        `precipitation_amount` (mm) by time, y and x, with the method's own layers.

    References
    ----------
    Tsuchiya (1984), Tenki 31(10), a review. `methods("satellite")` has each method's source.

    Examples
    --------
    >>> rain = amagumo.satellite(amagumo.sample("satellite"), amagumo.sample("radar"), fill=True)
    >>> "satellite_share" in rain
    True
    """
    return result(call(_satellite, locals(), "out"))
