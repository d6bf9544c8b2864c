"""Maps for documents."""

from functools import partial
from typing import Any

from amagumo._calling import Data, File, Length, Named, Numbers, One, Time, call, warned
from analysis.workflows.plot import plot as _plot
from portal.charts.plotting import draw_rain
from portal.cli.language import in_language


def plot(
    rain: Data,
    gauges: Data | None = None,
    *,
    out: File | None = None,
    start: Time = None,
    end: Time = None,
    period: Length = None,
    period_end: Time = None,
    place: str | None = None,
    bounds: Numbers = None,
    areas: Any = None,
    name_field: str = "",
    areas_crs: Any = None,
    title: str | None = None,
    credit: str | None = None,
    language: str = "en",
    zone: Any = None,
    theme: str = "light",
    width: int = 1000,
    chain: Named = None,
    clutter_map: File | list[File] | None = None,
    terrain: One | None = None,
    cell_km: float = 1.0,
    grid: One | None = None,
    **facts: Any,
) -> bytes:
    """Draw rain on a map with towns, a legend, a scale bar and credits. It needs no browser.

    Parameters
    ----------
    rain : data
        Grids of rain: analyses, radar frames or forecasts.
    gauges : data, optional
        Gauges, which are drawn as dots, with their values where there is room.
    out : path, optional
        A `.png` or `.svg` of the total, or a `.gif` that shows each period in turn.
    start, end : time, optional
        The span of the total or the animation. By default it is all of the rain.
    period, period_end : optional
        The animation's step, as for `analyse`. By default it is that of the grids.
    place, bounds : optional
        The town in the middle of the map, or its west, south, east and north.
    areas, name_field, areas_crs : optional
        Outlines to draw and name, as for `areas`.
    title, credit : str, optional
        The heading, and a line that credits the data.
    language, zone : optional
        `en` or `ja`, and the time zone that the map shows.
    theme, width : optional
        `light` or `dark`, and the width in pixels. A PNG has twice as many dots.
    chain, clutter_map, terrain, cell_km, grid : optional
        How polar scans become a composite, as for `composite`.
    **facts
        What the inputs do not say, as for `open`.

    Returns
    -------
    bytes
        The picture, which is a PNG unless `out` names another kind.

    References
    ----------
    Wessel and Smith (1996), for the GSHHG shorelines. The towns are those of GeoNames.

    Examples
    --------
    >>> amagumo.plot(amagumo.sample("radar"), place="人吉", language="ja")[1:4]
    b'PNG'
    """
    run = call(_plot, locals(), draw=partial(draw_rain, localise=in_language))
    warned(run.told(), depth=3)
    return bytes(run.result)
