"""The radar chain: its calibration on known and real cases, and its speed and memory."""

import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from itertools import product
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from cases import data_folder

from analysis.core import beams
from analysis.core.periods import MINUTE
from analysis.core.polar import Site
from analysis.io import read
from analysis.radar.chain import Chain
from analysis.radar.compositing import composite
from analysis.radar.gridding import grid_in, grid_over
from analysis.radar.radars import Radar, Steps
from analysis.radar.settings import Settings

sys.path.insert(0, str(Path(__file__).parents[1]))  # the cases are shared with the tests
from tests import radar_network as cases

RATE = "precipitation_rate"
ALL_LAYERS = ("precipitation_amount", RATE, "echo_top")


def best_times(*tasks: Callable[[], object], runs: int = 40) -> list[float]:
    """Time the tasks in turn, and return the best of each in seconds."""
    times = np.empty((runs, len(tasks)))
    for run, (number, task) in ((r, each) for r in range(runs) for each in enumerate(tasks)):
        began = time.perf_counter()
        task()
        times[run, number] = time.perf_counter() - began
    return times.min(axis=0).tolist()


def five_radars() -> None:
    """With errors of another form than the fitted one, and by both orders of the calibrations."""
    print("MAE: raw, after A and X, then the local calibration; that of each radar first")
    for method, rule in product(("makihara", "adaptive"), ("quality", "lowest-beam")):
        errors = np.array([cases.errors_by_order(seed, method, rule) for seed in range(8)])
        wins = (errors[:, 2] <= errors[:, 3]).sum()
        print(f"  {method}, {rule}: {errors.mean(axis=0).round(3)}; ours is better in {wins} of 8")


def real_radars(data: Path) -> None:
    for name, radars in cases.real_networks(data).items():
        ratios = [r for radar in radars for r in cases.gain_responses(radars, radar)]
        before, after = cases.withheld_mismatch_db(radars)
        print(f"{name}: +3 dB multiplies A by {min(ratios):.3f} to {max(ratios):.3f}; ", end="")
        print(f"mismatch in withheld blocks {before:.2f} dB before, {after:.2f} dB after")
    before, after = cases.withheld_mismatch_db(radars, profile="bright-band")
    print(f"  with the bright band corrected: {before:.2f} dB before, {after:.2f} dB after")


def z_r() -> None:
    errors = np.array([cases.z_r_errors(seed) for seed in range(20)])
    (b, beta), (plain_b, plain_beta) = np.abs(errors).mean(axis=0)
    print(f"Z–R: mean error in B {b:.1%}, β {beta:.3f}; plain fit {plain_b:.1%}, {plain_beta:.3f}")


