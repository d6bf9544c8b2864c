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
_CELLS_A_SPREAD = 2.6  # finer cells would only hold detail that has faded
_SHARP_KM = 1.5  # finer peaks last only minutes
_PEAKS_KM = 4
_PEAKS_REACH = 2  # spreads
# Of the light rain that fading spread out, this share is taken back. The rest may well fall there.
_FRINGE_TAKEN = 0.8
# Growth tells better where the heavy rain will be than how heavy.
_TREND_IN_RANK, _TREND_IN_RATE = 1.5, 0.67


@dataclass(frozen=True)
class Options:
    pattern_km: float = option(
        7.0, _("Scale that parts the pattern from its cells (km)"), minimum=2, maximum=50
    )
    spread_km: float = option(
        fading.SPREAD_KM, _("Scale that has faded after an hour (km)"), minimum=0, maximum=50
    )
    peaks: float = option(
        1.0, _("Share of the faded peaks that is given back"), minimum=0, maximum=1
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
    pattern, change = cells, None
    if rates[1:] and not motion_notes:
        signals = [rain_signal(rate) for rate in rates]
        pattern = pattern_motion(signals, recent.hours, cell_km, cells, options.pattern_km)
    if rates[1:] and options.trend_minutes:
        change = growth.Growth(rates, recent.hours, pattern, cell_km, options.trend_minutes / 60)
    forecaster = _Forecaster(rates[-1], cell_km, cells, pattern, change, slopes, options)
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
        change: growth.Growth | None,
        slopes: np.ndarray | None,
        options: Options,
    ) -> None:
        self._shape, self._cell_km = cells.shape, cell_km
        rain, seen = images.split_unseen(rate_mm_h)
        self._frames = {self._shape: (rain, seen)}
        shape = images.coarse_shape(self._shape, cell_km, _PEAKS_KM)
        self._peaks = images.resized(images.highest_near(rain, _PEAKS_KM, cell_km), shape)
        self._cells, self._pattern = Paths(cells), Paths(pattern)
        self._growth, self._slopes, self._options = change, slopes, options

    def rate_mm_h(self, hours: float) -> np.ndarray:
        spread_km = fading.spread_km(hours, self._options.spread_km)
        shape = self._shape_for(spread_km)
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
        rain, seen = self._on(shape)
        left = self._faded(spread_km)
        pattern = images.resized(self._faded(float(np.hypot(spread_km, options.pattern_km))), shape)
        cells = (left + _FAINT_MM_H) / (pattern + _FAINT_MM_H)
        origins = self._pattern.follow(hours).origins(shape)
        rate = images.sampled(pattern + _FAINT_MM_H, origins, held=True)
        # What is left of the cells grows to the pattern's scale, and takes on its motion.
        own = options.pattern_km**2 / (options.pattern_km**2 + spread_km**2)
        apart = self._cells.follow(hours).origins(shape) - origins
        rate *= images.sampled(cells, origins + own * apart, held=True)
        in_rank, in_rate = self._grown(hours, shape)
        rate = (rate - _FAINT_MM_H).clip(0) * in_rank
        sharp = images.seen_mean(rain, seen, min(_SHARP_KM, spread_km), cell_km)
        sharp = images.sampled(sharp, origins, nearest=True)
        sharp[images.sampled(seen, origins, nearest=True) < 0.5] = np.nan
        rate = self._with_peaks(rate, sharp, spread_km) * in_rate
        return rate, images.sampled(images.near_seen(seen, spread_km, cell_km), origins)

    def _shape_for(self, spread_km: float) -> images.Shape:
        return images.halved_shape(self._shape, self._cell_km, spread_km / _CELLS_A_SPREAD)

    def _faded(self, spread_km: float) -> np.ndarray:
        shape = self._shape_for(spread_km)
        cell_km = images.cell_sizes(self._shape, self._cell_km, shape)
        return fading.faded(*self._on(shape), spread_km, cell_km)

    def _on(self, shape: images.Shape) -> tuple[np.ndarray, np.ndarray]:
        if shape not in self._frames:
            rain, seen = (images.resized(values, shape) for values in self._frames[self._shape])
            self._frames[shape] = images.ratio(rain, seen), seen
        return self._frames[shape]

    def _grown(self, hours: float, shape: images.Shape) -> list[np.ndarray]:
        """Return the factors of growth before the peaks are given back, and after."""
        if self._growth is None or hours <= 0:
            return [np.ones(shape, "f4")] * 2
        origins = self._pattern.origins(self._growth.shape)
        trend = self._growth.of_trend(hours, origins)
        in_rank = _TREND_IN_RANK * trend + self._growth.of_places(hours, origins)
        # Without the matching to undo it, growth in rank would be growth in rate.
        logs = self._options.peaks * in_rank, _TREND_IN_RATE * trend
        return [images.resized(np.exp(log), shape) for log in logs]

    def _with_peaks(self, rate: np.ndarray, sharp: np.ndarray, spread_km: float) -> np.ndarray:
        """Give the faded rain the rates of the rain that is still in view, in their order."""
        shape, coarse = (rate.shape[0], rate.shape[1]), (len(self._peaks), len(self._peaks.T))
        # One storm must not lend its peaks to steady rain far away.
        sizes_km = images.cell_sizes(self._shape, self._cell_km, coarse)
        highest = images.highest_near(self._peaks, _PEAKS_REACH * spread_km, sizes_km)
        highest = images.sampled(highest, self._pattern.origins(coarse), held=True)
        change = np.minimum(fading.matched(rate, sharp), images.resized(highest, shape)) - rate
        return np.asarray(rate + self._options.peaks * np.maximum(change, _FRINGE_TAKEN * change))
