"""Station positions, checked, in the form of `GaugeTable.stations`."""

import numpy as np
import pandas as pd
import pyproj

from analysis.core.earth import WGS84, wrap_longitude
from analysis.core.errors import InputError
from analysis.core.text import Message, _, listing
from analysis.io.inquiry import Inquiry, at_lines

STATION_COLUMNS = ["code", "name", "lon", "lat", "elevation_m"]
_SAME_PLACE_DEG = 0.001


def from_projected(x: pd.Series, y: pd.Series, inquiry: Inquiry) -> tuple[np.ndarray, np.ndarray]:
    crs = inquiry.given("crs")
    if crs is None:
        inquiry.stop_for("crs", _("The positions are x and y in an unnamed coordinate system."))
    to_earth = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True)
    lon, lat = to_earth.transform(x.to_numpy(), y.to_numpy())
    return np.asarray(lon), np.asarray(lat)


def checked_stations(rows: pd.DataFrame, inquiry: Inquiry) -> pd.DataFrame:
    """Return one row for each code that has a position. `rows` may have a column `line`."""
    placed = rows.dropna(subset=["lon", "lat"])
    off_earth = placed[(placed.lat.abs() > 90) | ~placed.lon.between(-180, 360)]
    if len(off_earth):
        raise InputError(_located(off_earth, _off_earth_cause(off_earth.iloc[0])))
    placed = placed.assign(lon=wrap_longitude(placed.lon))
    first = placed.groupby("code")[["lon", "lat"]].transform("first")
    moved = placed[((placed[["lon", "lat"]] - first).abs() > _SAME_PLACE_DEG).any(axis=1)]
    if len(moved):
        cause = _(
            "station {code} has more than one position. Give each site its own name.",
            code=moved.code.iloc[0],
        )
        raise InputError(_located(moved, cause))
    if placed.empty:
        raise InputError(_("No station has a position."))
    warn_of_unplaced(rows.code[~rows.code.isin(placed.code)].unique().tolist(), inquiry)
    return placed.drop_duplicates("code")[STATION_COLUMNS].reset_index(drop=True)


def from_station_table(codes: list[str], inquiry: Inquiry) -> pd.DataFrame:
    """Return the stations that `codes` name, by code or a unique name, or else in any case."""
    known = inquiry.facts.stations
    if known is None:
        inquiry.stop_for(
            "stations", _("The gauges have no positions, so a station table is needed.")
        )
    row_of = pd.Series(np.nan, codes)
    for names in (
        known.code,
        known["name"],
        known.code.str.casefold(),
        known["name"].str.casefold(),
    ):
        unique = pd.Series(range(len(known)), names)[~names.duplicated(keep=False).to_numpy()]
        for spelling in (row_of.index, row_of.index.str.casefold()):
            row_of = row_of.fillna(pd.Series(spelling.map(unique), codes))
    if row_of.isna().all():
        cause = _("The station table has none of these stations: {codes}.", codes=listing(codes))
        inquiry.stop_for("stations", cause)
    warn_of_unplaced(row_of.index[row_of.isna()].tolist(), inquiry)
    found = row_of.dropna().astype(int)
    return known.iloc[found][STATION_COLUMNS].set_axis(found.index)


def warn_of_unplaced(codes: list[str], inquiry: Inquiry) -> None:
    if codes:
        inquiry.warn(
            _(
                "Stations without a position are set aside ({count}): {codes}.",
                count=len(codes),
                codes=listing(codes),
            )
        )


def _off_earth_cause(station: pd.Series) -> Message:
    swapped = abs(station.lon) <= 90 and -180 <= station.lat <= 360
    return _(
        "latitude {lat}, longitude {lon} is not on the earth. {hint}",
        lat=f"{station.lat:g}",
        lon=f"{station.lon:g}",
        hint=_("They seem to be swapped.")
        if swapped
        else _("Projected positions go under the headings x and y, with their CRS."),
    )


def _located(rows: pd.DataFrame, cause: Message) -> Message:
    if "line" in rows:
        return at_lines(rows.line.tolist(), cause)
    return _("Stations {codes}: {what}", codes=listing(rows.code), what=cause)
