"""One period's analysis, the same for the command line and the portal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from analysis.core.accumulation import LEAST_GRID_COMPLETENESS
from analysis.core.fields import RainField, reaches
from analysis.core.gauges import FOLDS, Flag, GaugeTotals, fixed_folds
from analysis.core.layers import AMOUNT, COMPLETENESS, FACTOR, GAUGE_SHARE, LOWER, RADAR, UPPER
from analysis.core.parallel import single_threaded_algebra
from analysis.core.registry import Method
from analysis.core.text import Message, _, listing
from analysis.merging.blind import Blind
from analysis.merging.calibration import FILLS_BLIND, FINISHED, NEEDS_NO_RADAR, Estimate, Pairs
from analysis.merging.quality import check
from analysis.merging.remoteness import remote_notes

_BOUNDED = (AMOUNT.name, LOWER.name, UPPER.name)
_DISAGREEMENT_RATIO, _DISAGREEMENT_MM = 10, 3.0


@dataclass(frozen=True)
class Analysis:
    """The estimate, what it was made from, and every gauge on the grid with its flag.

    `paired` says which of `gauges` are in `pairs`. If gauges may fill where the radar is blind,
    `gauge_share` is 1 in the cells that they filled and 0 in those that it saw.
    """

    pairs: Pairs
    estimate: Estimate
    gauges: GaugeTotals
    paired: np.ndarray
    notes: list[Message]
    gauge_share: np.ndarray | None = None

    @property
    def used(self) -> np.ndarray:
        """Which of `gauges` went into the estimate."""
        return self.paired if self.gauge_share is None else self.gauges.accepted

    def layers(self, *, diagnostics: bool) -> dict[str, np.ndarray]:
        """Return the layers by name; with `diagnostics`, the radar total and the factor too."""
        radar = self.pairs.radar
        result = {AMOUNT.name: self.estimate.rain_mm, COMPLETENESS.name: radar.completeness}
        if diagnostics:
            factor = calibration_factor(self.estimate.rain_mm, radar.rain_mm)
            result |= {RADAR.name: radar.rain_mm, FACTOR.name: factor}
        shares = {} if self.gauge_share is None else {GAUGE_SHARE.name: self.gauge_share}
        return result | self.estimate.layers | shares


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
    *,
    gauge_fill: bool = False,
) -> Analysis:
    """Check the gauges, then calibrate the radar total with those that pass or are `trusted`.

    With `gauge_fill`, or a method that always does so, they also fill where the radar is blind.
    """
    on_grid = radar.grid.locate(gauges.lon, gauges.lat)[2]
    off_grid, gauges = gauges[~on_grid], gauges[on_grid]
    paired, pairs = _pair(radar, gauges)
    flags = gauges.flag.astype("U16")
    flags[paired] = check(pairs)
    if trusted is not None:
        flags[trusted[on_grid]] = Flag.NONE.value
    gauges = replace(gauges, flag=flags)
    paired, pairs = _pair(radar, gauges)
    fills = fills_blind(method, asked=gauge_fill)
    used = gauges.accepted if fills else paired
    estimate = _run(method, _given(method, pairs, gauges[used]), options)
    share = None
    if fills:
        estimate = _filled(estimate, method, pairs.radar, gauges[used])
        share = np.isnan(radar.rain_mm) + estimate.rain_mm * 0
    notes = [
        *estimate.notes,
        *_filling_notes(share),
        *_completeness_notes(pairs, estimate),
        *_left_out_notes(gauges[~used], off_grid),
        *_pair_notes(pairs),
        *remote_notes(radar.grid, gauges[used], estimate.rain_mm),
    ]
    return Analysis(pairs, estimate, gauges, paired, notes, share)


def fills_blind(method: Method[Pairs, Estimate], *, asked: bool) -> bool:
    return FILLS_BLIND in method.traits or (asked and FINISHED not in method.traits)


def withheld_at_gauges(
    analysis: Analysis, method: Method[Pairs, Estimate], options: Any
) -> dict[str, np.ndarray]:
    """Return `withheld_layers` for all of the analysis's gauges; NaN for those it did not use."""
    gauges, used, radar = analysis.gauges, analysis.used, analysis.pairs.radar
    pairs = _given(method, analysis.pairs, gauges[used])
    found = {name: np.full(len(gauges), np.nan) for name in (AMOUNT.name, *method.layers)}
    given = used if NEEDS_NO_RADAR in method.traits else analysis.paired
    for name, values in withheld_layers(pairs, method, options).items():
        found[name][given] = values
    # The other gauges had no part in what the radar saw, so only the filling is made again.
    blind = Blind(radar.grid, analysis.estimate.rain_mm + radar.rain_mm * 0)
    row, col, _inside = radar.grid.locate(gauges.lon, gauges.lat)
    for out, wanted in _folds(row, col, radar.grid.shape, among=used & ~given):
        if (used & ~out).any():
            layers = dict(zip(_BOUNDED, blind.estimate(gauges[used & ~out], wanted), strict=True))
            for name in found.keys() & layers.keys():
                found[name][out] = layers[name][row[out], col[out]]
    return found


