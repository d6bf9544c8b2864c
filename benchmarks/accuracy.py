"""Error at withheld gauges of every calibration method, beside wradlib's on the same folds."""

import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import wradlib.adjust
from cases import CASES, Case, data_folder

from analysis.core.earth import cartesian_km
from analysis.core.layers import AMOUNT, LOWER, UPPER
from analysis.core.registry import Method
from analysis.core.text import _
from analysis.merging.calibration import CALIBRATION, Estimate, Pairs
from analysis.merging.pipeline import analyse, withheld_layers
from verification.continuous import PairSums

PEERS = {"gauges only": "GageOnly", "additive": "AdjustAdd", "mixed": "AdjustMixed"}


def peer(name: str) -> Method:
    """wradlib at its defaults, but reading each gauge's own cell. An empty cell keeps the radar."""

    def run(pairs: Pairs, _options: object) -> Estimate:
        needed = pairs.wanted.copy()
        needed[pairs.row, pairs.col] = True
        grid, rain_mm = pairs.radar.grid, pairs.radar.rain_mm.astype("f8")
        sites_km = cartesian_km(pairs.gauges.lon, pairs.gauges.lat)
        cells_km = grid.positions_km(*np.nonzero(needed))
        adjuster = getattr(wradlib.adjust, PEERS[name])(sites_km, cells_km, nnear_raws=1)
        adjusted_mm = adjuster(pairs.gauges.rain_mm, rain_mm[needed])
        rain_mm[needed] = np.where(np.isfinite(adjusted_mm), adjusted_mm.clip(0), rain_mm[needed])
        return Estimate(rain_mm)

    return Method(f"wradlib {name}", _("A peer"), "", dict, run)


def withheld(case: Case, data: Path, methods: list[Method]) -> pd.DataFrame:
    """Return a row for each gauge and hour, with a column for each method and its bounds."""
    hours = []
    for radar, gauges in case.wet_hours(data):
        pairs = analyse(radar, gauges, methods[0], methods[0].options()).pairs
        columns = {"gauge": pairs.gauges.rain_mm, "raw radar": pairs.radar_mm}
        for method in methods:
            layers = withheld_layers(pairs, method, method.options())
            columns[method.name] = layers.pop(AMOUNT.name)
            columns |= {f"{method.name} {name}": values for name, values in layers.items()}
        hours.append(pd.DataFrame(columns))
    return pd.concat(hours)


def coverage(table: pd.DataFrame, method: Method) -> str:
    if UPPER.name not in method.layers:
        return ""
    wet = table[table[method.name] >= 0.5]
    lower_mm, upper_mm = (wet[f"{method.name} {bound.name}"] for bound in (LOWER, UPPER))
    return f"; the interval holds {wet.gauge.between(lower_mm, upper_mm).mean():.0%}"


def main() -> None:
    warnings.simplefilter("ignore")
    data, methods = data_folder(__doc__), [*CALIBRATION.methods(), *map(peer, PEERS)]
    remarks = {"raw radar": ""}
    for title, case in CASES.items():
        table = withheld(case, data, methods)
        remarks |= {method.name: coverage(table, method) for method in methods}
        scores = {name: PairSums.of(table[name], table.gauge).scores() for name in remarks}
        best_peer_mae = min(scores[f"wradlib {name}"].mae for name in PEERS)
        print(f"{title}, n = {len(table)}")
        for name, one in scores.items():
            print(
                f"  {name:20} MAE {one.mae:.3f}  RMSE {one.rmse:.3f}"
                f"  bias {one.bias / table.gauge.mean():+4.0%}"
                f"  {one.mae / best_peer_mae:.2f} × wradlib's best MAE{remarks[name]}"
            )


if __name__ == "__main__":
    main()
