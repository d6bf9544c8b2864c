"""Time and memory of `amagumo analyse` on the RADOLAN hour, beside wradlib, as whole commands."""

import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import psutil
from cases import CASES, data_folder

from analysis.core.periods import iso
from analysis.io.writers import Output, Step, write

RUNS = 5


def measure(command: list[str | Path]) -> tuple[float, float]:
    """Return wall time in seconds and peak resident memory in MB."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(command, stderr=subprocess.PIPE)
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.01)
    if process.returncode:
        raise SystemExit(process.stderr.read().decode())
    return time.perf_counter() - began, peak / 2**20


def write_inputs(data: Path, radar_path: Path, gauge_path: Path) -> None:
    ((radar, gauges),) = CASES["RADOLAN"].wet_hours(data)
    write(
        radar_path,
        Output(radar.grid, [radar.period]),
        [Step({"precipitation_amount": radar.rain_mm})],
    )
    columns = {
        "station": gauges.code,
        "time": iso(radar.period.end),
        "lon": gauges.lon,
        "lat": gauges.lat,
    }
    pd.DataFrame(columns | {"precipitation_mm": gauges.rain_mm}).to_csv(gauge_path, index=False)


def main() -> None:
    data = data_folder(__doc__)
    with TemporaryDirectory() as folder:
        radar, gauges, out = (Path(folder, name) for name in ("radar.nc", "gauges.csv", "out.nc"))
        write_inputs(data, radar, gauges)
        ours = ["-m", "portal.cli", "analyse", "--radar", radar, "--gauges", gauges, "--out", out]
        peer = [Path(__file__).with_name("wradlib_analyse.py"), radar, gauges, out]
        runs = [[measure([sys.executable, *words]) for words in (ours, peer)] for _ in range(RUNS)]
    (our_s, our_mb), (peer_s, peer_mb) = (min(side) for side in zip(*runs, strict=True))
    print(f"amagumo {our_s:.2f} s, {our_mb:.0f} MB; wradlib {peer_s:.2f} s, {peer_mb:.0f} MB")
    print(f"{peer_s / our_s:.1f} × as fast, in {our_mb / peer_mb:.2f} × the memory")


if __name__ == "__main__":
    main()
