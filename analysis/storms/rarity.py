"""How rare an amount is: its rank in a record, and its return period."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.special import boxcox, gamma

from analysis.core.periods import DAY, HOUR, Period
from analysis.core.text import Message, _
from analysis.storms.maxima import Series

FEWEST_YEARS, FEWEST_FOR_GEV = 10, 30
LONGEST_YEARS = 10_000.0
_LEAST_SEEN = 0.9  # of a year, for its maximum to count
_APART = 12 * HOUR  # between two storms
_DRAWS, _BOUNDS = 2000, (0.05, 0.95)
_SHAPES = np.linspace(-0.9, 2, 59)


def rank(record: Series, duration: timedelta, rain_mm: float, span: Period) -> int:
    """Return 1, plus the number of other storms in the record with a larger total."""
    end_s, length_s = record.end_s, duration.total_seconds()
    is_other = (end_s <= span.start.timestamp()) | (end_s - length_s >= span.end.timestamp())
    larger_s = end_s[is_other & (record.running_mm(duration) > rain_mm + 1e-3)]
    apart_s = max(length_s, _APART.total_seconds())
    return 1 + int((np.diff(larger_s, prepend=-np.inf) > apart_s).sum())


def annual_maxima(record: Series, duration: timedelta) -> np.ndarray:
    """Return the largest total of each calendar year in UTC that is nine tenths complete."""
    totals_mm = record.running_mm(duration)
    years = (record.end_s - 1).astype("i8").astype("M8[s]").astype("M8[Y]")
    first = np.unique(years, return_index=True)[1]
    seen_s = np.add.reduceat((record.end_s - record.start_s) * np.isfinite(totals_mm), first)
    return np.fmax.reduceat(totals_mm, first)[seen_s >= _LEAST_SEEN * 365 * DAY.total_seconds()]


def _l_moments(ordered: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the mean, L-scale and L-skewness along the last axis, which is sorted."""
    count = ordered.shape[-1]
    before = np.arange(count)
    weights = [before**0, before / (count - 1), before * (before - 1) / (count - 1) / (count - 2)]
    b0, b1, b2 = (ordered @ weight / count for weight in weights)
    return b0, 2 * b1 - b0, (6 * b2 - 6 * b1 + b0) / (2 * b1 - b0)


def _quantile(chance_below: Any, shape: Any) -> np.ndarray:
    return np.asarray(-boxcox(-np.log(chance_below), shape))


def _years(reduced: Any, shape: Any) -> np.ndarray:
    """Return the return period of an amount that is `reduced` by location and scale."""
    shape = np.where(shape == 0, 1e-9, shape)
    with np.errstate(over="ignore", divide="ignore"):
        rate = np.maximum(1 - shape * reduced, 0) ** (1 / shape)
        return np.asarray(np.minimum(-1 / np.expm1(-rate - 1e-300), LONGEST_YEARS))


@lru_cache(maxsize=16)
def _simulated(count: int) -> np.ndarray:
    """Return the L-moments of the same random samples of `count`, for each of `_SHAPES`."""
    uniform = np.sort(np.random.default_rng(count).random((_DRAWS, count)))
    return np.stack([_l_moments(_quantile(uniform, shape)) for shape in _SHAPES.round(9)], axis=-1)


