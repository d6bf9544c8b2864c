"""The time that each row of a table stands for."""

import re
from collections.abc import Collection
from datetime import timedelta

import pandas as pd

from analysis.core.errors import InputError
from analysis.core.text import _
from analysis.io import stamps
from analysis.io.inquiry import Inquiry
from analysis.io.tables import cells, dates, times
from analysis.io.tables.headings import DATE_PARTS, Heading, Table


def time_columns(
    table: Table, series: pd.Series, inquiry: Inquiry
) -> tuple[pd.DataFrame, str | None]:
    """Return the columns line, stamp_s and perhaps start_s, and what the stamps mark."""
    rows = pd.DataFrame({"line": table.cells.index}, table.cells.index)
    heading = table.heading(
        "end", "time", "start", "date", "hour", "minute", "day", "month", "year"
    )
    if heading is None:
        radar = stamps.radar_span(inquiry)
        if radar and not (inquiry.given("time") or inquiry.given("step") or inquiry.facts.period):
            rows["start_s"] = radar.start.timestamp()
        return rows.assign(stamp_s=stamps.only_time(inquiry)), "end"
    column = written_times(table, heading)
    rows["stamp_s"] = times.utc_seconds(column, series, _zone(table, heading), inquiry)
    if (start := table.heading("start")) and start is not heading:
        starts = written_times(table, start)
        rows["start_s"] = times.utc_seconds(starts, series, _zone(table, start), inquiry)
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


def written_times(table: Table, heading: Heading) -> pd.Series:
    """Return each row's time as one text, from however many columns it is spread over."""
    column = table.column(heading)
    is_whole = heading.role not in ("date", *DATE_PARTS)
    if is_whole and _holds_dates(column):
        return column
    date = _date(table)
    if date is None:
        if heading.role in DATE_PARTS:
            raise InputError(_("A date in several columns needs the year, the month and the day."))
        return column
    if is_whole:
        clock = _clocks(column)
    elif "hour" in table.roles:
        minute, second = (
            table[role].astype(str).str.zfill(2) if role in table.roles else "00"
            for role in ("minute", "second")
        )
        hour = _clocks(table["hour"]).str.removesuffix("時")
        clock = hour.where(hour.str.contains(":"), hour + ":" + minute + ":" + second)
    elif "minute" in table.roles:
        clock = table["minute"].map(_clock_of_minutes).astype(str)
    else:
        return date.astype("category")
    day = date.astype(str).str.replace(r"[ T]0?0:00(:00)?$", "", regex=True)
    return (day + " " + clock).astype("category")


def _clock_of_minutes(text: str) -> str:
    """Without a column for the hour, they are the minutes of the day."""
    return "{}:{:02}".format(*divmod(int(text), 60)) if text.isdecimal() else text


def stated_periods(
    table: Table, series: pd.Series, covers: tuple[timedelta, timedelta], inquiry: Inquiry
) -> pd.DataFrame:
    """Return the columns line, start_s and stamp_s, for values that cover so much of a stamp."""
    heading = table.heading("end", "time", "date")
    if heading is None:
        raise InputError(_("The file holds no time."))
    at_s = times.utc_seconds(written_times(table, heading), series, _zone(table, heading), inquiry)
    start_s, end_s = (at_s + edge.total_seconds() for edge in covers)
    return pd.DataFrame({"line": table.cells.index, "start_s": start_s, "stamp_s": end_s})


def _zone(table: Table, heading: Heading) -> str:
    date = table.heading("date")
    return heading.note or (date.note if date else "")


def _holds_dates(column: pd.Series) -> bool:
    texts = column.cat.categories[:50]
    # Six digits of a clock can lose their first zero and look like a count of days.
    return any(dates.is_time(text) and not re.fullmatch(r"\d{5}", text) for text in texts)


def _date(table: Table) -> pd.Series | None:
    if "date" in table.roles:
        return table["date"]
    if not {"year", "month", "day"} <= table.roles:
        return None
    year, month, day = (table[role].astype(str) for role in ("year", "month", "day"))
    return year + "/" + month + "/" + day


def _are_fractions(texts: Collection[str]) -> bool:
    """Tell fractions of a day from clocks that are written with a point, as in 0.10 and 9.10."""
    has_hours = any(re.fullmatch(r"[1-9]\d?\.\d\d", text) for text in texts)
    return not has_hours and any(re.fullmatch(r"0[.,](?![0-5]0$)\d+", text) for text in texts)


def _clocks(column: pd.Series) -> pd.Series:
    """Return times of day, which a spreadsheet may have made fractions or robbed of zeros."""
    texts = {text: cells.plain(text) for text in column.cat.categories}
    longest = max((len(text) for text in texts.values() if text.isdecimal()), default=0)
    if _are_fractions(texts.values()):
        texts |= {
            cell: dates.clock_of_fraction(text)
            for cell, text in texts.items()
            if re.fullmatch(r"0([.,]\d+)?|1", text)
        }
    elif longest > 2:
        width = longest + longest % 2
        texts |= {
            cell: ":".join(re.findall("..", text.zfill(width)))
            for cell, text in texts.items()
            if text.isdecimal()
        }
    return column.astype(str).map(texts)
