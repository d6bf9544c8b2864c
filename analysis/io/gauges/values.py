"""What every reader of gauges does with the rows: repeats, intervals, units and flags."""

import numpy as np
import pandas as pd

from analysis.core.errors import InputError
from analysis.core.fields import Quantity
from analysis.core.gauges import USABLE_FLAGS, Flag, GaugeTable, record_mm
from analysis.core.text import Message, _, listing
from analysis.io import stamps
from analysis.io.contents import Gauges
from analysis.io.gauges.positions import with_twins_joined
from analysis.io.gauges.running_totals import daily_resets, increments, looks_like_running_total
from analysis.io.inquiry import Inquiry
from analysis.io.units import Unit

_MISSING_CODES = (999.0, 999.9, 999.99, 9999.0, 9999.9, 99999.0)
_FEWEST_STAMPS_FOR_OWN_STEP = 6


def gauges_of(
    stations: pd.DataFrame,
    rows: pd.DataFrame,
    unit: Unit,
    inquiry: Inquiry,
    *,
    stamp: str | None = None,
) -> Gauges:
    """Like `gauge_table`, for rows with a column code that holds the index of `stations`."""
    stations = with_twins_joined(stations, rows, inquiry)
    distinct = stations.drop_duplicates("code").reset_index(drop=True)
    number = pd.Series(pd.Index(distinct.code).get_indexer(stations.code), stations.index)
    rows = rows.assign(station=rows.code.map(number))
    unplaced = {*rows.code[rows.station.isna()].unique()} - {""}
    whole = [name for name in ("station", "stamp_s", "start_s") if name in rows]
    rows = rows.drop(columns="code").dropna(subset=whole).astype(dict.fromkeys(whole, "i8"))
    return Gauges(gauge_table(distinct, rows, unit, inquiry, stamp=stamp), len(unplaced))


def gauge_table(
    stations: pd.DataFrame,
    rows: pd.DataFrame,
    unit: Unit,
    inquiry: Inquiry,
    *,
    stamp: str | None = None,
) -> GaugeTable:
    """Turn rows as read into readings in mm.

    `rows` has station, stamp_s and value; start_s too if the file gives both ends; flag if it has
    any; and line if it is text. `stamp` is what the file says that its stamps mark.
    """
    if unit.quantity is Quantity.REFLECTIVITY:
        raise InputError(_("A gauge cannot measure in dBZ."))
    if rows.empty:
        raise InputError(_("The file holds no readings."))
    rows = rows.assign(value=rows.value.where(np.isfinite(rows.value)))
    rows = _without_repeats(rows, stations, inquiry).sort_values(["station", "stamp_s"])
    coded = np.isin(rows.value.round(2), _MISSING_CODES)
    if unit.running:
        rows = _from_running_totals(rows[~coded], unit, stations, inquiry)
        coded = np.zeros(len(rows), bool)
    else:
        rows = _with_intervals(rows, stations, stamp, inquiry)
        _warn_of_running_totals(rows, stations, inquiry)
    hours = (rows.end_s - rows.start_s) / 3600
    rain_mm = rows.value * unit.scale * (hours if unit.quantity is Quantity.RATE else 1)
    impossible = coded | (rain_mm < 0) | (rain_mm > record_mm(hours))
    _warn(rows[impossible], stations, _("impossible value; flagged and left out."), inquiry)
    flag = rows.flag.to_numpy() if "flag" in rows else Flag.NONE.value
    _warn_of_flags(rows, stations, inquiry)
    readings = rows[["station", "start_s", "end_s"]].assign(
        rain_mm=rain_mm.mask(impossible, rows.value),
        flag=np.where(impossible, Flag.RANGE.value, flag),
    )
    return GaugeTable(stations, readings.reset_index(drop=True))


def _warn(rows: pd.DataFrame, stations: pd.DataFrame, what: Message, inquiry: Inquiry) -> None:
    if "line" in rows:
        inquiry.warn_of_lines(rows.line.tolist(), what)
    elif len(rows):
        codes = listing(stations.code.iloc[rows.station.unique()])
        inquiry.warn(_("Stations {codes}: {what}", codes=codes, what=what))


def _warn_of_flags(rows: pd.DataFrame, stations: pd.DataFrame, inquiry: Inquiry) -> None:
    if "flag" in rows:
        for flag, flagged in rows[~rows.flag.isin(USABLE_FLAGS)].groupby("flag"):
            what = _("{reason}; flagged and left out.", reason=Flag(flag).reason)
            _warn(flagged, stations, what, inquiry)


