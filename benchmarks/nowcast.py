"""Skill and speed of the nowcast beside pysteps, and its memory on JMA's national grid."""

import argparse
import contextlib
import io
import resource
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pyproj
import rasterio

from analysis.core.accumulation import accumulate
from analysis.core.fields import Frame, Quantity, reaches
from analysis.core.grids import AxisGrid
from analysis.core.layers import RATE, chance_layer
from analysis.core.periods import HOUR, MINUTE, Period
from analysis.io import read
from analysis.io.writers import Output, Step, write
from analysis.nowcast.history import recent_rain
from analysis.nowcast.pipeline import Forecast, nowcast
from analysis.nowcast.situation import NOWCAST, Situation
from verification.categorical import Contingency

RUNS = 3
LIGHT_MM_H = 1
PLANE = pyproj.CRS("+proj=aeqd +lat_0=47 +lon_0=8 +units=km")
NATIONAL = "Z__C_RJTD_20220808000000_RDR_JMAGPV_Ggis1km_Prr10lv_ANAL_grib2.bin"


@dataclass(frozen=True)
class Case:
    """Heavy is about the wettest tenth of the rain. `starts` number the frames forecast from."""

    heavy_mm_h: float
    starts: range


CASES = {
    "knmi": Case(2, range(12, 67, 18)),
    "bom": Case(20, range(21, 58, 12)),
    "melbourne": Case(4, range(15, 46, 15)),
    "mch_20150515": Case(5, range(9, 28, 9)),
    "mch_20170131": Case(2, range(9, 28, 9)),
}


def load(data: Path, name: str, count: int) -> list[Frame]:
    """Return a sequence's first frames, already in memory."""
    paths = sorted((data / "sequences" / name).iterdir())[:count]
    if paths[0].suffix == ".gif":
        return [swiss_frame(path, number) for number, path in enumerate(paths)]
    frames = [read(path).frames[0] for path in paths]
    return [Frame(f.grid, f.period, f.quantity, f.load().view) for f in frames]


def swiss_frame(path: Path, number: int) -> Frame:
    """MeteoSwiss's pictures are decoded by the peer. Their place and date do not matter here."""
    with contextlib.redirect_stdout(io.StringIO()):
        from pysteps.io.importers import import_mch_gif

    rain_mm = import_mch_gif(str(path), "AQC", "mm", 5)[0].astype("f4")
    grid = AxisGrid(PLANE, np.arange(rain_mm.shape[1]), -np.arange(rain_mm.shape[0]))
    end = datetime(2020, 1, 1, tzinfo=UTC) + 5 * number * MINUTE
    return Frame(grid, Period.ending(end, 5 * MINUTE), Quantity.AMOUNT, rain_mm.view)


def rate_mm_h(frame: Frame) -> np.ndarray:
    return np.maximum(frame.load(), 0) / frame.period.hours


def forecast(frames: list[Frame], name: str | None = None) -> Forecast:
    method = NOWCAST.get(name)
    return nowcast(Situation(recent_rain(frames, frames[0].grid)), method, method.options())


def ours(frames: list[Frame], name: str | None = None) -> np.ndarray:
    """Make every step of the hour, as the peer must, and return the last."""
    return [frame.load() for frame in forecast(frames, name).frames(HOUR)][-1]


def sprog(frames: list[Frame]) -> np.ndarray:
    with contextlib.redirect_stdout(io.StringIO()):
        from pysteps import motion, nowcasts

        rates = np.array([rate_mm_h(frame) for frame in frames[-4:]], "f8")
        decibels = np.where(rates >= 0.1, 10 * np.log10(np.maximum(rates, 0.1)), -15.0)
        velocity = motion.get_method("LK")(np.where(np.isnan(rates), np.nan, decibels))
        steps = HOUR // frames[-1].period.length
        last = nowcasts.get_method("sprog")(decibels[-3:], velocity, steps, precip_thr=-10.0)[-1]
    return np.where(last >= -10, 10 ** (last / 10), 0)


