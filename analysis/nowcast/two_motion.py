"""The default nowcast: cells and the larger pattern each move in their own way, and fade."""

from dataclasses import dataclass

import numpy as np

from analysis.core.options import option
from analysis.core.text import Message, _
from analysis.motion import images
from analysis.motion.advection import Paths
from analysis.motion.field import Motion
from analysis.motion.flow import pattern_motion, rain_signal
from analysis.nowcast import fading, growth
from analysis.nowcast.situation import NOWCAST, Outlook, Situation

_DRY_MM_H = 0.05
_FAINT_MM_H = 0.1
_CELLS_A_SPREAD = 3  # finer cells would only hold detail that has faded


@dataclass(frozen=True)
class Options:
    pattern_km: float = option(
        7.0, _("Scale that parts the pattern from its cells (km)"), minimum=2, maximum=50
    )
    spread_km: float = option(
        fading.SPREAD_KM, _("Scale that has faded after an hour (km)"), minimum=0, maximum=50
    )
    peaks: float = option(
        0.4, _("Share of the faded peaks that is given back"), minimum=0, maximum=1
    )
    trend_minutes: float = option(
        10.0, _("Time that growth and decay last (minutes)"), minimum=0, maximum=120
    )
    orographic_gain: float = option(
        1.0, _("Added rain for each m/s of ascent on a slope"), minimum=0, maximum=5
    )


@NOWCAST.register(
    "two-motion",
    label=_("Cells and pattern, each with its own motion"),
    reference="After Makihara (2000), section 4.2, and Ninomiya and Akiyama (1979), section 4",
    options=Options,
)
def two_motion(situation: Situation, options: Options) -> Outlook:
    """Forecast rain in mm/h as a large-scale pattern times the cells on it.

    Makihara outlines a forecast with a steering wind and orographic growth; the design is ours.
    """
    recent, cell_km = situation.recent, situation.recent.grid.cell_size_km
    slopes, notes = _slopes(situation, options)
    # The slopes' share stays on the ground: it is taken out, and put back after the move.
    rates = recent.rates_mm_h if slopes is None else [rate / slopes for rate in recent.rates_mm_h]
    cells, motion_notes = situation.cell_motion(rates)
    pattern, trend = cells, None
    if rates[1:] and not motion_notes:
        signals = [rain_signal(rate) for rate in rates]
        pattern = pattern_motion(signals, recent.hours, cell_km, cells, options.pattern_km)
    if rates[1:] and options.trend_minutes:
        hours = recent.hours[-1] - recent.hours[0]
        trend = growth.trend_per_h(rates[0], rates[-1], hours, pattern, cell_km)
    forecaster = _Forecaster(rates[-1], cell_km, cells, pattern, trend, slopes, options)
    return Outlook(forecaster.rate_mm_h, cells, pattern, motion_notes + notes)


def _slopes(situation: Situation, options: Options) -> tuple[np.ndarray | None, list[Message]]:
    air, terrain_m = situation.air, situation.terrain_m
    if terrain_m is None:
        return None, []
    if air.low_level is None:
        return None, [_("No low-level wind is known, so the terrain has no effect.")]
    grid, gain = situation.recent.grid, options.orographic_gain
    return growth.orographic_factor(grid, terrain_m, air.low_level, air.vapour, gain), []


class _Forecaster:
    def __init__(
        self,
        rate_mm_h: np.ndarray,
        cell_km: images.Sizes,
        cells: Motion,
        pattern: Motion,
        trend_per_h: np.ndarray | None,
        slopes: np.ndarray | None,
        options: Options,
    ) -> None:
        self._shape, self._cell_km = cells.shape, cell_km
        self._rain, self._seen = images.split_unseen(rate_mm_h)
        self._intensities = fading.Intensities(rate_mm_h)
        self._cells, self._pattern = Paths(cells), Paths(pattern)
        self._trend_per_h, self._slopes, self._options = trend_per_h, slopes, options

    def rate_mm_h(self, hours: float) -> np.ndarray:
        spread_km = fading.spread_km(hours, self._options.spread_km)
        shape = images.halved_shape(self._shape, self._cell_km, spread_km / _CELLS_A_SPREAD)
        rate, in_view = self._moved(hours, spread_km, shape)
        rate = images.resized(rate, self._shape)
        if self._slopes is not None:
            rate *= self._slopes
        rate[rate < _DRY_MM_H] = 0
        # Unseen is where the rain would more likely come from outside the view than from inside.
        rate[images.resized(in_view, self._shape) < 0.5] = np.nan
        return rate

    def _moved(
        self, hours: float, spread_km: float, shape: images.Shape
    ) -> tuple[np.ndarray, np.ndarray]:
        options, cell_km = self._options, images.cell_sizes(self._shape, self._cell_km, shape)
        seen = images.resized(self._seen, shape)
        rain = images.ratio(images.resized(self._rain, shape), seen)
        left = fading.faded(rain, seen, spread_km, cell_km)
        pattern = fading.faded(rain, seen, float(np.hypot(spread_km, options.pattern_km)), cell_km)
        cells = (left + _FAINT_MM_H) / (pattern + _FAINT_MM_H)
        origins = self._pattern.follow(hours).origins(shape)
        rate = images.sampled(pattern + _FAINT_MM_H, origins, held=True)
        rate *= images.sampled(cells, self._cells.follow(hours).origins(shape), held=True)
        rate = (rate - _FAINT_MM_H).clip(0)
        rate += options.peaks * (self._intensities.restored(rate, left[seen >= 0.5]) - rate)
        if self._trend_per_h is not None:
            factor = growth.growth_factor(self._trend_per_h, hours, options.trend_minutes / 60)
            rate *= images.sampled(images.resized(factor, shape), origins, held=True)
        return rate, images.sampled(images.near_seen(seen, spread_km, cell_km), origins)
