"""Times in the cells of a text table, in the usual spellings, brought to UTC."""

from datetime import timedelta, tzinfo
from typing import cast

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.periods import EPOCH
from analysis.core.text import _
from analysis.io.facts import parse_time_zone, stated_zone
from analysis.io.inquiry import Inquiry, at_lines, refuse_lines
from analysis.io.tables import dates


def utc_seconds(column: pd.Series, series: pd.Series, zone: str, inquiry: Inquiry) -> pd.Series:
    """Return seconds since 1970 for each line; NaN, with a warning, where there is no time.

    `series` tells apart the stations, and `zone` is what the heading or the format says, if any.
    """
    texts = column.cat.categories.tolist()
    found = {i: time for i, text in enumerate(texts) if (time := dates.parse_written(text))}
    days = np.array([(t.year, t.month, t.day, t.is_open) for t in found.values()], "i8")
    clock_s = np.array([time.clock_s or 0 for time in found.values()])
    wall_s = dates.wall_seconds(days.reshape(-1, 4), clock_s, inquiry)
    zones = {text: zone_of(text or zone, inquiry) for text in {t.zone for t in found.values()}}
    inquiry.zone = next(iter(zones.values())) if len(zones) == 1 else inquiry.zone
    both = np.full((len(texts), 2), np.nan)
    for (i, time), seconds in zip(found.items(), wall_s.tolist(), strict=True):
        if not np.isnan(seconds):
            clock = EPOCH + timedelta(seconds=seconds)
            both[i] = [clock.replace(tzinfo=zones[time.zone], fold=f).timestamp() for f in (0, 1)]
    note_serial(texts, inquiry)
    codes = column.cat.codes.to_numpy()
    earlier, later = (pd.Series(both[codes, fold], column.index) for fold in (0, 1))
    _report_unreadable(column[earlier.isna()], len(column), inquiry)
    return _settle_summer_time(earlier, later, series)


def has_clock(column: pd.Series) -> bool:
    times = map(dates.parse_written, column.cat.categories.tolist())
    return any(time and time.clock_s is not None for time in times)


def note_serial(texts: list[str], inquiry: Inquiry) -> None:
    """Old workbooks from a Mac count from 1904, which only the user can tell from the result."""
    text = next(filter(dates.is_serial, texts), "")
    if time := dates.parse_written(text):
        inquiry.warn(
            _(
                "The times are read as a spreadsheet's day numbers, so that {number} is on {date}.",
                number=text,
                date=f"{time.year}-{time.month:02}-{time.day:02}",
            )
        )


def zone_of(stated: str, inquiry: Inquiry) -> tzinfo:
    cause = _("The times have no zone.")
    # A heading's CET may well follow summer time, as the zone of that name does.
    zone = (
        parse_time_zone(stated) if stated.upper() in ("CET", "EET", "WET") else stated_zone(stated)
    )
    return zone or cast(tzinfo, inquiry.require("time_zone", cause, meanwhile="UTC"))


def _report_unreadable(cells: pd.Series, of: int, inquiry: Inquiry) -> None:
    if cells.empty:
        return
    text = cells.iloc[0][:40]
    if len(cells) > of / 2:
        cause = _("“{text}” is not a time such as 2024-07-01 09:00.", text=text)
        raise InputError(at_lines(cells.index, cause))
    inquiry.warn_of_lines(cells.index, _("“{text}” is not a time; set aside.", text=text))


def _settle_summer_time(earlier: pd.Series, later: pd.Series, series: pd.Series) -> pd.Series:
    """Choose between the two readings of a wall clock, which differ around a change of clocks."""
    refuse_lines(
        earlier.index[earlier > later],
        _("this time was skipped when summer time began. Check the time zone."),
    )
    twofold = earlier < later
    if not twofold.any():
        return earlier
    visits = earlier[twofold].groupby([series[twofold], earlier[twofold]], observed=True)
    refuse_lines(
        earlier.index[twofold][visits.transform("size") != 2],
        _("this time came twice when summer time ended. Add its UTC offset."),
    )
    newest_first = earlier.dropna().iloc[0] > earlier.dropna().iloc[-1]
    second_visit = visits.cumcount() == (0 if newest_first else 1)
    return earlier.mask(second_visit.reindex(earlier.index, fill_value=False), later)
