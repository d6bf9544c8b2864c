"""Small radar files and volumes, written by hand from the formats' descriptions."""

import struct
from datetime import UTC, datetime, timedelta

import h5py
import numpy as np
from scipy import ndimage

from analysis.core import beams
from analysis.core.polar import Mode, Site, Sweep, Volume
from analysis.synthetic.odim import write_odim

NOON = datetime(2024, 7, 1, 12, tzinfo=UTC)
SITE = Site(130.0, 33.0, 100.0)


def dbz_of(rate_mm_h):
    with np.errstate(divide="ignore"):
        return 10 * np.log10(200 * np.asarray(rate_mm_h, float) ** 1.6)


def sweep(dbz, elevation=0.5, *, time=NOON, gates=60, azimuths=None, **moments):
    azimuths = np.arange(360) + 0.5 if azimuths is None else np.asarray(azimuths, float)
    rays, shape = np.ones(azimuths.size), (azimuths.size, gates)
    arrays = {
        n: np.broadcast_to(v, shape).astype("f4") for n, v in ({"DBZH": dbz} | moments).items()
    }
    range_m = (np.arange(gates) + 0.5) * 1000
    return Sweep(
        Mode.PPI, elevation, azimuths, rays * elevation, rays * time.timestamp(), range_m, arrays
    )


def volume(*sweeps, site=SITE, name="Test"):
    return Volume(site, sweeps, name, 0.053)


def seeing(rain, site=SITE, time=NOON, *, gain_db=0.0, name="Test", gates=60):
    """A volume of rain in mm/h, which is a function of longitude and latitude."""
    lon, lat, _height = beams.gate_positions(site, sweep(0, gates=gates))
    return volume(
        sweep(dbz_of(rain(lon, lat)) + gain_db, time=time, gates=gates), site=site, name=name
    )


def showers(lon, lat):
    return 6 + 3 * np.sin(lon * 17) + 2 * np.cos(lat * 23)


HILL = np.s_[200:210, 30:38]


def weather(hour):
    """dBZ of showers that cover about two fifths of a sweep, and differ from hour to hour."""
    pattern = ndimage.gaussian_filter(
        np.random.default_rng(hour).normal(size=(360, 60)), (12, 4), mode="wrap"
    )
    pattern /= pattern.std()
    return np.where(pattern > 0.25, 22 + 6 * pattern, -np.inf)


def obstructed(dbz, hour):
    """Two elevations. The lower sees a hill, loses 45 % in one sector and nearly all in another."""
    low = np.array(dbz, float)
    low[40:46, 20:] += 10 * np.log10(0.55)
    low[300:304, 10:] -= 15
    low[HILL] = np.maximum(low[HILL], 45)
    time = NOON + timedelta(hours=hour)
    return volume(sweep(low, time=time), sweep(dbz, 1.5, time=time))


def odim_bytes(scan, folder):
    return write_odim(folder / "draft.h5", scan).read_bytes()


def odim_composite(path, stored, quantity="RATE", **what):
    with h5py.File(path, "w") as file:
        file.create_group("what").attrs.update(object=b"COMP", date=b"20240701", time=b"120000")
        file.create_group("where").attrs.update(
            projdef=b"+proj=aeqd +lon_0=130 +lat_0=33 +ellps=WGS84",
            xscale=1000.0, yscale=1000.0, UL_lon=130.0, UL_lat=33.0,
        )  # fmt: skip
        file.create_group("dataset1/what").attrs.update(
            startdate=b"20240701", starttime=b"110000", enddate=b"20240701", endtime=b"120000"
        )
        file["dataset1/data1/data"] = np.array(stored, "u1")
        codes = {"gain": 0.5, "offset": -1.0, "nodata": 255.0, "undetect": 0.0} | what
        file.create_group("dataset1/data1/what").attrs.update(quantity=quantity, **codes)
    return path


def grib2(items, rows, columns, *, table=(0, 4, 10), highest=3, parameter=(1, 200), forecast=False):
    """One hour's field up to noon in cells of 1/120° by 1/80°, south-east of 36 N, 135 E."""

    def section(number, *parts):
        body = b"".join(parts)
        return struct.pack(">IB", 5 + len(body), number) + body

    def clock(hour):
        return struct.pack(">H5B", 2024, 7, 1, hour, 0, 0)

    lat = 36 - (np.array([0, min(rows, 999) - 1]) + 0.5) / 120
    lon = 135 + (np.array([0, columns - 1]) + 0.5) / 80
    first, last = (
        struct.pack(">II", round(y * 1e6), round(x * 1e6)) for y, x in zip(lat, lon, strict=True)
    )
    points = struct.pack(">I", rows * columns)
    body = b"".join(
        [
            section(1, b"\0\x22", bytes(5), clock(11 if forecast else 12), bytes(2)),
            section(3, b"\0", points, bytes(4), b"\4", bytes(15), struct.pack(">II", columns, rows),
                    bytes(8), first, b"\x30", last, bytes(9)),
            section(4, struct.pack(">HH3B", 0, 50008, *parameter, 2 * forecast), bytes(6),
                    bytes(4) if forecast else b"\x80\0\0\x3c", bytes(12), clock(12), bytes(41)),
            section(5, points, struct.pack(">HBHHB", 200, 8, highest, len(table), 1),
                    struct.pack(f">{len(table)}H", *table)),
            section(6, b"\xff"),
            section(7, bytes(items)),
        ]
    )  # fmt: skip
    return b"GRIB\0\0\0\2" + struct.pack(">Q", 20 + len(body)) + body + b"7777"


def dx(rays=36):
    """Each ray has 30 dBZ, a gate flagged as clutter, and 126 gates without echo."""
    words = [
        w for ray in range(rays) for w in (0x2000, ray * 100, 5, 125, 0x8000 + 150, 0x1000 + 126)
    ]
    body = struct.pack(f"<{len(words)}H", *words)
    return (
        b"DX011200109080724BY%5dVS 2CO0CD2CS0EP" % (69 + len(body))
        + b"0.5" * 8
        + b"MS  0\3\3"
        + body
    )


PAIR = {"West": (Site(129.8, 33.0, 100), 3.0), "East": (Site(130.3, 33.0, 100), -3.0)}


def pair_of_radars(minutes=range(0, 61, 10)):
    """Yield the volumes of two radars that read 3 dB high and low, of steady showers after noon."""
    for minute in minutes:
        for name, (site, gain_db) in PAIR.items():
            yield seeing(
                showers, site, NOON + timedelta(minutes=minute), gain_db=gain_db, name=name
            )


def shower_gauges(hours=(13,)):
    places = [(129.5 + 0.1 * i, 32.8 + 0.04 * i) for i in range(11)]
    rows = (
        f"G{i},2024-07-01T{hour}:00Z,{lon:.3f},{lat:.3f},{showers(lon, lat):.2f}"
        for hour in hours
        for i, (lon, lat) in enumerate(places)
    )
    return "\n".join(["station,time,lon,lat,precipitation_mm", *rows])
