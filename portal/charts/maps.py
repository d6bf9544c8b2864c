"""A grid's values as a small, still map, for pages other than the main one."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.core import land
from analysis.core.grids import Grid
from analysis.core.rendering import View, projector
from portal.charts.basemap import stretch
from portal.charts.colours import Scale
from portal.charts.palettes import steps
from portal.charts.style import CLEAR, INK, MUTED, PAPER, Figure, as_text, axis, figure

Bounds = tuple[float, float, float, float]
_FRAME = {"showline": True, "mirror": True, "linecolor": "var(--edge)"}


@dataclass(frozen=True)
class Panel:
    title: str
    values: np.ndarray
    scale: Scale
    overlays: Sequence[dict[str, Any]] = ()


def field_map(
    grid: Grid,
    values: np.ndarray,
    scale: Scale,
    *overlays: dict[str, Any],
    pixels: int = 360,
    bounds: Bounds | None = None,
) -> Figure:
    """Draw values in the classes of a scale, under the coast and any further traces."""
    view = _whole(bounds or grid.bounds, pixels)
    onto_view = projector(grid, view)
    image = (onto_view.draw if scale.zero_is_dry else onto_view.sample)(values[onto_view.window])
    under = [_heatmap(image, view, scale), _colour_bar(scale)]
    return base_map(bounds or grid.bounds, *overlays, under=under)


def linked_maps(
    grid: Grid, panels: Sequence[Panel], bounds: Bounds | None = None, *, stacked: bool = False
) -> Figure:
    """Draw maps in a row or a column that pan and zoom together; js/linked.js asks for a view."""
    layout: dict[str, Any] = {"dragmode": "pan", "showlegend": False, "annotations": []}
    traces = []
    for index, panel in enumerate(panels):
        one = field_map(grid, panel.values, panel.scale, *panel.overlays, bounds=bounds, pixels=420)
        number = str(index + 1) if index else ""
        (left, right), (bottom, top) = _place(index, len(panels), stacked)
        under = {"orientation": "h", "x": (left + right) / 2, "y": bottom, "yanchor": "top"}
        bar = one["data"][1]["marker"]["colorbar"]
        bar |= under | {"len": right - left, "tickangle": 0, "tickfont": {"size": 9}}
        traces += [trace | {"xaxis": f"x{number}", "yaxis": f"y{number}"} for trace in one["data"]]
        x, y = (one["layout"][name] | {"showticklabels": False} for name in ("xaxis", "yaxis"))
        x |= {"domain": [left, right], "anchor": f"y{number}"}
        y |= {"domain": [bottom, top], "anchor": f"x{number}", "constraintoward": "bottom"}
        if index:
            del y["scaleanchor"]
            x, y = x | {"matches": "x"}, y | {"matches": "y"}
        layout |= {f"xaxis{number}": x | _FRAME, f"yaxis{number}": y | _FRAME}
        above = {"x": 0.5, "y": 1, "xref": f"x{number} domain", "yref": f"y{number} domain"}
        looks = {"showarrow": False, "yanchor": "bottom", "font": {"size": 13}}
        layout["annotations"].append({"text": as_text(panel.title)} | above | looks)
    rows, columns = (len(panels), 1) if stacked else (1, len(panels))
    return figure(traces, **layout, meta={"rows": rows, "columns": columns})


def _place(index: int, count: int, stacked: bool) -> tuple[tuple[float, float], ...]:
    """Return a panel's shares of the width and height, with room for its title and its scale."""
    if stacked:
        return (0, 1), (1 - (index + 0.8) / count, 1 - index / count)
    return ((index + 0.01) / count, (index + 0.99) / count), (0, 1)


def points(
    lon: np.ndarray, lat: np.ndarray, values: np.ndarray, labels: Sequence[str], scale: Scale
) -> dict[str, Any]:
    """Return an overlay of dots in the colours of a scale."""
    colours = [PAPER, *scale.colours]
    return {
        "type": "scatter", "mode": "markers", "x": lon.tolist(), "y": lat.tolist(),
        "text": [as_text(label) for label in labels], "hoverinfo": "text", "showlegend": False,
        "marker": {
            "size": 6 if len(labels) < 500 else 3, "line": {"color": INK, "width": 0.6},
            "color": [colours[number] for number in scale.classify(values).clip(0)],
        },
    }  # fmt: skip


def base_map(
    bounds: Bounds, *overlays: dict[str, Any], under: list[dict[str, Any]] | None = None
) -> Figure:
    """Draw the coast in (west, south, east, north), with traces whose x and y are degrees."""
    west, south, east, north = bounds
    lines = land.coastlines(bounds, (north - south) / 300)
    gap = np.full((1, 2), np.nan)
    points = np.concatenate([gap, *(part for line in lines for part in (line, gap))]).round(3)
    lon, lat = (np.where(np.isnan(column), np.array(None), column).tolist() for column in points.T)
    coast = {"type": "scatter", "mode": "lines", "x": lon, "y": lat, "hoverinfo": "skip"}
    coast |= {"line": {"color": MUTED, "width": 0.7}, "showlegend": False}
    framed: dict[str, Any] = {"showgrid": False, "constrain": "domain", "ticksuffix": "°"}
    return figure(
        [*(under or []), coast, *overlays],
        xaxis=axis(range=[west, east], **framed),
        yaxis=axis(range=[south, north], scaleanchor="x", scaleratio=stretch(bounds), **framed),
    )


def _whole(bounds: Bounds, pixels: int) -> View:
    west, south, east, north = bounds
    sides = np.array([east - west, (north - south) * stretch(bounds)])
    width, height = np.maximum(sides / sides.max() * pixels, 2).astype(int).tolist()
    return View(west, south, east, north, width, height)


def _heatmap(image: np.ndarray, view: View, scale: Scale) -> dict[str, Any]:
    classes = scale.classify(image)
    colours = ("var(--unseen)", CLEAR, *scale.colours)
    dx, dy = (view.east - view.west) / view.width, (view.north - view.south) / view.height
    return {
        "type": "heatmap", "z": classes.tolist(), "hoverinfo": "skip",
        "x0": view.west + dx / 2, "dx": dx, "y0": view.south + dy / 2, "dy": dy,
        "zmin": -1.5, "zmax": len(scale.colours) + 0.5,
        "colorscale": steps(colours), "showscale": False,
    }  # fmt: skip


def _colour_bar(scale: Scale) -> dict[str, Any]:
    """A trace of its own, since the heat map's bar would also show the unseen and the blank."""
    first = 0.5 if scale.labels and not scale.zero_is_dry else 0
    bar = {
        "title": {"text": scale.unit}, "thickness": 10, "outlinewidth": 0, "len": 0.8,
        "tickvals": [first + i for i in range(len(scale.bounds))],
        "ticktext": [as_text(label) for label, _colour in scale.classes],
    }  # fmt: skip
    marker = {"color": [0], "cmin": 0, "cmax": len(scale.colours), "showscale": True}
    marker |= {"colorscale": steps(scale.colours), "colorbar": bar}
    nowhere = {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "showlegend": False}
    return nowhere | {"marker": marker}
