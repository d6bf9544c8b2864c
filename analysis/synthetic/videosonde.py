"""What a videosonde catches on its way up through a cloud."""

from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

import numpy as np
import pandas as pd

from analysis.io.atomic import replacing
from analysis.particles.flights import SIZES, Flight, SondeOptions
from analysis.particles.instruments import fall_speed_m_s
from analysis.synthetic.cloud import DIAMETERS_MM, FREEZING_M, TOP_M, Cloud, rain_of

ASCENT_M_S = 5.0
# The share that it catches of each of `DIAMETERS_MM`: the inverse of the thesis's table 4.5.
CAUGHT = 1 / np.take([1.58, 4.76, 1.09], np.searchsorted(SIZES.edges[[5, 9]], DIAMETERS_MM))
_DRIFT_DEG_S = 1.2e-4, 3e-5
_STEP_S = 10
_SNOWFLAKES_A_STEP = 0.15


def fly(
    name: str,
    cloud: Cloud,
    place: tuple[float, float],
    launch: datetime,
    random: np.random.Generator,
    caught: np.ndarray = CAUGHT,
) -> Flight:
    flown_s = np.arange(0, (TOP_M + 300) / ASCENT_M_S, _STEP_S)
    time_s, height_m = launch.timestamp() + flown_s, ASCENT_M_S * flown_s
    lon, lat = (start + drift * flown_s for start, drift in zip(place, _DRIFT_DEG_S, strict=True))
    steps = zip(time_s[:-1], lon[:, None], lat[:, None], height_m, strict=False)
    met = sorted(particle for step in steps for particle in _met(cloud, random, caught, *step))
    seen, ready_s = [], 0.0
    for particle in met:
        if particle[0] >= ready_s:
            seen.append(particle)
            ready_s = particle[0] + SondeOptions().dead_time_s
    table = pd.DataFrame(seen, columns=["time_s", "diameter_mm", "ratio", "type"])
    major_mm = (table.diameter_mm / table.ratio ** (1 / 3)).to_numpy("f8")
    return Flight(
        name, time_s, lon, lat, height_m, (FREEZING_M - height_m) * 0.0052,
        table.time_s.to_numpy("f8"), major_mm, major_mm * table.ratio.to_numpy("f8"),
        table.type.to_numpy("U7"),
    )  # fmt: skip


def _met(
    cloud: Cloud,
    random: np.random.Generator,
    caught: np.ndarray,
    time_s: float,
    lon: np.ndarray,
    lat: np.ndarray,
    height_m: float,
) -> list[tuple[float, float, float, str]]:
    """Return the time, diameter, axis ratio and type of what enters the inlet in one step."""
    speed_m_s = np.full(DIAMETERS_MM.size, ASCENT_M_S)
    if height_m < FREEZING_M:
        kind, ratios = "rain", np.minimum(1.03 - 0.062 * DIAMETERS_MM, 1)
        concentration = rain_of(cloud.rate_mm_h(time_s, lon, lat)).concentration(DIAMETERS_MM)[0]
        fall_m_s = fall_speed_m_s(DIAMETERS_MM)
        speed_m_s += np.where(fall_m_s >= ASCENT_M_S, fall_m_s, 0)
    else:
        kind, ratios = "graupel", np.full(DIAMETERS_MM.size, cloud.axis_ratio)
        concentration = np.nan_to_num(
            cloud.graupel(time_s, lon, lat).concentration(DIAMETERS_MM)[0]
        )
    swept_m3 = 1e-4 * SondeOptions().inlet_cm2 * speed_m_s * _STEP_S * (height_m < TOP_M)
    counts = random.poisson(0.01 * concentration * swept_m3 * caught * (DIAMETERS_MM > 0.5))
    sizes = np.repeat(np.arange(counts.size), counts)
    diameters_mm = DIAMETERS_MM[sizes] + random.uniform(-0.005, 0.005, sizes.size)
    particles = [(*each, kind) for each in zip(diameters_mm, ratios[sizes], strict=True)]
    if height_m >= FREEZING_M and random.random() < _SNOWFLAKES_A_STEP:
        particles.append((random.uniform(1, 5), 0.6, "snow"))
    return [(time_s + random.uniform(0, _STEP_S), *particle) for particle in particles]


def write_flights_file(path: Path, flights: Sequence[Flight]) -> Path:
    parts = []
    for flight in flights:
        track = {"lon": flight.lon, "lat": flight.lat, "height_m": flight.height_m}
        track |= {"temperature_c": flight.temperature_c.round(1)}
        axes = {"major_mm": flight.major_mm.round(3), "minor_mm": flight.minor_mm.round(3)}
        rows = [
            pd.DataFrame({"flight": flight.name, "time": flight.time_s} | track),
            pd.DataFrame({"flight": flight.name, "time": flight.particle_s} | axes).assign(
                type=flight.particle_type
            ),
        ]
        parts.append(pd.concat(rows).sort_values("time", kind="stable"))
    table = pd.concat(parts).round(5)
    table["time"] = np.datetime_as_string(table.time.to_numpy("i8").astype("M8[s]"), timezone="UTC")
    with replacing(path) as draft:
        table.to_csv(draft, index=False)
    return path
