"""The radar frames that a region has: what its analyses and forecasts start from.

They are its sources' gridded scans, and the composites of its polar radars.
"""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from analysis.core.accumulation import accumulate
from analysis.core.cutting import onto
from analysis.core.fields import Frame, Quantity, RainField
from analysis.core.grids import Grid
from analysis.core.layers import AMOUNT, BEAM_HEIGHT, RADAR_USED
from analysis.core.periods import Period
from analysis.core.rendering import Window
from analysis.core.text import Message, _
from analysis.radar.chain import with_provenance
from analysis.radar.relation import LONGEST_SCAN, Relation
from analysis.radar.tiles import over_period
from portal.common.models import span_of
from portal.observations.clock import horizon
from portal.observations.loading import scans_during
from portal.observations.models import Scan
from portal.products.details import CompositeDetails
from portal.products.models import Product, Region


@dataclass(frozen=True)
class RadarInput:
    """Frames in time order, the uploads behind them, and a name for their values to be hashed."""

    frames: list[Frame]
    uploads: set[int]
    identity: list[tuple[str, ...]]
    composites: list[Product] = field(default_factory=list)

    def layers(self, period: Period) -> dict[str, np.ndarray]:
        """Return the layers on the region's grid that an analysis keeps beside the rain."""
        names = (BEAM_HEIGHT.name, RADAR_USED.name)
        return over_period(({n: each.layer(n) for n in names} for each in self._during(period)), 1)

    def total(self, period: Period, grid: Grid) -> RainField:
        """Return the radar's total, with what its composites know of how it was made."""
        total = accumulate(self.frames, period, grid)
        withheld = [
            {radar["source"]: radar.get("withheld", ()) for radar in CompositeDetails.of(c).radars}
            for c in self._during(period)
        ]
        return with_provenance(total, self.layers(period), withheld)

    def notes(self, period: Period) -> list[Message]:
        """Return what the composites have to say, such as that a radar dropped out."""
        composites = self._during(period)
        notes = [Message.from_json(note) for each in composites for note in each.notes]
        if any(CompositeDetails.of(each).is_beyond_withholding for each in composites):
            notes.append(
                _("Every gauge helped to set the radars' gains, also those that a score withholds.")
            )
        return list(dict.fromkeys(notes))

    def _during(self, period: Period) -> list[Product]:
        return [composite for composite in self.composites if composite.period.overlaps(period)]


def radar_input(region: Region, span: Period) -> RadarInput:
    """Return the frames that overlap `span`. Their values are not read until they are loaded."""
    sources = list(region.sources.all())
    relations = {s.pk: Relation.parse(s.facts["zr"]) for s in sources if s.facts.get("zr")}
    scans = list(scans_during(sources, span))
    during = region.products.current(Product.Kind.COMPOSITE).during(span)
    composites = list(during.select_related("grid").defer("grid__footprint").order_by("end"))
    frames = [
        *(_scan_frame(s, relations.get(s.source_id), region) for s in scans),
        *map(_frame, composites),
    ]
    uploads = {scan.upload_id for scan in scans}
    if composites:
        uploads |= set(during.exclude(inputs=None).values_list("inputs", flat=True))
    identity: list[tuple[str, ...]] = [
        (str(s.period), s.quantity, s.grid.file, s.file, *_relation_used(s, relations))
        for s in scans
    ]
    identity += [(str(each.period), each.fingerprint) for each in composites]
    return RadarInput(sorted(frames, key=lambda f: f.period.end), uploads, identity, composites)


def radar_span(region: Region) -> Period | None:
    """Return the time from the region's first frame to its last."""
    composites = region.products.current(Product.Kind.COMPOSITE)
    rows: tuple[Any, ...] = (Scan.objects.filter(source__regions=region), composites)
    # An earlier release may have stored frames from the future.
    spans = list(filter(None, (span_of(each.filter(end__lte=horizon())) for each in rows)))
    return Period.spanning(spans) if spans else None


def _frame(composite: Product) -> Frame:
    load = partial(composite.layer, AMOUNT.name)
    return Frame(composite.grid.load(), composite.period, Quantity.AMOUNT, load, composite.kind)


def _scan_frame(scan: Scan, relation: Relation | None, region: Region) -> Frame:
    def as_rain(frame: Frame) -> Frame:
        return relation.as_rain(frame) if relation else frame

    if not region.is_cut:
        return as_rain(scan.frame())

    def read(window: Window) -> np.ndarray:
        return as_rain(replace(scan.frame(), load=partial(scan.load, window))).load()

    return onto(as_rain(scan.frame()), read, region.grid.load())


def _relation_used(scan: Scan, relations: dict[int, Relation]) -> list[str]:
    is_scan = scan.quantity == Quantity.REFLECTIVITY or scan.period.length <= LONGEST_SCAN
    own = relations.get(scan.source_id)
    return [str(own.at(scan.end))] if own and is_scan else []
