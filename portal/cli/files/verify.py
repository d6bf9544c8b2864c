"""amagumo verify"""

import argparse
import json
from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
from scipy.spatial import KDTree

from analysis.core.earth import cartesian_km
from analysis.core.errors import InputError
from analysis.core.periods import iso
from analysis.core.text import _
from analysis.io.contents import Grids
from portal.cli.files import flags, inputs, terminal
from verification.continuous import PairSums

_SAME_GAUGE_KM = 0.02
_INDEPENDENCE = {
    True: "None of these gauges went into the estimate.",
    False: "NOT INDEPENDENT: {used} of these {count} gauges went into the estimate. "
    "For fair scores use other gauges, or amagumo analyse --scores.",
    None: "The estimate's files do not say whether these gauges went into it.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    flags.add_files(parser, "--estimate", "grids to score")
    flags.add_files(parser, "--gauges", "gauge tables")
    parser.add_argument("--json", action="store_true", help="print JSON")
    flags.add_period_flags(parser)
    flags.add_fact_flags(parser, "radar", "gauge")


def run(arguments: argparse.Namespace) -> None:
    files = inputs.Inputs(arguments)
    paired = files.paired(arguments.estimate, arguments.gauges)
    periods, sums, dropped, sites = paired.periods, PairSums(), 0, set()
    for field, totals in paired.totals("Scoring"):
        estimate_mm = field.grid.sample(field.rain_mm, totals.lon, totals.lat)
        scored = totals.accepted & np.isfinite(estimate_mm)
        sums += PairSums.of(estimate_mm[scored], totals.rain_mm[scored])
        dropped += int((~scored).sum())
        sites |= set(zip(totals.lon[scored], totals.lat[scored], strict=True))
    if not sums.n:
        raise InputError(_("Every gauge is flagged, or lies in a cell that is unseen."))
    withheld, independence = _independence(np.array(list(sites)), paired.files)
    if arguments.json:
        span = {
            "start": iso(periods[0].start),
            "end": iso(periods[-1].end),
            "periods": len(periods),
        }
        warnings = files.warnings() + ([] if withheld else [independence])
        context = {"dropped": dropped, "withheld": withheld, "warnings": warnings}
        print(json.dumps(asdict(sums.scores()) | span | context, indent=2, ensure_ascii=False))
    else:
        terminal.tell(files.warnings())
        print(independence)
        print(terminal.score_table({"estimate": sums.scores()}))
        print(f"Gauge totals dropped as flagged, unseen or off the grid: {dropped}")


def _independence(sites: np.ndarray, estimates: Sequence[Grids]) -> tuple[bool | None, str]:
    """Return whether the gauges at `sites` were withheld (None if unknown), and it in words."""
    stated = [file.calibrated_at for file in estimates if file.calibrated_at is not None]
    used_km = cartesian_km(*np.vstack([np.empty((0, 2)), *stated]).T)
    used = int((KDTree(used_km).query(cartesian_km(*sites.T))[0] <= _SAME_GAUGE_KM).sum())
    withheld = False if used else True if len(stated) == len(estimates) else None
    return withheld, _INDEPENDENCE[withheld].format(used=used, count=len(sites))
