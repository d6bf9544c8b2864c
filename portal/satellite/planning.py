"""Queue a region's estimates as images and analyses come and go.

An estimate learns from analyses, and may fill them. That cannot go round for ever, since it
rests only on each analysis's basis, which no filling changes.
"""

from dataclasses import asdict
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction
from django.db.models.signals import m2m_changed, post_save
from django.dispatch import receiver
from django.utils import timezone

from analysis.core.imagery import Band
from analysis.core.periods import DAY, MINUTE, Period, periods_over
from analysis.core.text import _
from analysis.satellite.situation import SATELLITE, looked_at, uses
from portal.accounts.models import User
from portal.jobs.models import Job
from portal.jobs.queue import by_age, enqueue
from portal.observations.models import Source
from portal.observations.signals import observations_changed
from portal.products import planning as analyses
from portal.products.filling import basis_of
from portal.products.models import Product, Region
from portal.products.publishing import product_published, product_withdrawn, withdraw
from portal.satellite.models import Estimator

KIND = "satellite"
_SOUNDING_REACH = timedelta(hours=13)


@receiver(observations_changed)
def _follow_observations(source: Source, span: Period, **_signal: Any) -> None:
    if source.kind == Source.Kind.SOUNDING:  # which belongs to no one region
        around = Period(span.start - _SOUNDING_REACH, span.end + _SOUNDING_REACH)
        for estimator in Estimator.objects.order_by("pk"):
            plan(estimator, around, changed="sounding")
    elif source.kind in (Source.Kind.SATELLITE, Source.Kind.GAUGES):
        for each in filter(None, map(Estimator.of, source.regions.order_by("pk"))):
            plan(each, span, changed="gauges" if source.kind == Source.Kind.GAUGES else "images")


@receiver([product_published, product_withdrawn])
def _follow_products(product: Product, **_signal: Any) -> None:
    is_estimate = product.kind == Product.Kind.SATELLITE and not product.part
    if not (is_estimate or product.is_regions_analysis):
        return
    estimator = Estimator.objects.filter(pk=product.region_id).first()
    if estimator and is_estimate and estimator.fills:
        analyses.plan(product.region, product.period)
    elif estimator and not is_estimate and not _is_only_refilled(product):
        plan(estimator, product.period, changed="references")


def _is_only_refilled(analysis: Product) -> bool:
    before = analysis.revisions().filter(revision__lt=analysis.revision).first()
    if before is None or not analysis.is_current:
        return False
    return before.fingerprint != analysis.fingerprint and basis_of(before) == basis_of(analysis)


@receiver(analyses.replanning)
def _follow_backfill(region: Region, span: Period, user: User | None, **_signal: Any) -> None:
    if estimator := Estimator.of(region):
        plan(estimator, span, user)


@receiver(m2m_changed, sender=Region.sources.through)
@receiver(post_save, sender=Region)
def _follow_region(instance: Any, action: str = "post_save", **signal: Any) -> None:
    """Its sources, period or method may have changed."""
    if action.startswith("post_") and not signal.get("raw"):
        ids = [instance.pk] if isinstance(instance, Region) else signal["pk_set"] or ()
        for estimator in filter(None, map(Estimator.of, Region.objects.filter(pk__in=ids))):
            plan(estimator)


@transaction.atomic
def plan(
    estimator: Estimator, span: Period | None = None, user: User | None = None, changed: str = ""
) -> list[Job]:
    """Queue, latest first, the periods that `span` (by default all time) bears on.

    `changed` names the one input that has changed; methods that do not use it are left alone.
    Trials are kept as fresh as the rest, and an estimate that has lost its images is withdrawn.
    """
    region = Region.objects.select_for_update(no_key=True).get(pk=estimator.pk)
    made, options = estimator.estimates(), estimator.own_options
    reach = None
    if span:
        first = next(periods_over(span, region.period_length, region.anchor))
        reach = Period(first.start, span.end + 2 * DAY + 2 * region.period_length)
        made = made.filter(end__gt=reach.start, start__lt=reach.end)

    def is_affected(period: Period, own: object) -> bool:
        is_used = changed in ("", "images") or uses(own, changed)
        return is_used and (span is None or looked_at(period, own).overlaps(span))

    periods, jobs = periods_with_images(estimator, reach), []
    for period in (period for period in reversed(periods) if is_affected(period, options)):
        with by_age(period, periods[-1].end):
            jobs.append(queue(estimator, period, user=user, due=_due(estimator, period)))
    planned = set(periods)
    for product in made:
        is_own = product.method == estimator.method
        if product.period not in planned or is_own == bool(product.part):
            withdraw(product)
        elif product.part:
            trial = SATELLITE.get(product.method).parse_options(product.options)
            if is_affected(product.period, trial):
                queue(estimator, product.period, product.method, product.options, user)
    return jobs


def save(estimator: Estimator, user: User | None) -> list[Job]:
    """Store changed settings, and bring the estimates and their fillings up to date."""
    with transaction.atomic():
        estimator.save()
        jobs = plan(estimator, user=user)
        analyses.plan(estimator.region, user=user)
    return jobs


def periods_with_images(estimator: Estimator, span: Period | None = None) -> list[Period]:
    """Return the region's periods that overlap `span` and have an image that a method can use."""
    region = Region.objects.get(pk=estimator.pk)
    length = region.period_length
    images = estimator.images(span and Period(span.start - length, span.end + length))
    times = images.exclude(band=Band.OTHER).values_list("time", flat=True).distinct()
    periods = (Period(s, s + length) for s in {t - (t - region.anchor) % length for t in times})
    return sorted(period for period in periods if span is None or period.overlaps(span))


def _due(estimator: Estimator, period: Period) -> datetime | None:
    """A period waits for its last images until the region's deadline, or until later ones come."""
    deadline = period.end + estimator.region.deadline_minutes * MINUTE
    if deadline <= timezone.now() or estimator.images().filter(time__gte=period.end).exists():
        return None
    last = estimator.images(period).filter(band=Band.INFRARED, segments=1).order_by("-time")
    times = list(last.values_list("time", flat=True).distinct()[:2])
    is_complete = len(times) == 2 and times[0] + (times[0] - times[1]) >= period.end
    return None if is_complete else deadline


def queue(
    estimator: Estimator,
    period: Period,
    method: str = "",
    options: dict[str, Any] | None = None,
    user: User | None = None,
    due: datetime | None = None,
) -> Job:
    """Queue one period. The region's own method runs with its options as they then are."""
    parameters: dict[str, Any] = {"region": estimator.pk, "method": method or estimator.method}
    if parameters["method"] != estimator.method:
        parameters["options"] = asdict(SATELLITE.get(method).parse_options(options or {}))
    parameters |= period.to_json()
    title = _(
        "Estimate {region} from the satellite ({method})",
        region=estimator.region.name,
        method=parameters["method"],
    )
    return enqueue(KIND, parameters, title, user, due=due)


def queue_missing(estimator: Estimator, period: Period, user: User | None) -> list[Job]:
    made = set(estimator.estimates().filter(end=period.end).values_list("method", flat=True))
    others = (method.name for method in SATELLITE.methods() if method.name not in made)
    return [queue(estimator, period, name, user=user) for name in others]
