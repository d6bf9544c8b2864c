"""Series that run on from what was observed into the forecast."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta, tzinfo
from typing import Any

from analysis.core.periods import Period, duration_text, periods_over
from analysis.core.text import _
from portal.charts import style
from portal.charts.times import Clock

FORECAST = "var(--ahead)"
SEVERITY_COLOURS = {name: f"var(--{name})" for name in ("advisory", "warning", "emergency")}
Row = Mapping[str, Any]


def with_forecast(
    rows: Sequence[Row],
    ahead: Sequence[Row],
    shown: Period,
    periods: tuple[timedelta, datetime],
    zone: tzinfo,
    localise: style.Localise,
) -> style.Figure:
    """Draw a point's analyses, and the shorter steps after them added up to the same periods.

    `periods` are a length and a time at which one ends. A step has start, end, rain_mm and
    is_forecast.
    """
    clock, totals = Clock(shown.end, zone), _by_period(ahead, *periods)
    if rows:
        figure = point_series_chart(rows, shown, zone, localise)
    else:
        figure = style.figure([], xaxis=clock.axis(), yaxis=style.axis(rangemode="tozero"))
    unit = _("mm in {length}", length=duration_text(periods[0]))
    figure["layout"]["yaxis"]["title"]["text"] = localise(unit)
    parts = (_("Observed"), style.ANALYSIS), (_("Forecast"), FORECAST)
    for part, (label, colour) in enumerate(parts):
        if found := {period: mm[part] for period, mm in totals.items() if part in mm}:
            marker = {"color": style.faint(colour, 0.45)}  # paler, since hue may not tell
            figure["data"].append(_bars(found, clock) | {"name": localise(label), "marker": marker})
    if totals:
        start = rows[0]["start"] if rows else min(totals).start
        figure["layout"]["barmode"] = "stack"
        figure["layout"]["xaxis"]["range"] = [clock(start), clock(max(totals).end)]
    return figure


def _by_period(
    steps: Sequence[Row], length: timedelta, anchor: datetime
) -> dict[Period, dict[int, float | None]]:
    """Return each period's observed (0) and forecast (1) mm; None if a step is unseen."""
    totals: dict[Period, dict[int, float | None]] = {}
    for step in steps:
        own, part = Period(step["start"], step["end"]), int(step["is_forecast"])
        for period in periods_over(own, length, anchor):
            share = (min(own.end, period.end) - max(own.start, period.start)) / own.length
            so_far = totals.setdefault(period, {}).get(part, 0)
            is_seen = so_far is not None and step["rain_mm"] is not None
            totals[period][part] = so_far + share * step["rain_mm"] if is_seen else None
    # A period that the forecast ends inside would look like a lull.
    if len(totals) > 1 and max(totals).end > steps[-1]["end"]:
        del totals[max(totals)]
    return totals


def _bars(values: Mapping[Period, float | None], clock: Clock) -> dict[str, Any]:
    return {
        "type": "bar",
        "x": [clock(period.start + period.length / 2) for period in values],
        "y": list(values.values()),
        "width": [0.9 * period.length / timedelta(milliseconds=1) for period in values],
        "hovertemplate": "%{y:.2f}",
    }


def layer_chart(
    rows: Sequence[tuple[Period, float | None]], shown: Period, label: str, unit: str, zone: tzinfo
) -> style.Figure:
    """Draw any layer's values at a point, and shade the period that is `shown`."""
    clock = Clock(shown.end, zone)
    bars = _bars(dict(rows), clock) | {"name": style.as_text(label)}
    return style.figure(
        [bars | {"marker": {"color": style.ANALYSIS, "opacity": 0.75}}],
        xaxis=clock.axis(fixedrange=True, nticks=5),
        yaxis=style.axis(unit, rangemode="tozero", fixedrange=True),
        shapes=[_shade(shown, clock)],
    )


def _shade(shown: Period, clock: Clock) -> dict[str, Any]:
    return {
        "type": "rect", "layer": "below", "yref": "paper", "y0": 0, "y1": 1,
        "x0": clock(shown.start), "x1": clock(shown.end),
        "line": {"width": 0}, "fillcolor": style.faint(style.ANALYSIS, 0.15),
    }  # fmt: skip


def area_chart(
    times: Sequence[datetime],
    now: datetime,
    values: Mapping[str, Sequence[float | None]],
    levels: Sequence[tuple[str, str, float]],
    zone: tzinfo,
    localise: style.Localise,
) -> style.Figure:
    """Draw a quantity's area mean and maximum, with levels as severity, label and threshold."""
    clock, at = Clock(now, zone), times.index(now)
    x, traces = list(map(clock, times)), []
    for name, label, colour in (
        ("max", _("Maximum"), style.MUTED),
        ("mean", _("Area mean"), style.ANALYSIS),
    ):
        shared: dict[str, Any] = {"type": "scatter", "name": localise(label), "legendgroup": name}
        shared["hovertemplate"] = "%{y:.1f} mm"
        seen = {"x": x[: at + 1], "y": values[name][: at + 1], "line": {"color": colour}}
        ahead = {"x": x[at:], "y": values[name][at:], "line": {"color": colour, "dash": "dot"}}
        traces.append(shared | seen | {"mode": "lines+markers", "marker": {"size": 4}})
        traces.append(shared | ahead | {"mode": "lines", "showlegend": False})
    shade: dict[str, Any] = {"type": "rect", "layer": "below", "yref": "paper", "y0": 0, "y1": 1}
    shade |= {"x0": x[at], "x1": x[-1], "line": {"width": 0}}
    shade["fillcolor"] = style.faint(FORECAST, 0.1)
    return style.figure(
        traces,
        xaxis=clock.axis() | {"fixedrange": True},
        yaxis=style.axis("mm", rangemode="tozero", fixedrange=True),
        shapes=[shade, *(_level_line(*level) for level in levels)],
    )


def _level_line(severity: str, label: str, threshold_mm: float) -> dict[str, Any]:
    colour = SEVERITY_COLOURS[severity]
    return {
        "type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": threshold_mm, "y1": threshold_mm,
        "line": {"color": colour, "width": 1.6},
        "label": {
            "text": style.as_text(label), "textposition": "start", "yanchor": "top",
            "font": {"size": 10, "color": style.INK},
        },
    }  # fmt: skip


def point_series_chart(
    rows: Sequence[Row], shown: Period, zone: tzinfo, localise: style.Localise
) -> style.Figure:
    """Draw each period's amounts (mm) across it, and shade the period that is `shown`.

    Rows have start, end, analysis_mm, radar_mm, gauge_mm and gauge_flag.
    """
    clock = Clock(shown.end, zone)
    middles = [clock(row["start"] + (row["end"] - row["start"]) / 2) for row in rows]
    shared = {"x": middles, "hovertemplate": "%{y:.2f} mm"}
    span = [clock(rows[0]["start"]), clock(rows[-1]["end"])]
    return style.figure(
        [shared | trace for trace in _traces(rows, localise)],
        xaxis=clock.axis(fixedrange=True, nticks=5, range=span),
        yaxis=style.axis("mm", rangemode="tozero", fixedrange=True),
        hovermode="x unified",
        shapes=[_shade(shown, clock)],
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
