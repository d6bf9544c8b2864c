"""The findings of studies of spectra and flights."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from analysis.core.text import Message, _
from analysis.particles.findings import plain
from analysis.particles.relations import ShapeRelation
from portal.charts import style
from portal.charts.palettes import distinct

SIZES = {"small": _("0.5–0.8 mm"), "medium": _("0.8–1.6 mm"), "large": _("1.6–2.4 mm")}
_RETRIEVED = {"w_mm3_m3": "W (mm³/m³)", "d50_mm": "D50 (mm)", "d99_mm": "D99 (mm)"}
Points = Mapping[str, Any]


def errors_chart(
    points: Points, labels: Mapping[str, Message], localise: style.Localise
) -> style.Figure:
    traces = [
        _dots(points["particles"], points["re"][name], colour)
        | {"name": localise(label), "showlegend": True}
        for (name, label), colour in zip(labels.items(), distinct(len(labels)), strict=True)
    ]
    return style.figure(
        traces,
        xaxis=style.axis(localise(_("Particles in the window")), type="log"),
        yaxis=style.axis("RE", range=[-1, 2], zeroline=True),
    )


def shape_chart(points: Points, fit: Points | None, localise: style.Localise) -> style.Figure:
    traces = [_dots(points["mu"], points["lambda_per_mm"])]
    if fit:
        known = [mu for mu in points["mu"] if mu is not None]
        mu = np.linspace(min(known, default=0), min(max(known, default=0), 20), 30)
        traces.append(_line(mu, ShapeRelation.parse(fit["relation"]).slope(mu), localise(_("Fit"))))
    return style.figure(
        traces,
        xaxis=style.axis("μ", autorangeoptions={"clipmax": 25}),
        yaxis=style.axis("Λ (mm⁻¹)", autorangeoptions={"clipmax": 30}),
    )


def zr_chart(points: Points, fit: Points | None, localise: style.Localise) -> style.Figure:
    rate_mm_h = np.array([0.1, 100])
    usual = _line(rate_mm_h, 10 * np.log10(200 * rate_mm_h**1.6), "Z = 200 R<sup>1.6</sup>", "dot")
    traces = [_dots(points["rate_mm_h"], points["z_dbz"]), usual]
    if fit:
        traces.append(
            _line(rate_mm_h, 10 * np.log10(fit["b"] * rate_mm_h ** fit["beta"]), localise(_("Fit")))
        )
    return style.figure(
        traces, xaxis=style.axis("R (mm/h)", type="log", dtick=1), yaxis=style.axis("Z (dBZ)")
    )


def calibration_chart(result: Points, localise: style.Localise) -> style.Figure:
    radar, ground = result["points"]["radar_dbz"], result["points"]["disdrometer_dbz"]
    ends = np.array([min(radar + ground) - 2, max(radar + ground) + 2])
    traces = [
        _dots(radar, ground, size=7),
        _line(ends, ends, "1:1", "dot"),
        _line(ends, ends + result["offset_db"], localise(_("Fit"))),
    ]
    return style.figure(
        traces,
        xaxis=style.axis(localise(_("Radar (dBZ)"))),
        yaxis=style.axis(localise(_("Disdrometer (dBZ)"))),
    )


def ratios_chart(ratios: Points, localise: style.Localise) -> style.Figure:
    box = {"type": "box", "boxpoints": "all", "pointpos": 0, "marker": {"color": style.ANALYSIS}}
    return style.figure(
        [box | {"y": ratios[name], "name": localise(label)} for name, label in SIZES.items()],
        showlegend=False,
        yaxis=style.axis(localise(_("Sonde's count over the disdrometer's")), rangemode="tozero"),
    )


def volumes_chart(volumes: Points, localise: style.Localise) -> style.Figure:
    """Figure 3.8."""
    points = volumes["points"]
    titles = localise(_("Counted W (mm³/m³)")), localise(_("Fitted W (mm³/m³)"))
    return _one_to_one(points["observed"], {"": points["fitted"]}, titles, type="log", dtick=1)


def z_errors_chart(points: Points, localise: style.Localise) -> style.Figure:
    """Figure 4.17."""
    series = {
        localise(_("Corrected")): points["z_dbz"],
        localise(_("As caught")): points["uncorrected_dbz"],
    }
    return _one_to_one(
        points["radar_dbz"], series, (localise(_("Radar (dBZ)")), localise(_("Sonde (dBZ)")))
    )


def graupel_errors_charts(
    errors: Points, labels: Mapping[str, Message], localise: style.Localise
) -> dict[str, style.Figure]:
    """Draw the radar's W, D50 and D99 against the sonde's."""
    titles = localise(_("Videosonde")), localise(_("Radar"))
    return {
        title: _one_to_one(
            errors["sonde"][name],
            {localise(labels[row["method"]]): row["points"][name] for row in errors["methods"]},
            titles,
        )
        for name, title in _RETRIEVED.items()
    }


def sonde_spectrum_chart(
    spectrum: Points, labels: Mapping[str, Message], localise: style.Localise
) -> style.Figure:
    """Figures 4.14 to 4.16: the sonde's N(D) and its fits, over the disdrometer's."""
    mm, fits = spectrum["diameter_mm"], spectrum["fits"]
    bars = {"type": "bar", "x": mm, "y": spectrum["ground"], "marker": {"color": style.GUIDE}}
    traces = [bars | {"name": localise(_("Disdrometer")), "width": plain(np.gradient(mm))}]
    dots = (("corrected", _("Corrected"), style.ANALYSIS), ("caught", _("As caught"), style.RADAR))
    for name, label, colour in dots:
        traces.append(
            _dots(mm, spectrum[name], colour, 7) | {"name": localise(label), "showlegend": True}
        )
    for (name, fit), dash in zip(fits.items(), ("solid", "dash", "dot"), strict=False):
        traces += [_line(mm, fit, localise(labels[name]), dash)] * any(fit)
    return style.figure(
        traces,
        xaxis=style.axis(localise(_("Diameter (mm)"))),
        yaxis=style.axis("N(D) (m⁻³ mm⁻¹)", type="log", range=[-1, 4.3], dtick=1),
    )


def _one_to_one(
    x: list[float], series: Mapping[str, list[float]], titles: tuple[str, str], **axes: Any
) -> style.Figure:
    known = np.array([x, *series.values()], "f8")
    ends = np.array([np.nanmin(known), np.nanmax(known)])
    traces = [
        _dots(x, y, colour, 7) | {"name": name, "showlegend": bool(name)}
        for (name, y), colour in zip(series.items(), distinct(len(series)), strict=True)
    ]
    return style.figure(
        [*traces, _line(ends, ends, "1:1", "dot") | {"showlegend": False}],
        xaxis=style.axis(titles[0], **axes),
        yaxis=style.axis(titles[1], **axes),
    )


def _dots(
    x: list[Any], y: list[Any], colour: str = style.ANALYSIS, size: int = 5
) -> dict[str, Any]:
    marker = {"color": colour, "size": size, "opacity": 0.65}
    return {"x": x, "y": y, "mode": "markers", "marker": marker, "name": "", "showlegend": False}


def _line(x: np.ndarray, y: np.ndarray, name: str, dash: str = "solid") -> dict[str, Any]:
    line = {"color": style.GAUGE, "width": 1.4, "dash": dash}
    return {"x": plain(x), "y": plain(y), "mode": "lines", "name": name, "line": line}
