"""What a network of tipping buckets on land records of the storm."""

from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from analysis.core.earth import cartesian_km
from analysis.core.land import is_land
from analysis.core.periods import MINUTE
from analysis.io.atomic import replacing
from analysis.synthetic.storm import Storm

COUNT = 200
_TIP_MM = 0.5
_LEAST_SPACING_KM = 10


def write_gauge_file(storm: Storm, folder: Path) -> Path:
    """Write 10-minute amounts in JST as CSV. The wettest gauge but one is blocked, and reads 0."""
    lon, lat = _sites(storm)
    periods = storm.periods(10 * MINUTE)
    true_mm = np.array([storm.grid.sample(storm.rain_mm(p), lon, lat) for p in periods])
    random = storm.random("gauge errors")
    caught_mm = true_mm * random.lognormal(0, 0.12, true_mm.shape)
    in_bucket_mm = random.uniform(0, _TIP_MM, lon.size)
    tips = np.diff((in_bucket_mm + caught_mm.cumsum(axis=0)) // _TIP_MM, axis=0, prepend=0)
    tips[:, np.argsort(true_mm.sum(axis=0))[-2]] = 0
    step, station = np.indices(tips.shape).reshape(2, -1)
    ends = np.array([p.end.astimezone(ZoneInfo("Asia/Tokyo")).isoformat() for p in periods])
    table = pd.DataFrame(
        {
            "station": [f"K{number + 1:03}" for number in station],
            "time": ends[step],
            "lon": lon[station],
            "lat": lat[station],
            "precipitation_mm": tips.ravel() * _TIP_MM,
        }
    )
    path = folder / f"synthetic-gauges-{storm.end:%Y%m%dT%H%MZ}.csv"
    with replacing(path) as draft:
        table.to_csv(draft, index=False)
    return path


def _sites(storm: Storm) -> tuple[np.ndarray, np.ndarray]:
    """Scatter gauges over Kyushu and its islands, numbered from north to south."""
    random = storm.random("gauge sites")
    lon, lat = random.uniform((128.6, 31.0), (132.0, 33.95), (20_000, 2)).round(4).T
    land = is_land(lon, lat)
    lon, lat = lon[land], lat[land]
    sites_km, chosen = cartesian_km(lon, lat), [0]
    for i in range(1, lon.size):
        if np.linalg.norm(sites_km[chosen] - sites_km[i], axis=1).min() >= _LEAST_SPACING_KM:
            chosen.append(i)
        if len(chosen) == COUNT:
            break
    chosen.sort(key=lambda i: -lat[i])
    return lon[chosen], lat[chosen]
