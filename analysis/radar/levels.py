"""Fit the values that keep a digitised product's totals true (Makihara 2000, section 4.4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from analysis.core.accumulation import gauge_totals
from analysis.core.errors import AnalysisError, InputError
from analysis.core.fields import Frame, Quantity, RainField, neighbourhood, reaches
from analysis.core.gauges import GaugeTable
from analysis.core.options import option
from analysis.core.registry import Family
from analysis.core.text import Message, _
from analysis.radar.level_sets import BUILT_IN, MOST_LEVELS, LevelSet, are_bounds, centred
from analysis.radar.screening import Rulings, screened, unruled

_STEEPEST = 30.0  # n times a level's width


@dataclass(frozen=True)
class Archive:
    """Frames of one digitised product. `amounts` are totals of the same rain, for one of rates."""

    frames: Sequence[Frame]
    gauges: GaugeTable | None = None
    amounts: Sequence[Frame] = ()
    rulings: Rulings = unruled


@dataclass(frozen=True)
class LevelFit:
    levels: LevelSet
    counts: np.ndarray
    unit: str
    notes: list[Message]

    def rows(self) -> list[dict[str, float]]:
        middles = centred(np.array(self.levels.bounds)).values
        columns = zip(
            self.levels.bounds, middles, self.levels.values, self.counts.tolist(), strict=True
        )
        return [
            dict(zip(("bound", "middle", "value", "count"), row, strict=True)) for row in columns
        ]


LEVELS = Family[Archive, LevelFit]("levels", package="analysis.radar", default="makihara")


@dataclass(frozen=True)
class Options:
    bounds: str = option("", _("Lower bounds, or a built-in set (empty: from the values)"))
    stored_as: str = option(
        "middle",
        _("A stored value is its level's"),
        choices={"middle": _("Middle"), "bound": _("Lower bound"), "number": _("Number")},
    )
    fewest_cells: int = option(30, _("Fewest cells of a fitted level"), minimum=1, maximum=10**6)


def representative(low: float, high: float, n: float) -> float:
    """Return the mean of exp(−n x) between two bounds (4.4.5)."""
    width = high - low
    if abs(n * width) < 1e-6:
        return (low + high) / 2
    return float(low + 1 / n - width / np.expm1(n * width))


def decay(edges: Sequence[float], counts: Sequence[float]) -> float:
    """Return the n of exp(−n x) that gives two adjoining levels their counts (4.4.7)."""
    from scipy.optimize import brentq

    below, above = np.diff(edges)

    def excess(n: float) -> float:
        ratio = -np.expm1(-n * above) / np.expm1(n * below) if n else above / below
        return float(np.log(ratio * counts[0] / counts[1]))

    steepest = _STEEPEST / max(below, above)
    if excess(-steepest) * excess(steepest) > 0:
        return float(np.copysign(steepest, excess(0)))
    return float(brentq(excess, -steepest, steepest))


@LEVELS.register(
    "makihara",
    label=_("Representative values of levels"),
    reference="Makihara (2000), MRI Technical Report 39, section 4.4",
    options=Options,
)
def fit_levels(archive: Archive, options: Options) -> LevelFit:
    quantities = {frame.quantity for frame in archive.frames}
    if len(quantities) != 1 or Quantity.REFLECTIVITY in quantities:
        raise AnalysisError(_("Levels are fitted to grids of either rain amount or rain rate."))
    levels = _levels(archive.frames, options)
    # Levels -1 and 0, unseen and dry, come first.
    unseen_dry_wet = sum(
        np.bincount(levels.levels_of(frame.load()).ravel() + 1, minlength=len(levels.bounds) + 2)
        for frame in archive.frames
    )
    seen, counts = np.asarray(unseen_dry_wet)[1:].sum(), np.asarray(unseen_dry_wet)[2:]
    if not counts.any():
        raise AnalysisError(_("The archive holds no rain."))
    values, notes = _exponential_values(levels, counts, options.fewest_cells)
    lowest = _lowest_from_gauges(archive, levels, values[1], options.fewest_cells)
    if lowest is None:
        notes.append(_("Too few gauges lie in even light rain: the lowest level is extrapolated."))
    else:
        values[0] = min(lowest, levels.bounds[1])
    if archive.amounts:
        values = _matched(levels, values, counts / seen, archive)
        notes.append(_("The rates are matched to the totals of the amounts."))
    return LevelFit(levels.with_values(values), counts, quantities.pop().unit, notes)


def _levels(frames: Sequence[Frame], options: Options) -> LevelSet:
    if options.bounds in BUILT_IN:
        bounds = np.array(BUILT_IN[options.bounds].bounds)
    elif options.bounds or options.stored_as == "number":
        bounds = _parse_bounds(options.bounds)
    else:
        held = _distinct_values(frames)
        bounds = np.append(0, held[1:] if options.stored_as == "bound" else _edges_round(held))
    middles = centred(bounds.round(4))
    return LevelSet(middles.bounds, middles.values, options.stored_as == "number")


def _edges_round(middles: np.ndarray) -> np.ndarray:
    """Return the edges that make each value its level's middle, or else those halfway between."""
    edges = [0.0]
    for middle in middles[:-1]:
        edges.append(2 * middle - edges[-1])
    found = np.array(edges[1:])
    fits = ((middles[:-1] < found) & (found < middles[1:])).all()
    return found if fits else (middles[:-1] + middles[1:]) / 2