def withheld_layers(
    pairs: Pairs, method: Method[Pairs, Estimate], options: Any
) -> dict[str, np.ndarray]:
    """Return the method's layers at each gauge, made without the tenth that it belongs to."""
    found = {name: np.full(len(pairs.gauges), np.nan) for name in (AMOUNT.name, *method.layers)}
    for out, wanted, radar in _without_folds(pairs):
        rest = Pairs(radar, pairs.gauges[~out], pairs.row[~out], pairs.col[~out], wanted)
        estimate = _run(method, rest, options)
        for name, layer in ({AMOUNT.name: estimate.rain_mm} | estimate.layers).items():
            found[name][out] = layer[pairs.row[out], pairs.col[out]]
    return found


def withheld_radar_mm(pairs: Pairs) -> np.ndarray:
    """Return the radar's total at each gauge, with gains that the gauge had no part in."""
    found = pairs.radar_mm
    for out, _wanted, radar in _without_folds(pairs):
        found[out] = radar.rain_mm[pairs.row[out], pairs.col[out]]
    return found


def _without_folds(pairs: Pairs) -> Iterator[tuple[np.ndarray, np.ndarray, RainField]]:
    """Yield each fold's gauges and cells, and the radar as it would be without them."""
    radar = pairs.radar
    if radar.without_fold is None:
        yield from ((*fold, radar) for fold in _folds(pairs.row, pairs.col, radar.grid.shape))
        return
    folds = fixed_folds(pairs.row, pairs.col)
    for number in np.unique(folds):
        out, wanted = folds == number, np.zeros(radar.grid.shape, bool)
        wanted[pairs.row[out], pairs.col[out]] = True
        yield out, wanted, replace(radar, rain_mm=radar.rain_mm * radar.without_fold(number))


def _folds(
    row: np.ndarray, col: np.ndarray, shape: tuple[int, int], among: np.ndarray | None = None
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the gauges of each fold, and their cells.

    Gauges that share a cell are withheld together, or one would stand in for the other.
    """
    fold, chosen = np.full(row.size, -1), np.s_[:] if among is None else among
    fold[chosen] = np.unique((row * shape[1] + col)[chosen], return_inverse=True)[1] % FOLDS
    for number in np.unique(fold[chosen]):
        out, wanted = fold == number, np.zeros(shape, bool)
        wanted[row[out], col[out]] = True
        yield out, wanted


def withheld_estimates(pairs: Pairs, method: Method[Pairs, Estimate], options: Any) -> np.ndarray:
    """Return the analysis (mm) at each gauge when it is withheld."""
    return withheld_layers(pairs, method, options)[AMOUNT.name]


def _pair(radar: RainField, gauges: GaugeTotals) -> tuple[np.ndarray, Pairs]:
    row, col, _inside = radar.grid.locate(gauges.lon, gauges.lat)
    paired = gauges.accepted & np.isfinite(radar.rain_mm[row, col])
    return paired, Pairs(radar, gauges[paired], row[paired], col[paired])


def _given(method: Method[Pairs, Estimate], pairs: Pairs, gauges: GaugeTotals) -> Pairs:
    """A method that needs no radar is given every gauge, and estimates every cell."""
    if NEEDS_NO_RADAR not in method.traits or not len(gauges):
        return pairs
    return _pair(replace(pairs.radar, rain_mm=np.nan_to_num(pairs.radar.rain_mm)), gauges)[1]


def _filled(
    estimate: Estimate, method: Method[Pairs, Estimate], radar: RainField, gauges: GaugeTotals
) -> Estimate:
    is_blind = np.isnan(radar.rain_mm)
    if NEEDS_NO_RADAR in method.traits or not (len(gauges) and is_blind.any()):
        return estimate
    layers = {AMOUNT.name: estimate.rain_mm} | estimate.layers
    with single_threaded_algebra():
        filling = Blind(radar.grid, estimate.rain_mm).estimate(gauges)
    for name, values in zip(_BOUNDED, filling, strict=True):
        if name in layers:
            layers[name] = np.where(is_blind, values, layers[name])
    return Estimate(layers.pop(AMOUNT.name), [] if is_blind.all() else estimate.notes, layers)


def _filling_notes(share: np.ndarray | None) -> Iterator[Message]:
    if share is None or not (count := np.count_nonzero(share > 0)):
        return
    if (share == 0).any():
        yield _(
            "Where the radar is blind, cells are estimated from gauges alone, which the radar "
            "could not check: {share:.1%} of the map.",
            share=count / np.count_nonzero(share >= 0),
        )
    else:
        yield _("There is no radar for this period. The map is from unchecked gauges alone.")


def _run(method: Method[Pairs, Estimate], pairs: Pairs, options: Any) -> Estimate:
    if len(pairs.gauges) or FINISHED in method.traits:
        with single_threaded_algebra():
            return method.run(pairs, options)
    note = _("The radar is left uncalibrated: no usable gauge lies under it in this period.")
    unknown = {name: np.full_like(pairs.radar.rain_mm, np.nan) for name in method.layers}
    return Estimate(pairs.radar.rain_mm, [note], unknown)


def _cell_numbers(pairs: Pairs) -> np.ndarray:
    return np.asarray(pairs.row * pairs.radar.grid.shape[1] + pairs.col)


def _completeness_notes(pairs: Pairs, estimate: Estimate) -> Iterator[Message]:
    best = float(pairs.radar.completeness.max())
    if np.isnan(estimate.rain_mm).all() and np.isnan(pairs.radar.rain_mm).all():
        yield _("The radar saw no cell for long enough, so every cell is unseen.")
    elif reaches(best, LEAST_GRID_COMPLETENESS) and not reaches(best, 0.995):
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