def hours_of(frames: list[Frame], case: Case) -> Iterator[tuple[list[Frame], list[Frame]]]:
    """Yield the half hour of frames up to each start, and those of the hour after it."""
    for start in case.starts:
        steps = HOUR // frames[start].period.length
        yield frames[start - steps // 2 : start + 1], frames[start + 1 : start + 1 + steps]


def skill(data: Path) -> None:
    """Scores at +60 minutes. An unseen forecast counts as dry, as pysteps has it."""
    methods: dict[str, Callable[[list[Frame]], np.ndarray]] = {"pysteps S-PROG": sprog}
    methods |= {m.name: lambda frames, m=m: ours(frames, m.name) for m in NOWCAST.methods()}
    for name, case in CASES.items():
        frames = load(data, name, case.starts[-1] + 13)
        tables, errors = defaultdict(Contingency), defaultdict(list)
        for before, after in hours_of(frames, case):
            observed = rate_mm_h(after[-1])
            for label, method in methods.items():
                rate = np.nan_to_num(method(before))
                for mm_h in (LIGHT_MM_H, case.heavy_mm_h):
                    tables[label, mm_h] += Contingency.of(rate, observed, mm_h)
                errors[label].append(np.nanmean(abs(rate - observed)))
        for label in methods:
            light, heavy = (tables[label, mm_h].scores() for mm_h in (LIGHT_MM_H, case.heavy_mm_h))
            print(
                f"{name:12} {label:15} CSI light {light.csi:.3f}, heavy {heavy.csi:.3f};",
                f"heavy {heavy.frequency_bias:.2f} × as often;",
                f"MAE {np.mean(errors[label]):.3f} mm/h",
            )
        chances(name, frames, case)


def chances(name: str, frames: list[Frame], case: Case) -> None:
    """Brier scores of the first hour's chance, and how often each class of chance came true."""
    threshold_mm, rows = case.heavy_mm_h, []
    for before, after in hours_of(frames, case):
        made, hour = forecast(before), Period.spanning([frame.period for frame in after])
        layers = made.totals(made.frames(HOUR), hour, [threshold_mm])
        total, chance = layers["precipitation_amount"], layers[chance_layer(threshold_mm).name]
        observed = accumulate(after, hour).rain_mm
        columns = [chance, reaches(total, threshold_mm), reaches(observed, threshold_mm)]
        rows.append(np.array(columns)[:, np.isfinite(total + observed)])
    chance, said, happened = np.concatenate(rows, axis=1)
    brier, plain = (np.mean((p - happened) ** 2) for p in (chance, said))
    classes = np.digitize(chance, [0.3, 0.7])
    pairs = [
        f"{chance[classes == k].mean():.2f}→{happened[classes == k].mean():.2f}"
        for k in np.unique(classes)
    ]
    skills = [1 - score / happened.var() for score in (brier, plain)]
    print(f"{name:12} Brier skill {skills[0]:.2f}, yes or no {skills[1]:.2f}; said→came", *pairs)


def speed(data: Path) -> None:
    """Motion and twelve steps on the KNMI frames, in turn, after a run that warms both up."""
    frames = load(data, "knmi", 49)[-4:]
    seconds = defaultdict(list)
    for _run in range(RUNS + 1):
        for method in (ours, sprog):
            began = time.perf_counter()
            method(frames)
            seconds[method].append(time.perf_counter() - began)
    our_s, peer_s = (min(seconds[method][1:]) for method in (ours, sprog))
    print(f"amagumo {our_s:.2f} s, pysteps {peer_s:.2f} s: {peer_s / our_s:.1f} × as fast")


def write_hills(path: Path) -> Path:
    heights_m = 500 + 500 * np.sin(np.indices((280, 320), "f4").sum(axis=0))
    place = {"crs": "EPSG:4326", "transform": rasterio.Affine(0.1, 0, 118, 0, -0.1, 48)}
    with rasterio.open(path, "w", "GTiff", 320, 280, 1, dtype="float32", **place) as file:
        file.write(heights_m, 1)
    return path


def memory(data: Path) -> None:
    """The whole command with terrain, on a national composite shifted into seven frames."""
    (frame,) = read(data / "jma_grib2" / NATIONAL).frames
    periods = [Period.ending(frame.period.end + 5 * n * MINUTE, 5 * MINUTE) for n in range(7)]
    steps = (Step({RATE.name: np.roll(frame.load(), (-n, 3 * n), (0, 1))}) for n in range(7))
    with TemporaryDirectory() as folder:
        radar, out, hourly = (Path(folder, f"{name}.nc") for name in ("radar", "out", "hourly"))
        write(radar, Output(frame.grid, periods), steps)
        hills = write_hills(Path(folder, "hills.tif"))
        words = ["nowcast", "--radar", radar, "--lead", "180", "--out", out, "--hourly", hourly]
        words += ["--terrain", hills, "--low-level-wind", "200,12"]
        began = time.perf_counter()
        subprocess.run([sys.executable, "-m", "portal.cli", *words], check=True)
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    print(f"national, 36 steps and 3 totals: {time.perf_counter() - began:.0f} s, {peak_mb:.0f} MB")


def main() -> None:
    parts = {part.__name__: part for part in (memory, speed, skill)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with sequences/ and jma_grib2/")
    parser.add_argument("--only", choices=parts)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else parts:
        parts[name](arguments.data)


if __name__ == "__main__":
    main()
