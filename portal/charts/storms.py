"""A summary's hyetographs, and its depth–area–duration curves."""

from collections.abc import Mapping, Sequence
from datetime import datetime, tzinfo
from itertools import pairwise
from typing import Any

import numpy as np

from analysis.core.text import _
from portal.charts import style
from portal.charts.palettes import DISTINCT
from portal.charts.style import Figure, Localise
from portal.charts.times import Clock

Named = Sequence[tuple[str, Sequence[float | None]]]


def hyetographs(
    edges: Sequence[datetime], series: Named, zone: tzinfo, localise: Localise
) -> Figure:
    """Draw the first series' bars and its cumulative curve. A menu has the others."""
    clock, bars = Clock(edges[0], zone), list(pairwise(edges))

    def values(rain_mm: Sequence[float | None]) -> list[list[Any]]:
        return [list(rain_mm), np.cumsum([0, *(mm or 0 for mm in rain_mm)]).round(2).tolist()]

    first = values(series[0][1])
    traces = [
        {
            "type": "bar", "x": [clock(start + (end - start) / 2) for start, end in bars],
            "width": [1000 * (end - start).total_seconds() for start, end in bars], "y": first[0],
            "name": localise(_("Rain in each period")), "marker": {"color": style.ANALYSIS},
        },
        {
            "type": "scatter", "mode": "lines", "x": list(map(clock, edges)), "y": first[1],
            "name": localise(_("Cumulative")), "yaxis": "y2", "line": {"color": style.RADAR},
        },
    ]  # fmt: skip
    buttons = [
        {"label": style.as_text(name), "method": "restyle", "args": [{"y": values(rain_mm)}]}
        for name, rain_mm in series
    ]
    menu = {"buttons": buttons, "x": 1, "xanchor": "right", "y": 1.02, "yanchor": "bottom"}
    return style.figure(
        traces,
        xaxis=clock.axis(),
        yaxis=style.axis("mm", rangemode="tozero"),
        yaxis2=style.axis(
            localise(_("Cumulative (mm)")), overlaying="y", side="right", rangemode="tozero",
            showgrid=False, tickmode="auto",
        ),
        updatemenus=[menu | {"bgcolor": style.PAPER, "bordercolor": style.GUIDE}],
    )  # fmt: skip


def depth_area(curves: Mapping[str, Sequence[Mapping[str, float]]], localise: Localise) -> Figure:
    traces = [
        {
            "type": "scatter", "mode": "lines+markers", "name": name,
            "x": [point["km2"] for point in curve], "y": [point["mm"] for point in curve],
            "line": {"color": DISTINCT[number % len(DISTINCT)]},
        }
        for number, (name, curve) in enumerate(curves.items())
    ]  # fmt: skip
    return style.figure(
        traces,
        xaxis=style.axis("km²", type="log", dtick=1),
        yaxis=style.axis(localise(_("Largest mean (mm)")), rangemode="tozero"),
    )
