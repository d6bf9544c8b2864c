"""Telegrams, and a uniform cloud with its instruments."""

from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from analysis.core.periods import HOUR, Period
from analysis.core.polar import Mode, Site, Sweep, Volume
from analysis.synthetic import disdrometers, videosonde
from analysis.synthetic.cloud import DIAMETERS_MM, Cloud
from analysis.synthetic.polarimetric import WAVELENGTH_M, PolarimetricRadar

START = datetime(2024, 7, 1, 9, tzinfo=UTC)
PLACE, SITE = (130.7, 32.3), Site(130.6, 32.2, 100)
STEADY = Cloud(lambda _time, lon, _lat: np.full(np.shape(lon), 12.0))
TRUE_W = np.pi * 12_000 / (2 * 1.2**-0.2) ** 4  # of its graupel, in mm³/m³
DROP_MM = np.pi / 6 * 1.0625**3 / (180 * (30 - 1.0625 / 2))  # of one count in cell 649


def matrix(cells=None, mark=";"):
    """Counts by their position from 1, by default ten drops of 1.06 mm at 4.4 m/s."""
    cells = {649: 10} if cells is None else cells
    return mark.join(f"{cells.get(position, 0):03}" for position in range(1, 1025))


def telegram(minute, cells=None, **fields):
    usual = {"01": "0000.100", "03": "61", "09": "00060", "18": "0"}
    when = {"20": f"09:{minute:02}:00", "21": "01.07.2024", "93": matrix(cells) + ";"}
    every = usual | when | {name.lstrip("f"): text for name, text in fields.items()}
    return "".join(f"{name}:{text}\r\n" for name, text in sorted(every.items()) if text)


def campaign(flights, seed=0, gain_db=0.0):
    """Return flights through the steady cloud, an hour apart, and the RHIs that follow them."""
    random = np.random.default_rng(seed)
    radar = PolarimetricRadar(STEADY, SITE, random, gain_db)
    flown = [
        videosonde.fly(f"No. {n}", STEADY, PLACE, START + n * HOUR, random) for n in range(flights)
    ]
    return flown, [rhi for flight in flown for rhi in radar.following(flight)]


def unlike_campaign(flights, seed=0):
    """The same with other physics than the retrieval's, and the cloud that has them.

    The graupel has μ = 2, cants by 15° and mixes as Bruggeman's. The share that a sonde catches is
    smooth in size, falls off for large particles, and differs by a fifth from flight to flight.
    """
    random, cloud = (
        np.random.default_rng(seed),
        replace(STEADY, graupel_mu=2, canting_deg=15, bruggeman=True),
    )
    radar = PolarimetricRadar(cloud, SITE, random)
    usual = np.interp(DIAMETERS_MM, [0.5, 1.1, 2.2, 8], [0.7, 0.2, 0.85, 0.6])
    flown = [
        videosonde.fly(
            f"No. {n}", cloud, PLACE, START + n * HOUR, random, usual * random.lognormal(0, 0.2)
        )
        for n in range(flights)
    ]
    return cloud, flown, [rhi for flight in flown for rhi in radar.following(flight)]


def rd80_file(path, hours=1, cloud=STEADY):
    span = Period(START, START + hours * HOUR)
    return disdrometers.write_rd80_file(path, cloud, PLACE, span, np.random.default_rng(1))


def scan(elevation_deg=5.0, **moments):
    """Return a PPI of 500 m gates, with as many rays and gates as its moments have."""
    rays, gates = next(iter(moments.values())).shape
    angles = np.arange(rays) + 0.5, np.full(rays, elevation_deg), np.full(rays, START.timestamp())
    values = {name: np.asarray(each, "f4") for name, each in moments.items()}
    sweep = Sweep(Mode.PPI, elevation_deg, *angles, 250 + 500.0 * np.arange(gates), values)
    return Volume(Site(130.6, 32.2, 100), (sweep,), "Test", WAVELENGTH_M)
