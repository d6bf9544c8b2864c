"""Time, memory and error of `amagumo analyse` on JMA's national grid, and on a tenth of it."""

import sys
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import netCDF4
import numpy as np
import pandas as pd
from scipy import fft, ndimage
from speed import measure

from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid
from analysis.core.periods import HOUR, Period, iso
from analysis.io.writers import Output, Step, write

SIZES = {"a tenth": (1064, 810, 1000), "national": (3360, 2560, 10_000)}
METHODS = ("adaptive", "makihara", "variational")
PERIOD = Period.ending(datetime(2024, 7, 1, tzinfo=UTC), HOUR)
RUNS = 2


def texture(shape: tuple[int, int], size_cells: float, random: np.random.Generator) -> np.ndarray:
    wavenumber = np.hypot(fft.fftfreq(shape[0])[:, None], fft.rfftfreq(shape[1])) * size_cells
    spectrum = fft.rfft2(random.standard_normal(shape, "f4")) * (1 + wavenumber**2) ** -1.3
    field = fft.irfft2(spectrum, shape)
    return (field / field.std()).astype("f4")


def write_case(
    rows: int, columns: int, count: int, radar: Path, gauges: Path
) -> tuple[np.ndarray, np.ndarray]:
    """Write rain over a quarter of the grid; return the truth, and the cells near a gauge."""
    random, shape = np.random.default_rng(0), (rows, columns)
    truth_mm = 8 * (texture(shape, 100, random) - 0.67).clip(0) ** 1.5
    radar_mm = 0.8 * truth_mm * np.exp(0.4 * texture(shape, 150, random))
    # The gauges stand in a diagonal strip, about as densely as in Japan.
    along = random.uniform(0.15, 0.85, count)
    row = (rows * (1 - along)).astype(int)
    col = (columns * (along + random.uniform(-0.035, 0.035, count))).astype(int)
    grid = AxisGrid(
        WGS84, 118 + (np.arange(columns) + 0.5) / 80, 48 - (np.arange(rows) + 0.5) / 120
    )
    write(radar, Output(grid, [PERIOD]), [Step({"precipitation_amount": radar_mm})])
    caught_mm = (2 * truth_mm[row, col] * random.lognormal(0, 0.1, count)).round() / 2
    table = {
        "station": range(count),
        "time": iso(PERIOD.end),
        "lon": grid.x[col],
        "lat": grid.y[row],
    }
    pd.DataFrame(table | {"precipitation_mm": caught_mm}).to_csv(gauges, index=False)
    near = np.zeros(shape, bool)
    near[row, col] = True
    return truth_mm, ndimage.maximum_filter(near, 21)


def compare(size: tuple[int, int, int], folder: Path) -> None:
    radar, gauges, out = (folder / name for name in ("radar.nc", "gauges.csv", "out.nc"))
    truth_mm, near = write_case(*size, radar, gauges)
    ours = ["-m", "portal.cli", "analyse", "--radar", radar, "--gauges", gauges, "--out", out]
    commands = {"wradlib": [Path(__file__).with_name("wradlib_analyse.py"), radar, gauges, out]}
    commands |= {method: [*ours, "--method", method] for method in METHODS}
    best = {}
    for name, words in commands.items():
        seconds, megabytes = best[name] = min(
            measure([sys.executable, *words]) for _ in range(RUNS)
        )
        with netCDF4.Dataset(out) as dataset:
            rain_mm = dataset["precipitation_amount"][:].filled(np.nan).reshape(truth_mm.shape)
        mae = np.nanmean(np.abs(rain_mm - truth_mm)[near])
        speed, memory = np.divide(best["wradlib"], best[name])
        print(
            f"  {name:12} {seconds:5.1f} s {megabytes:5.0f} MB  {speed:.1f} × as fast in"
            f" {1 / memory:.2f} × the memory; MAE {mae:.3f}"
        )


def main() -> None:
    for title, size in SIZES.items():
        print(f"{title}: {size[0]} × {size[1]} cells, {size[2]} gauges")
        with TemporaryDirectory() as folder:
            compare(size, Path(folder))


if __name__ == "__main__":
    main()
