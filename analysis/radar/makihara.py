"""Makihara's calibration of a network: X from the overlaps, then A from overlaps and gauges."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core.gauges import FOLDS, fixed_folds
from analysis.core.layers import AMOUNT
from analysis.core.options import option
from analysis.core.text import _
from analysis.radar import profiles
from analysis.radar.network import NETWORK, Coefficients, Fit, GainSource, NetworkTotals
from analysis.radar.overlaps import Overlap, find_overlaps, mismatch_db, selected
from analysis.radar.tiles import RadarWindow

# Weights in 4.5.19, in gauges. Neighbouring blocks err alike, so a pair's weight has a ceiling.
_BLOCK, _MOST_FOR_PAIR, _HISTORY, _NO_HISTORY = 0.25, 100.0, 0.5, 1e-3
_FEWEST_GAUGES, _LEAST_GAUGE_MM_H = 3, 1.0
_MOST_A = 10.0
Fitted = Mapping[int, Coefficients]


@dataclass(frozen=True)
class Options:
    block_km: float = option(5.0, _("Side of the compared blocks (km)"), minimum=1, maximum=30)
    least_rain_mm_h: float = option(0.2, _("Least rain compared (mm/h)"), minimum=0.01, maximum=10)
    most_ratio: float = option(4.0, _("Outliers differ by a factor of"), minimum=1.5, maximum=100)
    fewest_blocks: int = option(20, _("Fewest wet blocks of a pair"), minimum=3, maximum=10_000)
    iterations: int = option(3, _("Iterations for X (0 fits A alone)"), minimum=0, maximum=20)


@NETWORK.register(
    "makihara",
    label=_("A and X from overlaps and gauges"),
    reference="Makihara (2000), MRI Technical Report 39, section 4.5",
    options=Options,
)
def makihara(evidence: NetworkTotals, options: Options) -> dict[int, Fit]:
    everywhere = find_overlaps(evidence, options.block_km)
    pairs = {tile.radar: _at_gauges(tile, evidence) for tile in evidence.tiles}
    fitted = {radar: evidence.history.get(radar, Coefficients()) for radar in pairs}
    usual_x = {radar: past.x for radar, past in evidence.history.items()}
    # A first round for A alone levels the radars, so that the same blocks are chosen at any gain.
    for iteration in range(options.iterations + 1):
        chosen = (
            selected(o, fitted, options.least_rain_mm_h, options.most_ratio) for o in everywhere
        )
        overlaps = [overlap for overlap in chosen if len(overlap) >= options.fewest_blocks]
        x = {radar: own.x for radar, own in fitted.items()}
        if iteration and overlaps:
            guess = profiles.first_guess(overlaps, usual_x) if iteration == 1 else x
            x |= profiles.improved(overlaps, guess, usual_x)
        deltas = {r: _deltas(pairs[r], Coefficients(fitted[r].a, x[r]), options) for r in pairs}
        fitted = _with_gains(x, overlaps, deltas, evidence.history)
    gauged = {radar for radar, own in deltas.items() if own.size}
    if gauged or any(past.withheld for past in evidence.history.values()):
        fitted = _with_folds(fitted, overlaps, pairs, evidence.history, options)
    linked = _linked(gauged, overlaps)
    fits = {}
    for radar, coefficients in fitted.items():
        own = [overlap for overlap in overlaps if radar in overlap.radars]
        if own or radar in gauged:
            basis = (
                GainSource.GAUGES
                if radar in gauged
                else GainSource.LINKED
                if radar in linked
                else GainSource.OVERLAPS
            )
            mismatch = (mismatch_db(own, {}), mismatch_db(own, fitted)) if own else None
            fits[radar] = Fit(coefficients, basis, sum(map(len, own)), deltas[radar].size, mismatch)
    return fits


def _at_gauges(tile: RadarWindow, evidence: NetworkTotals) -> np.ndarray:
    """Return rows of gauge and radar in mm/h, beam height in km and fold, where both have rain."""
    if evidence.gauges is None:
        return np.empty((4, 0))
    gauges, (rows, cols) = evidence.gauges[evidence.gauges.accepted], tile.window
    row, col, inside = evidence.grid.locate(gauges.lon, gauges.lat)
    inside &= (row >= rows.start) & (row < rows.stop) & (col >= cols.start) & (col < cols.stop)
    cells = row[inside] - rows.start, col[inside] - cols.start
    rain_mm_h = np.array([gauges.rain_mm[inside], tile.layers[AMOUNT.name][cells]]) / evidence.hours
    folds = fixed_folds(row[inside], col[inside])
    return np.vstack([rain_mm_h, tile.beam_km[cells], folds])[:, (rain_mm_h > 0).all(axis=0)]


def _deltas(pairs: np.ndarray, so_far: Coefficients, options: Options) -> np.ndarray:
    """Return δ (4.5.14) at the gauges with enough rain, without outliers; none if they are few."""
    gauge_mm_h, radar_mm_h, beam_km, _fold = pairs
    deltas = np.log(gauge_mm_h / (radar_mm_h * so_far.profile(beam_km)))
    # A threshold on one side alone would favour that side's upward errors.
    deltas = deltas[np.sqrt(gauge_mm_h * radar_mm_h * so_far.factor(beam_km)) >= _LEAST_GAUGE_MM_H]
    if deltas.size:
        deltas = deltas[np.abs(deltas - np.median(deltas)) <= np.log(options.most_ratio)]
    return np.asarray(deltas if deltas.size >= _FEWEST_GAUGES else deltas[:0])


def _with_gains(
    x: Mapping[int, float],
    overlaps: Sequence[Overlap],
    deltas: Mapping[int, np.ndarray],
    history: Fitted,
) -> dict[int, Coefficients]:
    """Return the A that make J₄ (4.5.19) least. Without gauges or history their product is 1."""
    unit = dict(zip(x, np.eye(len(x)), strict=True))
    profiles_only = {radar: Coefficients(1, x[radar]) for radar in x}
    terms = []
    for overlap in overlaps:
        beta = -overlap.weight @ overlap.log_ratio(profiles_only)
        a, b = overlap.radars
        terms.append((min(_BLOCK * len(overlap), _MOST_FOR_PAIR), unit[a] - unit[b], beta))
    for radar, own in deltas.items():
        if own.size:
            terms.append((own.size, unit[radar], own.mean()))
        elif radar in history:
            terms.append((_HISTORY, unit[radar], np.log(history[radar].a)))
        else:
            terms.append((_NO_HISTORY, unit[radar], 0.0))
    gains = np.exp(profiles.least_squares(terms)).clip(1 / _MOST_A, _MOST_A) if terms else []
    return {radar: Coefficients(float(a), x[radar]) for radar, a in zip(x, gains, strict=True)}


def _with_folds(
    fitted: Fitted,
    overlaps: Sequence[Overlap],
    pairs: Mapping[int, np.ndarray],
    history: Fitted,
    options: Options,
) -> dict[int, Coefficients]:
    """Fit A again without each fold of the gauges, for the scores that withhold that fold."""
    x, others = {radar: own.x for radar, own in fitted.items()}, []
    for fold in range(FOLDS):
        deltas = {
            r: _deltas(own[:, own[3] != fold], fitted[r], options) for r, own in pairs.items()
        }
        past = {radar: own.without_fold(fold) for radar, own in history.items()}
        others.append(_with_gains(x, overlaps, deltas, past))
    return {
        radar: replace(own, withheld=tuple(other[radar].a / own.a for other in others))
        for radar, own in fitted.items()
    }


def _linked(radars: set[int], overlaps: Sequence[Overlap]) -> set[int]:
    reached = radars.union(*(o.radars for o in overlaps if radars & set(o.radars)))
    return radars if reached == radars else _linked(reached, overlaps)
