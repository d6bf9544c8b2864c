"""Estimates against gauges."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.core.text import _
from portal.charts import style

_TICKS_MM = np.array([0, 0.5, 1, 2, 5, 10, 20, 30, 50, 80, 120, 200, 300, 500, 1000])


def gauge_scatter(gauges: Mapping[str, np.ndarray], localise: style.Localise) -> style.Figure:
    """Plot radar and withheld analysis (mm) on square-root axes, which open up the light rain."""
    scored = np.isfinite(gauges["withheld_mm"])
    gauge_mm = gauges["rain_mm"][scored]
    names = [
        style.as_text(f"{c} {n}".strip())
        for c, n in zip(gauges["code"][scored], gauges["name"][scored], strict=True)
    ]

    def trace(label: str, column: str, marker: dict[str, Any]) -> dict[str, Any]:
        estimate_mm = gauges[column][scored].astype("f8")
        return {
            "type": "scatter",
            "mode": "markers",
            "name": label,
            "x": np.sqrt(gauge_mm).round(3).tolist(),
            "y": np.sqrt(estimate_mm).round(3).tolist(),
            "text": names,
            "customdata": np.column_stack([gauge_mm, estimate_mm]).round(2).tolist(),
            "hovertemplate": "%{text}<br>%{meta} %{customdata[0]} mm<br>"
            "%{fullData.name} %{customdata[1]} mm<extra></extra>",
            "meta": localise(_("Gauge")),
            "marker": {"size": 6, "opacity": 0.75} | marker,
        }

    traces = [
        trace(localise(_("Radar")), "radar_mm", {"color": style.RADAR, "symbol": "circle-open"}),
        trace(localise(_("Analysis, gauge withheld")), "withheld_mm", {"color": style.ANALYSIS}),
    ]
    top = 1.05 * max([1, *traces[0]["x"], *traces[0]["y"], *traces[1]["y"]])
    ticks_mm = _TICKS_MM[(_TICKS_MM == 0) | (np.sqrt(_TICKS_MM) > top / 12)]
    scale = {
        "range": [-top / 50, top],
        "tickvals": np.sqrt(ticks_mm).tolist(),
        "ticktext": [f"{tick:g}" for tick in ticks_mm],
        "constrain": "domain",
    }
    diagonal = {"type": "line", "x0": 0, "y0": 0, "x1": top, "y1": top, "layer": "below"}
    return style.figure(
        traces,
        xaxis=style.axis(localise(_("Gauge (mm)")), **scale),
        yaxis=style.axis(localise(_("Estimate (mm)")), scaleanchor="x", **scale),
        shapes=[diagonal | {"line": {"color": style.GUIDE, "width": 1}}],
    )
