"""How well warning levels would have been foreseen."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from amagumo._calling import Data, File, Named, Numbers, One, Time, call
from amagumo._to_xarray import result
from analysis.workflows.replay import replay as _replay


def replay(
    radar: Data,
    areas: Any,
    warning_levels: str | Iterable[str],
    gauges: Data | None = None,
    *,
    out: File | None = None,
    start: Time = None,
    end: Time = None,
    name_field: str = "",
    areas_crs: Any = None,
    method: str | None = None,
    option: Named = None,
    calibration: str | None = None,
    steering_wind: Numbers = None,
    chain: Named = None,
    clutter_map: File | list[File] | None = None,
    terrain: One | None = None,
    cell_km: float = 1.0,
    bounds: Numbers = None,
    grid: One | None = None,
    **facts: Any,
) -> pd.DataFrame:
    """Take past rain through the watch, and count how well trial levels would have been foreseen.

    Parameters
    ----------
    radar, gauges : data
        The frames, and the gauges that calibrate them as each period's readings come in.
    areas, name_field, areas_crs
        The districts or catchments, as for `areas`.
    warning_levels : str or list of str
        Each is a quantity, a statistic and a threshold in mm, such as "rain_1h:mean:20".
    out : path, optional
        Also write the table as `.csv`, or every crossing with its lead as `.json`.
    start, end : time, optional
        The first and the last time to forecast from.
    method, option, calibration, steering_wind : optional
        As for `nowcast`.
    chain, clutter_map, terrain, cell_km, bounds, grid : optional
        How polar scans become a composite, as for `composite`.
    **facts
        What the inputs do not say, as for `open`.

    Returns
    -------
    DataFrame
        A row for each area, level and `rival` (the forecast, and persistence), with its `hits`,
        `misses`, `false_alarms` and `median_lead_minutes`.

    References
    ----------
    Germann and Zawadzki (2002), for Eulerian persistence as the baseline.

    Examples
    --------
    >>> import shapely
    >>> aso = {"Aso": shapely.box(130.9, 32.8, 131.2, 33.1)}
    >>> radar = amagumo.sample("radar")
    >>> amagumo.replay(radar, aso, "rain_1h:max:20", method="persistence").rival.tolist()
    ['forecast', 'persistence']
    """
    return result(call(_replay, locals(), "out"))
