"""Clouds followed from scene to scene, through splits and merges."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from analysis.core.text import Message, _
from analysis.motion.tracker import Tracker, label_areas
from analysis.satellite.scenes import Scene


@dataclass(frozen=True)
class Clouds:
    """One scene's clouds. `labels` numbers their cells, and the other arrays are by that label.

    `growth_m2_s` leaves out the area that a cloud gained by merging or lost by splitting.
    `depth` ranks the cells: the higher, the colder or brighter.
    """

    labels: np.ndarray
    depth: np.ndarray
    cell_m2: np.ndarray
    track: np.ndarray
    area_m2: np.ndarray
    growth_m2_s: np.ndarray
    has_merged: np.ndarray
    has_past: bool

    def share_out(
        self, volume_m3_h: np.ndarray, parts: Sequence[tuple[float, float]]
    ) -> np.ndarray:
        """Return mm/h, with each cloud's volume kept. `parts` are shares of its area, from the
        deepest cells on, each with its share of the volume."""
        cells = np.flatnonzero(self.labels)
        cells = cells[np.lexsort((-self.depth.ravel()[cells], self.labels.ravel()[cells]))]
        label, cell_m2 = self.labels.ravel()[cells], self.cell_m2.ravel()[cells].astype("f8")
        before_m2 = np.cumsum(self.area_m2) - self.area_m2
        reached = (np.cumsum(cell_m2) - before_m2[label]) / self.area_m2[label]
        areas, volumes = np.cumsum([(0, 0), *parts], axis=0).T
        start, end = np.interp([reached - cell_m2 / self.area_m2[label], reached], areas, volumes)
        rate_mm_h = np.where(np.isfinite(self.depth), 0, np.nan).astype("f4")
        rate_mm_h.flat[cells] = 1000 * volume_m3_h[label] * (end - start).round(9) / cell_m2
        return rate_mm_h


def colder_than(threshold_k: float) -> Callable[[Scene], np.ndarray]:
    return lambda scene: threshold_k - scene.infrared_k


def follow(scenes: Sequence[Scene], depth_of: Callable[[Scene], np.ndarray]) -> dict[Scene, Clouds]:
    """Track the areas whose depth is above zero. After a gap, every track starts anew."""
    found: dict[Scene, Clouds] = {}
    tracker = Tracker()
    for last, scene in zip([None, *scenes], scenes, strict=False):
        depth = depth_of(scene)
        labels = label_areas(depth > 0)
        is_next = last is not None and scene.before is last
        if not is_next:
            tracker.step(np.zeros_like(labels))
        areas = tracker.step(labels, scene.motion if is_next else None, scene.hours_since)
        area_m2 = np.bincount(labels.ravel(), scene.canvas.area_m2.ravel() * (labels.ravel() > 0))
        growth_m2_s = np.zeros(area_m2.size)
        if last and is_next:
            earlier = dict(zip(found[last].track.tolist(), found[last].area_m2, strict=True))
            handed_on = Counter[int]()
            for area in areas:
                handed_on.update(area.parents)
            inherited_m2 = [
                sum(earlier[track] * cells / handed_on[track] for track, cells in a.parents.items())
                for a in areas
            ]
            growth_m2_s[1:] = (area_m2[1:] - inherited_m2) / (3600 * scene.hours_since)
        track = np.array([0, *(area.track for area in areas)])
        merged = np.array([False, *(bool(area.absorbed) for area in areas)])
        found[scene] = Clouds(
            labels, depth, scene.canvas.area_m2, track, area_m2, growth_m2_s, merged, is_next
        )
    return found


def notes_on(clouds: Sequence[Clouds]) -> list[Message]:
    note = _("An image has none within 90 minutes before it, so its clouds are taken as steady.")
    return [] if all(each.has_past for each in clouds) else [note]
