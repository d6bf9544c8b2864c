"""How well gauges fill a blanked quarter of the radar, beside the method gauges-only."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.fields import RainField
from analysis.core.gauges import GaugeTotals
from analysis.core.layers import AMOUNT
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import analyse, withheld_at_gauges

Hours = Sequence[tuple[RainField, GaugeTotals]]


def blanked_scores(hours: Hours, quarter: int) -> tuple[float, float, float]:
    """Return both MAEs (mm) at withheld gauges there, and the step across the join as a ratio."""
    errors, steps = {CALIBRATION.default: [], "gauges-only": []}, []
    for radar, gauges in hours:
        rows, columns = np.indices(radar.grid.shape) * 2
        blank = (rows // radar.grid.shape[0]) * 2 + columns // radar.grid.shape[1] == quarter
        blanked = replace(radar, rain_mm=np.where(blank, np.nan, radar.rain_mm))
        for name, found in errors.items():
            method = CALIBRATION.get(name)
            analysis = analyse(blanked, gauges, method, method.options(), gauge_fill=True)
            withheld_mm = withheld_at_gauges(analysis, method, method.options())[AMOUNT.name]
            found.append((withheld_mm - analysis.gauges.rain_mm)[~analysis.paired])
            if name == CALIBRATION.default:
                steps += _steps(analysis.estimate.rain_mm, blank)
    both = np.abs([np.concatenate(found) for found in errors.values()])
    across, beside = (np.nanmean(np.concatenate(part)) for part in zip(*steps, strict=True))
    return *both[:, np.isfinite(both).all(axis=0)].mean(axis=1), across / beside


def _steps(rain_mm: np.ndarray, blank: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for values, cells in ((rain_mm, blank), (rain_mm.T, blank.T)):
        change = np.abs(np.diff(values, axis=0))
        row, col = np.nonzero(cells[1:] != cells[:-1])
        yield change[row, col], (change[row - 1, col] + change[row + 1, col]) / 2


def main() -> None:
    from cases import CASES, data_folder

    data = data_folder(__doc__)
    for name in ("RADOLAN", "OpenRainER"):
        hours = list(CASES[name].wet_hours(data))
        for quarter in range(4):
            figures = blanked_scores(hours, quarter)
            print(
                "{} {}: MAE {:.3f} mm, gauges-only {:.3f}, join {:.2f}".format(
                    name, quarter, *figures
                )
            )


if __name__ == "__main__":
    main()
