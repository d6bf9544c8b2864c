"""One radar's part of the chain: from its volumes to rain in even steps on a grid."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np

from analysis.core.errors import InputError
from analysis.core.grids import Grid
from analysis.core.layers import AMOUNT, BEAM_HEIGHT, ECHO_TOP, RATE
from analysis.core.periods import HOUR, MINUTE, Period
from analysis.core.polar import Site, Volume
from analysis.core.soundings import Sounding
from analysis.core.terrain import Terrain
from analysis.core.text import Message, _
from analysis.radar.bands import RainRelations
from analysis.radar.bright_band import SeenVolume
from analysis.radar.clutter_map import ClutterMap
from analysis.radar.gridding import footprint, window_of
from analysis.radar.lattice import Lattice
from analysis.radar.rain import Rate, Scan
from analysis.radar.relation import Relation
from analysis.radar.settings import Settings
from analysis.radar.surface import ScanContext, Surface
from analysis.radar.tiles import RadarWindow
from analysis.radar.totals import Integral, ScanPair

STEPS_MIN = (5, 10, 15, 20, 30, 60)


@dataclass(frozen=True)
class Radar:
    """`number` stands for it as the radar used. Its volumes have PPIs, and are in time order.

    `soundings` may be of any times: each volume takes the nearest.
    """

    number: int
    name: str
    volumes: Sequence[Volume]
    relation: Relation = field(default_factory=Relation)
    z_offset_db: float = 0.0
    rain_relations: Mapping[str, RainRelations] = field(default_factory=dict)
    clutter_map: ClutterMap | None = None
    soundings: Sequence[Sounding] = ()

    @classmethod
    def with_facts(
        cls, number: int, name: str, volumes: Sequence[Volume], facts: Mapping[str, Any]
    ) -> Self:
        relation, offset_db = facts.get("zr", Relation()), facts.get("z_offset", 0.0)
        return cls(number, name, volumes, relation, offset_db, facts.get("rain_relations", {}))

    def surface(self, volume: Volume, settings: Settings, terrain: Terrain | None) -> Surface:
        """Return a volume's reflectivity near the ground, with every correction."""
        nearest = min(self.soundings, key=lambda s: abs(s.time - volume.time), default=None)
        given_m = settings.scan.options.freezing_level_m
        freezing_m = given_m or (nearest.freezing_level_m() if nearest else None)
        scene = ScanContext(
            volume, settings.attenuation, terrain, freezing_m, self.z_offset_db, self.clutter_map
        )
        return settings.profile(SeenVolume(volume, settings.scan(scene)))

    def rate(self, volume: Volume, surface: Surface, settings: Settings) -> Rate:
        relation, is_attenuated = (
            self.relation.at(volume.time),
            settings.attenuation.method.name == "none",
        )
        return settings.rain(Scan(volume, surface, relation, self.rain_relations, is_attenuated))

    @cached_property
    def reach(self) -> tuple[Site, float]:
        return self.volumes[-1].site, max(Lattice.of(volume).reach_m for volume in self.volumes)


def usual_step(times: Sequence[Sequence[datetime]]) -> timedelta:
    """Return the step that suits the radar which scans most often, given each one's times."""
    gaps_min = [
        np.median([(later - earlier) / MINUTE for earlier, later in pairwise(each)])
        for each in times
        if len(each) > 1
    ]
    return next((s for s in STEPS_MIN if s >= 0.9 * min(gaps_min, default=0)), 60) * MINUTE


