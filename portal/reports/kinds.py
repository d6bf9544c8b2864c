"""What differs between the kinds of report. All are frozen, shown, shared and printed alike."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from analysis.storms import findings
from analysis.watch.account import long_table
from portal.common.text import localised
from portal.reports import loading, replays, summaries, verifying
from portal.reports.models import Report
from portal.reports.page import account, storm, verification
from portal.reports.page.parts import Section
from verification import export

Result = dict[str, Any]


@dataclass(frozen=True)
class Kind:
    """`make` takes the report, and a function that shows progress through a sequence.

    The others take the result in the reader's words. `table` is what its CSV file holds.
    `worded` may first make its sentences anew, for the reader's language.
    """

    make: Callable[[Report, Any], loading.Made]
    sections: Callable[[Result], list[Section]]
    settings: Callable[[Result], Iterable[tuple[str, str]]]
    table: Callable[[Result], pd.DataFrame]
    worded: Callable[[Result], Result] = dict


KINDS: dict[str, Kind] = {
    Report.Kind.VERIFICATION: Kind(
        verifying.verified, verification.sections, verification.settings, export.long_table
    ),
    Report.Kind.REPLAY: Kind(replays.replay, account.sections, account.settings, long_table),
    Report.Kind.SUMMARY: Kind(
        summaries.make, storm.sections, storm.settings, findings.long_table, storm.worded
    ),
}


def in_words(report: Report) -> Result:
    return export.in_words(KINDS[report.kind].worded(report.result), localised)
