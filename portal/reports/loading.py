"""Stored products and observations as the inputs of a verification."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, partial
from typing import Any

import numpy as np
from django.db.models import Max, Min

from analysis.core.accumulation import gauge_totals
from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity
from analysis.core.gauges import GaugeTotals
from analysis.core.layers import BEAM_HEIGHT, RADAR, RATE
from analysis.core.periods import HOUR, MINUTE, Period, time_text
from analysis.core.text import Message, _, listing
from analysis.radar.relation import Relation
from analysis.storms.summary import MOST_RECORD_STEPS
from portal.observations import loading
from portal.observations.models import Source, Station, Upload
from portal.products import rulings
from portal.products.details import CompositeDetails
from portal.products.models import Product
from portal.reports.choices import Choice
from verification.inputs import NO_GAUGES, GaugeReference, Part, ProductSeries, UsedGauges

_IDS_A_QUERY = 500


@dataclass(frozen=True)
class Made:
    """A report's result, and what it rests on."""

    result: dict[str, Any]
    products: list[Product]
    uploads: list[Upload]
    files: dict[str, str] = field(default_factory=dict)  # names in storage, by their own


def frames_of(choice: Choice, near: Period) -> list[Frame]:
    """Return a choice's rain in a span, and as much on either side as can rank it."""
    rows = choice.rows.select_related("grid").defer("grid__footprint")
    before = rows.filter(end__lte=near.start).order_by("-end")[:MOST_RECORD_STEPS]
    after = rows.filter(start__gte=near.end).order_by("end")[:MOST_RECORD_STEPS]
    found = [*rows.filter(end__gt=near.start, start__lt=near.end).order_by("end"), *before, *after]
    if choice.layer:
        return [
            _frame(product, choice.layer) for product in found if choice.layer in product.layers
        ]
    relation = (
        Relation.parse(text) if choice.source and (text := choice.source.facts.get("zr")) else None
    )
    return [relation.as_rain(scan.frame()) if relation else scan.frame() for scan in found]


def _frame(product: Product, layer: str) -> Frame:
    quantity = Quantity.RATE if layer == RATE.name else Quantity.AMOUNT
    return Frame(product.grid.load(), product.period, quantity, partial(product.layer, layer))


