"""Follow separate areas of any field from frame to frame, through splits and merges.

Areas are linked by their overlap, after the earlier ones have been moved with the motion. Where
several are linked, the pair that overlaps most keeps the track.
"""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.motion.advection import advect_labels
from analysis.motion.field import Motion


@dataclass(frozen=True)
class TrackedArea:
    """One area in one frame. `label` is its number in that frame, and `track` lasts.

    `parents` has the cells that it shares with each track of the frame before. A new track that
    broke off another has `split_from`; `absorbed` are the tracks that ended by merging into it.
    """

    label: int
    track: int
    cells: int
    parents: dict[int, int]
    split_from: int | None
    absorbed: tuple[int, ...]


def label_areas(inside: np.ndarray, least_cells: float = 1) -> np.ndarray:
    """Number from 1 the areas of a mask that are large enough. Cells that touch at all are one."""
    labels, _count = ndimage.label(inside, np.ones((3, 3)))
    kept = np.bincount(labels.ravel()) >= least_cells
    kept[0] = False
    return np.asarray((kept.cumsum() * kept).astype("i4")[labels])


class Tracker:
    """Give it each frame's labels in turn. Tracks are numbered from 1.

    Two areas are linked if they share `least_overlap` of the smaller one.
    """

    def __init__(self, least_overlap: float = 0.15) -> None:
        self._least_overlap = least_overlap
        self._tracks: np.ndarray | None = None
        self._count = 0

    def step(
        self, labels: np.ndarray, motion: Motion | None = None, hours: float = 0.0
    ) -> list[TrackedArea]:
        """Return the areas of the next frame, `hours` after the last. Label 0 is no area."""
        cells = np.bincount(labels.ravel())
        links = self._links(labels, cells, motion, hours)
        track_of: dict[int, int] = {}
        heir_of: dict[int, int] = {}  # the label that a track overlaps most
        parents: dict[int, dict[int, int]] = {}
        continued: set[int] = set()
        for shared, track, label in links:
            parents.setdefault(label, {})[track] = shared
            heir_of.setdefault(track, label)
            if label not in track_of and track not in continued:
                track_of[label] = track
                continued.add(track)
        areas = []
        for label in (np.flatnonzero(cells[1:]) + 1).tolist():
            own = parents.get(label, {})
            split_from = None if label in track_of else next(iter(own), None)
            track = track_of.get(label) or self._new_track()
            absorbed = tuple(t for t in own if t not in continued and heir_of[t] == label)
            areas.append(TrackedArea(label, track, int(cells[label]), own, split_from, absorbed))
        numbers = np.zeros(cells.size, "i4")
        numbers[[area.label for area in areas]] = [area.track for area in areas]
        self._tracks = numbers[labels]
        return areas

    def _new_track(self) -> int:
        self._count += 1
        return self._count

    def _links(
        self, labels: np.ndarray, cells: np.ndarray, motion: Motion | None, hours: float
    ) -> list[tuple[int, int, int]]:
        """Return the shared cells, the track and the label of each link, the strongest first."""
        if self._tracks is None:
            return []
        tracks = advect_labels(self._tracks, motion, hours) if motion else self._tracks
        both = (tracks > 0) & (labels > 0)
        pairs = tracks[both].astype("i8") * cells.size + labels[both]
        pairs, shared = np.unique(pairs, return_counts=True)
        track, label = np.divmod(pairs, cells.size)
        smaller = np.minimum(np.bincount(tracks.ravel())[track], cells[label])
        links = np.column_stack([shared, track, label])[shared >= self._least_overlap * smaller]
        return sorted(map(tuple, links.tolist()), key=lambda link: -link[0])
