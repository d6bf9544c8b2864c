"""Scofield and Oliver's sum of signs of heavy convection."""

from dataclasses import dataclass, replace

import numpy as np

from analysis.core.errors import AnalysisError
from analysis.core.imagery import Band
from analysis.core.options import option
from analysis.core.periods import HOUR
from analysis.core.soundings import Sounding
from analysis.core.text import _
from analysis.motion import images
from analysis.satellite.clouds import Clouds, colder_than, follow, notes_on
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

TERMS = ("temperature", "growth", "divergence", "overshoot", "merging", "saturation")
_CLOUD_K, _OVERSHOOT_K, _ANVIL_KM, _LEAST_CELLS = 241.0, 4.0, 20.0, 100


@dataclass(frozen=True)
class Options(Learning):
    inputs = ("references", "sounding")
    chart: str = option(
        "",
        _(
            "mm/h for top temperature, growth, divergence, overshoot, merging and saturation; "
            "empty to fit to radar"
        ),
    )
    moist_mm: float = option(
        38.0, _("Water below 500 hPa at which the chart holds (mm)"), minimum=5, maximum=80
    )

    def __post_init__(self) -> None:
        numbers("chart", self.chart, len(TERMS))


def terms(scene: Scene, clouds: dict[Scene, Clouds]) -> np.ndarray:
    """Return the six signs of equation 6 in each cell. All are zero outside the cloud."""
    own, kelvin = clouds[scene], scene.infrared_k
    inside = own.labels > 0
    coldness = np.where(inside, own.depth / 30, 0)
    growth_h = (3600 * own.growth_m2_s / np.maximum(own.area_m2, 1)).clip(0, 2)[own.labels]
    cells_h = scene.motion.on(scene.canvas.shape)
    divergence_h = np.gradient(cells_h[..., 0], axis=1) + np.gradient(cells_h[..., 1], axis=0)
    anvil_k = images.seen_mean(np.nan_to_num(kelvin), inside, _ANVIL_KM, scene.canvas.cell_size_km)
    past = [s for s in clouds if scene.time - HOUR <= s.time <= scene.time]
    has_stayed = np.all([clouds[s].labels > 0 for s in past], axis=0)
    signs = [
        coldness,
        coldness * growth_h,
        coldness * divergence_h.clip(0, 2),
        inside & (anvil_k - kelvin > _OVERSHOOT_K),
        coldness * own.has_merged[own.labels],
        has_stayed & (scene.time - past[0].time >= 0.75 * HOUR),
    ]
    return where_seen(np.array(signs, "f4"), kelvin)


def moisture_factor(sounding: Sounding | None, moist_mm: float) -> float | None:
    if sounding is None:
        return None
    low = np.where(sounding.pressure_hpa >= 500, sounding.dew_point_c, np.nan)
    water_mm = replace(sounding, dew_point_c=low).precipitable_water_mm()
    return None if water_mm is None else water_mm / moist_mm


def _fitted_chart(situation: Situation, clouds: dict[Scene, Clouds]) -> np.ndarray:
    from scipy.optimize import nnls

    signs, rates_mm_h = [np.empty((0, len(TERMS)))], [np.empty(0)]
    for scenes, rate_mm_h in situation.lessons():
        mean = mean_of(scenes, lambda scene: terms(scene, clouds))
        seen = np.isfinite(rate_mm_h) & (mean[0] > 0)
        signs.append(mean[:, seen].T)
        rates_mm_h.append(rate_mm_h[seen])
    if sum(map(len, signs)) < _LEAST_CELLS:
        raise AnalysisError(
            _("No radar sees enough of the clouds to fit the chart. Give it as the option chart.")
        )
    return np.asarray(nnls(np.vstack(signs), np.concatenate(rates_mm_h))[0])


@SATELLITE.register(
    "scofield-oliver",
    label=_("Scofield and Oliver's signs of convection"),
    reference=f"Scofield and Oliver (1977, 1980), in {REVIEW}, equation 6",
    options=Options,
)
def scofield_oliver(situation: Situation, options: Options) -> Estimate:
    scenes = situation.during()
    clouds = follow([s for s in situation.scenes if s.of(Band.INFRARED)], colder_than(_CLOUD_K))
    notes = notes_on([clouds[scene] for scene in scenes])
    if given := numbers("chart", options.chart):
        factor = moisture_factor(situation.sounding, options.moist_mm)
        chart = np.array(given) * (1 if factor is None else factor)
        if factor is None:
            notes.append(_("There is no sounding, so the chart is not corrected for moisture."))
    else:  # a fit to the same air already holds its moisture
        chart = _fitted_chart(situation, clouds)
        notes.append(_("The chart is fitted to radar, and is not the paper's."))
    rain_mm = situation.total_mm(lambda scene: np.tensordot(chart, terms(scene, clouds), 1))
    return Estimate(rain_mm, notes, details={"chart": chart.round(3).tolist()})
