"""The colours of satellite images, and the charts of Richards and Arkin's study."""

from collections.abc import Mapping, Sequence
from typing import Any

from analysis.core.text import _
from portal.charts import curves, style
from portal.charts.colours import CHANCE_SCALE, Scale

# An enhancement: greys up to the middle levels, and colours for the tops that can rain.
INFRARED = Scale(
    (130, 200, 210, 220, 230, 240, 250, 265, 280, 290),
    (
        "#7a1fa2", "#d7263d", "#f49d1a", "#f2e14c", "#3fb56b",
        "#43b3dd", "#e3e7ea", "#b0b7be", "#7c858e", "#4b535b",
    ),
    "K",
)  # fmt: skip
# Under the rain the same steps keep clear of its colours, and warm ground shows through.
INFRARED_BENEATH = Scale(
    INFRARED.bounds[:-1],
    (
        "#1d1233", "#33284a", "#134e4a", "#2f7268", "#5b6672",
        "#7d8792", "#9aa3acdd", "#aab2ba88", "#00000000",
    ),
    "K",
)  # fmt: skip
ALBEDO = Scale(
    tuple(step / 10 for step in range(10)),
    tuple(f"#{grey:02x}{grey:02x}{grey:02x}" for grey in range(30, 256, 25)),
    "",
)
SHARE = Scale(
    (0, 0.25, 0.5, 0.75, 0.995),
    ("#f1e2bf", "#dbb87a", "#c99a55", "#b57f35", "#7f4a0c"),
    "",
    zero_is_dry=True,
    labels=("0 %", "25 %", "50 %", "75 %", "100 %"),
    blank=_("radar alone"),
)
CLOUD_INDEX = Scale((0, 0.02, 0.1, 0.25, 0.7, 1.5), CHANCE_SCALE.colours, "", zero_is_dry=True)
CLASS_COLOURS = ("#f7f7f7", "#c3e6df", "#dbb87a", "#7cc5b9", "#218cff", "#ff2800", "#b40068")


def class_scale(labels: Sequence[str]) -> Scale:
    count = len(labels)
    return Scale(tuple(range(count)), CLASS_COLOURS[:count], "", labels=tuple(labels))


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
