"""What the portal holds that can be verified, or be the reference. Each has a key.

| Key | Is |
|---|---|
| `KIND:REGION:METHOD`, then `:PART` if it has one | A region's current products |
| `uncalibrated:REGION:METHOD` | The radar totals that its analyses began with |
| `source:ID` | A source's stored grids |
| `model:ID` | A source's outside forecasts |
| `gauges:ID` | A gauge network |
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.db.models import Max, Min, QuerySet
from django.utils import translation

from analysis.core.fields import Quantity
from analysis.core.layers import AMOUNT, RADAR, RATE
from analysis.core.periods import Period
from analysis.core.text import _, listing
from portal.observations.loading import forecast_grids
from portal.observations.models import Reading, Scan, Source
from portal.products.models import Product, Region

_SPAN = {"first": Min("start"), "last": Max("end")}
_IDENTITY = ("region", "kind", "method", "part")


@dataclass(frozen=True)
class Choice:
    """`rows` are its products, scans or readings. `layer` is the one of a product to score."""

    key: str
    name: str
    span: Period
    rows: QuerySet[Any]
    layer: str = ""
    region: Region | None = None
    source: Source | None = None

    @property
    def is_gauges(self) -> bool:
        return self.rows.model is Reading

    @property
    def is_forecast(self) -> bool:
        return self.key.startswith((f"{Product.Kind.FORECAST}:", "model:"))

    @property
    def rests_on_composites(self) -> bool:
        return self.key.startswith(("analysis:", "uncalibrated:"))

    def during(self, span: Period) -> QuerySet[Any]:
        return self.rows.filter(end__gt=span.start, start__lt=span.end)


def choices() -> dict[str, Choice]:
    return {choice.key: choice for choice in (*_products(), *_sources())}


def region_defaults(region: Region) -> dict[str, list[str]]:
    """A region's analysis and its radar, against its own gauges with each withheld in turn."""
    networks = region.sources.filter(kind=Source.Kind.GAUGES, stations__isnull=False).distinct()
    return {
        "products": [
            f"{kind}:{region.pk}:{region.method}" for kind in ("analysis", "uncalibrated")
        ],
        "reference": [f"gauges:{source.pk}" for source in networks],
    }


def _products() -> Iterator[Choice]:
    regions, current = Region.objects.in_bulk(), Product.objects.filter(is_current=True)
    for found in current.values(*_IDENTITY).annotate(**_SPAN).order_by(*_IDENTITY):
        rows = current.filter(**{name: found[name] for name in _IDENTITY})
        layers = rows.filter(end=found["last"]).values_list("layers", flat=True)[0]
        region, span = regions[found["region"]], Period(found["first"], found["last"])
        way = [text for text in (found["method"], found["part"]) if text]
        key = ":".join([str(region.pk), *way])
        if layer := next((one.name for one in (AMOUNT, RATE) if one.name in layers), ""):
            with translation.override(None):
                kind = _(str(Product.Kind(found["kind"]).label))
            if found["kind"] == Product.Kind.RADAR:  # whose part is its source's id
                way = [source.name for source in Source.objects.filter(pk=found["part"])] or way
            elif found["part"]:  # a satellite estimate that was made to compare
                way = [found["method"], _("Trial")]
            name = _("{kind} ({method})", kind=kind, method=listing(way))
            yield Choice(f"{found['kind']}:{key}", name, span, rows, layer, region)
        if found["kind"] == Product.Kind.ANALYSIS and found["method"] == region.method:
            composed = current.filter(region=region, kind=Product.Kind.COMPOSITE).exists()
            name = _("Radar network") if composed else _("Uncalibrated radar")
            name = _("As published") if region.is_as_published else name
            yield Choice(f"uncalibrated:{key}", name, span, rows, RADAR.name, region)


def _sources() -> Iterator[Choice]:
    rain = [Quantity.AMOUNT, Quantity.RATE, Quantity.REFLECTIVITY]
    for source in Source.objects.all():
        if source.kind == Source.Kind.GAUGES:
            rows = Reading.objects.filter(station__source=source)
            # Two look-ups in the index of ends, where an aggregate would read every reading.
            first, last = rows.order_by("end").first(), rows.order_by("end").last()
            if first and last:
                span = Period(first.start, last.end)
                yield Choice(f"gauges:{source.pk}", source.name, span, rows, source=source)
        else:
            scans = Scan.objects.filter(source=source, quantity__in=rain)
            if (found := scans.aggregate(**_SPAN))["last"]:
                span = Period(found["first"], found["last"])
                yield Choice(f"source:{source.pk}", source.name, span, scans, source=source)
            if (found := (ahead := forecast_grids(source)).aggregate(**_SPAN))["last"]:
                name = _("Forecast of {source}", source=source.name)
                span = Period(found["first"], found["last"])
                yield Choice(f"model:{source.pk}", name, span, ahead, source=source)
