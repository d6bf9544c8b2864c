"""What a region's satellite jobs start from."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from analysis.core.accumulation import gauge_totals
from analysis.core.grids import Grid
from analysis.core.imagery import Image
from analysis.core.periods import Period
from analysis.satellite.canvas import Canvas
from analysis.satellite.scenes import LONGEST_GAP, Scene, scenes_of
from analysis.satellite.situation import Reference, Situation, looked_at, uses
from portal.observations import loading as observations
from portal.observations.models import Source, Upload
from portal.products import rulings
from portal.products.details import AnalysisDetails
from portal.products.filling import seen_mm
from portal.products.models import Product
from portal.satellite.models import ABOUT, Estimator, SatelliteImage
from portal.soundings.loading import nearest


@lru_cache(maxsize=2)
def canvas_of(grid: Grid) -> Canvas:
    return Canvas(grid)


def latest_of_each(rows: list[SatelliteImage]) -> list[Image]:
    """Of two uploads of one image, the later counts."""
    images: dict[tuple[object, ...], Image] = {}
    for row in sorted(rows, key=lambda row: row.upload_id):
        image = row.load()
        images[row.source_id, row.band, row.wavelength_um, row.time, image.grid] = image
    return list(images.values())


class Stored:
    """The images and the analyses of a span. No array is read until it is asked for."""

    def __init__(self, estimator: Estimator, span: Period, *, references: bool = True) -> None:
        self.canvas = canvas_of(estimator.region.grid.load())
        # The first images' change needs those before them.
        self.span = Period(span.start - LONGEST_GAP * references, span.end)
        self.rows = list(estimator.images(self.span).order_by("time", "pk"))
        inside = estimator.region.analyses().filter(start__gte=span.start, end__lte=span.end)
        self.analyses = list(inside.order_by("end")) if references else []

    def scenes(self) -> list[Scene]:
        return scenes_of(latest_of_each(self.rows), self.canvas)

    def references(self) -> list[Reference]:
        return [Reference(each.period, partial(self._seen_mm, each)) for each in self.analyses]

    def _seen_mm(self, analysis: Product) -> np.ndarray:
        return self.canvas.shrunk(seen_mm(analysis))

    def identity(self) -> list[Any]:
        images = [[row.file, row.band, *(getattr(row, n) for n in ABOUT)] for row in self.rows]
        return [
            images,
            [(str(each.period), AnalysisDetails.of(each).basis) for each in self.analyses],
        ]

    def uploads(self) -> set[int]:
        """The images that filled an analysis are no part of what was learnt from it."""
        learnt = Upload.objects.filter(
            products__in=self.analyses, source__kind__in=[Source.Kind.RADAR, Source.Kind.GAUGES]
        )
        return {row.upload_id for row in self.rows} | set(learnt.values_list("pk", flat=True))


@dataclass(frozen=True)
class Inputs:
    """One period's inputs for one method: only those that it uses."""

    stored: Stored
    period: Period
    others: dict[str, Any]
    identity: list[Any]
    uploads: set[int]

    def situation(self) -> Situation:
        stored = self.stored
        return Situation(
            stored.canvas, self.period, stored.scenes(), stored.references(), **self.others
        )


def inputs_of(estimator: Estimator, period: Period, options: object) -> Inputs:
    region = estimator.region
    stored = Stored(estimator, looked_at(period, options), references=uses(options, "references"))
    stored.analyses = [each for each in stored.analyses if each.end <= period.end]
    identity, uploads, others = stored.identity(), stored.uploads(), dict[str, Any]()
    if uses(options, "sounding"):
        synthetic = Source.objects.filter(uploads__in=uploads, is_synthetic=True).exists()
        if ascent := nearest(period.end, region.grid.load(), synthetic=synthetic):
            others["sounding"] = ascent.load()
            identity.append(ascent.levels)
            uploads.add(ascent.upload_id)
    if uses(options, "gauges"):
        table, read_from = observations.gauge_table(list(region.sources.all()), period)
        others["gauges"] = gauges = rulings.apply(region, period, gauge_totals(table, period))[0]
        identity.append({name: column.tolist() for name, column in vars(gauges).items()})
        uploads |= read_from
    return Inputs(stored, period, others, identity, uploads)
