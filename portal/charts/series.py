"""Rain through time at one point."""

from collections.abc import Mapping, Sequence
from datetime import timedelta, tzinfo
from typing import Any

from analysis.core.periods import Period
from analysis.core.text import _
from portal.charts import style
from portal.charts.times import Clock

Row = Mapping[str, Any]


def point_series_chart(
    rows: Sequence[Row], shown: Period, zone: tzinfo, localise: style.Localise
) -> style.Figure:
    """Draw each period's amounts (mm) across it, and shade the period that is `shown`.

    Rows have start, end, analysis_mm, radar_mm, gauge_mm and gauge_flag.
    """
    clock = Clock(shown.end, zone)
    middles = [clock(row["start"] + (row["end"] - row["start"]) / 2) for row in rows]
    shared = {"x": middles, "hovertemplate": "%{y:.2f} mm"}
    shade = {"type": "rect", "layer": "below", "yref": "paper", "y0": 0, "y1": 1}
    shade |= {"line": {"width": 0}, "fillcolor": style.faint(style.ANALYSIS, 0.15)}
    span = [clock(rows[0]["start"]), clock(rows[-1]["end"])]
    return style.figure(
        [shared | trace for trace in _traces(rows, localise)],
        xaxis=clock.axis(fixedrange=True, nticks=5, range=span),
        yaxis=style.axis("mm", rangemode="tozero", fixedrange=True),
        hovermode="x unified",
        shapes=[shade | {"x0": clock(shown.start), "x1": clock(shown.end)}],
    )


def _traces(rows: Sequence[Row], localise: style.Localise) -> list[dict[str, Any]]:
    analysis = {
        "type": "bar",
        "name": localise(_("Analysis")),
        "y": [row["analysis_mm"] for row in rows],
        "width": [0.9 * (row["end"] - row["start"]) / timedelta(milliseconds=1) for row in rows],
        "marker": {"color": style.ANALYSIS, "opacity": 0.75},
    }
    radar = {
        "type": "scatter",
        "name": localise(_("Radar")),
        "y": [row["radar_mm"] for row in rows],
        "mode": "lines+markers",
        "marker": {"size": 4},
        "line": {"color": style.RADAR, "width": 1.5},
    }
    symbols = ["x" if row["gauge_flag"] else "circle" for row in rows]
    gauge = {
        "type": "scatter",
        "name": localise(_("Gauge")),
        "y": [row["gauge_mm"] for row in rows],
        "mode": "markers",
        "marker": {"color": style.GAUGE, "size": 6, "symbol": symbols},
    }
    has_gauge = any(row["gauge_mm"] is not None for row in rows)
    return [analysis, radar, gauge] if has_gauge else [analysis, radar]
