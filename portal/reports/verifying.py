"""Make a verification: load what was chosen, and score it."""

from typing import Any

from django.utils import timezone

from analysis.core.periods import DAY
from portal.common.text import stored
from portal.reports import ordering
from portal.reports.loading import Loader, Made, network_warnings
from portal.reports.models import PeriodSums, Report
from verification import sums
from verification.inputs import GaugeReference, ProductSeries
from verification.verify import verify

_SUMS_KEPT = 100 * DAY


class _StoredSums:
    def get(self, key: str) -> sums.Sums | None:
        found = PeriodSums.objects.filter(key=key).first()
        return sums.from_bytes(bytes(found.sums)) if found else None

    def put(self, key: str, values: sums.Sums) -> None:
        row = PeriodSums(key=key, sums=sums.to_bytes(values))
        PeriodSums.objects.bulk_create([row], ignore_conflicts=True)


def verified(report: Report, progress: Any) -> Made:
    products, reference = ordering.chosen(report.request)
    loader = Loader(report.period)
    truth: ProductSeries | GaugeReference
    if reference[0].is_gauges:
        estimates, truth = loader.series(products), loader.network(reference)
    else:
        *estimates, truth = loader.series(products + reference)
    options = ordering.options(report.request, report.period, report.zone)
    result = verify(estimates, truth, options, _StoredSums(), progress)
    result["warnings"] += stored(network_warnings(products, reference, report.period))
    return Made(result, list(loader.products.values()), loader.uploads())


def forget_old_sums() -> None:
    PeriodSums.objects.filter(created__lt=timezone.now() - _SUMS_KEPT).delete()
