"""Tsuchiya's proposal: learn the relation where radar and gauges see, and apply it beyond."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from analysis.core.errors import InputError
from analysis.core.fields import reaches
from analysis.core.imagery import Band
from analysis.core.layers import chance_layer
from analysis.core.options import option
from analysis.core.parallel import single_threaded_algebra
from analysis.core.text import Message, _, listing
from analysis.motion import images
from analysis.satellite.formulas import RegressionOptions, nakamura_infrared
from analysis.satellite.regression import Chances, RateModel
from analysis.satellite.scenes import Scene
from analysis.satellite.situation import (
    REVIEW,
    SATELLITE,
    Estimate,
    Learning,
    Situation,
    mean_of,
    numbers,
    where_seen,
)

_WET_MM_H, _DRY_MM_H = 0.5, 0.1
_LEAST_WET_CELLS, _SAMPLES = 200, 20_000
_FALLBACK = "nakamura-infrared"
_NEAR_KM, _CLOUD_KM, _SYSTEM_KM = 6.0, 20.0, 60.0
# The ground's warmth says nothing of rain, and follows the sun.
_WARMEST_K, _ANVIL_K = 285.0, 245.0


@dataclass(frozen=True)
class Options(Learning):
    levels_mm: str = option("5,20,50", _("Warning levels to give the chance of (mm in a period)"))
    stiffness: float = option(0.02, _("Stiffness of the relation"), minimum=1e-4, maximum=10)
    albedo: bool = option(True, _("Use the albedo by day"))

    def __post_init__(self) -> None:
        if any(level < 0.01 for level in self.levels):
            raise InputError(_("A warning level must be 0.01 mm or more."))

    @property
    def levels(self) -> list[float]:
        return sorted(set(numbers("levels_mm", self.levels_mm)))


@dataclass(frozen=True)
class _Sample:
    """Cells that the radar saw. Half are drawn from the rare wet ones; `weight` makes up for it."""

    known: np.ndarray
    rate_mm_h: np.ndarray
    weight: np.ndarray
    periods: int

    @property
    def wet_cells(self) -> int:
        return round(float(self.weight[reaches(self.rate_mm_h, _WET_MM_H)].sum()))


Predictors = Callable[[Sequence[Scene]], np.ndarray]


def _sample(situation: Situation, predictors_of: Predictors) -> _Sample | None:
    random, parts = np.random.default_rng(0), []
    most = _SAMPLES // (2 * max(len(situation.references), 1)) + 1
    for scenes, rate_mm_h in situation.lessons():
        known = predictors_of(scenes).reshape(-1, rate_mm_h.size)
        rates = rate_mm_h.ravel()
        seen, wet = np.isfinite(rates + known[0]), reaches(rates, _WET_MM_H)
        for cells in map(np.flatnonzero, (seen & wet, seen & ~wet)):
            drawn = random.choice(cells, min(cells.size, most), replace=False)
            weight = np.full(drawn.size, cells.size / max(drawn.size, 1))
            parts.append((known[:, drawn], rates[drawn].astype("f8"), weight))
    if not parts:
        return None
    known, rates, weight = (np.concatenate(each, axis=-1) for each in zip(*parts, strict=True))
    return _Sample(known, rates, weight, len(parts) // 2)


@SATELLITE.register(
    "tuned", label=_("Tuned by radar"), reference=f"{REVIEW}, section 6", options=Options
)
def tuned(situation: Situation, options: Options) -> Estimate:
    """Return the mean rain that such cloud gave under the radar, and the chances of more.

    Sunlit cells take a second relation that has the albedo too, once it has enough rain to learn.
    """
    scenes, hours = situation.during(), situation.period.hours
    known, sample = predictors(scenes), _sample(situation, predictors)
    if sample is None or sample.wet_cells < _LEAST_WET_CELLS:
        return _fallen_back(situation, options, sample.wet_cells if sample else None)
    fields = _applied(sample, known, hours, options)
    details = {
        "periods": sample.periods,
        "cells": round(sample.weight.sum()),
        "wet_cells": sample.wet_cells,
    }
    notes = [
        _("Tuned on {cells:,} cells, {wet_cells:,} of them wet. Periods: {periods}.", **details),
        *_beyond(options.levels, sample.rate_mm_h.max() * hours),
    ]
    if options.albedo and any(s.of(Band.VISIBLE) and np.isfinite(s.albedo).any() for s in scenes):
        by_day = _sample(situation, lambda own: _with_albedo(own, predictors(own)))
        if by_day and by_day.wet_cells >= _LEAST_WET_CELLS:
            lit = _applied(by_day, _with_albedo(scenes, known), hours, options)
            fields = np.where(np.isnan(lit), fields, lit)
            notes.append(_("Where the sun is up, the albedo is used too."))
    rain_mm = np.where(fields[0] < _DRY_MM_H, 0, fields[0] * hours).astype("f4")
    names = (chance_layer(mm).name for mm in options.levels)
    return Estimate(rain_mm, notes, dict(zip(names, fields[1:], strict=True)), details)


def _applied(sample: _Sample, known: np.ndarray, hours: float, options: Options) -> np.ndarray:
    """Fit both regressions; return the rate in mm/h, and after it the chance of each level."""
    with single_threaded_algebra():
        most_mm_h = np.quantile(sample.rate_mm_h[reaches(sample.rate_mm_h, _WET_MM_H)], 0.99)
        relation = RateModel.fit(
            sample.known, sample.rate_mm_h, sample.weight, float(most_mm_h), options.stiffness
        )
        chances = Chances.fit(relation.rate_mm_h(sample.known), sample.rate_mm_h, sample.weight)
    rate_mm_h = relation.rate_mm_h(known)
    return np.array(
        [rate_mm_h, *(chances.of(rate_mm_h, mm / hours) for mm in options.levels)], "f4"
    )


def _beyond(levels_mm: list[float], most_mm: float) -> list[Message]:
    unmet = [f"{level:g}" for level in levels_mm if level > most_mm]
    note = _(
        "The radar saw no more than {most:.1f} mm, so the chance of {levels} mm is extrapolated.",
        most=float(most_mm),
        levels=listing(unmet),
    )
    return [note] if unmet else []


def _fallen_back(situation: Situation, options: Options, wet: int | None) -> Estimate:
    cause = _("There is no analysis to tune on.")
    if wet is not None:
        cause = _(
            "There is too little rain to tune on: {wet} wet cells, where {least} are needed.",
            wet=wet,
            least=_LEAST_WET_CELLS,
        )
    note = _(
        "{cause} Nakamura and Tsuchiya's infrared formula is used instead, without chances.",
        cause=cause,
    )
    # The formula never reaches zero; under its 1 mm/h at 240 K, it would wet every clear sky.
    estimate = nakamura_infrared(situation, RegressionOptions(least_mm_h=1.0))
    unknown = np.full(situation.canvas.shape, np.nan, "f4")
    layers = {chance_layer(mm).name: unknown for mm in options.levels}
    return replace(estimate, notes=[note], layers=layers, details={"fallback": _FALLBACK})


def predictors(scenes: Sequence[Scene]) -> np.ndarray:
    """Return (predictors, rows, columns), as means over a period's scenes. NaN is unseen."""
    return mean_of(scenes, _of_scene)