def _parse_bounds(text: str) -> np.ndarray:
    try:
        if are_bounds(bounds := np.array(text.split(","), float)):
            return bounds
    except ValueError:
        pass
    raise InputError(_("“{text}” is not a list of bounds such as 0,0.5,1,2,4.", text=text[:80]))


def _distinct_values(frames: Sequence[Frame]) -> np.ndarray:
    held = np.empty(0)
    for frame in frames:
        values = frame.load()
        held = np.union1d(held, np.unique(values[values > 0]).astype("f8").round(4))
        if held.size > MOST_LEVELS:
            raise AnalysisError(
                _("The grids hold over {most} values, so they are not in levels.", most=MOST_LEVELS)
            )
    if held.size < 2:
        raise AnalysisError(_("The archive holds fewer than two levels of rain."))
    return held


def _exponential_values(
    levels: LevelSet, counts: np.ndarray, fewest: int
) -> tuple[np.ndarray, list[Message]]:
    """Each level takes the mean n of its two sides. The first has no known lower bound and the
    last no upper one, so they take the n of their neighbours."""
    bounds, values, last = levels.bounds, np.array(levels.values), len(levels.bounds) - 1
    enough = counts >= fewest
    sides = {
        k: decay(bounds[k : k + 3], counts[k : k + 2].tolist())
        for k in range(1, last - 1)
        if enough[k] and enough[k + 1]
    }
    left = 0
    for k in range(last + 1):
        near = (1,) if k == 0 else (k - 2,) if k == last else (k - 1, k)
        n = np.mean([sides[side] for side in near if side in sides] or np.nan)
        if np.isnan(n) or (k == last and n <= 0):
            left += 1
        else:
            values[k] = bounds[k] + 1 / n if k == last else representative(*bounds[k : k + 2], n)  # type: ignore[call-arg]
    note = _("Levels with too few cells to fit, which keep their middle: {count}.", count=left)
    return values, [note] if left else []


def _lowest_from_gauges(
    archive: Archive, levels: LevelSet, second: float, fewest: int
) -> float | None:
    """4.4.8 and 4.4.9, at gauges whose cell has the same level as all eight round it."""
    if archive.gauges is None:
        return None
    rain, count = np.zeros(2), np.zeros(2)
    for frame in archive.frames:
        values, gauges = frame.load(), gauge_totals(archive.gauges, frame.period)
        rain_mm = values * (frame.period.hours if frame.quantity is Quantity.RATE else 1)
        radar = RainField(frame.grid, frame.period, rain_mm, np.array(1.0))
        gauges = screened(radar, gauges, archive.rulings)
        row, col, inside = frame.grid.locate(gauges.lon, gauges.lat)
        if (used := inside & gauges.accepted).any():
            around = levels.levels_of(neighbourhood(values, row[used], col[used]))
            even = np.array([(around == level).all(axis=1) for level in (1, 2)])
            rain, count = rain + even @ gauges.rain_mm[used], count + even.sum(axis=1)
    if count.min() < fewest or not rain.all():
        return None
    gain = rain[1] / (second * count[1])
    return float(rain[0] / (gain * count[0]))


def _matched(
    levels: LevelSet, values: np.ndarray, shares: np.ndarray, archive: Archive
) -> np.ndarray:
    """4.4.3.3: from the top down, give the rates from each level up the total that the amounts
    have. As in table 4.4.1, a value stays a tenth of its level above the bound."""
    if archive.frames[0].quantity is not Quantity.RATE or any(
        frame.quantity is not Quantity.AMOUNT for frame in archive.amounts
    ):
        raise AnalysisError(_("Only the levels of rates can be matched, and only to amounts."))
    above_mm_h, seen = np.zeros(values.size), 0
    for frame in archive.amounts:
        rate_mm_h = frame.load() / frame.period.hours
        seen += int(np.isfinite(rate_mm_h).sum())
        wet = rate_mm_h[rate_mm_h > 0]
        above_mm_h += [wet[reaches(wet, bound)].sum(dtype="f8") for bound in levels.bounds]
    bounds, values = np.array(levels.bounds), values.copy()
    widths = 2 * (np.array(levels.values) - bounds)
    for k in np.flatnonzero(shares[1:])[::-1] + 1:
        wanted = (above_mm_h[k] / max(seen, 1) - values[k + 1 :] @ shares[k + 1 :]) / shares[k]
        values[k] = np.clip(wanted, bounds[k] + widths[k] / 10, bounds[k] + widths[k])
    return values
