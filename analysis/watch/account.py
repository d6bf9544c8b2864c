"""How well a level's crossings were foreseen: hits, misses, false alarms and minutes of lead."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import zip_longest
from statistics import median
from typing import Any

import pandas as pd

from analysis.core.periods import MINUTE, Period, iso
from analysis.watch.crossings import LAPSE, Crossing, Expectation

RIVALS = ("forecast", "persistence")


@dataclass
class Tally:
    """`leads_minutes` has an entry for each crossing, which is None for a miss."""

    leads_minutes: list[float | None] = field(default_factory=list)
    false_alarms: int = 0
    undecided: int = 0

    def to_json(self) -> dict[str, Any]:
        leads = [lead for lead in self.leads_minutes if lead is not None]
        return vars(self) | {
            "hits": len(leads),
            "misses": len(self.leads_minutes) - len(leads),
            "median_lead_minutes": median(leads) if leads else None,
        }


def account(
    crossings: Sequence[Crossing], expected: Mapping[str, Sequence[Expectation]], span: Period
) -> dict[str, Any]:
    """Return the times in `span` at which a level was reached, and each rival's tally of them."""
    reached = [one.point.time for one in crossings if one.is_reached]
    counted = [time for time in reached if span.start < time <= span.end]

    def is_in_force(time: datetime) -> bool:
        return next((c.is_reached for c in reversed(crossings) if c.point.time <= time), False)

    found: dict[str, Any] = {"reached": list(map(iso, counted))}
    for rival in RIVALS:
        # One that came when the level stood already, as later data showed, was late but not false.
        timely = [e for e in expected.get(rival, ()) if not is_in_force(e.first)]
        found[rival] = _tally(counted, timely, span).to_json()
    return found


def heralded(
    crossings: Sequence[Crossing], herald: Sequence[Crossing], span: Period
) -> dict[str, Any]:
    """Return the tally of one level as a forecast of another: it expects it while it stands."""
    runs = [
        Expectation(one.point.time, following.point.time if following else span.end)
        for one, following in zip_longest(herald, herald[1:])
        if one.is_reached and one.point.time < span.end
    ]
    return dict(account(crossings, {"forecast": runs}, span)["forecast"])


def _tally(reached: Sequence[datetime], expectations: list[Expectation], span: Period) -> Tally:
    """A hit is a crossing while an expectation stands. Its lead counts from the first forecast."""
    tally = Tally()
    for time in reached:
        hit = next((e for e in expectations if e.first < time <= e.last + LAPSE), None)
        tally.leads_minutes.append((time - hit.first) / MINUTE if hit else None)
        expectations = [e for e in expectations if e is not hit]
    for left in (e for e in expectations if e.first >= span.start):
        tally.undecided += left.last + LAPSE > span.end
        tally.false_alarms += left.last + LAPSE <= span.end
    return tally


def pooled(accounts: Iterable[Mapping[str, Any]]) -> dict[str, dict[str, Any]]:
    """Return each rival's tally over many levels or areas."""
    totals = {rival: Tally() for rival in RIVALS}
    for one in accounts:
        for rival, total in totals.items():
            total.leads_minutes += one[rival]["leads_minutes"]
            total.false_alarms += one[rival]["false_alarms"]
            total.undecided += one[rival]["undecided"]
    return {rival: total.to_json() for rival, total in totals.items()}


def long_table(result: Mapping[str, Any]) -> pd.DataFrame:
    """Return a row for each area, level and rival."""
    about = ["area", "severity", "quantity", "statistic", "threshold_mm", "peak_mm", "rival"]
    scores = ["hits", "misses", "false_alarms", "undecided", "median_lead_minutes"]
    rows = [row | row[rival] | {"rival": rival} for row in result["levels"] for rival in RIVALS]
    return pd.DataFrame(rows, columns=about + scores)
