"""One period's estimate, the same for the command line and the portal."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from analysis.core.errors import AnalysisError
from analysis.core.imagery import Band
from analysis.core.layers import ALBEDO, CLASSES, INFRARED, chance_layer
from analysis.core.periods import HOUR, time_text
from analysis.core.registry import Method
from analysis.core.text import Message, _, listing
from analysis.satellite.scenes import Scene, between
from analysis.satellite.situation import Estimate, Situation, looked_at

_PICTURES = {Band.INFRARED: INFRARED.name, Band.VISIBLE: ALBEDO.name}


def layer_names(
    method: Method[Situation, Estimate], options: Any, scenes: Sequence[Scene]
) -> list[str]:
    """Return every layer beside the rain that an estimate from some of the scenes may have."""
    chances = (chance_layer(mm).name for mm in getattr(options, "levels", ()))
    pictures = (name for band, name in _PICTURES.items() if any(s.of(band) for s in scenes))
    return [*method.layers, *chances, *pictures]


def estimate(situation: Situation, method: Method[Situation, Estimate], options: Any) -> Estimate:
    """Return the estimate on the region's grid, with the period's last images among its layers.

    The situation may hold any scenes and references; the method gets those of its own hours.
    """
    span, canvas = looked_at(situation.period, options), situation.canvas
    end = situation.period.end
    situation = replace(
        situation,
        scenes=between(situation.scenes, span.start, span.end),
        references=[
            each
            for each in situation.references
            if span.start <= each.period.start and each.period.end <= end
        ],
    )
    scenes = situation.during(None)
    if not any(map(_shows_anything, scenes)):
        raise AnalysisError(
            _("The images of the period ending {end} miss the region.", end=time_text(end))
        )
    found = method.run(situation, options)
    pictures = {
        name: shown[-1].infrared_k if band is Band.INFRARED else shown[-1].albedo
        for band, name in _PICTURES.items()
        if (shown := [scene for scene in scenes if scene.of(band)])
    }
    layers = found.layers | pictures
    return Estimate(
        canvas.spread(found.rain_mm).clip(0),
        [*found.notes, *_notes(situation, scenes, found.rain_mm)],
        {name: canvas.spread(each, classes=name in CLASSES) for name, each in layers.items()},
        found.details | {"images": len(scenes)},
    )


def _shows_anything(scene: Scene) -> bool:
    return not scene.of(Band.INFRARED) or bool(np.isfinite(scene.infrared_k).any())


def _notes(situation: Situation, scenes: list[Scene], rain_mm: np.ndarray) -> Iterator[Message]:
    images = [image for scene in scenes for image in scene.images]
    if missing := sorted({number for image in images for number in image.missing}):
        yield _("Segments are missing, and left unseen: {numbers}.", numbers=listing(missing))
    if (unseen := float(np.isnan(rain_mm).mean())) >= 0.005:
        yield _("The estimate leaves {share:.0%} of the region unseen.", share=unseen)
    if any(image.satellite_lon is None for image in images if image.band is Band.INFRARED):
        yield _("The files give no position of the satellite, so parallax is left as it is.")
    times = [situation.period.start, *(scene.time for scene in scenes), situation.period.end]
    if (gap_h := max(b - a for a, b in pairwise(times)) / HOUR) > max(
        0.51, situation.period.hours / 4
    ):
        yield _(
            "Images in this period: {count}, with a gap of {minutes:.0f} minutes.",
            count=len(scenes),
            minutes=60 * gap_h,
        )
