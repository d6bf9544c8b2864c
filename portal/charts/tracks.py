"""Tracks of rain areas: on the map, through time, and on a hodograph of the upper winds."""

from collections.abc import Mapping, Sequence
from datetime import datetime, tzinfo
from typing import Any

import numpy as np

from analysis.core.earth import wrap_longitude
from analysis.core.soundings import Sounding
from analysis.core.text import Message, _
from portal.charts import style
from portal.charts.palettes import DISTINCT
from portal.charts.times import Clock

Track = Mapping[str, Any]
Trace = dict[str, Any]
_CENTROID, _CORRELATION, _CELLS, _WIND = style.INK, DISTINCT[5], DISTINCT[2], style.GUIDE
_MARKED_HPA = (1000, 925, 850, 700, 600, 500, 400, 300)


def track_name(number: int) -> Message:
    return _("Area {number}", number=number) if number else _("Whole region")


def hodograph(
    track: Track | None, sounding: Sounding | None, localise: style.Localise
) -> style.Figure:
    """Draw velocities in km/h from the centre (Ninomiya and Akiyama 1979, figure 7)."""
    traces = [_winds(sounding, localise)] if sounding else []
    for key, label, colour in (
        ("cells_km_h", _("Rain cells"), _CELLS),
        ("centroid_km_h", _("Centroid"), _CENTROID),
        ("correlation_km_h", _("Cross-correlation"), _CORRELATION),
    ):
        if track and track[key]:
            tip = {"symbol": "arrow", "angleref": "previous", "size": [0, 12]}
            arrow = {"name": localise(label), "line": {"color": colour, "width": 2}, "marker": tip}
            traces.append(_polar([(0, 0), track[key]]) | arrow)
    compass = {"tickvals": [0, 90, 180, 270], "direction": "clockwise", "rotation": 90}
    compass["ticktext"] = [localise(point) for point in (_("N"), _("E"), _("S"), _("W"))]
    speeds = {"rangemode": "tozero", "ticksuffix": " km/h", "showticksuffix": "last", "nticks": 5}
    lines = {"gridcolor": style.RULE, "linecolor": style.GUIDE}
    polar = {
        "angularaxis": compass | lines,
        "radialaxis": speeds | lines | {"angle": 180, "tickangle": 180},
    }
    figure = style.figure(traces, polar=polar | {"bgcolor": style.CLEAR})
    figure["layout"]["legend"]["y"] = 1.08
    figure["layout"]["margin"] = {"l": 30, "r": 30, "t": 56, "b": 24}
    return figure


def _polar(velocities: Sequence[Any]) -> Trace:
    east, north = np.reshape(velocities, (-1, 2)).T
    return {
        "type": "scatterpolar",
        "mode": "lines+markers",
        "r": np.hypot(east, north).round(1).tolist(),
        "theta": (np.degrees(np.arctan2(east, north)) % 360).round().tolist(),
        "hovertemplate": "%{r} km/h → %{theta}",
    }


def _winds(sounding: Sounding, localise: style.Localise) -> Trace:
    measured = sounding.pressure_hpa[np.isfinite(sounding.east_m_s)]
    levels = sorted({*measured[:1].tolist(), *_MARKED_HPA}, reverse=True)
    winds = {hpa: wind for hpa in levels if (wind := sounding.wind_km_h(hpa))}
    return _polar(list(winds.values())) | {
        "name": localise(_("Wind (hPa)")),
        "mode": "lines+markers+text",
        "text": [f"{hpa:g}" for hpa in winds],
        "textposition": "top right",
        "textfont": {"size": 10},
        "line": {"color": _WIND, "width": 1.5},
        "marker": {"size": 5},
    }


def track_lines(
    tracks: Sequence[Track], chosen: Track, middle_lon: float, localise: style.Localise
) -> list[Trace]:
    """Return traces for a map: the chosen track by both methods, and the others faintly."""

    def line(fixes: Sequence[Track], key: str, colour: str, **drawn: Any) -> Trace:
        lon, lat = np.reshape([fix[key] for fix in fixes], (-1, 2)).T
        place = {"x": wrap_longitude(lon, middle_lon).tolist(), "y": lat.tolist()}
        plain = {"type": "scatter", "mode": "lines", "hoverinfo": "skip", "showlegend": False}
        return plain | place | {"line": {"color": colour, **drawn}}

    traces = []
    for track in (track for track in tracks if track["number"] and track["is_alive"]):
        number = {
            "mode": "markers+text",
            "text": [str(track["number"])],
            "textposition": "top left",
        }
        traces.append(line(track["fixes"], "centroid", _CENTROID, width=0.8))
        traces.append(line(track["fixes"][-1:], "centroid", _CENTROID) | number)
    for key, label, colour in (
        ("correlated", _("Cross-correlation"), _CORRELATION),
        ("centroid", _("Centroid"), _CENTROID),
    ):
        named = {"name": localise(label), "showlegend": True}
        rings = {"size": 7, "color": style.PAPER, "line": {"color": colour, "width": 1.5}}
        ahead = line(chosen["fixes"][-1:] + chosen["ahead"], key, colour, width=2, dash="dot")
        traces.append(line(chosen["fixes"], key, colour, width=2.5) | named)
        traces.append(ahead | {"mode": "lines+markers", "marker": rings})
    return traces


def box_mean_chart(track: Track, zone: tzinfo, localise: style.Localise) -> style.Figure:
    """Draw the mean rate in the box on the centroid (Ninomiya and Akiyama 1979, figure 6)."""
    clock = Clock(datetime.fromisoformat(track["fixes"][-1]["time"]), zone)

    def line(fixes: Sequence[Track], label: Message, dash: str) -> Trace:
        return {
            "type": "scatter",
            "mode": "lines+markers",
            "name": localise(label),
            "x": [clock(datetime.fromisoformat(fix["time"])) for fix in fixes],
            "y": [fix["box_mean_mm_h"] for fix in fixes],
            "line": {"color": style.ANALYSIS, "dash": dash},
            "marker": {"size": 4},
            "hovertemplate": "%{y:.1f} mm/h",
        }

    traces = [line(track["fixes"], _("Observed"), "solid")]
    if track["ahead"]:
        traces.append(line(track["fixes"][-1:] + track["ahead"], _("Extrapolated"), "dot"))
    return style.figure(traces, xaxis=clock.axis(), yaxis=style.axis("mm/h", rangemode="tozero"))
