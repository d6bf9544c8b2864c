"""The groups that scores are split into, and which of them each case belongs to."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import tzinfo
from itertools import pairwise

import numpy as np

from analysis.core.periods import Period
from analysis.core.places import inside, on_land
from analysis.core.text import Message, _
from verification.categorical import class_of
from verification.inputs import Options

BEAM_EDGES_M, _SHARE_EDGES = (1000, 2000, 3000, 4000), (0.01, 0.99)
SURFACES = {"land": _("Land"), "sea": _("Sea")}
SEASONS = {"DJF": _("Dec–Feb"), "MAM": _("Mar–May"), "JJA": _("Jun–Aug"), "SON": _("Sep–Nov")}
SHARES = {"none": _("No satellite"), "part": _("Partly satellite"), "whole": _("Satellite alone")}
SPLITS = {
    "all": _("All"),
    "surface": _("Land or sea"),
    "beam_height": _("Beam height"),
    "satellite_share": _("Satellite share"),
    "season": _("Season"),
    "intensity": _("Intensity of the reference"),
    "region": _("Region"),
    "surface_beam_height": _("Land or sea, and beam height"),
}


def class_names(edges: Sequence[float], unit: str) -> list[str]:
    between = [f"{low:g}–{high:g} {unit}" for low, high in pairwise(edges)]
    return [f"< {edges[0]:g} {unit}", *between, f"≥ {edges[-1]:g} {unit}"]


BEAMS = class_names([edge / 1000 for edge in BEAM_EDGES_M], "km")


def group_label(split: str, group: str) -> Message:
    named = {} if split == "region" else {"all": SPLITS["all"], **SURFACES, **SEASONS, **SHARES}
    if split == "surface_beam_height":
        surface, beam = group.split(" ", 1)
        return _("{surface}, beam {height}", surface=SURFACES[surface], height=beam)
    return named.get(group, _("{name}", name=group))


def season_of(period: Period, zone: tzinfo) -> str:
    month = (period.start + period.length / 2).astimezone(zone).month
    return list(SEASONS)[month % 12 // 3]


def beam_class(height_m: np.ndarray | None, size: int) -> np.ndarray:
    return _class_if_known(height_m, BEAM_EDGES_M, size)


def _class_if_known(values: np.ndarray | None, edges: Sequence[float], size: int) -> np.ndarray:
    """Classes count from 1. Where the value is not known, the class is 0."""
    return np.zeros(size, int) if values is None else class_of(values, edges) + np.isfinite(values)


@dataclass(frozen=True)
class Zones:
    """Places in classes that agree on land or sea and on every region.

    `member` says for land, and then for each region, which of the classes belong to it.
    """

    in_area: np.ndarray
    number: np.ndarray
    member: np.ndarray

    @classmethod
    def of(cls, lon: np.ndarray, lat: np.ndarray, options: Options) -> "Zones":
        lon, lat = lon.ravel(), lat.ravel()
        number, member = on_land(lon, lat).astype("i4"), np.array([[False, True]])
        for region in options.regions.values():
            number = 2 * number + inside(region, lon, lat)
            occurs = np.bincount(number) > 0
            old, is_in = np.divmod(np.flatnonzero(occurs), 2)
            number = (np.cumsum(occurs, dtype="i4") - 1)[number]
            member = np.vstack([member[:, old], is_in == 1])
        everywhere = np.ones(lon.size, bool)
        return cls(
            everywhere if options.area is None else inside(options.area, lon, lat), number, member
        )

    def is_land(self, places: np.ndarray) -> np.ndarray:
        return np.asarray(self.member[0][self.number[places]])


class Groups:
    """Gives each case one code, so that one pass over the cases serves every split."""

    def __init__(self, zones: Zones, options: Options) -> None:
        self._zones, classes = zones, class_names(options.thresholds_mm, "mm")
        self._shape = (zones.member.shape[1], len(BEAMS) + 1, len(SHARES) + 1, len(classes))
        zone, beam, share, self.intensity = np.indices(self._shape).reshape(4, -1)
        land, *regions = zones.member[:, zone]
        every = np.ones(zone.size, bool)
        members = {
            ("all", "all"): every,
            ("surface", "land"): land,
            ("surface", "sea"): ~land,
            **{("beam_height", name): beam == i for i, name in enumerate(BEAMS, 1)},
            **{("satellite_share", name): share == i for i, name in enumerate(SHARES, 1)},
            **{("season", name): every for name in SEASONS},
            **{("intensity", name): self.intensity == i for i, name in enumerate(classes)},
            **{("region", n): is_in for n, is_in in zip(options.regions, regions, strict=True)},
        }
        self.names, self.codes = list(members), zone.size
        self._members = np.array(list(members.values()), "f8")

    def members(self, season: str) -> np.ndarray:
        """Return (groups, codes) ones and zeros."""
        now = [split != "season" or group == season for split, group in self.names]
        return np.asarray(self._members * np.array(now)[:, None])

    def code(
        self, places: np.ndarray, beam: np.ndarray, share: np.ndarray | None, intensity: np.ndarray
    ) -> np.ndarray:
        shares = _class_if_known(share, _SHARE_EDGES, places.size)
        classes = self._zones.number[places], beam, shares, intensity
        return np.asarray(np.ravel_multi_index(classes, self._shape))
