"""One sweep as a picture: a PPI from above, or an RHI from the side."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.core import beams
from analysis.core.polar import REFLECTIVITIES, Mode, Site, Sweep
from analysis.core.text import _
from portal.charts import style
from portal.charts.palettes import BROWN_TO_TEAL, JMA, RISING, Palette, gradient

_PIXELS = 420
_TOP_KM = 16


@dataclass(frozen=True)
class Look:
    """Without `limits`, the colours span most of the values."""

    unit: str = ""
    limits: tuple[float, float] | None = None
    colours: Palette = RISING


_LOOKS = {
    **dict.fromkeys(REFLECTIVITIES, Look("dBZ", (0, 63), JMA)),
    "ZDR": Look("dB", (-1, 5)),
    "KDP": Look("°/km", (-0.5, 3)),
    "PHIDP": Look("°"),
    "RHOHV": Look("", (0.8, 1)),
    "VRADH": Look("m/s", None, BROWN_TO_TEAL),
    "WRADH": Look("m/s"),
    "SNRH": Look("dB"),
    "TEMP": Look("°C"),
}


def look_of(moment: str) -> Look:
    return _LOOKS.get(moment, Look())


def sweep_chart(
    site: Site, sweep: Sweep, values: np.ndarray, look: Look, localise: style.Localise
) -> style.Figure:
    """Draw (ray, gate) values where the beam put them. Gates without a value stay blank."""
    draw = {Mode.PPI: _from_above, Mode.RHI: _from_the_side, Mode.POINTING: _through_time}
    x, y, rays, slant_m, layout = draw[sweep.mode](site, sweep, localise)
    gates = beams.nearest_gates(sweep.range_m, slant_m)
    image = np.pad(values, (0, 1), constant_values=np.nan)[rays, gates].astype("f8")
    seen = np.isfinite(image)
    low, high = look.limits or (
        np.percentile(image[seen], [1, 99]).tolist() if seen.any() else (0, 1)
    )
    if look.colours is BROWN_TO_TEAL:
        low, high = -max(-low, high), max(-low, high)
    heatmap = {
        "type": "heatmap", "x": x.round(2).tolist(), "y": y.round(3).tolist(),
        "z": np.where(seen, image.round(3 if high - low < 2 else 1), np.array(None)).tolist(),
        "zmin": low, "zmax": high, "hoverongaps": False,
        "hovertemplate": f"%{{z}} {look.unit}<br>%{{x}}, %{{y}}<extra></extra>",
        "colorscale": gradient(look.colours),
        "colorbar": {"title": {"text": look.unit}, "thickness": 10, "outlinewidth": 0, "len": 0.8},
    }  # fmt: skip
    return style.figure([heatmap], showlegend=False, **layout)


def _from_above(site: Site, sweep: Sweep, localise: style.Localise) -> tuple[Any, ...]:
    reach_km = abs(float(beams.ground_range_m(sweep.range_m[-1], sweep.fixed_deg, 0))) / 1000
    east = north = np.linspace(-reach_km, reach_km, _PIXELS)
    azimuth_deg = np.degrees(np.arctan2(east, north[:, None]))
    slant_m = beams.slant_range_m(
        1000 * np.hypot(east, north[:, None]), sweep.fixed_deg, site.height_m
    )
    ring_km = 50 if reach_km > 110 else 20 if reach_km > 45 else 10
    line = {"type": "circle", "line": {"color": style.GUIDE, "width": 0.7}}
    radii_km = [*np.arange(ring_km, reach_km - ring_km / 4, ring_km).tolist(), reach_km]
    framed: dict[str, Any] = {"showgrid": False, "constrain": "domain"}
    layout = {
        "xaxis": style.axis(localise(_("East of the radar (km)")), **framed),
        "yaxis": style.axis(localise(_("North of the radar (km)")), scaleanchor="x", **framed),
        "shapes": [line | {"x0": -r, "x1": r, "y0": -r, "y1": r} for r in radii_km],
    }
    return east, north, beams.nearest_rays(sweep.azimuth_deg, azimuth_deg), slant_m, layout


def _from_the_side(site: Site, sweep: Sweep, localise: style.Localise) -> tuple[Any, ...]:
    ends_km = beams.ground_range_m(sweep.range_m[-1], sweep.elevation_deg, site.height_m) / 1000
    ground_km = np.linspace(min(ends_km.min(), 0), max(ends_km.max(), 0), 2 * _PIXELS)
    height_km = np.linspace(
        0, min(_TOP_KM, (sweep.range_m[-1] + site.height_m) / 1000), _PIXELS // 2
    )
    arc = 1000 * ground_km / beams.EFFECTIVE_RADIUS_M
    radius_m = beams.EFFECTIVE_RADIUS_M + 1000 * height_km[:, None]
    out_m, up_m = (
        radius_m * np.sin(arc),
        radius_m * np.cos(arc) - beams.EFFECTIVE_RADIUS_M - site.height_m,
    )
    rays = beams.nearest_rays(sweep.elevation_deg, np.degrees(np.arctan2(up_m, out_m)))
    layout = {
        "xaxis": style.axis(localise(_("Distance (km)"))),
        "yaxis": style.axis(localise(_("Height above sea level (km)"))),
    }
    return ground_km, height_km, rays, np.hypot(out_m, up_m), layout


def _through_time(site: Site, sweep: Sweep, localise: style.Localise) -> tuple[Any, ...]:
    rays = np.argsort(sweep.time_s)[:: 1 + sweep.time_s.size // (2 * _PIXELS)]
    slant_m = sweep.range_m[:: 1 + sweep.range_m.size // _PIXELS]
    layout = {
        "xaxis": style.axis(localise(_("Seconds from the first ray"))),
        "yaxis": style.axis(localise(_("Range (km)"))),
    }
    return sweep.time_s[rays] - sweep.time_s.min(), slant_m / 1000, rays, slant_m[:, None], layout
