"""The pieces of a report's page."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as tr

from portal.charts.style import Figure

HEADINGS = {
    "estimate": tr("Product"), "other": tr("Against"), "group": tr("Group"), "n": tr("Cases"),
    "matching": tr("Matching"), "threshold_mm": tr("Threshold (mm)"), "scale_km": tr("Scale (km)"),
    "bias": tr("Bias (mm)"), "mae": tr("MAE (mm)"), "rmse": tr("RMSE (mm)"),
    "correlation": tr("Correlation"), "reference_mean_mm": tr("Reference mean (mm)"),
    "events": tr("Number of events"),
    "pod": tr("POD"), "far": tr("FAR"), "csi": tr("CSI"), "ets": tr("ETS"),
    "frequency_bias": tr("Frequency bias"), "heidke": tr("Heidke"), "fss": tr("FSS"),
    "useful": tr("Useful from"), "exact": tr("Right class"), "within_one": tr("Within one class"),
    "crps": tr("CRPS (mm)"), "coverage": tr("Within the 90 % range"), "brier": tr("Brier score"),
    "brier_skill": tr("Brier skill"), "reliability": tr("Reliability"),
    "resolution": tr("Resolution"), "score": tr("Score"), "difference": tr("Difference"),
    "better": tr("Better"), "station": tr("Station"), "place": tr("Place"),
    "end": tr("Period ending"),
    "reference_mm": tr("Reference (mm)"), "amount": tr("Amount (mm)"), "count": tr("Count"),
    "reference_count": tr("Reference's count"), "log_ppm": tr("log₁₀ ppm"),
    "ratio": tr("Ratio of rates"), "matched_ratio": tr("R′/R"),
    "area": tr("Area"), "level": pgettext_lazy("warning", "Level"), "time": tr("Time"),
    "crossings": tr("Crossings"), "hits": tr("Hits"), "misses": tr("Misses"),
    "false_alarms": tr("False alarms"), "lead": tr("Median lead (min)"),
    "own_lead": tr("Lead (min)"), "duration": tr("Duration"), "seen": tr("Coverage"),
    "name": tr("Name"), "total": tr("Total"), "from": tr("From"), "until": tr("Until"),
    "km2": "km²", "axes": tr("Ratio of axes"), "peak_3h": tr("Peak in 3 h (mm)"),
    "peak": tr("Peak (mm)"), "peak_cell": tr("Peak of any cell (mm)"),
    "radar_mae": tr("The radar's MAE (mm)"),
}  # fmt: skip
_AS_GIVEN = ("threshold_mm", "scale_km")


@dataclass(frozen=True)
class Cell:
    text: str
    aside: str = ""
    is_number: bool = False
    is_marked: bool = False


@dataclass(frozen=True)
class Table:
    """A `folded` table shows only its title until it is opened, and is not printed."""

    headings: list[Cell]
    rows: list[list[Cell]]
    title: str = ""
    folded: bool = False


@dataclass(frozen=True)
class Chart:
    title: str
    figure: Figure
    is_wide: bool = False


@dataclass(frozen=True)
class Section:
    name: str
    title: str
    help: str = ""
    charts: list[Chart] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def table(
    rows: Iterable[Mapping[str, Any]],
    columns: Sequence[str],
    title: str = "",
    *,
    folded: bool = False,
) -> list[Table]:
    """Return the table as a list, which is empty if there are no rows."""
    cells = [
        [cell(row.get(name, ""), as_given=name in _AS_GIVEN) for name in columns] for row in rows
    ]
    if not cells:
        return []
    numeric = [any(one.is_number for one in column) for column in zip(*cells, strict=True)]
    headings = [
        Cell(str(HEADINGS.get(name, name)), is_number=is_number)
        for name, is_number in zip(columns, numeric, strict=True)
    ]
    return [Table(headings, cells, title, folded)]


def cell(found: Any, *, as_given: bool = False) -> Cell:
    if isinstance(found, Cell):
        return found
    if isinstance(found, str):
        return Cell(found)
    if as_given or isinstance(found, int):
        return Cell(f"{found:g}" if as_given else f"{found:,}", is_number=True)
    value = found if isinstance(found, Mapping) else {"value": found, "low": None}
    if value["value"] is None:
        return Cell("", gettext("undefined"), is_number=True)
    decimals = 3 if 0 < abs(value["value"]) < 0.1 else 2
    texts = {k: f"{x:z.{decimals}f}".replace("-", "−") for k, x in value.items() if x is not None}
    interval = gettext("%(low)s to %(high)s") % texts if "low" in texts else ""
    return Cell(texts["value"], interval, is_number=True)
