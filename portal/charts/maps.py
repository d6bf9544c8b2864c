"""A grid's values as a small, still map, for pages other than the main one."""

from typing import Any

import numpy as np

from analysis.core import land
from analysis.core.fields import reaches
from analysis.core.grids import Grid
from analysis.core.rendering import View, projector
from portal.charts.colours import Scale
from portal.charts.style import Figure, as_text, axis, figure

Bounds = tuple[float, float, float, float]
_UNSEEN, _CLEAR, _COAST = "rgba(52,64,78,0.25)", "rgba(0,0,0,0)", "#7a8794"


def field_map(
    grid: Grid, values: np.ndarray, scale: Scale, *overlays: dict[str, Any], pixels: int = 360
) -> Figure:
    """Draw values in the classes of a scale, under the coast and any further traces."""
    view = _whole(grid.bounds, pixels)
    onto_view = projector(grid, view)
    image = (onto_view.draw if scale.zero_is_dry else onto_view.sample)(values[onto_view.window])
    return base_map(grid.bounds, *overlays, under=[_heatmap(image, view, scale)])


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
    coast |= {"line": {"color": _COAST, "width": 0.7}, "showlegend": False}
    framed: dict[str, Any] = {"showgrid": False, "constrain": "domain", "ticksuffix": "°"}
    return figure(
        [*(under or []), coast, *overlays],
        xaxis=axis(range=[west, east], **framed),
        yaxis=axis(range=[south, north], scaleanchor="x", scaleratio=_stretch(bounds), **framed),
    )


def _stretch(bounds: Bounds) -> float:
    return float(1 / max(np.cos(np.radians((bounds[1] + bounds[3]) / 2)), 0.1))


def _whole(bounds: Bounds, pixels: int) -> View:
    west, south, east, north = bounds
    sides = np.array([east - west, (north - south) * _stretch(bounds)])
    width, height = np.maximum(sides / sides.max() * pixels, 2).astype(int).tolist()
    return View(west, south, east, north, width, height)


def _heatmap(image: np.ndarray, view: View, scale: Scale) -> dict[str, Any]:
    # Class -1 is unseen and 0 is blank; the scale's own classes follow.
    classes = np.sum([reaches(image, bound) for bound in scale.bounds], axis=0)
    classes[(image == 0) & scale.zero_is_dry] = 0
    classes[np.isnan(image)] = -1
    colours = [_UNSEEN, _CLEAR, *scale.colours]
    dx, dy = (view.east - view.west) / view.width, (view.north - view.south) / view.height
    first = 1 if scale.labels and not scale.zero_is_dry else 0.5
    return {
        "type": "heatmap", "z": classes.tolist(), "hoverinfo": "skip",
        "x0": view.west + dx / 2, "dx": dx, "y0": view.south + dy / 2, "dy": dy,
        "zmin": -1.5, "zmax": len(scale.colours) + 0.5,
        "colorscale": [
            [edge / len(colours), colour] for i, colour in enumerate(colours) for edge in (i, i + 1)
        ],
        "colorbar": {
            "title": {"text": scale.unit}, "thickness": 10, "outlinewidth": 0, "len": 0.8,
            "tickvals": [first + i for i in range(len(scale.bounds))],
            "ticktext": [as_text(label) for label, _colour in scale.classes],
        },
    }  # fmt: skip
