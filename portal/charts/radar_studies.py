"""The plots of a Z–R study, after Tomosugi's figures, of a fit of levels, and of a clutter map."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from analysis.core.polar import Mode, Sweep
from analysis.core.text import _
from analysis.radar.clutter_map import ClutterMap
from analysis.radar.relation import Relation
from portal.charts import style
from portal.charts.palettes import distinct
from portal.charts.sweeps import Look, look_of, sweep_chart

Points = Mapping[str, Sequence[Any]]
_MOST_LINES = 150
_BETAS = np.array([0.8, 2.6])


def regression_chart(points: Points, fit: Relation, localise: style.Localise) -> style.Figure:
    """Figure 3: rain against reflectivity, both times 1 + cv²."""
    z = np.array([min(points["z"]), max(points["z"])])
    lines = [
        _line(z, (z / relation.b) ** (1 / relation.beta), _formula(relation), colour, dash)
        for relation, colour, dash in (
            (fit, style.GAUGE, "solid"),
            (Relation(), style.GUIDE, "dash"),
        )
    ]
    return style.figure(
        [*_dots(points, "z", "r", localise), *lines],
        xaxis=_log_axis("(1 + cv²) Z (mm⁶/m³)"),
        yaxis=_log_axis("(1 + cv²) R (mm/h)"),
    )


def estimate_chart(points: Points, localise: style.Localise) -> style.Figure:
    """Figure 4: the fitted relation's estimate against the gauge, with lines of equal ratio."""
    span = np.array([min(points["gauge_mm_h"]) / 1.3, max(points["gauge_mm_h"]) * 1.3])
    ratios = {"3": 3, "2": 2, "1": 1, "1/2": 1 / 2, "1/3": 1 / 3}
    lines = [
        _line(span, span * ratio, name, style.GUIDE, "solid" if ratio == 1 else "dot")
        | {
            "mode": "lines+text",
            "text": ["", name],
            "textposition": "middle right",
            "cliponaxis": False,
            "showlegend": False,
        }
        for name, ratio in ratios.items()
    ]
    return style.figure(
        [*lines, *_dots(points, "gauge_mm_h", "radar_mm_h", localise)],
        xaxis=_log_axis(localise(_("Gauge (mm/h)"))),
        yaxis=_log_axis(localise(_("Radar (mm/h)"))),
    )


def graphical_chart(points: Points, fit: Relation, localise: style.Localise) -> style.Figure:
    """The graphical method: each period's line of the B and β with which it matches its gauge."""
    every = 1 + len(points["b_at_1"]) // _MOST_LINES
    at_one, at_two = (np.array(points[name][::every])[:, None] for name in ("b_at_1", "b_at_2"))
    ends = at_one * (at_two / at_one) ** (_BETAS - 1)
    lines = {
        "type": "scatter", "mode": "lines", "name": localise(_("One period")), "hoverinfo": "skip",
        "x": [*_BETAS.tolist(), None] * len(ends),
        "y": [b for pair in ends.tolist() for b in (*pair, None)],
        "line": {"color": style.faint(style.ANALYSIS, 0.25), "width": 1},
    }  # fmt: skip
    mark: dict[str, Any] = {
        "type": "scatter",
        "mode": "markers",
        "name": _formula(fit),
        "x": [fit.beta],
        "y": [fit.b],
    }
    mark |= {
        "marker": {"color": style.RADAR, "size": 12, "line": {"color": style.PAPER, "width": 2}}
    }
    return style.figure([lines, mark], xaxis=style.axis("β"), yaxis=_log_axis("B"))


def levels_chart(
    rows: Sequence[Mapping[str, float]], unit: str, localise: style.Localise
) -> style.Figure:
    """Draw how often each level occurs for its width, which falls straight where the fit holds."""
    held = [row for row in rows if row["count"]]
    widths = [2 * (row["middle"] - row["bound"]) for row in held]
    density = [row["count"] / width for row, width in zip(held, widths, strict=True)]
    bars: dict[str, Any] = {
        "type": "bar",
        "name": localise(_("Level")),
        "x": [row["middle"] for row in held],
    }
    bars |= {
        "y": density,
        "width": widths,
        "marker": {
            "color": style.faint(style.ANALYSIS, 0.3),
            "line": {"color": style.PAPER, "width": 1},
        },
    }
    values: dict[str, Any] = {
        "type": "scatter",
        "mode": "markers",
        "name": localise(_("Representative value")),
    }
    values |= {
        "x": [row["value"] for row in held],
        "y": density,
        "marker": {"color": style.ANALYSIS, "size": 5},
    }
    yaxis = _log_axis(localise(_("Cells for each {unit}", unit=unit)))
    return style.figure([bars, values], xaxis=style.axis(unit), yaxis=yaxis)


def _formula(relation: Relation) -> str:
    return f"Z = {relation.b:.4g} R<sup>{relation.beta:.2f}</sup>"


def _log_axis(title: str) -> dict[str, Any]:
    return style.axis(title, type="log", dtick=1)


def _line(x: np.ndarray, y: np.ndarray, name: str, colour: str, dash: str) -> dict[str, Any]:
    line = {"color": colour, "width": 1.3, "dash": dash}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": x.tolist(),
        "y": y.tolist(),
        "line": line,
        "hoverinfo": "skip",
    }


def _dots(points: Points, x: str, y: str, localise: style.Localise) -> list[dict[str, Any]]:
    labels = sorted(set(points["rain_type"]))
    traces = []
    for label, colour in zip(labels, distinct(len(labels)), strict=True):
        own = [i for i, each in enumerate(points["rain_type"]) if each == label]
        traces.append(
            {
                "type": "scatter", "mode": "markers",
                "name": style.as_text(label) or localise(_("Unlabelled")),
                "x": [points[x][i] for i in own], "y": [points[y][i] for i in own],
                "text": [style.as_text(points["cell"][i]) for i in own],
                "hovertemplate": "%{text}<br>%{x:.3g}, %{y:.3g}<extra></extra>",
                "marker": {"color": colour, "size": 5, "opacity": 0.65},
            }
        )  # fmt: skip
    return traces


def clutter_charts(
    found: ClutterMap, number: int, localise: style.Localise
) -> dict[str, style.Figure]:
    """Draw one elevation's clutter and blockage from above."""
    lattice, shares = found.lattice, found.blockage[number]
    level = np.zeros(lattice.rays)
    sweep = Sweep(Mode.PPI, 0, lattice.azimuth_deg, level, level, lattice.ground_m, {})
    shown = {
        "clutter": (found.clutter_dbz[number], look_of("DBZH")),
        "blockage": (np.where(shares > 0, 100 * shares, np.nan), Look("%", (0, 100))),
    }
    return {n: sweep_chart(lattice.site, sweep, *each, localise) for n, each in shown.items()}
