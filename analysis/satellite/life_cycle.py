"""Griffith and Woodley's life cycle: rain from a cloud's size against the largest that it gets."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from analysis.core.errors import AnalysisError
from analysis.core.imagery import Band
from analysis.core.layers import CLOUD_TRACK
from analysis.core.options import option
from analysis.core.text import _
from analysis.satellite.clouds import Clouds, colder_than, follow, notes_on
from analysis.satellite.scenes import Scene
from analysis.satellite.situation import (
    MOST_HINDSIGHT_H,
    REVIEW,
    SATELLITE,
    Estimate,
    Learning,
    Situation,
    numbers,
    where_seen,
)

# The paper's unit, 10³ m³ per km² and hour, is a mm/h.
GROWING_MM_H, MATURE_MM_H, DECAYING_MM_H = 15.60, 11.76, 7.92
SPLIT = [(0.1, 0.5), (0.4, 0.5)]
_CLOUD_K, _STAGES, _LEAST_CELLS = 253.0, 8, 50
_UNFINISHED = _STAGES
_RISING_SHARES = np.array([1, 3, 5, 7]) / 8  # Ac/Am in the middle of each rising stage


@dataclass(frozen=True)
class Options(Learning):
    echo_curve: str = option(
        "", _("Echo area over the cloud's largest, in 8 stages of its life; empty to fit to radar")
    )
    mature_share: float = option(
        0.9, _("A cloud is mature at this share of its largest area"), minimum=0.5, maximum=1
    )
    hindsight_h: float = option(
        2.0, _("Later hours whose images revise an estimate"), minimum=0, maximum=MOST_HINDSIGHT_H
    )

    def __post_init__(self) -> None:
        numbers("echo_curve", self.echo_curve, _STAGES)


@dataclass(frozen=True)
class _Life:
    """By label: the stage, and I × Am, the volume if echoes filled the cloud at its largest."""

    stage: np.ndarray
    full_m3_h: np.ndarray


def _life(clouds: dict[Scene, Clouds], scene: Scene, until: datetime, mature_share: float) -> _Life:
    """Return a scene's clouds as they are known at a time. Stages 0 to 3 are quarters of the
    largest area on the way up, and 4 to 7 on the way down.

    A cloud that is still growing at its largest has no known Am. It is `_UNFINISHED`, with the
    intensity of growth, and its own area stands for Am.
    """
    known, own = [each for each in clouds if each.time <= until], clouds[scene]
    tracks = max(int(clouds[each].track.max()) for each in known) + 1
    largest_m2, peak = np.zeros(tracks), np.zeros(tracks, int)
    for number, each in enumerate(map(clouds.__getitem__, known)):
        larger = each.area_m2 > largest_m2[each.track]
        largest_m2[each.track[larger]], peak[each.track[larger]] = each.area_m2[larger], number
    last = clouds[known[-1]]
    grows = 3600 * last.growth_m2_s > (1 - mature_share) * last.area_m2
    is_unfinished = np.isin(own.track, last.track[grows & (peak[last.track] == len(known) - 1)])
    share = own.area_m2 / np.maximum(largest_m2[own.track], 1)
    is_rising, quarter = known.index(scene) <= peak[own.track], np.minimum(4 * share, 3).astype(int)
    intensity_mm_h = np.select(
        [(share >= mature_share) & ~is_unfinished, is_rising],
        [MATURE_MM_H, GROWING_MM_H],
        DECAYING_MM_H,
    )
    stage = np.select([is_unfinished, is_rising], [_UNFINISHED, quarter], _STAGES - 1 - quarter)
    return _Life(
        stage, intensity_mm_h / 1000 * np.where(is_unfinished, own.area_m2, largest_m2[own.track])
    )


def _completed(curve: Sequence[float] | np.ndarray) -> np.ndarray:
    """Add Ae/Ac of an unfinished cloud, which may be in any of the four rising stages."""
    return np.append(curve, np.sum(curve[:4]) / _RISING_SHARES.sum())


def _fitted_curve(
    lessons: Iterable[tuple[Clouds, _Life, np.ndarray]],
) -> np.ndarray:
    """Return for each stage the Ae/Am that gives the radar's volume under the clouds it sees."""
    observed, full, cells = np.zeros((3, _STAGES + 1))
    for own, life, rate_mm_h in lessons:
        seen = np.isfinite(rate_mm_h) & (own.labels > 0)
        label, cell_m2 = own.labels[seen], own.cell_m2[seen]
        stage, even_m_h = life.stage[label], life.full_m3_h[label] / own.area_m2[label]
        observed += np.bincount(stage, rate_mm_h[seen] / 1000 * cell_m2, _STAGES + 1)
        full += np.bincount(stage, even_m_h * cell_m2, _STAGES + 1)
        cells += np.bincount(stage, minlength=_STAGES + 1)
    known = np.flatnonzero(cells >= _LEAST_CELLS)
    if not known.size:
        raise AnalysisError(
            _("No radar sees enough of the clouds to fit the echo curve. Give it as echo_curve.")
        )
    ratios = observed[known] / full[known]
    # An unfinished cloud is at its largest so far, and so it stands in for the last rising stage.
    finished = (
        (known[known < _STAGES], ratios[known < _STAGES]) if known[0] < _STAGES else ([3], ratios)
    )
    curve = _completed(np.interp(np.arange(_STAGES), *finished))
    curve[known] = ratios
    return curve


@SATELLITE.register(
    "life-cycle",
    label=_("Griffith and Woodley's life cycle"),
    reference=f"Griffith et al. (1978) and Woodley et al. (1980), in {REVIEW}, equations 2 and 3",
    options=Options,
    layers=(CLOUD_TRACK.name,),
)
def life_cycle(situation: Situation, options: Options) -> Estimate:
    """Each scene's curve is fitted with as much hindsight as that scene has, and no more."""
    scenes, given = situation.during(), numbers("echo_curve", options.echo_curve)
    clouds = follow([s for s in situation.scenes if s.of(Band.INFRARED)], colder_than(_CLOUD_K))
    latest, curves = list(clouds)[-1].time, {}
    lessons = [] if given else [(s, mm_h) for own, mm_h in situation.lessons() for s in own]

    def rate_mm_h(scene: Scene) -> np.ndarray:
        def life_of(each: Scene) -> _Life:
            return _life(clouds, each, each.time + (latest - scene.time), options.mature_share)

        taught = ((clouds[each], life_of(each), mm_h) for each, mm_h in lessons)
        curves[scene], life = _completed(given) if given else _fitted_curve(taught), life_of(scene)
        return clouds[scene].share_out(life.full_m3_h * curves[scene][life.stage], SPLIT)

    rain_mm, notes = situation.total_mm(rate_mm_h), notes_on([clouds[scene] for scene in scenes])
    notes += [] if given else [_("The echo curve is fitted to radar, and is not the paper's.")]
    if latest < situation.period.end:
        notes.append(
            _("There is no later image yet, so growing clouds are judged by their present size.")
        )
    last, curve = clouds[scenes[-1]], curves[scenes[-1]].round(4).tolist()
    return Estimate(
        rain_mm,
        notes,
        {CLOUD_TRACK.name: where_seen(last.track[last.labels], last.depth)},
        {"echo_curve": curve[:_STAGES], "unfinished_echo_share": curve[_UNFINISHED]},
    )
