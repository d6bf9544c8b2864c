"""Which periods a region estimates from the satellite."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from typing import Any

from django.db import transaction

from analysis.core.imagery import Band
from analysis.core.periods import DAY, HOUR, Period, periods_over
from analysis.core.text import _
from analysis.satellite.situation import MOST_HINDSIGHT_H, SATELLITE, looked_at, uses
from portal.accounts.models import User
from portal.jobs import planner
from portal.jobs.graph import Topic
from portal.jobs.models import Job
from portal.jobs.planner import Change, Order
from portal.products.details import AnalysisDetails
from portal.products.models import Product, Region
from portal.products.publishing import withdraw
from portal.satellite.models import Estimator

KIND = "satellite"
# The inputs that only some methods use. A change of one leaves the others alone.
_OPTIONAL = {Topic.SOUNDING: "sounding", Topic.GAUGES: "gauges", Topic.ANALYSIS: "references"}


def save(estimator: Estimator, user: User | None) -> list[Job]:
    """Store changed settings, and bring the estimates and their fillings up to date."""
    with transaction.atomic():
        estimator.save()
        jobs = planner.follow(Topic.ESTIMATOR, region=estimator.region, user=user)
    return [job for job in jobs if job.kind == KIND and "options" not in job.parameters]


def periods_in_view(change: Change, kind: str) -> Iterator[Order]:
    """Order, latest first, the periods whose method looks at the change."""
    if change.topic is Topic.ANALYSIS and _is_only_refilled(change.product):
        return
    for estimator in filter(None, map(Estimator.of, change.regions)):
        yield from _orders(estimator, change.span, _OPTIONAL.get(change.topic))


def _is_only_refilled(analysis: Product) -> bool:
    before = analysis.revisions().filter(revision__lt=analysis.revision).first()
    if before is None or not analysis.is_current or before.fingerprint == analysis.fingerprint:
        return False
    return AnalysisDetails.of(before).basis == AnalysisDetails.of(analysis).basis


def _orders(estimator: Estimator, span: Period | None, changed: str | None) -> Iterator[Order]:
    """Trials are kept as fresh as the rest. An estimate that has lost its images is withdrawn."""
    region, reach = estimator.region, None
    if span:
        first = next(periods_over(span, region.period_length, region.anchor))
        reach = Period(
            first.start - MOST_HINDSIGHT_H * HOUR, span.end + 2 * DAY + 2 * region.period_length
        )

    def is_affected(period: Period, own: object) -> bool:
        is_used = changed is None or uses(own, changed)
        # Hindsight takes later images, but no later analyses.
        seen = looked_at(period, own)
        seen = Period(seen.start, period.end) if changed else seen
        return is_used and (span is None or seen.overlaps(span))

    periods, options = periods_with_images(estimator, reach), estimator.own_options
    for period in (period for period in reversed(periods) if is_affected(period, options)):
        yield replace(_order(estimator, period), latest=periods[-1].end, region=region)
    planned = set(periods)
    for product in estimator.estimates().during(reach):
        if product.period not in planned or product.is_trial == (
            product.method == estimator.method
        ):
            withdraw(product)
        elif product.is_trial:
            trial = SATELLITE.get(product.method).parse_options(product.options)
            if is_affected(product.period, trial):
                yield _order(estimator, product.period, product.method, product.options)


def periods_with_images(estimator: Estimator, span: Period | None = None) -> list[Period]:
    """Return the region's periods that overlap `span` and have an image that a method can use."""
    region = Region.objects.get(pk=estimator.pk)
    length = region.period_length
    images = estimator.images(span and Period(span.start - length, span.end + length))
    times = images.exclude(band=Band.OTHER).values_list("time", flat=True).distinct()
    periods = (Period(s, s + length) for s in {t - (t - region.anchor) % length for t in times})
    return sorted(period for period in periods if span is None or period.overlaps(span))


def is_complete(region: Region, period: Period) -> bool:
    """Whether a period's last images have come, or later ones."""
    estimator = Estimator(region=region)
    if estimator.images().filter(time__gte=period.end).exists():
        return True
    last = estimator.images(period).filter(band=Band.INFRARED, segments=1).order_by("-time")
    times = list(last.values_list("time", flat=True).distinct()[:2])
    return len(times) == 2 and times[0] + (times[0] - times[1]) >= period.end


def queue(
    estimator: Estimator, period: Period, method: str, options: Any = None, user: User | None = None
) -> Job:
    return planner.queue(KIND, _order(estimator, period, method, options), user)


def _order(estimator: Estimator, period: Period, method: str = "", options: Any = None) -> Order:
    """The region's own method runs with its options as they then are."""
    parameters: dict[str, Any] = {"region": estimator.pk, "method": method or estimator.method}
    if parameters["method"] != estimator.method:
        parameters["options"] = asdict(SATELLITE.get(method).parse_options(options or {}))
    title = _(
        "Estimate {region} from the satellite ({method})",
        region=estimator.region.name,
        method=parameters["method"],
    )
    return Order(title, parameters, period)


def queue_missing(estimator: Estimator, period: Period, user: User | None) -> list[Job]:
    made = set(estimator.estimates().filter(end=period.end).values_list("method", flat=True))
    others = (method.name for method in SATELLITE.methods() if method.name not in made)
    return [queue(estimator, period, name, user=user) for name in others]
