"""What a radiosonde records of the storm's air: moist, with the cells' motion at 700 hPa."""

from pathlib import Path

import numpy as np
import pandas as pd

from analysis.core.periods import HOUR, iso
from analysis.core.soundings import KM_H_PER_M_S, bearing_deg
from analysis.io.atomic import replacing
from analysis.synthetic.storm import CELL_MOTION_KM_H, Storm

SITE = (130.55, 31.55)
# Pressure in hPa, height in m, temperature and dew point in °C, wind east and north in km/h.
_LEVELS = (
    (1000, 60, 26.5, 25.0, 12, 20),
    (925, 745, 22.6, 21.8, 33, 42),
    (900, 985, 21.4, 20.6, 38, 42),
    (850, 1480, 19.0, 18.0, 45, 35),
    (700, 3130, 11.2, 9.4, *CELL_MOTION_KM_H),
    (600, 4400, 4.3, 1.5, 58, 5),
    (500, 5860, -3.6, -7.2, 62, -6),
    (400, 7590, -13.5, -19.0, 67, -15),
    (300, 9720, -27.8, -36.0, 72, -24),
    (250, 11000, -37.9, -47.0, 76, -30),
    (200, 12490, -50.6, -60.0, 78, -36),
    (150, 14290, -65.2, -75.0, 62, -32),
    (100, 16670, -74.0, -85.0, 25, -20),
)


def write_sounding_file(storm: Storm, folder: Path) -> Path:
    """Write one ascent, an hour into the storm, as CSV."""
    time = storm.span.start + HOUR
    pressure, height, temperature, dew_point, east, north = np.array(_LEVELS).T
    table = pd.DataFrame(
        {
            "station": "S001",
            "time": iso(time),
            "lon": SITE[0],
            "lat": SITE[1],
            "pressure_hPa": pressure,
            "height_m": height,
            "temperature_C": temperature,
            "dew_point_C": dew_point,
            "wind_direction_deg": np.round(list(map(bearing_deg, -east, -north))),
            "wind_speed_m/s": (np.hypot(east, north) / KM_H_PER_M_S).round(1),
        }
    )
    path = folder / f"synthetic-sounding-{time:%Y%m%dT%H%MZ}.csv"
    with replacing(path) as draft:
        table.to_csv(draft, index=False)
    return path
