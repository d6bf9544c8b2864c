"""The colours of satellite images, and the charts of Richards and Arkin's study."""

from collections.abc import Mapping, Sequence
from typing import Any

from analysis.core.text import _
from portal.charts import curves, palettes, style
from portal.charts.colours import CHANCE_SCALE, Scale

INFRARED = Scale((130, 200, 210, 220, 230, 240, 250, 265, 280, 290), palettes.INFRARED, "K")
INFRARED_BENEATH = Scale(INFRARED.bounds[:-1], palettes.CLOUD, "K")
ALBEDO = Scale(tuple(step / 10 for step in range(10)), palettes.GREYS, "")
SHARE = Scale(
    (0, 0.25, 0.5, 0.75, 0.995),
    palettes.PURPLES[:5],
    "",
    zero_is_dry=True,
    labels=("0 %", "25 %", "50 %", "75 %", "100 %"),
    blank=_("radar alone"),
)
CLOUD_INDEX = Scale((0, 0.02, 0.1, 0.25, 0.7, 1.5), CHANCE_SCALE.palette, "", zero_is_dry=True)


def class_scale(labels: Sequence[str], *, is_ordered: bool = False) -> Scale:
    """The first class is that of no cloud or no rain."""
    colours = palettes.RISING[1 : len(labels)] if is_ordered else palettes.distinct(len(labels) - 1)
    return Scale(tuple(range(len(labels))), ("var(--ground)", *colours), "", labels=tuple(labels))


def study_chart(rows: Sequence[Mapping[str, Any]], localise: style.Localise) -> style.Figure:
    """Draw, for the rows of one box size, the correlation by threshold: a line for each period."""
    traces = []
    for number, hours in enumerate(sorted({row["hours"] for row in rows})):
        own = [row for row in rows if row["hours"] == hours]
        x, y = ([row[name] for row in own] for name in ("threshold_k", "correlation"))
        name = localise(_("{hours} h", hours=hours))
        traces.append(curves.line(name, x, y, curves.colour(number)))
    return style.figure(
        traces,
        xaxis=style.axis(localise(_("Cloud is colder than (K)"))),
        yaxis=style.axis(
            localise(_("Correlation with the rain")),
            range=[min(0, *(row["correlation"] for row in rows)), 1],
        ),
    )
