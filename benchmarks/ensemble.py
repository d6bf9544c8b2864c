"""CRPS and speed of the nowcast's members beside pysteps' STEPS, on cells of 2 km."""

import argparse
import contextlib
import io
import time
from pathlib import Path

import numpy as np
from nowcast import CASES, PLANE, forecast, hours_of, load, rate_mm_h

from analysis.core.fields import Frame, Quantity
from analysis.core.grids import AxisGrid
from analysis.core.periods import HOUR, MINUTE
from analysis.motion import images
from analysis.nowcast.ensemble import Ensemble
from verification.probabilistic import crps

MEMBERS, CELL_KM = 24, 2


def coarse(frame: Frame) -> Frame:
    shape = images.coarse_shape(frame.grid.shape, frame.grid.cell_size_km, CELL_KM)
    mean, seen = images.split_unseen(rate_mm_h(frame), shape)
    rain_mm = np.where(seen > 0.5, mean * frame.period.hours, np.nan)
    grid = AxisGrid(PLANE, CELL_KM * np.arange(shape[1]), -CELL_KM * np.arange(shape[0]))
    return Frame(grid, frame.period, Quantity.AMOUNT, rain_mm.view)


def ours(frames: list[Frame]) -> np.ndarray:
    """Return the hour's rates by member, step, row and column."""
    made = forecast(frames)
    members = Ensemble(made, MEMBERS)
    return np.stack([members.rates_mm_h(frame) for frame in made.frames(HOUR)], axis=1)


def steps(frames: list[Frame]) -> np.ndarray:
    with contextlib.redirect_stdout(io.StringIO()):
        from pysteps import motion, nowcasts

        rates, step = np.array([rate_mm_h(f) for f in frames[-4:]], "f8"), frames[-1].period.length
        decibels = np.where(rates >= 0.1, 10 * np.log10(np.maximum(rates, 0.1)), -15.0)
        velocity = motion.get_method("LK")(np.where(np.isnan(rates), np.nan, decibels))
        members = nowcasts.get_method("steps")(
            decibels[-3:], velocity, HOUR // step, MEMBERS,
            precip_thr=-10.0, kmperpixel=CELL_KM, timestep=step / MINUTE, seed=1,
        )  # fmt: skip
    return np.where(members >= -10, 10 ** (members / 10), 0)


def mean_crps(members: np.ndarray, observed: np.ndarray) -> float:
    seen = np.isfinite(observed)
    return float(crps(np.sort(members[:, seen], axis=0), observed[seen]).mean())


def compare(data: Path, name: str) -> None:
    """From the case's second start. An unseen forecast counts as dry, as pysteps has it."""
    case = CASES[name]
    hours = list(hours_of(load(data, name, case.starts[-1] + 13), case))
    before, after = ([coarse(frame) for frame in frames] for frames in hours[1])
    observed = np.array([rate_mm_h(frame) for frame in after])
    for method in (ours, steps):
        began = time.process_time()
        rates = np.nan_to_num(method(before), copy=False)
        seconds = time.process_time() - began
        print(
            f"{name:12} {method.__name__:5} CRPS at +60 minutes",
            f"{mean_crps(rates[:, -1], observed[-1]):.4f} mm/h, of the hour",
            f"{mean_crps(rates.mean(axis=1), observed.mean(axis=0)):.4f} mm; {seconds:.1f} CPU s",
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with sequences/")
    parser.add_argument("--only", choices=CASES)
    arguments = parser.parse_args()
    for name in [arguments.only] if arguments.only else CASES:
        compare(arguments.data, name)


if __name__ == "__main__":
    main()
