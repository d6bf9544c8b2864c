"""The three public sets of radar with gauges. docs/figures.md says where to get them."""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.core.accumulation import accumulate, frames_by_period, gauge_totals
from analysis.core.fields import RainField
from analysis.core.gauges import GaugeTable, GaugeTotals
from analysis.core.period_choice import common_periods
from analysis.core.periods import HOUR
from analysis.io import Facts, read

_RADOLAN_CRS = "+proj=stere +lat_0=90 +lat_ts=60 +lon_0=10 +R=6370040"
_LEAST_MEAN_MM = 0.1


@dataclass(frozen=True)
class Case:
    folder: str
    radar: str
    gauges: tuple[str, ...]
    radar_facts: Facts

    def wet_hours(self, data: Path) -> Iterator[tuple[RainField, GaugeTotals]]:
        """Yield the hourly totals in which the gauges average 0.1 mm or more."""
        folder = data / "merging" / self.folder
        frames = read(folder / self.radar, self.radar_facts).frames
        utc = Facts.parse(time_zone="UTC")
        table = GaugeTable.join([read(folder / name, utc).table for name in self.gauges])
        for period, near in frames_by_period(frames, common_periods(frames, table, HOUR)).items():
            gauges = gauge_totals(table, period)
            if len(gauges) and np.mean(gauges.rain_mm) >= _LEAST_MEAN_MM:
                yield accumulate(near, period), gauges


CASES = {
    "RADOLAN": Case(
        "radolan_20210823",
        "radolan_ry_data_compressed.nc",
        ("radolan_rain_gauge_data.csv",),
        Facts.parse(unit="mm", stamp="start", crs=_RADOLAN_CRS),
    ),
    "OpenRainER": Case("openrainer_20220917", "openrainer_RAD.nc", ("openrainer_AWS.nc",), Facts()),
    "OpenMRG": Case(
        "openmrg_201507",
        "openmrg_rad_8d.nc",
        ("openmrg_municp_gauge_8d.nc", "openmrg_smhi_gauge_8d.nc"),
        Facts.parse(stamp="start"),
    ),
}


def data_folder(description: str | None) -> Path:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the folder that holds merging/")
    return parser.parse_args().data
