"""Start and carry out Richards and Arkin's study."""

from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext

from analysis.core.periods import DAY, Period
from analysis.core.text import _
from analysis.satellite.study import study
from portal.accounts.models import User
from portal.jobs.queue import in_background
from portal.satellite.loading import Stored
from portal.satellite.models import Estimator, SatelliteStudy
from portal.satellite.planning import periods_with_images

_LONGEST = 31 * DAY


def checked_span(estimator: Estimator, start: datetime | None, end: datetime | None) -> Period:
    """Return the time to study: by default the last month that has images."""
    periods = periods_with_images(estimator)
    if not periods:
        raise ValidationError(gettext("The region has no satellite images."))
    end = end or periods[-1].end
    start = start or max(periods[0].start, max(end, periods[0].start) - _LONGEST)
    if not start < end or end - start > _LONGEST:
        raise ValidationError(gettext("The end must come after the start, by 31 days at most."))
    return Period(start, end)


@transaction.atomic
def start(estimator: Estimator, span: Period, user: User | None) -> SatelliteStudy:
    row = SatelliteStudy.objects.create(region=estimator.region, created_by=user, **vars(span))
    title = _("Study the cold cloud of {region}", region=estimator.region.name)
    with in_background():
        row.queue("satellite-study", title)
    return row


def carry_out(row: SatelliteStudy) -> None:
    stored = Stored(Estimator.objects.get(pk=row.region_id), row.period)
    row.finish({"rows": study(stored.canvas, stored.scenes(), stored.references())}, [])
