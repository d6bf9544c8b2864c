"""Queue a watch's jobs as observations and products come and go."""

from datetime import datetime
from typing import Any

from django.dispatch import receiver

from analysis.core.periods import Period, iso
from analysis.core.text import _
from portal.accounts.models import User
from portal.jobs.models import Job
from portal.jobs.queue import enqueue
from portal.observations.models import Source
from portal.observations.signals import observations_changed
from portal.products.models import Product
from portal.products.publishing import product_published, product_withdrawn
from portal.watch import skill
from portal.watch.models import Watch

KINDS = ("nowcast", "tracking", "soil-water", "areas", "forecast-skill")


def queue(kind: str, watch: Watch, user: User | None = None, **parameters: Any) -> Job:
    """Each job works on what is latest when it runs, so one that already waits serves."""
    region = watch.region.name
    title = {
        "nowcast": _("Forecast {region}", region=region),
        "tracking": _("Track rain areas in {region}", region=region),
        "soil-water": _("Soil water in {region}", region=region),
        "areas": _("Check the areas of {region}", region=region),
        "forecast-skill": _("Verify forecasts of {region}", region=region),
    }[kind]
    return enqueue(kind, {"region": watch.pk} | parameters, title, user)


def queue_forecast_from(watch: Watch, time: datetime, user: User | None = None) -> Job:
    return queue("nowcast", watch, user, until=iso(time))


def refresh(watch: Watch, user: User | None = None) -> list[Job]:
    kinds = ("nowcast", "soil-water", "tracking") if watch.is_active else ()
    return [queue(kind, watch, user) for kind in kinds]


@receiver(observations_changed)
def _follow_observations(source: Source, span: Period, **_signal: Any) -> None:
    watches = Watch.objects.filter(is_active=True).order_by("pk")
    if source.kind == Source.Kind.SOUNDING:  # which belongs to no one region
        for watch in watches:
            queue("nowcast", watch)
    elif source.kind == Source.Kind.RADAR:
        for watch in watches.filter(region__sources=source):
            _follow_rain(watch, span)


@receiver([product_published, product_withdrawn])
def _follow_products(product: Product, **_signal: Any) -> None:
    watch = Watch.objects.filter(pk=product.region_id, is_active=True).first()
    if watch is None:
        return
    is_satellite = watch.basis == Watch.Basis.SATELLITE
    basis = Product.Kind.SATELLITE if is_satellite else Product.Kind.COMPOSITE
    if product.is_regions_analysis or product.kind == basis:
        _follow_rain(watch, product.period)
    if product.is_regions_analysis:
        queue("soil-water", watch)


def _follow_rain(watch: Watch, span: Period) -> None:
    skill.forget(watch, span)
    queue("nowcast", watch)
    queue("tracking", watch)