class Loader:
    """Loads what was chosen for a span of time, and remembers what that rests on."""

    def __init__(self, span: Period) -> None:
        self._span = span
        self.products: dict[int, Product] = {}
        self._uploads: set[int] = set()
        self._stations_of = cache(_stations_of)

    def series(self, choices: Sequence[Choice]) -> list[ProductSeries]:
        """A name takes its region's only where it must, to tell two apart."""
        count = Counter(choice.name for choice in choices)
        return [
            self._series(
                c, listing([c.name, c.region]) if count[c.name] > 1 and c.region else c.name
            )
            for c in choices
        ]

    def network(self, choices: Sequence[Choice]) -> GaugeReference:
        sources = [choice.source for choice in choices if choice.source]
        found = [
            c.during(self._span).aggregate(start=Min("start"), end=Max("end")) for c in choices
        ]
        if not (spans := [Period(**ends) for ends in found if ends["end"]]):
            raise self.nothing_in(choices[0])
        span = Period.spanning(spans)
        sample = loading.gauge_table(sources, Period.ending(span.end, 3 * HOUR))[0]
        known = set(sample.stations.code)  # a station may be added while the report is made
        # A ruling is on a station, so any one region of its network serves to find it.
        regions = set(filter(None, (source.regions.first() for source in sources)))

        def totals(period: Period) -> GaugeTotals:
            table, uploads = loading.gauge_table(sources, period)
            self._uploads |= uploads
            gauges = gauge_totals(table, period)
            for region in regions:
                gauges = rulings.apply(region, period, gauges)[0]
            return gauges[np.array([code in known for code in gauges.code], bool)]

        return GaugeReference(", ".join(choice.name for choice in choices), sample, span, totals)

    def uploads(self) -> list[Upload]:
        through, ids = Product.inputs.through.objects, set(self._uploads)
        for some in _batches(list(self.products)):
            ids |= set(through.filter(product__in=some).values_list("upload", flat=True))
        rows = Upload.objects.select_related("source").order_by("pk")
        return [upload for some in _batches(sorted(ids)) for upload in rows.filter(pk__in=some)]

    def _series(self, choice: Choice, name: str) -> ProductSeries:
        rows = choice.during(self._span).select_related("grid").defer("grid__footprint")
        if choice.layer:
            products = list(rows.defer("notes", "sums").order_by("end", "pk"))
            products = [product for product in products if choice.layer in product.layers]
            self.products |= {product.pk: product for product in products}
            parts = [self._part(product, choice.layer) for product in products]
        elif choice.is_forecast and choice.source:
            parts = self._outside_forecasts(choice.source, rows.values_list("issued", flat=True))
        else:
            scans = list(rows.order_by("end", "pk"))
            self._uploads |= {scan.upload_id for scan in scans}
            parts = [
                Part(s.frame(), identity=f"{s.file} {s.grid.file} {s.quantity}") for s in scans
            ]
        if not parts:
            raise self.nothing_in(choice)
        return ProductSeries(name, parts)

    def _outside_forecasts(self, source: Source, issues: Iterable[datetime]) -> list[Part]:
        parts = []
        for issued in sorted(set(issues)):
            held = loading.forecast_grids(source).filter(issued=issued).order_by("pk")
            self._uploads |= set(held.values_list("upload", flat=True))
            run = hashlib.sha256(str([*held.values_list("file")]).encode()).hexdigest()
            parts += [
                Part(frame, {}, lambda: NO_GAUGES, f"{run} {issued} {frame.period}", issued)
                for frame in loading.forecast(source, issued)
                if frame.period.overlaps(self._span)
            ]
        return sorted(parts, key=lambda part: part.frame.period)

    def _part(self, product: Product, layer: str) -> Part:
        frame = _frame(product, layer)
        identity = f"{product.pk} {product.file} {layer}"
        if layer == RADAR.name:
            # The radar's own maker may have adjusted it by gauges, so their use stays unknown.
            kept = {n: partial(product.layer, n) for n in product.layers if n == BEAM_HEIGHT.name}
            return Part(frame, kept, identity=identity)
        layers = {name: partial(product.layer, name) for name in product.layers}
        if product.kind == Product.Kind.FORECAST:
            issued = product.end - product.lead_minutes * MINUTE
            return Part(frame, layers, lambda: NO_GAUGES, identity, issued)
        return Part(frame, layers, partial(self._used, product), identity)

    def _used(self, product: Product) -> UsedGauges:
        if CompositeDetails.of(product).gauged:
            networks = Source.objects.filter(regions=product.region_id, kind=Source.Kind.GAUGES)
            return self._stations_of(frozenset(networks.values_list("pk", flat=True)))
        if "withheld_mm" not in (table := product.gauges()):
            uploads = product.inputs.filter(source__kind=Source.Kind.GAUGES)
            return self._stations_of(frozenset(uploads.values_list("source", flat=True)))
        columns = ("analysis_mm", "withheld_mm", "withheld_lower_mm", "withheld_upper_mm")
        unknown = np.full(table["lon"].size, np.nan)
        estimate, withheld, lower, upper = (table.get(name, unknown) for name in columns)
        return UsedGauges(
            table["lon"], table["lat"], estimate, withheld, lower, upper, table["flag"] != ""
        )

    def nothing_in(self, choice: Choice) -> InputError:
        return InputError(
            _(
                "There is no overlap in time: {name} has nothing from {start} to {end}. "
                "It covers {span}.",
                name=choice.name,
                start=time_text(self._span.start),
                end=time_text(self._span.end),
                span=str(choice.span),
            )
        )


def network_warnings(
    products: Sequence[Choice], reference: Sequence[Choice], span: Period
) -> list[Message]:
    """Only an analysis withholds a gauge from its composites' gains, and only if they can."""
    gauged = Product.objects.current(Product.Kind.COMPOSITE).during(span).only("details")
    gauges = [one.source for one in reference if one.is_gauges]
    gauged = gauged.filter(region__sources__in=gauges, details__gauged=True)
    names = {
        one.region.name
        for one in products
        if one.region and one.rests_on_composites
        if any(
            one.key.startswith("uncalibrated:") or CompositeDetails.of(each).is_beyond_withholding
            for each in gauged.filter(region=one.region).iterator()
        )
    }
    return [
        _(
            "Not wholly independent: these gauges also set one factor for each radar of {region}, "
            "and were not withheld from that. It flatters the bias most.",
            region=name,
        )
        for name in sorted(names)
    ]


def _stations_of(sources: frozenset[int]) -> UsedGauges:
    places = Station.objects.filter(source__in=sources).values_list("location", flat=True)
    return UsedGauges.at(np.array([place.coords for place in places]))


def _batches(ids: list[int]) -> list[list[int]]:
    return [ids[first : first + _IDS_A_QUERY] for first in range(0, len(ids), _IDS_A_QUERY)]
