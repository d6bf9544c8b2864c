"""How well levels were foreseen: the sections of a replay, and of the live watch's account."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

from django.utils.translation import gettext as tr

from analysis.watch.account import RIVALS, pooled
from portal.common.times import moment
from portal.reports.page.parts import Cell, Section, table
from portal.watch.models import Level

Row = Mapping[str, Any]
_SCORES = ("crossings", "hits", "misses", "false_alarms", "lead")


def sections(result: Row) -> list[Section]:
    rows, by_level = result["levels"], defaultdict(list)
    for row in rows:
        by_level[level_text(row)].append(row)
    totals = [{"level": level} | _scores(pooled(own)) for level, own in by_level.items()]
    stirred = [row for row in rows if row["reached"] or any(row[r]["false_alarms"] for r in RIVALS)]
    each = [{"area": row["area"], "level": level_text(row)} | _scores(row) for row in stirred]
    crossings = [one for _time, one in sorted(_crossings(rows), key=lambda found: found[0])]
    how = tr(
        "A hit is a crossing that was expected in the hour before, and its lead counts from the "
        "first forecast that had it. An expectation that lapses is a false alarm. The small "
        "figures are those of persistence, which holds the last frame still."
    )
    return [
        Section("levels", tr("By level"), how, tables=table(totals, ("level", *_SCORES))),
        Section(
            "areas", tr("By area"), tr("Where nothing was reached or expected, there is no row."),
            tables=table(each, ("area", "level", *_SCORES)),
        ),
        Section(
            "crossings", tr("Each crossing"),
            tables=table(crossings, ("time", "area", "level", "own_lead")),
        ),
    ]  # fmt: skip


def settings(result: Row) -> Iterator[tuple[str, str]]:
    options = ", ".join(f"{name} = {value}" for name, value in result["options"].items())
    yield tr("Region"), result["region"]
    yield tr("Method"), f"{result['method']} ({options or tr('default options')})"
    yield tr("Forecasts"), f"{result['forecasts']:,}"


def level_text(row: Row) -> str:
    level = Level(**{name: row[name] for name in ("severity", "quantity", "statistic")})
    name = level.get_severity_display() if level.severity else tr("Trial")
    return f"{name}: {level.measure} ≥ {row['threshold_mm']:g} mm"


def _scores(tallies: Row) -> dict[str, Any]:
    ours, held = (tallies[rival] for rival in RIVALS)
    counts = {name: Cell(str(ours[name]), str(held[name]), True) for name in _SCORES[1:4]}
    lead = _minutes(ours["median_lead_minutes"], held["median_lead_minutes"], "–")
    return counts | {"crossings": len(ours["leads_minutes"]), "lead": lead}


def _crossings(rows: list[Row]) -> Iterator[tuple[str, Row]]:
    for row in rows:
        leads = (row[rival]["leads_minutes"] for rival in RIVALS)
        for time, ours, held in zip(row["reached"], *leads, strict=True):
            about = {"time": moment(datetime.fromisoformat(time)), "area": row["area"]}
            yield (
                time,
                about | {"level": level_text(row), "own_lead": _minutes(ours, held, tr("missed"))},
            )


def _minutes(ours: float | None, held: float | None, otherwise: str) -> Cell:
    text, aside = (otherwise if lead is None else f"{lead:.0f}" for lead in (ours, held))
    return Cell(text, aside, is_number=True)
