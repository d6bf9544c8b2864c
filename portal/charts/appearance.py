"""Appearance rates, their ratios and R′/R, as figures 4.7.4 to 4.7.7 of Makihara (2000)."""

from collections.abc import Sequence
from dataclasses import dataclass

from analysis.core.text import Message, _
from portal.charts import curves, style
from portal.charts.curves import Row

_TICKS_MM = (0.5, 1, 2, 3, 5, 10, 20, 30, 50, 100, 200, 500, 1000)


@dataclass(frozen=True)
class Curve:
    """The rows of one product in one group of cells."""

    name: str
    group: str
    rows: Sequence[Row]
    hue: str
    dash: int = 0

    @property
    def middles_mm(self) -> list[float]:
        return [(row["from_mm"] + row["to_mm"]) / 2 for row in self.rows]

    def line(self, x: Sequence[float], column: str) -> curves.Trace:
        y = [row[column] for row in self.rows]
        return curves.line(f"{self.name} · {self.group}", x, y, self.hue, self.dash)


def rates_chart(some: Sequence[Curve], localise: style.Localise) -> style.Figure:
    """Gauges are one reference for all cells, and are drawn once."""
    references = {c.rows[0]["reference_n"]: c for c in sorted(some, key=lambda c: len(c.rows))}
    truth = [
        curves.line(
            localise(_("Reference")) + (f" · {curve.group}" if len(references) > 1 else ""),
            curve.middles_mm,
            [row["reference_log_ppm"] for row in curve.rows],
            style.GAUGE,
            number,
        )
        for number, curve in enumerate(sorted(references.values(), key=lambda c: c.dash))
    ]
    return style.figure(
        truth + [curve.line(curve.middles_mm, "log_ppm") for curve in some],
        xaxis=curves.log_axis(localise(_("Amount (mm)")), _TICKS_MM),
        yaxis=style.axis(localise(_("log₁₀ of parts per million, per mm"))),
    )


def ratio_chart(some: Sequence[Curve], localise: style.Localise) -> style.Figure:
    traces = [curve.line(curve.middles_mm, "ratio") for curve in some]
    return _about_one(traces, _("Amount (mm)"), _("Product's rate ÷ reference's"), localise)


def matched_chart(some: Sequence[Curve], localise: style.Localise) -> style.Figure:
    traces = [c.line([row["from_mm"] for row in c.rows], "matched_ratio") for c in some]
    return _about_one(traces, _("R, by the reference (mm)"), _("R′/R"), localise)


def _about_one(
    traces: list[curves.Trace], x: Message, y: Message, localise: style.Localise
) -> style.Figure:
    # The values set the range. A rare class's interval may run off the chart.
    top = max([1.25, *(value for trace in traces for value in trace["y"] if value is not None)])
    return style.figure(
        traces,
        xaxis=curves.log_axis(localise(x), _TICKS_MM),
        yaxis=style.axis(localise(y), range=[0, 1.2 * top]),
        shapes=[curves.level(1)],
    )
