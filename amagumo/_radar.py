"""Composites of polar scans, and studies of a radar."""

import json
from typing import Any

import pandas as pd
import xarray as xr

from amagumo._calling import Data, File, Length, Named, Numbers, One, Time, call, warned
from amagumo._to_xarray import result
from analysis.io.packing import scratch_path
from analysis.workflows import radar as workflows


def composite(
    radar: Data,
    gauges: Data | None = None,
    *,
    out: File | None = None,
    quantity: str | None = None,
    diagnostics: bool = False,
    method: str | None = None,
    option: Named = None,
    period: Length = None,
    period_end: Time = None,
    chain: Named = None,
    clutter_map: File | list[File] | None = None,
    terrain: One | None = None,
    sounding: Data | None = None,
    cell_km: float = 1.0,
    bounds: Numbers = None,
    grid: One | None = None,
    **facts: Any,
) -> xr.Dataset:
    """Calibrate radars against each other, and composite them.

    Parameters
    ----------
    radar : data
        Polar scans of one or more radars.
    gauges : data, optional
        Gauges, which fix the radars' gains.
    out : path, optional
        Also write the result, as `.nc`, `.tif` or `.csv`.
    quantity : str, optional
        "amount", "rate" or "echo-top" alone. The default is all that the scans can give.
    diagnostics : bool
        Add the amount before calibration.
    method, option : str and dict, optional
        One of `methods("compositing")`, and its options by name.
    period, period_end : optional
        The length of each total, by default the radars' step, and a time at which one ends.
    chain : dict, optional
        Methods by stage and options by name, such as `{"network": "none"}`.
    terrain : path, optional
        A GeoTIFF of the ground's heights (m), for beam blockage.
    clutter_map : path or list, optional
        What `clutter` has written, for any of the radars.
    sounding : data, optional
        Soundings, for the freezing level of `{"rain": "polarimetric"}` and other stages.
    cell_km, bounds, grid : optional
        The side of a cell (km) and west, south, east and north (degrees); or other rain, whose
        grid is taken. The default covers all that the radars reach.
    **facts
        What the inputs do not say, as for `open`. `site` can be a dict by radar.

    Returns
    -------
    Dataset
        `precipitation_amount` (mm), `precipitation_rate` (mm/h), `echo_top` (km), `beam_height`
        (m) and `radar_used`. `attrs["fits"]` has each radar's A and X in each hour, as JSON.

    References
    ----------
    Makihara (2000), MRI Technical Report 39, sections 4.3 to 4.5.

    Examples
    --------
    >>> rain = amagumo.composite(amagumo.sample("polar"), period="1h", cell_km=4)
    >>> rain.sizes["time"], int(rain.radar_used.max())
    (1, 3)
    """
    run = call(workflows.composite, locals(), "out")
    return result(run, fits=json.dumps(run.result))


def zr(
    radar: Data,
    gauges: Data,
    *,
    rain_type: Named | list[str] = None,
    cells: bool = False,
    method: str | None = None,
    option: Named = None,
    chain: Named = None,
    clutter_map: File | list[File] | None = None,
    terrain: One | None = None,
    **facts: Any,
) -> pd.DataFrame:
    """Identify B and β of Z = B R^β from a radar and gauges, with Z in mm⁶/m³ and R in mm/h.

    Parameters
    ----------
    radar : data
        One radar's polar scans, or its grids of reflectivity.
    gauges : data
        Gauge readings.
    rain_type : dict, optional
        A start and an end by label, for kinds of rain that are to be fitted apart.
    cells : bool
        Also give the fit at each gauge's cell.
    method, option : str and dict, optional
        One of `methods("zr")`, and its options by name.
    chain, clutter_map, terrain : optional
        How polar scans are corrected, as for `composite`.
    **facts
        What the inputs do not say, as for `open`.

    Returns
    -------
    DataFrame
        A row for each length of total in `hours`, `rain_type` and `cell`, with `fit_b`,
        `fit_beta` and the correlation `fit_rho`. An empty type or cell stands for all.

    References
    ----------
    Tomosugi, A study on improvement of consistency between rainfalls estimated by radar and
    by rain gauges, section 3.2.

    Examples
    --------
    >>> one = [path for path in amagumo.sample("polar") if "north" in path.name]
    >>> amagumo.zr(one, amagumo.sample("gauges")).hours.tolist()
    [1]
    """
    run = call(workflows.zr, locals() | {"cells": None})
    rows = [row.to_json() for row in run.result if cells or not row.cell]
    return result(run, pd.json_normalize(rows, sep="_"))


def levels(
    radar: Data,
    gauges: Data | None = None,
    *,
    amounts: Data | None = None,
    method: str | None = None,
    option: Named = None,
    **facts: Any,
) -> pd.DataFrame:
    """Fit the representative values of a digitised product's levels.

    Parameters
    ----------
    radar : data
        An archive of one digitised product.
    gauges : data, optional
        Gauges, for the lowest level.
    amounts : data, optional
        Totals to match levels of rate to.
    method, option : str and dict, optional
        One of `methods("levels")`, and its options by name.
    **facts
        What the inputs do not say, as for `open`.

    Returns
    -------
    DataFrame
        A row for each level, with its lower `bound`, its `middle` and its fitted `value`, in
        `attrs["unit"]` (mm or mm/h). `attrs["levels"]` is the `levels=` that reads files with them.

    References
    ----------
    Makihara (2000), MRI Technical Report 39, section 4.4.

    Examples
    --------
    >>> radar = amagumo.open(amagumo.sample("radar"))
    >>> radar["precipitation_amount"].values = radar.precipitation_amount.values.clip(0, 8) // 1
    >>> amagumo.levels(radar).attrs["unit"]
    'mm'
    """
    run = call(workflows.levels, locals())
    fit = run.result
    return result(run, pd.DataFrame(fit.rows()), unit=fit.unit, levels=str(fit.levels))


def clutter(
    radar: Data,
    *,
    out: File | None = None,
    method: str | None = None,
    option: Named = None,
    **facts: Any,
) -> xr.Dataset:
    """Learn a radar's lasting clutter and blockage from its archive.

    Parameters
    ----------
    radar : data
        Polar scans of one radar, best from many days.
    out : path, optional
        Also write the map, as `.nc`, for the `clutter_map` of `composite` and others.
    method, option : str and dict, optional
        One of `methods("clutter-map")`, and its options by name.
    **facts
        What the inputs do not say, as for `open`.

    Returns
    -------
    Dataset
        By elevation, azimuth and ground range: `clutter_dbz`, the mean of any clutter, and
        `blockage`, the lost share of the beam.

    References
    ----------
    The method is this project's; see the manual's page on the radar network.

    Examples
    --------
    >>> one = [path for path in amagumo.sample("polar") if "north" in path.name]
    >>> bool(amagumo.clutter(one, option={"fewest_scans": 6}).clutter_dbz.notnull().any())
    True
    """
    out = out or scratch_path("clutter.nc")
    run = call(workflows.clutter, locals())
    return xr.load_dataset(out, engine="netcdf4").assign_attrs(notes=warned(run.told(), 3))