def _with_albedo(scenes: Sequence[Scene], infrared: np.ndarray) -> np.ndarray:
    """Add the albedo over 6 km, and its excess over the 20 km mean. At night all are unseen."""

    def brightness(scene: Scene) -> np.ndarray:
        albedo, cell_km = np.nan_to_num(scene.albedo), scene.canvas.cell_size_km
        lit = np.isfinite(scene.albedo)
        near, cloud = (images.seen_mean(albedo, lit, km, cell_km) for km in (_NEAR_KM, _CLOUD_KM))
        return where_seen(np.array([near, near - cloud]), scene.albedo)

    visible = mean_of(scenes, brightness)
    return where_seen(np.concatenate([infrared, visible]), visible[0] + infrared[0])


def _of_scene(scene: Scene) -> np.ndarray:
    cell_km, seen = scene.canvas.cell_size_km, np.isfinite(scene.infrared_k)

    def mean(values: np.ndarray, km: float) -> np.ndarray:
        return images.seen_mean(values.astype("f4"), seen, km, cell_km)

    cold_k = np.nan_to_num(_WARMEST_K - scene.infrared_k).clip(0)
    near_k, cloud_k, system_k = (mean(cold_k, km) for km in (_NEAR_KM, _CLOUD_KM, _SYSTEM_KM))
    bumps_k, is_anvil = np.abs(cold_k - near_k), scene.infrared_k < _ANVIL_K
    warming_k_h = np.nan_to_num(scene.warming_k_h) * (cold_k > 0)
    temperature = [near_k, cloud_k, near_k - cloud_k, cloud_k - system_k]
    texture = [
        np.sqrt(mean(bumps_k**2, _NEAR_KM)),
        # Old cirrus is as cold as a living storm, but smooth.
        mean(bumps_k * is_anvil, _CLOUD_KM) / (mean(is_anvil, _CLOUD_KM) + 0.05),
        # Shear blows an anvil to one side of its rain.
        *np.gradient(cloud_k, *cell_km),
        *np.gradient(system_k, *cell_km),
    ]
    change = [mean(warming_k_h, _CLOUD_KM), mean(np.abs(warming_k_h), _CLOUD_KM)]
    return where_seen(np.array([*temperature, *texture, *change]), scene.infrared_k)
