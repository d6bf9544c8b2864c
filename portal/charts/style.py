"""The look that all charts share."""

import html
from collections.abc import Callable
from typing import Any

from analysis.core.text import Message

Figure = dict[str, Any]
Localise = Callable[[Message], str]

ANALYSIS, RADAR, GAUGE = "#1f63c6", "#c77c2b", "#1c2733"
_RULE, _TEXT = "#e4e7eb", "#4b5866"


def as_text(text: str) -> str:
    """Plotly reads tags in labels, so users' text must be escaped."""
    return html.escape(text, quote=False)


def axis(title: str = "", **settings: Any) -> dict[str, Any]:
    plain = {"gridcolor": _RULE, "zeroline": False, "automargin": True}
    return plain | {"title": {"text": title, "standoff": 6}} | settings


def figure(traces: list[dict[str, Any]], **layout: Any) -> Figure:
    shared = {
        "font": {"family": "system-ui, sans-serif", "size": 11, "color": _TEXT},
        "margin": {"l": 8, "r": 8, "t": 28, "b": 8},
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "itemwidth": 30,
            "font": {"size": 10},
        },
    }
    return {"data": traces, "layout": shared | layout}
