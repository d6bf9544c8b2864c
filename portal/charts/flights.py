"""A videosonde's flight."""

from typing import Any

import numpy as np
import pandas as pd

from analysis.core.text import _
from analysis.particles.findings import plain
from analysis.particles.flights import TYPES, Flight
from portal.charts import style
from portal.charts.palettes import RISING, distinct, gradient

_MOST_PARTICLES = 2500
_COLOURS = dict(zip(TYPES, distinct(len(TYPES)), strict=True))


def profile_chart(
    flight: Flight, path: pd.DataFrame, stretches: list[dict[str, Any]], localise: style.Localise
) -> style.Figure:
    """Draw the particles, the reflectivity of radar and sonde, and the temperature, by height."""
    height_km, traces = flight.height_at(flight.particle_s) / 1000, []
    for name in np.intersect1d(list(TYPES), flight.particle_type):
        own = np.flatnonzero(flight.particle_type == name)
        own = own[:: 1 + own.size // _MOST_PARTICLES]
        marker = {"color": _COLOURS[name], "size": 3.5, "opacity": 0.7}
        points = {"x": plain(flight.diameter_mm[own]), "y": plain(height_km[own]), "marker": marker}
        traces.append(points | {"mode": "markers", "name": localise(TYPES[name])})
    on_path = _line(path.dbz.to_numpy(), path.height_m, "x2", localise(_("Radar on the path")))
    traces.append(on_path | {"mode": "lines+markers"})
    labels = {"rain": _("Z of the sonde's rain"), "graupel": _("Z of its graupel, as water")}
    for name, label in labels.items():
        rows = [row for row in stretches if row["type"] == name]
        dbz = [z for row in rows for z in (row["z_dbz"], row["z_dbz"], np.nan)]
        ends_m = [y for row in rows for y in (row["bottom_m"], row["top_m"], np.nan)]
        bars = _line(dbz, ends_m, "x2", localise(label))
        traces.append(bars | {"line": {"color": _COLOURS[name], "width": 3}})
    traces.append(_line(flight.temperature_c, flight.height_m, "x3", "°C") | {"showlegend": False})
    return style.figure(
        traces,
        yaxis=style.axis(localise(_("Height above sea level (km)"))),
        xaxis=style.axis(localise(_("Diameter (mm)")), domain=[0, 0.42], rangemode="tozero"),
        xaxis2=style.axis("dBZ", domain=[0.46, 0.8]),
        xaxis3=style.axis("°C", domain=[0.84, 1], zeroline=True),
    )


def track_chart(flight: Flight, localise: style.Localise) -> style.Figure:
    """Draw the track from above, coloured by height."""
    time_s = np.linspace(flight.time_s[0], flight.time_s[-1], 120)
    lon, lat = flight.place_at(time_s)
    bar = {"title": {"text": "km"}, "thickness": 10, "outlinewidth": 0}
    marker = {
        "color": plain(flight.height_at(time_s) / 1000),
        "colorscale": gradient(RISING[1:]),
        "colorbar": bar,
    }
    track = {"x": lon.round(4).tolist(), "y": lat.round(4).tolist(), "mode": "markers"}
    stretch = 1 / max(np.cos(np.radians(lat[0])), 0.05)
    return style.figure(
        [track | {"marker": marker, "name": ""}],
        showlegend=False,
        xaxis=style.axis(localise(_("Longitude"))),
        yaxis=style.axis(localise(_("Latitude")), scaleanchor="x", scaleratio=float(stretch)),
    )


def _line(x: Any, height_m: Any, axis: str, name: str) -> dict[str, Any]:
    looks = {"mode": "lines", "name": name, "line": {"color": style.GAUGE, "width": 1.3}}
    return {"x": plain(x), "y": plain(np.asarray(height_m) / 1000), "xaxis": axis} | looks