def beside_wradlib(data: Path) -> None:
    """Both turn the lowest sweeps into rain, take each cell's nearest gate, and weigh by height."""
    import pyproj
    import wradlib as wrl

    volumes = [radar.volumes[0] for radar in cases.real_networks(data)["belgium_three"]]
    lowest = [replace(v.lowest, moments={"DBZH": v.lowest.reflectivity()}) for v in volumes]
    radars = [
        Radar(i, "", [replace(v, sweeps=(s,))])
        for i, (v, s) in enumerate(zip(volumes, lowest, strict=True))
    ]
    grid = grid_over([radar.reach for radar in radars])
    plain = {"clutter_step_db": 0, "speckle_gates": 0, "most_dbz": 100, "points_a_side": 1}
    settings = Settings.parse(plain | {"edge_km": 0})
    steps = [Steps(radar, grid, settings) for radar in radars]

    def ours() -> np.ndarray:
        tiles = [each.scan(each.volumes[0]) for each in steps]
        return composite(tiles, RATE, grid.shape, 1.0, settings.compositing)[RATE]

    plane = pyproj.Proj(proj="aeqd", lon_0=4.6, lat_0=50.7, ellps="WGS84")
    cells, kept = np.column_stack([axis.ravel() for axis in plane(*grid.centres())]), []
    for volume, sweep in zip(volumes, lowest, strict=True):
        site = volume.site.lon, volume.site.lat, volume.site.height_m
        gates = wrl.georef.spherical_to_proj(
            sweep.range_m, sweep.azimuth_deg, sweep.fixed_deg, site
        )
        gates, reach_m = gates.reshape(-1, 3), sweep.range_m[-1] + sweep.gate_m / 2
        inside = wrl.comp.extract_circle(np.array(plane(*site[:2])), reach_m, cells)
        nearest = wrl.ipol.Nearest(np.column_stack(plane(*gates.T[:2])), cells[inside])
        quality = np.full(len(cells), np.nan)
        quality[inside] = nearest(1 / (1 + (gates[:, 2] / 1500) ** 4))
        kept.append((sweep.moments["DBZH"], inside, nearest, quality))

    def peer() -> np.ndarray:
        rates = []
        for dbz, inside, nearest, _quality in kept:
            rates.append(np.full(len(cells), np.nan))
            rates[-1][inside] = nearest(wrl.zr.z_to_r(wrl.trafo.idecibel(dbz)).ravel())
        with np.errstate(invalid="ignore"):
            return wrl.comp.compose_weighted(rates, [each[3] for each in kept]).reshape(grid.shape)

    own, other = ours(), peer()
    both = np.isfinite(own + other)
    close = np.isclose(own[both], other[both], rtol=0.01, atol=0.011).mean()
    our_s, peer_s = best_times(ours, peer)
    print(
        f"Composite: {our_s * 1e3:.0f} ms, "
        f"wradlib {peer_s * 1e3:.0f} ms: {peer_s / our_s:.1f} × as fast"
    )
    print(
        f"  within 1 % in {close:.1%} of cells; "
        f"total {own[both].sum() / other[both].sum():.4f} ×; ",
        end="",
    )
    print(f"seen by only one: {(np.isnan(own) != np.isnan(other)).sum() / both.sum():.2%}")


def grib2(data: Path) -> None:
    path, values = data / "jma_grib2/20200707000000_grib2.bin", np.ones((3360, 2560), "f4")
    our_s, exp_s = best_times(lambda: read(path).frames[0].load(), lambda: np.exp(values))
    print(f"GRIB2: read in {our_s * 1e3:.0f} ms, {our_s / exp_s:.1f} × a float32 numpy.exp")


def national(data: Path, count: int) -> tuple[float, float]:
    """Run the whole chain on an hour of copies of a real volume; return CPU seconds and peak MB."""
    volume = read(data / "polar/belgium_three/behel.pvol.hdf").volumes[0]
    radars = []
    for number in range(count):
        lon, lat = beams.to_lonlat(
            Site(126 + 1.4 * (number % 2), 27 - 0.9 * (number % 2), 0), 42, 125e3 * number
        )
        sweeps = (
            tuple(replace(s, time_s=s.time_s + 300 * i) for s in volume.sweeps) for i in range(12)
        )
        site = Site(float(lon), float(lat), 140)
        radars.append(
            Radar(number, str(number), [replace(volume, site=site, sweeps=s) for s in sweeps])
        )
    began = time.process_time()
    chain = Chain(radars, grid_in((118, 20, 150, 48)), 5 * MINUTE)
    assert chain.grid.shape == (3360, 2560)
    for _composite in chain.composites(*ALL_LAYERS):
        pass
    assert len(next(iter(chain.fits.values()))) == count
    return time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def scaling(data: Path) -> None:
    for count in (5, 10, 20):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            seconds, peak_mb = fresh.submit(national, data, count).result()
        print(
            f"{count} radars, an hour: {seconds:.0f} s, "
            f"{seconds / count:.1f} s each; {peak_mb:.0f} MB"
        )


def main() -> None:
    data = data_folder(__doc__)
    five_radars()
    z_r()
    for part in (real_radars, beside_wradlib, grib2, scaling):
        part(data)


if __name__ == "__main__":
    main()
