"""The look that all charts share."""

import html
from collections.abc import Callable
from typing import Any

from analysis.core.text import Message
from portal.charts.palettes import DISTINCT

Figure = dict[str, Any]
Localise = Callable[[Message], str]

# The variables are those of base.css. js/charts.js resolves them, and adds the page's font.
INK, MUTED, GUIDE, RULE = "var(--ink)", "var(--muted)", "var(--guide)", "var(--rule)"
PAPER, CLEAR = "var(--paper)", "rgba(0,0,0,0)"
ANALYSIS, RADAR, GAUGE = DISTINCT[0], DISTINCT[1], INK


def faint(colour: str, opacity: float) -> str:
    return f"color-mix(in srgb, {colour} {100 * opacity:g}%, transparent)"


def as_text(text: str) -> str:
    """Plotly reads tags in labels, so users' text must be escaped."""
    return html.escape(text, quote=False)


def axis(title: str = "", **settings: Any) -> dict[str, Any]:
    plain = {"gridcolor": RULE, "zerolinecolor": GUIDE, "zeroline": False, "automargin": True}
    return plain | {"title": {"text": title, "standoff": 6}} | settings


def figure(traces: list[dict[str, Any]], **layout: Any) -> Figure:
    shared = {
        "font": {"size": 11, "color": MUTED},
        "hoverlabel": {"bgcolor": PAPER, "bordercolor": GUIDE, "font": {"color": INK}},
        "margin": {"l": 8, "r": 8, "t": 28, "b": 8},
        "paper_bgcolor": CLEAR,
        "plot_bgcolor": CLEAR,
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
