"""Error at withheld gauges of every calibration method, beside wradlib's on the same folds."""

import warnings
from pathlib import Path

import numpy as np
import wradlib.adjust
from cases import CASES, Case, data_folder

from analysis.core.earth import cartesian_km
from analysis.core.registry import Method
from analysis.core.text import _
from analysis.merging.calibration import CALIBRATION, Estimate, Pairs
from analysis.merging.pipeline import analyse, withheld_estimates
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


def errors(case: Case, data: Path, methods: list[Method]) -> dict[str, PairSums]:
    sums = {name: PairSums() for name in ["raw radar", *(method.name for method in methods)]}
    for radar, gauges in case.wet_hours(data):
        pairs = analyse(radar, gauges, methods[0], methods[0].options()).pairs
        sums["raw radar"] += PairSums.of(pairs.radar_mm, pairs.gauges.rain_mm)
        for method in methods:
            withheld_mm = withheld_estimates(pairs, method, method.options())
            sums[method.name] += PairSums.of(withheld_mm, pairs.gauges.rain_mm)
    return sums


def main() -> None:
    warnings.simplefilter("ignore")
    data, methods = data_folder(__doc__), [*CALIBRATION.methods(), *map(peer, PEERS)]
    for title, case in CASES.items():
        sums = errors(case, data, methods)
        best_peer_mae = min(sums[f"wradlib {name}"].scores().mae for name in PEERS)
        print(f"{title}, n = {sums['raw radar'].n}")
        for name, one in sums.items():
            scores, bias = one.scores(), one.estimate / one.reference - 1
            print(
                f"  {name:20} MAE {scores.mae:.3f}  RMSE {scores.rmse:.3f}  bias {bias:+4.0%}"
                f"  {scores.mae / best_peer_mae:.2f} × wradlib's best MAE"
            )


if __name__ == "__main__":
    main()
