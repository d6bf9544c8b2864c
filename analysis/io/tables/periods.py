"""The time that each row of a table stands for."""

import pandas as pd

from analysis.core.text import _
from analysis.io import stamps
from analysis.io.inquiry import Inquiry
from analysis.io.tables import times
from analysis.io.tables.headings import Heading, Table


def time_columns(
    table: Table, series: pd.Series, inquiry: Inquiry
) -> tuple[pd.DataFrame, str | None]:
    """Return the columns line, stamp_s and perhaps start_s, and what the stamps mark."""
    rows = pd.DataFrame({"line": table.cells.index}, table.cells.index)
    heading = table.heading("end", "time", "start", "date")
    if heading is None:
        radar = stamps.radar_span(inquiry)
        if radar and not (inquiry.given("time") or inquiry.given("step") or inquiry.facts.period):
            rows["start_s"] = radar.start.timestamp()
        return rows.assign(stamp_s=stamps.only_time(inquiry)), "end"
    column = _with_date(table, heading)
    rows["stamp_s"] = times.utc_seconds(column, series, heading.note, inquiry)
    if (start := table.heading("start")) and start is not heading:
        rows["start_s"] = times.utc_seconds(_with_date(table, start), series, start.note, inquiry)
        backwards = rows.start_s >= rows.stamp_s
        inquiry.warn_of_lines(
            rows.index[backwards], _("the start is not before the end; set aside.")
        )
        rows["start_s"] = rows.start_s.mask(backwards)
    if heading.role in ("start", "end"):
        return rows, heading.role
    if times.has_clock(column):
        return rows, None
    # A date alone names the day on which the rain fell.
    stamp = inquiry.given("stamp") or "start"
    if rows.stamp_s.nunique() == 1 and "start_s" not in rows and not inquiry.given("step"):
        rows["start_s"], rows["stamp_s"] = stamps.intervals(
            rows.stamp_s, 86400, inquiry, stamp=stamp
        )
    return rows, stamp


def _with_date(table: Table, heading: Heading) -> pd.Series:
    column = table.column(heading)
    if heading.role == "date" or "date" not in table.roles or times.has_clock(column):
        return column
    return (table["date"].astype(str) + " " + column.astype(str)).astype("category")