class Steps:
    """A radar's totals. A step has one if it holds a scan, or lies between two close ones."""

    def __init__(
        self, radar: Radar, grid: Grid, settings: Settings, terrain: Terrain | None = None
    ) -> None:
        self.radar, self.grid, self.settings, self.terrain = radar, grid, settings, terrain
        self.volumes = list(radar.volumes)
        self.window = window_of(*radar.reach, grid) if self.volumes else None
        self.refusals: list[Message] = []
        self._times = [volume.time for volume in self.volumes]
        self._scans: dict[Volume, RadarWindow] = {}
        self._integrals: dict[tuple[Volume, Volume], Integral] = {}

    def volumes_for(self, step: Period) -> list[Volume]:
        """Return those in the step, and the one on either side if the gap to it can be bridged."""
        times = self._times
        longest = max(self.settings.totals.options.longest_gap_min * MINUTE, 1.5 * step.length)
        first, last = bisect_right(times, step.start), bisect_right(times, step.end)

        def bridged(later: int) -> bool:
            return 0 < later < len(times) and times[later] - times[later - 1] <= longest

        ends_on_scan = bisect_left(times, step.end) < last
        near = self.volumes[first - bridged(first) : last + (bridged(last) and not ends_on_scan)]
        return near if self.window else []

    def tiles(self, steps: Sequence[Period]) -> Iterator[tuple[Period, RadarWindow]]:
        """Yield the steps that have a total. A volume that proves damaged is left out."""
        for step in steps:
            while (volumes := self.volumes_for(step)) and not self._load(volumes):
                pass
            if volumes:
                yield step, self._tile(step, volumes)

    def scan(self, volume: Volume) -> RadarWindow:
        """Return one volume's rate, beam height and echo top on the radar's window."""
        options, radar = self.settings.totals.options, self.radar
        surface = radar.surface(volume, self.settings, self.terrain)
        rate = radar.rate(volume, surface, self.settings)
        cells = footprint(surface.lattice, self.grid, self.window, options.points_a_side)
        coarsen = cells.mean if options.coarsening == "mean" else cells.maximum
        layers = {
            RATE.name: coarsen(rate.mm_h),
            BEAM_HEIGHT.name: cells.mean(surface.beam_height_m),
        }
        if surface.echo_top_km is not None:
            layers[ECHO_TOP.name] = cells.maximum(surface.echo_top_km).round(1)
        return RadarWindow(radar.number, cells.window, layers, [*surface.notes, *rate.notes])

    def _load(self, volumes: list[Volume]) -> bool:
        self._scans = {volume: self._scans[volume] for volume in volumes if volume in self._scans}
        for volume in volumes:
            try:
                self._scans[volume] = self._scans.get(volume) or self.scan(volume)
            except InputError as error:
                self.refusals.append(_("Left out: {cause}", cause=error.message))
                index = self.volumes.index(volume)
                del self.volumes[index], self._times[index]
                return False
        return True

    def _integral(self, pair: tuple[Volume, Volume]) -> Integral:
        """The last is kept, since two scans often have the end of one step between them."""
        if pair not in self._integrals:
            earlier, later = (self._scans[volume].layers[RATE.name] for volume in pair)
            hours = (pair[1].time - pair[0].time) / HOUR
            between = ScanPair(earlier, later, hours, self.grid.cell_size_km)
            self._integrals = {pair: self.settings.totals(between)}
        return self._integrals[pair]

    def _tile(self, step: Period, volumes: list[Volume]) -> RadarWindow:
        scans, times = [self._scans[v] for v in volumes], [volume.time for volume in volumes]
        rates = [scan.layers[RATE.name] for scan in scans]
        # Before the first scan and after the last, the rate is held.
        amount_mm = sum(
            rate * np.float32(held / HOUR)
            for rate, held in ((rates[0], times[0] - step.start), (rates[-1], step.end - times[-1]))
            if held > timedelta(0)
        )
        for pair, (began, ended) in zip(pairwise(volumes), pairwise(times), strict=True):
            if gap := ended - began:
                part = (max(step.start, began) - began) / gap, (min(step.end, ended) - began) / gap
                amount_mm = amount_mm + self._integral(pair)(*part)
        latest = scans[max(bisect_right(times, step.end) - 1, 0)]
        height_m = latest.layers[BEAM_HEIGHT.name]
        for scan in scans:
            height_m = np.where(np.isnan(height_m), scan.layers[BEAM_HEIGHT.name], height_m)
        notes = list(dict.fromkeys(note for scan in scans for note in scan.notes))
        if not any(step.start < time <= step.end for time in times):
            notes.append(
                _("{radar} has no scan in this step; it is bridged.", radar=self.radar.name)
            )
        layers = {AMOUNT.name: np.asarray(amount_mm, "f4"), BEAM_HEIGHT.name: height_m}
        return RadarWindow(latest.radar, latest.window, {**latest.layers, **layers}, notes)
