"""What the charts of a report share: a colour for each product, and lines with intervals."""

from collections.abc import Mapping, Sequence
from typing import Any

from portal.charts import style
from portal.charts.palettes import DISTINCT

Row = Mapping[str, Any]
Trace = dict[str, Any]
DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")


def colour(number: int) -> str:
    return DISTINCT[number % len(DISTINCT)]


def line(name: str, x: Sequence[Any], y: Sequence[Any], hue: str, dash: int = 0) -> Trace:
    """`y` holds numbers, or values with their intervals."""
    trace = {
        "type": "scatter",
        "mode": "lines+markers",
        "name": style.as_text(name),
        "x": list(x),
        "y": [one["value"] if isinstance(one, Mapping) else one for one in y],
        "line": {"color": hue, "width": 1.7, "dash": DASHES[dash % len(DASHES)]},
        "marker": {"size": 5, "symbol": "circle-open" if dash else "circle"},
        "yhoverformat": ".3~f",
    }
    if y and isinstance(y[0], Mapping):
        trace["error_y"] = bars(y, hue)
    return trace


def bars(values: Sequence[Row], hue: str) -> dict[str, Any]:
    above, below = (
        [None if one[end] is None else abs(one[end] - one["value"]) for one in values]
        for end in ("high", "low")
    )
    looks = {"color": style.faint(hue, 0.4), "thickness": 1.2, "width": 2}
    return {"array": above, "arrayminus": below} | looks


def level(y: float) -> dict[str, Any]:
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": y, "y1": y}
    return across | {"line": {"color": style.GUIDE, "width": 1}}


def diagonal(top: float, layer: str = "below") -> dict[str, Any]:
    corners = {"type": "line", "x0": 0, "y0": 0, "x1": top, "y1": top}
    return corners | {"layer": layer, "line": {"color": style.GUIDE, "width": 1}}


def log_axis(title: str, ticks: Sequence[float]) -> dict[str, Any]:
    texts = [f"{tick:g}" for tick in ticks]
    return style.axis(title, type="log", tickvals=list(ticks), ticktext=texts)
