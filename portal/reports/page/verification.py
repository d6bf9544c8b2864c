"""The sections and the settings of a verification."""

from collections.abc import Iterator

from django.utils.translation import gettext as tr

from analysis.core.periods import parse_duration
from portal.common.text import localised
from portal.common.times import duration
from portal.reports.page import scores
from portal.reports.page.appearance import appearance
from portal.reports.page.parts import Section
from verification.intervals import LEAST_BLOCKS
from verification.summary import FATE_LABELS, Result

_SECTIONS = (
    scores.amounts, scores.differences, appearance, scores.events, scores.leads,
    scores.uncertainty, scores.place_and_time, scores.splits, scores.extremes,
)  # fmt: skip


def sections(result: Result) -> list[Section]:
    return [make(result) for make in _SECTIONS]


def settings(result: Result) -> Iterator[tuple[str, str]]:
    options = result["options"]
    yield tr("Reference"), result["reference"]["name"]
    counts = (f"{n:,} {localised(FATE_LABELS[fate])}" for fate, n in result["cases"].items() if n)
    yield tr("Cases"), "; ".join(counts)
    yield (
        tr("Periods"),
        tr("%(scored)d of %(length)s scored, %(dropped)d left out")
        % (result["periods"] | {"length": duration(parse_duration(result["period"]))}),
    )
    yield tr("Thresholds (mm)"), ", ".join(f"{x:g}" for x in options["thresholds_mm"])
    if options["area"]:
        yield tr("Area (west, south, east, north)"), ", ".join(f"{x:.2f}" for x in options["area"])
    if result["intervals"]["blocks"] >= LEAST_BLOCKS:
        yield (
            tr("Intervals"),
            tr("%(draws)d draws of %(blocks)d blocks of time") % result["intervals"],
        )
