"""Keep the gauges that an analysis would leave out from fitting anything else to a radar."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from analysis.core.accumulation import gauge_totals
from analysis.core.fields import RainField
from analysis.core.gauges import Flag, GaugeTable, GaugeTotals
from analysis.core.periods import Period
from analysis.core.text import Message, _, listing
from analysis.merging.calibration import Pairs
from analysis.merging.quality import check

# It gives the totals with those that an analyst rejected flagged, and those that one trusts.
Rulings = Callable[[Period, GaugeTotals], tuple[GaugeTotals, np.ndarray]]
_FAULTS = [flag.value for flag in (Flag.STUCK, Flag.SPIKE, Flag.DISAGREES, Flag.REJECTED)]


def unruled(period: Period, gauges: GaugeTotals) -> tuple[GaugeTotals, np.ndarray]:
    return gauges, np.zeros(len(gauges), bool)


def screened(radar: RainField, gauges: GaugeTotals, rulings: Rulings = unruled) -> GaugeTotals:
    """Return the totals with the flags of the rulings, and of the checks against a radar total."""
    gauges, trusted = rulings(radar.period, gauges)
    row, col, inside = radar.grid.locate(gauges.lon, gauges.lat)
    paired = inside & gauges.accepted & np.isfinite(radar.rain_mm[row * inside, col * inside])
    flags = gauges.flag.astype("U16")
    flags[paired] = check(Pairs(radar, gauges[paired], row[paired], col[paired]))
    return replace(gauges, flag=np.where(trusted, Flag.NONE.value, flags))


def screened_table(
    table: GaugeTable, totals: Iterable[RainField], rulings: Rulings = unruled
) -> tuple[GaugeTable, list[Message]]:
    """Flag the readings of each period in which a gauge fails against one of the radar's totals."""
    places = table.stations[["code", "lon", "lat"]]
    flags, codes = table.readings.flag.astype(object), set[str]()
    for radar in totals:
        gauges = screened(radar, gauge_totals(table, radar.period), rulings)
        if len(faulty := gauges[np.isin(gauges.flag, _FAULTS)]):
            keys = list(zip(faulty.code, faulty.lon, faulty.lat, strict=True))
            stations = np.flatnonzero(pd.MultiIndex.from_frame(places).isin(keys))
            near = table.during(radar.period)
            flags[near.index[near.station.isin(stations)]] = Flag.REJECTED.value
            codes.update(faulty.code)
    note = _(
        "Gauges left out of some periods by the checks or by an analyst: {codes}.",
        codes=listing(sorted(codes)),
    )
    return GaugeTable(table.stations, table.readings.assign(flag=flags)), [note] if codes else []
