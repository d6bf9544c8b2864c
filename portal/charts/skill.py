"""Skill by threshold, scale, lead time and stated chance, and scores in time.

Each chart takes every product's rows of one of a report's tables, by the product's name.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime, tzinfo

import numpy as np

from analysis.core.text import Message, _
from portal.charts import curves, style
from portal.charts.curves import Row, Trace
from portal.charts.times import Clock

Products = Mapping[str, Sequence[Row]]
_CSI_LINES = (0.2, 0.4, 0.6, 0.8, 0.9)
_SHARE = {"range": [-0.02, 1.03], "constrain": "domain", "dtick": 0.2}


def performance_diagram(events: Products, localise: style.Localise) -> style.Figure:
    """POD against success ratio, over lines of CSI and frequency bias (Roebber 2009)."""
    traces = [_performance_guides()]
    for number, (name, rows) in enumerate(events.items()):
        rows = [row for row in rows if None not in (row["pod"]["value"], row["far"]["value"])]
        success = [{k: x if x is None else 1 - x for k, x in row["far"].items()} for row in rows]
        success = [one | {"low": one["high"], "high": one["low"]} for one in success]
        hue, x = curves.colour(number), [one["value"] for one in success]
        trace = curves.line(name, x, [row["pod"] for row in rows], hue)
        trace |= {"mode": "lines+markers+text", "error_x": curves.bars(success, hue)}
        trace |= {"text": [f"{row['threshold_mm']:g}" for row in rows], "cliponaxis": False}
        traces.append(trace | {"textposition": "top left", "textfont": {"color": hue}})
    # Good products crowd into the corner, so the axes begin a little under the worst score.
    least = min([1, *(value for trace in traces[1:] for value in (*trace["x"], *trace["y"]))])
    least = max(min(least - 0.1, 0.7), 0)
    scale = {"range": [least - 0.01, 1.02], "constrain": "domain", "showgrid": False}
    labels = [
        {"x": 1, "y": csi, "text": f"CSI {csi:g}", "xanchor": "left", "showarrow": False}
        for csi in _CSI_LINES
        if csi > least
    ]
    return style.figure(
        traces,
        xaxis=style.axis(localise(_("Success ratio (1 − FAR)")), **scale),
        yaxis=style.axis(localise(_("POD")), scaleanchor="x", **scale),
        annotations=[label | {"font": {"size": 9, "color": style.GUIDE}} for label in labels],
    )


def _performance_guides() -> Trace:
    points: list[Sequence[float | None]] = []
    for csi in _CSI_LINES:
        success = np.linspace(csi, 1, 40)
        points += [*np.c_[success, 1 / (1 / csi + 1 - 1 / success)].round(3).tolist(), [None] * 2]
    for bias in (0.25, 0.5, 1, 2, 4):
        points += [[0, 0], [min(1, 1 / bias), min(1, bias)], [None] * 2]
    x, y = zip(*points, [0, 0], [1, 0], [1, 1], [0, 1], [0, 0], strict=True)
    plain = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "showlegend": False}
    return plain | {"x": x, "y": y, "line": {"color": style.RULE, "width": 1}}


def fss_chart(scores: Products, localise: style.Localise) -> style.Figure:
    traces = _by_threshold(scores, "scale_km", "fss")
    scales_km = sorted({row["scale_km"] for rows in scores.values() for row in rows})
    return style.figure(
        traces,
        xaxis=curves.log_axis(localise(_("Side of the window (km)")), scales_km),
        yaxis=style.axis(localise(_("FSS")), **_SHARE),
        shapes=[curves.level(0.5)],
    )


def reliability_chart(bins: Products, localise: style.Localise) -> style.Figure:
    return style.figure(
        _by_threshold(bins, "chance", "frequency"),
        xaxis=style.axis(localise(_("Stated chance")), **_SHARE),
        yaxis=style.axis(localise(_("How often it happened")), scaleanchor="x", **_SHARE),
        shapes=[curves.diagonal(1)],
    )


def lead_chart(
    forecasts: Products, score: str, title: Message, localise: style.Localise
) -> style.Figure:
    """The rows are those of all of a forecast's leads, each with `lead_minutes`."""
    leads = sorted({row["lead_minutes"] for rows in forecasts.values() for row in rows})
    return style.figure(
        _by_threshold(forecasts, "lead_minutes", score),
        xaxis=style.axis(localise(_("Lead time (minutes)")), tickvals=leads),
        yaxis=style.axis(localise(title), rangemode="tozero"),
    )


def _by_threshold(products: Products, x: str, y: str) -> list[Trace]:
    traces = []
    for number, (name, rows) in enumerate(products.items()):
        rows = [row for row in rows if row[y]["value"] is not None]
        for dash, threshold in enumerate(dict.fromkeys(row.get("threshold_mm") for row in rows)):
            own = [row for row in rows if row.get("threshold_mm") == threshold]
            label = f"{name} · {threshold:g} mm" if threshold else name
            xs, ys = ([row[column] for row in own] for column in (x, y))
            # One product has the colours to itself.
            hue, pattern = (dash, 0) if len(products) == 1 else (number, dash)
            traces.append(curves.line(label, xs, ys, curves.colour(hue), pattern))
    return traces


def time_chart(steps: Products, zone: tzinfo, localise: style.Localise) -> style.Figure:
    """Mean rain, MAE and bias, one above another."""
    first = next(iter(steps.values()))
    ends = [datetime.fromisoformat(row["end"]) for row in first]
    clock = Clock(ends[-1], zone)
    x = [clock(end) for end in ends]
    means_mm = [row["reference_mean_mm"] for row in first]
    traces = [curves.line(localise(_("Reference")), x, means_mm, style.GAUGE)]
    for number, (name, rows) in enumerate(steps.items()):
        for panel, column in (("y", "estimate_mean_mm"), ("y2", "mae"), ("y3", "bias")):
            trace = curves.line(name, x, [row[column] for row in rows], curves.colour(number))
            traces.append(
                trace | {"yaxis": panel, "legendgroup": number + 1, "showlegend": panel == "y"}
            )
    return style.figure(
        [trace | {"mode": "lines"} if len(x) > 30 else trace for trace in traces],
        xaxis=clock.axis(anchor="y3"),
        yaxis=style.axis(localise(_("Mean (mm)")), domain=[0.68, 1], rangemode="tozero"),
        yaxis2=style.axis(localise(_("MAE (mm)")), domain=[0.34, 0.63], rangemode="tozero"),
        yaxis3=style.axis(localise(_("Bias (mm)")), domain=[0, 0.29], zeroline=True),
        hovermode="x",
    )