@dataclass(frozen=True)
class Extremes:
    """A GEV, or else Gumbel, distribution of annual maxima (mm), fitted by L-moments.

    The 90 % intervals are fiducial: each of many random samples gives the one distribution under
    which it would have the observed L-moments. That is exact for Gumbel's.
    Reference: Hosking (1990), J. R. Stat. Soc. B 52, 105–124.
    """

    maxima_mm: np.ndarray
    is_gev: bool

    @cached_property
    def _moments(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return _l_moments(np.sort(self.maxima_mm))

    @cached_property
    def parameters(self) -> tuple[float, float, float]:
        """Location, scale, and shape with Hosking's sign: a heavy tail is negative."""
        mean, spread, skewness = self._moments
        shapes = np.linspace(-0.99, 3, 4000) + 1e-7
        skews = 2 * (1 - 3**-shapes) / (1 - 2**-shapes) - 3
        shape = float(np.interp(-skewness, -skews, shapes)) if self.is_gev else 1e-7
        scale = spread * shape / (1 - 2**-shape) / gamma(1 + shape)
        return float(mean - scale * (1 - gamma(1 + shape)) / shape), float(scale), shape

    @cached_property
    def _plausible(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        means, spreads, skews = _simulated(self.maxima_mm.size)
        at = np.full(_DRAWS, np.abs(_SHAPES).argmin(), "f8")
        rows = np.arange(_DRAWS)
        if self.is_gev:  # a sample's skewness falls as the shape rises
            left = ((skews > self._moments[2]).sum(axis=1) - 1).clip(0, _SHAPES.size - 2)
            high, low = skews[rows, left], skews[rows, left + 1]
            at = left + ((high - self._moments[2]) / (high - low)).clip(0, 0.999)
        left, part = at.astype(int), at % 1
        mean, spread = (
            (1 - part) * m[rows, left] + part * m[rows, left + 1] for m in (means, spreads)
        )
        scale = self._moments[1] / spread
        return (
            self._moments[0] - scale * mean,
            scale,
            np.interp(at, range(_SHAPES.size), _SHAPES).round(9),
        )

    def return_level(self, years: float) -> list[float]:
        """Return the amount that is reached once in so many years, and its interval."""
        best, drawn = (
            location + scale * _quantile(1 - 1 / years, shape)
            for location, scale, shape in (self.parameters, self._plausible)
        )
        return [float(best), *np.quantile(drawn, _BOUNDS).tolist()]

    def return_period(self, rain_mm: float) -> list[float]:
        """Return the years in which an amount is reached once, and their interval."""
        best, drawn = (
            _years((rain_mm - location) / scale, shape)
            for location, scale, shape in (self.parameters, self._plausible)
        )
        return [float(best), *np.quantile(drawn, _BOUNDS).tolist()]


def from_record(record: Series, duration: timedelta, rain_mm: float) -> dict[str, Any]:
    maxima_mm = annual_maxima(record, duration) if record.rain_mm.size else np.empty(0)
    if np.unique(maxima_mm).size < 3 or maxima_mm.size < FEWEST_YEARS:
        return no_period(
            _(
                "Whole years in the record: {count}. A return period needs {needed} with rain.",
                count=maxima_mm.size,
                needed=FEWEST_YEARS,
            )
        )
    fit = Extremes(maxima_mm, is_gev=maxima_mm.size >= FEWEST_FOR_GEV)
    basis = {"basis": "gev" if fit.is_gev else "gumbel", "record_years": maxima_mm.size}
    return _period(*fit.return_period(rain_mm)) | basis


def from_design(design_mm: Mapping[float, float], rain_mm: float) -> dict[str, Any]:
    """Read a return period off a table of amounts by years, on Gumbel's scale.

    Its interval is the table's periods on either side. Beyond the table, only that bound is given.
    """
    years, amounts_mm = np.array(sorted(design_mm.items())).T
    lower, upper = years[amounts_mm <= rain_mm][-1:], years[amounts_mm >= rain_mm][:1]
    between = None
    if lower.size and upper.size:
        between = float(_years(np.interp(rain_mm, amounts_mm, _quantile(1 - 1 / years, 0)), 0))
    bounds = (float(bound[0]) if bound.size else None for bound in (lower, upper))
    return _period(between, *bounds) | {"basis": "design"}


def design_for(
    design: Sequence[Mapping[str, Any]], places: Sequence[str], duration: timedelta
) -> dict[float, float]:
    """Return the table of the first of `places` that has one for a duration."""
    rows = [row for row in design if row["minutes"] * 60 == duration.total_seconds()]
    tables = ({r["years"]: r["mm"] for r in rows if r["place"] == place} for place in places)
    return next(filter(None, tables), {})


def no_period(reason: Message) -> dict[str, Any]:
    return {"years": None, "reason": reason.to_json()}


def _period(*figures: float | None) -> dict[str, Any]:
    rounded = (None if x is None else round(x, 1) for x in figures)
    return dict(zip(("years", "low", "high"), rounded, strict=True))
