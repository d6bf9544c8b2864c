"""Providers' grids: placement against wradlib and ecCodes, speed and memory; and our NetCDF."""

import gzip
import lzma
import os
import subprocess
import sys
import tarfile
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyproj
from cases import data_folder

from analysis.core.grids import AxisGrid, Grid, MeshGrid
from analysis.core.layers import AMOUNT, COLUMN, RATE, UPPER
from analysis.io import Facts, read
from analysis.io.writers import Output, Step, write

MRMS = "PrecipRate_00.00_20190610-000000.grib2"
# ecCodes and GDAL each bring their own libraries, which do not share a process.
_BY_ECCODES = """
import sys, eccodes, numpy
message = eccodes.codes_grib_new_from_file(open(sys.argv[1], "rb"))
if sys.argv[3] == "1":
    values = eccodes.codes_get_values(message)
    keys = ["Nx", "Ny", "DxInMetres", "DyInMetres", "orientationOfTheGridInDegrees"]
    keys += [f"{name}itudeOfFirstGridPointInDegrees" for name in ("lat", "long")]
    about = {key: eccodes.codes_get(message, key) for key in keys}
    message = eccodes.codes_grib_new_from_samples("polar_stereographic_sfc_grib1")
    about |= {"centre": 78, "table2Version": 2, "indicatorOfParameter": 61, "scanningMode": 64}
    about |= {"timeRangeIndicator": 4, "P1": 0, "P2": 1, "bitmapPresent": 1, "bitsPerValue": 24}
    for key, value in about.items():
        eccodes.codes_set(message, key, value)
    eccodes.codes_set_values(message, values)
    eccodes.codes_write(message, open(sys.argv[1], "wb"))
places = (eccodes.codes_get_array(message, name)[::997] for name in ("longitudes", "latitudes"))
numpy.save(sys.argv[2], [*places, eccodes.codes_get_values(message)[::997]])
"""
_IMPORT = """
import resource, sys, django
django.setup()
from django.core.management import call_command
call_command("migrate", verbosity=0)
from django.core.files import File
from portal.jobs import running
from portal.observations import models, uploading
source = models.Source.objects.create(name="MRMS", kind="radar")
running.run(uploading.receive(File(open(sys.argv[1], "rb")), None, source)[0].job_id)
assert source.scans.count() == 1
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024)
"""


def cells_off(grid: Grid, lon: np.ndarray, lat: np.ndarray) -> float:
    """Return how far the farthest of these centres is from one of the grid's."""
    index = np.array(grid.to_index(lon, lat))
    return float(np.abs(index - index.round()).max())


def least_cpu_s(*tasks: Callable[[], object], runs: int = 30) -> list[float]:
    times = np.empty((runs, len(tasks)))
    for run, number in np.ndindex(times.shape):
        began = time.process_time()
        tasks[number]()
        times[run, number] = time.process_time() - began
    return times.min(axis=0).tolist()


def radolan(data: Path, scratch: Path) -> None:
    import wradlib

    with tarfile.open(data / "DE1200_RV2210180700.tar.bz2") as archive:
        (plain := scratch / "RV").write_bytes(archive.extractfile(archive.next()).read())
    for path in [*sorted(data.glob("raa01*")), plain]:
        frame, (values, about) = read(path).frames[0], wradlib.io.read_radolan_composite(str(path))
        earth = "wgs84" if about["formatversion"] >= 5 else "sphere"
        crs = wradlib.georef.create_crs(f"dwd-radolan-{earth}")
        x, y = wradlib.georef.get_radolan_coordinates(*values.shape, mode="center", crs=crs)
        lon, lat = pyproj.Proj(crs)(*np.meshgrid(x[::50], y[::50]), inverse=True)
        wanted = np.mgrid[: len(y) : 50, : len(x) : 50]
        off = np.abs(np.array(frame.grid.to_index(lon, lat)) - wanted).max()
        same = np.allclose(np.nan_to_num(frame.load(), nan=-9999), values)
        ours, theirs = least_cpu_s(
            lambda path=path: read(path).frames[0].load(),
            lambda path=path: wradlib.io.read_radolan_composite(str(path)),
        )
        print(f"{about['producttype']}: {off:.4f} cells off, same values: {same}, ", end="")
        print(f"{1000 * ours:.1f} ms, {ours / theirs:.2f} of wradlib's time")


