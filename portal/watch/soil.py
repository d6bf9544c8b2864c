"""Carry the soil water index through a region's analyses, and again from any that is revised."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from django.utils import timezone

from analysis.core.layers import AMOUNT, SPIN_UP, TANKS
from analysis.core.periods import HOUR, MINUTE, Period, duration_text
from analysis.core.rendering import Window
from analysis.core.text import Message, _
from analysis.hydrology.areas import AreaCells
from analysis.hydrology.soil_water import SPUN_UP, Soil
from portal.common.arrays import WHOLE
from portal.jobs.graph import LIVE_TIME
from portal.jobs.models import Job
from portal.products import publishing
from portal.products.details import SoilDetails
from portal.products.models import Product
from portal.watch.models import Watch

METHOD = "jma-tanks"
_LONGEST_COMMIT = 10 * MINUTE


def soil_layers(product: Product, window: Window = WHOLE) -> dict[str, np.ndarray]:
    return {layer.name: product.layer(layer.name, window) for layer in (*TANKS, SPIN_UP)}


def soil_before(watch: Watch, time: datetime, cells: AreaCells) -> tuple[datetime, Soil] | None:
    product = watch.soil().filter(end__lte=time).order_by("end").last()
    if product is None:
        return None
    layers = soil_layers(product, cells.window)
    return product.end, Soil.from_layers({name: cells.pick(v) for name, v in layers.items()})


def bring_up_to_date(watch: Watch, job: Job) -> tuple[Period | None, bool]:
    """Return the span that changed, and whether all is done: a live job leaves old work.

    Each product names the one before, so a change runs on until the tanks have forgotten it.
    """
    started, region = timezone.now(), watch.region
    fields = ("region", "start", "end", "file", "fingerprint")
    analyses = list(region.analyses().only(*fields, "created").order_by("end"))
    stored = {p.period: p for p in watch.soil().only(*fields, "details", "inputs_read")}
    analyses = _since_pruning(analyses, stored[min(stored)]) if stored else analyses
    chain, is_done = _Chain(watch, job, started), True
    for number, analysis in enumerate(analyses):
        product = stored.pop(analysis.period, None)
        # What came before the first may have been pruned with age, and lives on only in its tanks.
        is_first = number == 0 and not any(period < analysis.period for period in stored)
        is_old = job.lane == Job.Lane.LIVE and analyses[-1].end - analysis.end > LIVE_TIME
        if product and chain.holds(product, analysis, is_first=is_first):
            chain.keep(product)
        elif is_old:
            is_done = False
            chain.keep(product or chain.before)
        else:
            chain.remake(analysis, product)
            job.report_progress(number / len(analyses))
    for orphan in stored.values():
        if orphan.inputs_read < started:
            publishing.withdraw(orphan)
            chain.changed.append(orphan.period)
    return Period.spanning(chain.changed) if chain.changed else None, is_done


@dataclass
class _Chain:
    """The last product so far, and its tanks if they are at hand."""

    watch: Watch
    job: Job
    started: datetime
    before: Product | None = None
    soil: Soil | None = None
    changed: list[Period] = field(default_factory=list)

    def holds(self, product: Product, analysis: Product, *, is_first: bool) -> bool:
        made_from, wanted = SoilDetails.of(product).made_from, self._made_from(analysis)
        return made_from == wanted or (is_first and made_from["analysis"] == analysis.pk)

    def keep(self, product: Product | None) -> None:
        self.before, self.soil = product, None

    def remake(self, analysis: Product, earlier: Product | None) -> None:
        region, before, made_from = self.watch.region, self.before, self._made_from(analysis)
        empty = Soil.empty(region.grid.load().shape)
        soil = self.soil or (Soil.from_layers(soil_layers(before)) if before else empty)
        soil, notes = _step(soil, analysis, before.end if before else analysis.start)
        is_same_rain = earlier and SoilDetails.of(earlier).made_from["analysis"] == analysis.pk
        if earlier and is_same_rain and soil.is_like(Soil.from_layers(soil_layers(earlier))):
            SoilDetails(made_from).give_to(earlier)
            earlier.save(update_fields=["details"])
            self.keep(earlier)
            return
        product = publishing.draft(
            region, Product.Kind.SOIL_WATER, METHOD, {}, analysis.period, self.job,
            inputs_read=self.started,
        )  # fmt: skip
        publishing.is_new(product, made_from)
        publishing.attach(product, soil.layers(), notes=notes)
        SoilDetails(made_from).give_to(product)
        publishing.publish(product, analysis.inputs.values_list("pk", flat=True))
        self.before, self.soil = product, soil
        self.changed.append(product.period)

    def _made_from(self, analysis: Product) -> dict[str, Any]:
        return {"analysis": analysis.pk, "before": self.before and self.before.fingerprint}


def _since_pruning(analyses: list[Product], first: Product) -> list[Product]:
    """Leave out old analyses that a report keeps: their rain is already in the `first` tanks."""
    known_by = first.inputs_read - _LONGEST_COMMIT
    return [one for one in analyses if one.end > first.start or one.created > known_by]


def _step(soil: Soil, analysis: Product, since: datetime) -> tuple[Soil, list[Message]]:
    notes = []
    if (gap := analysis.start - since).total_seconds() > 0:
        soil = soil.after(np.nan, gap / HOUR)
        note = _("No analysis covers the {gap} before this one.", gap=duration_text(gap))
        notes.append(note)
    soil = soil.after(analysis.layer(AMOUNT.name), analysis.period.hours)
    return soil, [*notes, *_spin_up_notes(soil)]


def _spin_up_notes(soil: Soil) -> Iterator[Message]:
    known = soil.spin_up[soil.spin_up > 0]
    if known.size and (usual := float(np.median(known))) < SPUN_UP:
        yield _(
            "The index is a lower bound: its spin-up is {share:.0%}. It needs two weeks of "
            "analyses without a gap, and rain that was not seen is missing from it.",
            share=usual,
        )
