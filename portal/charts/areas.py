"""Areas as traces for a small map."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from analysis.core.earth import wrap_longitude
from portal.charts import style
from portal.charts.maps import Bounds
from portal.charts.outlook import SEVERITY_COLOURS

_PIXELS = 700
_HALO = "0 0 2px var(--paper), 0 0 2px var(--paper)"


def area_traces(
    areas: Iterable[tuple[str, shapely.MultiPolygon, str]], bounds: Bounds, *, filled: bool
) -> list[dict[str, Any]]:
    """Draw areas, each given as name, shape and severity in force (or nothing), by severity."""
    west, south, east, north = bounds
    detail_deg = (north - south) / _PIXELS
    rings: dict[str, list[np.ndarray]] = {severity: [] for severity in ("", *SEVERITY_COLOURS)}
    names, places = [], []
    for name, shape, severity in areas:
        for ring in shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape))):
            points = shapely.get_coordinates(ring.simplify(detail_deg))
            points[:, 0] += wrap_longitude(points[0, 0], (west + east) / 2) - points[0, 0]
            rings[severity] += [points.round(4), np.full((1, 2), np.nan)]
        names.append(style.as_text(name))
        places.append(shape.point_on_surface().coords[0])
    lon, lat = np.reshape(places, (-1, 2)).T
    labels = {
        "type": "scatter", "mode": "text" if len(names) <= 30 else "markers", "text": names,
        "x": wrap_longitude(lon, (west + east) / 2).tolist(), "y": lat.tolist(),
        "marker": {"opacity": 0}, "hoverinfo": "text", "showlegend": False,
        "textfont": {"size": 10, "color": style.INK, "shadow": _HALO},
    }  # fmt: skip
    return [*(_outlines(found, s, filled) for s, found in rings.items() if found), labels]


def _outlines(rings: list[np.ndarray], severity: str, filled: bool) -> dict[str, Any]:
    x, y = (np.where(np.isnan(c), np.array(None), c).tolist() for c in np.concatenate(rings).T)
    colour = SEVERITY_COLOURS.get(severity, style.MUTED)
    trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "hoverinfo": "skip"}
    trace |= {"showlegend": False, "line": {"color": colour, "width": 1.6 if severity else 0.7}}
    fill = style.faint(colour, 0.55 if severity else 0.06)
    return trace | {"fill": "toself", "fillcolor": fill} if filled else trace