def _without_repeats(rows: pd.DataFrame, stations: pd.DataFrame, inquiry: Inquiry) -> pd.DataFrame:
    same_time = [name for name in ("station", "stamp_s", "start_s") if name in rows]
    repeated = rows.duplicated(same_time, keep=False)
    if not repeated.any():
        return rows
    repeats = rows[repeated]
    differ = repeats.groupby(same_time).value.transform("nunique") > 1
    _warn(repeats[~differ], stations, _("the same reading is repeated; counted once."), inquiry)
    _warn(repeats[differ], stations, _("one time has different values; all left out."), inquiry)
    settled = repeats.assign(value=repeats.value.mask(differ)).sort_values("value")
    return pd.concat([rows[~repeated], settled.drop_duplicates(same_time)])


def _with_intervals(
    rows: pd.DataFrame, stations: pd.DataFrame, stamp: str | None, inquiry: Inquiry
) -> pd.DataFrame:
    if "start_s" in rows:
        return rows.assign(end_s=rows.stamp_s)
    stamp_s = rows.stamp_s.to_numpy()
    start_s, end_s = stamps.intervals(
        stamp_s, _steps_s(rows, stations, inquiry), inquiry, stamp=stamp
    )
    # Local days and drifting clocks are not quite a step apart; such readings meet end to end.
    length_s, follows = end_s - start_s, np.diff(rows.station.to_numpy()) == 0
    meet = follows & (np.abs(start_s[1:] - end_s[:-1]) <= 0.1 * length_s[1:])
    if not inquiry.facts.answers.get("step"):
        overlaps = np.r_[False, follows & ~meet & (start_s[1:] < end_s[:-1])]
        what = _(
            "the readings overlap, so some rain may be in two of them. For a log of tips, give "
            "the size of a tip."
        )
        _warn(rows[overlaps], stations, what, inquiry)
    if (start_s == stamp_s).all():
        end_s[:-1][meet] = start_s[1:][meet]
    else:
        start_s[1:][meet] = end_s[:-1][meet]
    return rows.assign(start_s=start_s, end_s=end_s)


def _steps_s(rows: pd.DataFrame, stations: pd.DataFrame, inquiry: Inquiry) -> np.ndarray:
    """Return each row's step: the table's, unless its station keeps to another."""
    by_station = rows.groupby("station").stamp_s
    fullest = by_station.get_group(by_station.size().idxmax()).to_numpy()
    # Stations whose clocks are staggered would together suggest too short a step.
    staggered = rows.stamp_s.nunique() > 2 * fullest.size and fullest.size > 1
    table_step_s = stamps.step_s(fullest if staggered else rows.stamp_s.to_numpy(), inquiry)
    if inquiry.given("step") or fullest.size < _FEWEST_STAMPS_FOR_OWN_STEP:
        return np.full(len(rows), table_step_s)
    gap_s = by_station.diff()
    shortest_s = gap_s.groupby(rows.station).transform("min")
    # A station that only misses reports has gaps of many lengths; a slower one has few others.
    regular = (gap_s.fillna(shortest_s) == shortest_s).groupby(rows.station).transform(
        "mean"
    ) >= 0.9
    own = regular & (by_station.transform("size") >= _FEWEST_STAMPS_FOR_OWN_STEP)
    if (differing := rows.station[own & (shortest_s != table_step_s)].unique()).size:
        codes = listing(stations.code.iloc[differing])
        inquiry.warn(_("Read at a step of their own, going by their stamps: {codes}.", codes=codes))
    return np.where(own, shortest_s.fillna(0), table_step_s).astype("i8")


def _from_running_totals(
    rows: pd.DataFrame, unit: Unit, stations: pd.DataFrame, inquiry: Inquiry
) -> pd.DataFrame:
    def rises(total: pd.Series) -> np.ndarray:
        total_mm, stamp_s = total.to_numpy() * unit.scale, rows.stamp_s[total.index].to_numpy()
        return increments(total_mm, daily_resets(total_mm, stamp_s, inquiry.zone)) / unit.scale

    rows = rows[rows.value >= 0].reset_index(drop=True)
    by_station = rows.groupby("station")
    falls = by_station.value.diff() < 0
    _warn(
        rows[falls],
        stations,
        _("the running total falls; read as a wrap, reset or jitter."),
        inquiry,
    )
    rows = rows.assign(
        start_s=by_station.stamp_s.shift(),
        end_s=rows.stamp_s,
        value=by_station.value.transform(rises),
    ).dropna(subset="start_s")
    if rows.empty:
        raise InputError(_("A running total needs two or more readings of a station."))
    return rows.astype({"start_s": "i8"})


def _warn_of_running_totals(rows: pd.DataFrame, stations: pd.DataFrame, inquiry: Inquiry) -> None:
    if (rising := looks_like_running_total(rows.value, rows.station)).size:
        inquiry.warn(
            _(
                "The values of {codes} never fall. If they are running totals, give the unit "
                "mm-total.",
                codes=listing(stations.code.iloc[rising]),
            )
        )
