"""What a Parsivel and an RD-80 count of a cloud's rain, minute by minute."""

from pathlib import Path

import numpy as np
from scipy import special

from analysis.core.periods import MINUTE, Period, iso, periods_over
from analysis.io.atomic import replacing
from analysis.particles.instruments import (
    PARSIVEL,
    PARSIVEL_SPEEDS,
    RD80,
    Instrument,
    fall_speed_m_s,
)
from analysis.synthetic.cloud import Cloud, rain_of


def counts_of(
    instrument: Instrument,
    cloud: Cloud,
    place: tuple[float, float],
    minutes: list[Period],
    random: np.random.Generator,
) -> np.ndarray:
    """Return (minute, cell) counts. The shape of the distribution wanders about μ = 2."""
    lon, lat = np.array(place)[:, None]
    rate_mm_h = np.concatenate([cloud.rate_mm_h(m.end.timestamp() - 30, lon, lat) for m in minutes])
    mu = 2 + 1.2 * np.sin(np.array([minute.end.timestamp() for minute in minutes]) / 1500)
    diameter_mm = instrument.diameter_mm
    per_m3 = rain_of(rate_mm_h, mu).concentration(diameter_mm) * instrument.sizes.widths
    per_m3 *= (diameter_mm > 0.25) & (diameter_mm < 8) & (rate_mm_h[:, None] > 0)
    shares = np.ones((1, 1))
    if instrument.measures_speed:
        terminal_m_s = fall_speed_m_s(diameter_mm).clip(0.1)
        below = special.ndtr((PARSIVEL_SPEEDS.edges[:, None] / terminal_m_s - 1) / 0.1)
        shares = np.diff(below, axis=0)
    swept_m3 = 60 * instrument.area_m2 * instrument.speed_m_s * shares
    return random.poisson(per_m3[:, None] * swept_m3).reshape(len(minutes), -1)


def write_parsivel_file(
    path: Path, cloud: Cloud, place: tuple[float, float], span: Period, random: np.random.Generator
) -> Path:
    minutes = list(periods_over(span, MINUTE))
    counts = counts_of(PARSIVEL, cloud, place, minutes, random)
    lines = ["time;rainfall_rate;weather_code_synop_4680;number_particles;raw_drop_number"]
    for minute, cells in zip(minutes, counts, strict=True):
        rate_mm_h, matrix = (
            60 * cells @ PARSIVEL.drop_mm,
            ",".join(map("{:03}".format, cells.tolist())),
        )
        lines.append(f"{iso(minute.end)};{rate_mm_h:.3f};{62 * cells.any()};{cells.sum()};{matrix}")
    return _write(path, lines)


def write_rd80_file(
    path: Path, cloud: Cloud, place: tuple[float, float], span: Period, random: np.random.Generator
) -> Path:
    """The times are in UTC."""
    minutes = list(periods_over(span, MINUTE))
    counts = counts_of(RD80, cloud, place, minutes, random)
    classes = "\t".join(f"n{size + 1}" for size in range(len(RD80.sizes)))
    lines = [f"YYYY-MM-DD\thh:mm:ss\tStatus\tInterval [s]\t{classes}"]
    for minute, cells in zip(minutes, counts, strict=True):
        when = f"{minute.start:%Y-%m-%d}", f"{minute.start:%H:%M:%S}"
        lines.append("\t".join([*when, "", "60", *map(str, cells)]))
    return _write(path, lines)


def _write(path: Path, lines: list[str]) -> Path:
    with replacing(path) as draft:
        draft.write_text("\n".join([*lines, ""]), "ascii")
    return path
