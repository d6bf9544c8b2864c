"""Series that run on from what was observed into the forecast."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta, tzinfo
from typing import Any

from analysis.core.periods import Period
from analysis.core.text import _
from portal.charts import style
from portal.charts.series import Row, point_series_chart
from portal.charts.times import Clock

FORECAST = "var(--ahead)"
SEVERITY_COLOURS = {name: f"var(--{name})" for name in ("advisory", "warning", "emergency")}


def with_forecast(
    rows: Sequence[Row],
    ahead: Sequence[Row],
    shown: Period,
    length: timedelta,
    zone: tzinfo,
    localise: style.Localise,
) -> style.Figure:
    """Draw a point's analyses, and then steps with start, end and rain_mm as mm in `length`."""
    clock = Clock(shown.end, zone)
    if rows:
        figure = point_series_chart(rows, shown, zone, localise)
    else:
        figure = style.figure([], xaxis=clock.axis(), yaxis=style.axis("mm", rangemode="tozero"))
    if not ahead:
        return figure
    lengths = [step["end"] - step["start"] for step in ahead]
    figure["data"].append(
        {
            "type": "bar",
            "name": localise(_("Forecast")),
            "x": [clock(step["end"] - own / 2) for step, own in zip(ahead, lengths, strict=True)],
            "y": [
                step["rain_mm"] and step["rain_mm"] * (length / own)
                for step, own in zip(ahead, lengths, strict=True)
            ],
            "width": [own / timedelta(milliseconds=1) for own in lengths],
            "marker": {"color": style.faint(FORECAST, 0.4)},  # paler, since hue may not tell
            "hovertemplate": "%{y:.2f} mm",
        }
    )
    figure["layout"]["barmode"] = "overlay"
    figure["layout"]["xaxis"]["range"] = [
        clock([*rows, *ahead][0]["start"]),
        clock(ahead[-1]["end"]),
    ]
    return figure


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
