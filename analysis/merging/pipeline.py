"""One period's analysis, the same for the command line and the portal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.core.fields import RainField, reaches
from analysis.core.gauges import Flag, GaugeTotals
from analysis.core.layers import AMOUNT, COMPLETENESS, FACTOR, RADAR
from analysis.core.parallel import single_threaded_algebra
from analysis.core.registry import Method
from analysis.core.text import Message, _, listing
from analysis.merging.calibration import Estimate, Pairs
from analysis.merging.quality import check
from analysis.merging.remoteness import remote_notes

FOLDS = 10
_DISAGREEMENT_RATIO, _DISAGREEMENT_MM = 10, 3.0


@dataclass(frozen=True)
class Analysis:
    """The estimate, what it was made from, and every gauge on the grid with its flag.

    `paired` says which of `gauges` are in `pairs`.
    """

    pairs: Pairs
    estimate: Estimate
    gauges: GaugeTotals
    paired: np.ndarray
    notes: list[Message]

    def layers(self, *, diagnostics: bool) -> dict[str, np.ndarray]:
        """Return the layers by name; with `diagnostics`, the radar total and the factor too."""
        radar = self.pairs.radar
        result = {AMOUNT.name: self.estimate.rain_mm, COMPLETENESS.name: radar.completeness}
        if diagnostics:
            factor = calibration_factor(self.estimate.rain_mm, radar.rain_mm)
            result |= {RADAR.name: radar.rain_mm, FACTOR.name: factor}
        return result | self.estimate.layers


def calibration_factor(analysis_mm: np.ndarray, radar_mm: np.ndarray) -> np.ndarray:
    """Return analysis over radar; NaN where the radar is dry or unseen."""
    undefined = np.full_like(radar_mm, np.nan)
    return np.divide(analysis_mm, radar_mm, out=undefined, where=radar_mm > 0)


def analyse(
    radar: RainField,
    gauges: GaugeTotals,
    method: Method[Pairs, Estimate],
    options: Any,
    trusted: np.ndarray | None = None,
) -> Analysis:
    """Check the gauges, then calibrate the radar total with those that pass or are `trusted`."""
    on_grid = radar.grid.locate(gauges.lon, gauges.lat)[2]
    off_grid, gauges = gauges[~on_grid], gauges[on_grid]
    paired, pairs = _pair(radar, gauges)
    flags = gauges.flag.astype("U16")
    flags[paired] = check(pairs)
    if trusted is not None:
        flags[trusted[on_grid]] = Flag.NONE.value
    gauges = replace(gauges, flag=flags)
    paired, pairs = _pair(radar, gauges)
    estimate = _run(method, pairs, options)
    notes = [
        *estimate.notes,
        *_completeness_notes(pairs),
        *_left_out_notes(gauges[~paired], off_grid),
        *_pair_notes(pairs),
        *remote_notes(pairs, estimate.rain_mm),
    ]
    return Analysis(pairs, estimate, gauges, paired, notes)


def withheld_layers(
    pairs: Pairs, method: Method[Pairs, Estimate], options: Any
) -> dict[str, np.ndarray]:
    """Return the method's layers at each gauge, made without the tenth that the gauge belongs to.

    Gauges that share a cell are withheld together, or one would stand in for the other.
    """
    fold = np.unique(_cell_numbers(pairs), return_inverse=True)[1] % FOLDS
    found = {name: np.full(fold.size, np.nan) for name in (AMOUNT.name, *method.layers)}
    for number in np.unique(fold):
        out, kept = fold == number, fold != number
        cells, wanted = (pairs.row[out], pairs.col[out]), np.zeros(pairs.radar.grid.shape, bool)
        wanted[cells] = True
        rest = Pairs(pairs.radar, pairs.gauges[kept], pairs.row[kept], pairs.col[kept], wanted)
        estimate = _run(method, rest, options)
        for name, layer in ({AMOUNT.name: estimate.rain_mm} | estimate.layers).items():
            found[name][out] = layer[cells]
    return found


def withheld_estimates(pairs: Pairs, method: Method[Pairs, Estimate], options: Any) -> np.ndarray:
    """Return the analysis (mm) at each gauge when it is withheld."""
    return withheld_layers(pairs, method, options)[AMOUNT.name]


def _pair(radar: RainField, gauges: GaugeTotals) -> tuple[np.ndarray, Pairs]:
    row, col, _inside = radar.grid.locate(gauges.lon, gauges.lat)
    paired = gauges.accepted & np.isfinite(radar.rain_mm[row, col])
    return paired, Pairs(radar, gauges[paired], row[paired], col[paired])


def _run(method: Method[Pairs, Estimate], pairs: Pairs, options: Any) -> Estimate:
    if len(pairs.gauges):
        with single_threaded_algebra():
            return method.run(pairs, options)
    note = _("The radar is left uncalibrated: no usable gauge lies under it in this period.")
    unknown = {name: np.full_like(pairs.radar.rain_mm, np.nan) for name in method.layers}
    return Estimate(pairs.radar.rain_mm, [note], unknown)


def _cell_numbers(pairs: Pairs) -> np.ndarray:
    return np.asarray(pairs.row * pairs.radar.grid.shape[1] + pairs.col)


def _completeness_notes(pairs: Pairs) -> Iterator[Message]:
    best = float(pairs.radar.completeness.max())
    if np.isnan(pairs.radar.rain_mm).all():
        yield _("The radar saw no cell for long enough, so every cell is unseen.")
    elif not reaches(best, 0.995):
        yield _(
            "The radar covers {share:.0%} of the period; its totals are scaled to the whole.",
            share=best,
        )
    partial = ~reaches(pairs.gauges.completeness, 0.995)
    if partial.any():
        yield _(
            "Gauges with short gaps, scaled to the whole period ({count}): {codes}.",
            **_named(pairs.gauges[partial]),
        )


def _left_out_notes(unpaired: GaugeTotals, off_grid: GaugeTotals) -> Iterator[Message]:
    for flag in sorted(set(unpaired.flag)):
        yield _(
            "Gauges left out, {reason} ({count}): {codes}.",
            reason=Flag(flag).reason if flag else _("unseen by the radar"),
            **_named(unpaired[unpaired.flag == flag]),
        )
    if len(off_grid):
        yield _(
            "Gauges left out, {reason} ({count}): {codes}.",
            reason=_("off the grid"),
            **_named(off_grid),
        )


def _pair_notes(pairs: Pairs) -> Iterator[Message]:
    _cells, cell, gauges_in_cell = np.unique(
        _cell_numbers(pairs), return_inverse=True, return_counts=True
    )
    if (shared := gauges_in_cell[cell] > 1).any():
        yield _(
            "Gauges that share a cell, all used ({count}): {codes}.", **_named(pairs.gauges[shared])
        )
    low_mm, high_mm = np.sort([pairs.gauges.rain_mm, pairs.radar_mm], axis=0)
    if (
        apart := reaches(high_mm, _DISAGREEMENT_MM) & (high_mm > _DISAGREEMENT_RATIO * low_mm)
    ).any():
        yield _(
            "Gauges that differ from the radar more than tenfold ({count}): {codes}.",
            **_named(pairs.gauges[apart]),
        )


def _named(gauges: GaugeTotals) -> dict[str, Any]:
    return {"count": len(gauges), "codes": listing(gauges.code)}
