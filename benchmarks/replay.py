"""The leads of the watch on the real Brisbane day, over districts of 32 km tiled on the radar."""

import json
import warnings
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely
from cases import data_folder

import amagumo
from analysis.core.grids import Grid
from analysis.io import read
from analysis.watch.account import pooled

LEVELS = ("rain_1h:mean:10", "rain_1h:mean:20", "rain_1h:max:30", "rain_3h:mean:30")
_CELLS_A_SIDE = 64


def districts(grid: Grid) -> dict[str, shapely.Polygon]:
    """The 36 that leave a margin of one district, from which rain can be seen to come."""
    edges = np.arange(1, 8) * _CELLS_A_SIDE - 0.5
    found = {}
    for row, col in product(range(6), repeat=2):
        corners = edges[[row, row, row + 1, row + 1]], edges[[col, col + 1, col + 1, col]]
        found[f"{row}{col}"] = shapely.Polygon(np.column_stack(grid.to_lonlat(*corners)))
    return found


def main() -> None:
    warnings.simplefilter("ignore", amagumo.AmagumoWarning)
    files = sorted((data_folder(__doc__) / "sequences/bom").glob("*.nc"))
    areas = districts(read(files[0]).frames[0].grid)
    with TemporaryDirectory() as folder:
        amagumo.replay(files, areas, LEVELS, out=Path(folder, "replay.json"))
        rows = json.loads(Path(folder, "replay.json").read_text())["levels"]
    for number, level in enumerate(LEVELS):
        for rival, tally in pooled(rows[number :: len(LEVELS)]).items():
            del tally["leads_minutes"]
            print(level, rival, tally)


if __name__ == "__main__":
    main()
