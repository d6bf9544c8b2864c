"""The status in Prometheus's text format."""

from collections.abc import Iterator, Mapping

from django.db.models import Max
from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from portal.operations import status
from portal.products.models import Region


class _Status(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        sources, lanes = status.of_sources(), status.of_lanes()
        ages = {s.source.name: s.age.total_seconds() for s in sources if s.age is not None}
        gaps = {s.source.name: len(s.gaps) for s in sources}
        yield _gauge("source_age_seconds", "Age of the latest observation", "source", ages)
        yield _gauge("source_gaps", "Gaps in the latest two days", "source", gaps)
        for name in ("queued", "running", "wait_seconds"):
            values = {str(lane.lane): getattr(lane, name) for lane in lanes}
            yield _gauge(f"jobs_{name}", f"Jobs {name.replace('_', ' ')}", "lane", values)
        ends = {r.name: r.analyses().aggregate(end=Max("end"))["end"] for r in Region.objects.all()}
        stamps = {name: end.timestamp() for name, end in ends.items() if end}
        yield _gauge("analysis_end_timestamp_seconds", "End of the last period", "region", stamps)
        yield GaugeMetricFamily(
            "amagumo_jobs_failed", "Not tried again", status.failed_jobs().count()
        )
        yield GaugeMetricFamily("amagumo_worker_up", "Heard of lately", status.has_worker())
        yield GaugeMetricFamily("amagumo_clock_up", "Ticked lately", status.has_clock())
        if (has_inbox := status.has_inbox()) is not None:
            yield GaugeMetricFamily("amagumo_inbox_up", "Read lately", has_inbox)


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"amagumo_{name}", meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge


def exposition() -> bytes:
    return generate_latest(_Status())
