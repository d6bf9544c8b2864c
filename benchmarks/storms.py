"""A summary of JMA's national grid beside xarray, and a prefecture's region beside the nation's."""

import os
import resource
import subprocess
import sys
import time
from datetime import UTC, datetime
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
from national import texture

from analysis.core.earth import WGS84
from analysis.core.fields import Frame, Quantity
from analysis.core.grids import AxisGrid
from analysis.core.periods import HOUR, Period
from analysis.storms.summary import Storm, parse_durations, summarise

NATIONAL, TENTH = (3360, 2560), (1064, 810)
START, DURATIONS = datetime(2024, 7, 1, tzinfo=UTC), parse_durations("")
KUMAMOTO = "129.9,32.0,131.4,33.3"
_ROWS_AT_ONCE, _EVERY = 16, 10


def frames(shape: tuple[int, int], hours: int) -> list[Frame]:
    """Rain over a quarter of the grid, which moves 20 cells an hour."""
    rain_mm = 8 * (texture(shape, 100, np.random.default_rng(0)) - 0.67).clip(0) ** 1.5
    lon, lat = 118 + (np.arange(shape[1]) + 0.5) / 80, 48 - (np.arange(shape[0]) + 0.5) / 120
    grid = AxisGrid(WGS84, lon, lat)
    return [
        Frame(
            grid,
            Period.ending(START + n * HOUR, HOUR),
            Quantity.AMOUNT,
            partial(np.roll, rain_mm, 20 * n, 1),
        )
        for n in range(1, hours + 1)
    ]


def ours(shape: tuple[int, int], hours: int) -> float:
    storm = Storm(frames(shape, hours), Period(START, START + hours * HOUR), DURATIONS)
    began = time.process_time()
    summarise(storm)
    return time.process_time() - began


def rolling() -> float:
    """Only the maxima, without their times, from memory. A tenth of the rows is timed."""
    import xarray as xr

    rain_mm, seconds = frames(NATIONAL, 1)[0].load(), 0.0
    for top in range(0, NATIONAL[0], _ROWS_AT_ONCE * _EVERY):
        rows = [np.roll(rain_mm[top : top + _ROWS_AT_ONCE], 20 * n, 1) for n in range(72)]
        series, began = xr.DataArray(rows, dims=["time", "y", "x"]), time.process_time()
        for duration in DURATIONS.values():
            series.rolling(time=duration // HOUR, min_periods=1).sum().max("time")
        seconds += time.process_time() - began
    return seconds * _EVERY


def regions() -> float:
    """Return the share of the national analysis job's time that a prefecture's takes."""
    import django
    from django.core.management import call_command

    django.setup()
    call_command("migrate", verbosity=0)
    from django.contrib.gis.geos import Point

    from portal.common.arrays import save_arrays
    from portal.jobs import running
    from portal.observations.models import Reading, Source, StoredGrid, Upload
    from portal.products import planning, proposals
    from portal.products.models import Region

    (frame,), random = frames(NATIONAL, 1), np.random.default_rng(1)
    radar, gauges = (Source.objects.create(name=kind, kind=kind) for kind in ("radar", "gauges"))
    about = vars(frame.period) | {"upload": Upload.objects.create(name="made", size=0)}
    grid, rain_mm = StoredGrid.of(frame.grid), frame.load()
    file = save_arrays("scans", layers={"values": rain_mm})
    radar.scans.create(quantity="amount", grid=grid, file=file, **about)
    for number, along in enumerate(random.random(1300)):
        lon, lat = (
            130 + 13 * along + random.uniform(-1, 1),
            31.5 + 12 * along + random.uniform(-1, 1),
        )
        station = gauges.stations.create(code=number, location=Point(lon, lat, srid=4326))
        caught_mm = float(frame.grid.sample(rain_mm, lon, lat)) * random.lognormal(0.2, 0.2)
        Reading.objects.create(station=station, rain_mm=caught_mm, **about)
    seconds = []
    for number, box in enumerate((KUMAMOTO, "", KUMAMOTO)):  # the first only warms up
        region = Region.objects.create(name=number, **proposals.cut_grid(grid, box))
        region.sources.set([radar, gauges])
        job, began = planning.plan(region)[0], time.process_time()
        running.run(job.pk)
        seconds.append(time.process_time() - began)
        assert region.analyses().exists()
    return seconds[2] / seconds[1]


PARTS = {
    "national": partial(ours, NATIONAL, 72),
    "xarray": rolling,
    "72 h": partial(ours, TENTH, 72),
    "720 h": partial(ours, TENTH, 720),
    "regions": regions,
}


def main() -> None:
    """Each part has a process of its own, so that its memory is its own."""
    if sys.argv[1:]:
        print(PARTS[sys.argv[1]](), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)
        return
    with TemporaryDirectory() as folder:
        own = {"AMAGUMO_DATA_DIR": folder, "DJANGO_SETTINGS_MODULE": "portal.settings"}
        run = partial(subprocess.check_output, env=os.environ | own | {"OMP_NUM_THREADS": "1"})
        found = {
            name: [*map(float, run([sys.executable, __file__, name]).split())] for name in PARTS
        }
    seconds, megabytes = found["national"]
    print(f"72 h, national: {seconds:.0f} CPU s in {megabytes:.0f} MB")
    print(f"  {found['xarray'][0] / seconds:.1f} × as fast as xarray's rolling sums")
    print(f"ten times the span: {found['720 h'][1] / found['72 h'][1]:.2f} × the memory")
    print(f"a prefecture's analysis: {found['regions'][0]:.3f} × the national one")


if __name__ == "__main__":
    main()
