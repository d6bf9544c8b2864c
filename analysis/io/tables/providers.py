"""The conventions of providers' gauge tables. The first that matches a file counts."""

from typing import Any

from analysis.core.periods import DAY, HOUR, MINUTE
from analysis.io.tables.conventions import Convention

_NOW = 0 * HOUR


def _dwd(rain: str, **more: Any) -> Convention:
    columns = {"station": "STATIONS_ID", "end": "MESS_DATUM(_ENDE)?", "rain": rain}
    details: dict[str, Any] = {"zone": "UTC", "unit": "mm", "missing": (-999,)} | more
    return Convention(
        "DWD", rf"(?i)^(?=.*STATIONS_ID)(?=.*MESS_DATUM).*\b({rain})\b", columns, **details
    )


def _knmi(mark: str, columns: dict[str, str], **more: Any) -> Convention:
    columns = {"station": "STN", "date": "YYYYMMDD"} | columns
    details: dict[str, Any] = {"zone": "UTC", "unit": "0.1mm", "traces": (-1,)} | more
    return Convention("KNMI", rf"(?i)^\W*STN\W+YYYYMMDD\W+{mark}", columns, **details)


def _mlit(mark: str, columns: dict[str, str], **more: Any) -> Convention:
    return Convention(
        "MLIT", rf"\A.*雨量.*\n(.*\n){{1,5}}観測所記号(.*\n)+?{mark}", columns,
        zone="JST", unit="mm", missing_flags="$#-", is_ragged=True,
        titles={"station": r"^観測所記号\W(\d+)", "name": r"^観測所名\W([^,;\t\r\n]+)"}, **more,
    )  # fmt: skip


_DWD_DAY = 5 * HOUR + 50 * MINUTE
PROVIDERS = (
    _dwd("R1", covers=(-HOUR, _NOW)),
    _dwd("RWS_10", covers=(-10 * MINUTE, _NOW), cet_before=2000),
    _dwd("RS_05", covers=(-5 * MINUTE, _NOW), cet_before=2000),
    _dwd("RS_01", covers=(-MINUTE, _NOW), cet_before=2000),
    _dwd("RS|RSK", covers=(_DWD_DAY, _DWD_DAY + DAY)),
    Convention(
        "DWD station list",
        r"\AStations_id +von_datum +bis_datum +Stationshoehe +geoBreite",
        {"station": "Stations_id", "elevation": "Stationshoehe", "lat": "geoBreite"}
        | {"lon": "geoLaenge", "name": "Stationsname"},
        row=r"\s*(\d+) +(\d+) +(\d+) +(\S+) +(\S+) +(\S+) +(\S+(?: \S+)*)",
        encoding_is_known=True,
    ),
    _knmi(r"HH?\b.*\bRH\b", {"hour": "HH?", "rain": "RH"}, covers=(-HOUR, _NOW)),
    _knmi(r"RD\b", {"rain": "RD"}, covers=(-16 * HOUR, 8 * HOUR)),
    _knmi(r".*\bRH\b", {"rain": "RH"}, covers=(_NOW, DAY)),
    _mlit("#?日付", {"date": "#?日付", "end": "時刻", "rain": "データ|雨量.*", "flag": "フラグ"}),
    _mlit(r"\W1時", {"rain": r"\d+時"}, across="hours", covers=(-HOUR, _NOW)),
    _mlit(r"\W1日", {"rain": r"\d+日"}, across="days", covers=(_NOW, DAY)),
    Convention(
        "Campbell TOA5",
        r'\A"?TOA5\b',
        {"end": "TIMESTAMP|TMSTAMP", "rain": r"(?i).*(rain|precip|prcp|ppt).*"},
        missing=(-7999, 7999, -6999, 6999, -99999),
        titles={"station": r'\A"?TOA5"?[,;\t]"?([^",;\t]+)'},
        lines_under=2,
        is_logger=True,
    ),
    Convention(
        "HOBO",
        r'\A"?Plot Title|LGR S/N',
        {"date": "Date", "end": "Date.?Time|Time", "rain": r"(?i).*(event|rain|precip).*"},
        titles={"station": r'Plot Title: *([^"\r\n,;\t]+)|LGR S/N: *(\d+)'},
        heading=r"([^,(]*?)(?:(?:, *| \((?!LGR))([^,()]*?)\)?)? *(?:\(LGR.*)?",
        counts_tips="(?i)events?",
        is_ragged=True,
        is_logger=True,
    ),
)