def grib(data: Path, scratch: Path) -> None:
    files = sorted([*data.glob("*grib2*"), *data.glob("*.grb2")])
    for path, edition in [*((path, 2) for path in files), (next(data.glob("st4*")), 1)]:
        unpack = {".gz": gzip.decompress, ".xz": lzma.decompress}.get(path.suffix, bytes)
        (plain := scratch / "field").write_bytes(unpack(path.read_bytes()))
        words = [sys.executable, "-c", _BY_ECCODES, plain, scratch / "ec.npy", str(edition)]
        subprocess.run(words, check=True)
        lon, lat, values = np.load(scratch / "ec.npy")
        found = read(plain, Facts.parse(step="12h" if "hrrr" in path.name else None))
        first = found.frames[0] if found.kind == "grid" else found.fields[0]
        ours = first.grid.sample(first.load(), lon, lat)
        same = np.allclose(
            np.nan_to_num(ours), np.where(values == 9999, 0, values).clip(0), atol=1e-3
        )
        # JMA's guidance begins with a field that is not rain.
        agreement = "" if "MSM" in path.name else f", same values: {same}"
        off = cells_off(first.grid, lon, lat)
        print(f"{path.name[:24]}, edition {edition}: {off:.4f} cells off{agreement}")


def memory(data: Path, scratch: Path) -> None:
    portal = {
        "AMAGUMO_DATA_DIR": str(scratch / "portal"),
        "DJANGO_SETTINGS_MODULE": "portal.settings",
    }
    portal |= {"DATABASE_URL": "", "AMAGUMO_BROKER_URL": ""}
    words = [sys.executable, "-c", _IMPORT, data / MRMS]
    done = subprocess.run(
        words, env=os.environ | portal, check=True, stdout=subprocess.PIPE, text=True
    )
    print(f"Importing 24.5 million cells of MRMS: {done.stdout.split()[-1]} MB at the peak")


def conformance(data: Path, scratch: Path) -> None:
    frames = [read(next(data.glob(name))).frames[0] for name in ("raa01-rw*", "*hrrr*", "*MSM*")]
    pole = {"grid_north_pole_latitude": 40, "grid_north_pole_longitude": -170}
    rotated = pyproj.CRS.from_cf({"grid_mapping_name": "rotated_latitude_longitude", **pole})
    axis = np.arange(3.0)
    grids = [frame.grid for frame in frames] + [
        AxisGrid(pyproj.CRS(6670), 1000 * axis, 1000 * axis),
        AxisGrid(rotated, axis, axis),
        MeshGrid(*np.meshgrid(axis, axis)),
    ]
    for grid in grids:
        layers = {each.name: np.zeros(grid.shape) for each in (AMOUNT, RATE, UPPER, COLUMN)}
        step = Step(layers, calibrated_at=np.array([[9.0, 51.0]]))
        write(path := scratch / "out.nc", Output(grid, [frames[0].period]), [step])
        checker = Path(sys.executable).with_name("compliance-checker")
        done = subprocess.run([checker, "--test=cf:1.8", path], capture_output=True, text=True)
        name = grid.crs.to_cf()["grid_mapping_name"] if isinstance(grid, AxisGrid) else "mesh"
        print(f"CF 1.8, {name}: {done.stdout if done.returncode else 'passes'}")


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        for part in (radolan, grib, memory, conformance):
            part(data_folder(__doc__) / "providers", Path(folder))
