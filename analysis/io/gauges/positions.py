"""Station positions, checked, in the form of `GaugeTable.stations`."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
import pyproj

from analysis.core.earth import WGS84, wrap_longitude
from analysis.core.errors import InputError
from analysis.core.text import Message, _, listing, sentences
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
        raise InputError(sentences([_("No station has a position."), *inquiry.warnings[-1:]]))
    warn_of_unplaced(rows.code[~rows.code.isin(placed.code)].unique().tolist(), inquiry)
    return placed.drop_duplicates("code")[STATION_COLUMNS].reset_index(drop=True)


def with_twins_joined(stations: pd.DataFrame, rows: pd.DataFrame, inquiry: Inquiry) -> pd.DataFrame:
    """Give codes that differ only in case one spelling, if they share a place but never a time."""
    stations, distinct = stations.copy(), stations.drop_duplicates("code")
    folded = distinct.code.str.casefold()
    for _folded, twins in distinct[folded.duplicated(keep=False)].groupby(folded):
        is_twin = stations.code.isin(twins.code)
        own = rows[rows.code.isin(stations.index[is_twin])].drop_duplicates(["code", "stamp_s"])
        is_one_place = np.ptp(twins[["lon", "lat"]].to_numpy(), axis=0).max() <= _SAME_PLACE_DEG
        codes = listing(twins.code)
        if is_one_place and own.stamp_s.is_unique:
            stations.loc[is_twin, "code"] = twins.code.iloc[0]
            inquiry.warn(
                _("{codes} are read as one station, since they are at one place.", codes=codes)
            )
        else:
            inquiry.warn(twins_apart(twins.code))
    places = stations.drop_duplicates("code")[["lon", "lat"]].dropna()
    if len(shared := stations.code[places.index[places.duplicated(keep=False)]]):
        inquiry.warn(
            _(
                "These stations share a position, so one may be misspelt: {codes}.",
                codes=listing(shared),
            )
        )
    return stations


def twins_apart(codes: Iterable[str]) -> Message:
    return _(
        "{codes} differ only in case, but are kept as separate stations.", codes=listing(codes)
    )


def at_site(lon: float, lat: float, elevation_m: float) -> pd.DataFrame:
    """Return the one station of a table that names none, which goes by its position."""
    code = f"{lon:.8g} {lat:.8g}"
    row = (code, "", float(wrap_longitude(lon)), lat, elevation_m)
    return pd.DataFrame([row], [code], STATION_COLUMNS)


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
