"""The analysis job: load one period's observations, call the method, store the product."""

import hashlib
import json
from dataclasses import asdict
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone

from analysis import __version__
from analysis.core.accumulation import accumulate, gauge_totals
from analysis.core.gauges import GaugeTotals
from analysis.core.layers import FACTOR
from analysis.core.text import _
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import Analysis, analyse, withheld_estimates
from portal.common.arrays import save_arrays
from portal.common.text import stored
from portal.jobs.models import Job
from portal.jobs.running import runner
from portal.observations import loading
from portal.observations.models import Scan, Source
from portal.products import planning
from portal.products.models import Product, Region
from verification.continuous import PairSums

_MISFIT = _(
    "Gauge readings reach into this period, but do not fill it. "
    "Check the region's period and offset."
)


@runner("analysis")
def analyse_period(job: Job) -> None:
    asked, period = job.parameters, job.period
    region = Region.objects.filter(pk=asked["region"]).first()
    if region is None or period is None or not planning.is_scheduled(region, period):
        return
    product = Product(
        region=region, kind=Product.Kind.ANALYSIS, method=asked["method"], options=asked["options"],
        start=period.start, end=period.end, grid=region.grid, version=__version__, job=job,
        inputs_read=timezone.now(),
    )  # fmt: skip
    sources = list(region.sources.all())
    scans = list(loading.scans_during(sources, period))
    table, gauge_uploads = loading.gauge_table(sources, period)
    gauges = gauge_totals(table, period)
    product.notes = stored([_MISFIT] if gauge_uploads and not len(gauges) else [])
    product.fingerprint = _fingerprint(product, scans, gauges)
    unchanged = product.revisions().filter(is_current=True, fingerprint=product.fingerprint)
    if unchanged.update(inputs_read=product.inputs_read):
        return
    _compute(product, scans, gauges, job)
    _publish(product, gauge_uploads | {scan.upload_id for scan in scans})


def _fingerprint(product: Product, scans: list[Scan], gauges: GaugeTotals) -> str:
    """Hash the values, not the uploads, so that a file which repeats them changes nothing."""
    radar = [(str(scan.period), scan.quantity, scan.grid.file, scan.file) for scan in scans]
    totals = {name: column.tolist() for name, column in vars(gauges).items()}
    totals["rain_mm"] = gauges.rain_mm.round(6).tolist()
    text = json.dumps(
        [product.version, product.options, product.notes, radar, totals], sort_keys=True
    )
    return hashlib.sha256(text.encode()).hexdigest()


def _compute(product: Product, scans: list[Scan], gauges: GaugeTotals, job: Job) -> None:
    method = CALIBRATION.get(product.method)
    options = method.parse_options(product.options)
    radar = accumulate([scan.frame() for scan in scans], product.period, product.grid.load())
    job.report_progress(0.2)
    analysis = analyse(radar, gauges, method, options)
    job.report_progress(0.5)
    pairs = analysis.pairs
    withheld_mm = withheld_estimates(pairs, method, options)
    job.report_progress(0.9)
    layers = analysis.layers(diagnostics=True)
    product.layers = list(layers)
    del layers[FACTOR.name]  # it follows from the others, also for a total over many products
    product.file = save_arrays(
        "products", layers=layers, tables={"gauges": _at_gauges(analysis, withheld_mm)}
    )
    peak_mm = np.fmax.reduce(analysis.estimate.rain_mm, axis=None)
    product.max_mm = None if np.isnan(peak_mm) else float(peak_mm)
    product.notes = stored(analysis.notes) + product.notes
    product.sums = {
        "analysis": asdict(PairSums.of(withheld_mm, pairs.gauges.rain_mm)),
        "radar": asdict(PairSums.of(pairs.radar_mm, pairs.gauges.rain_mm)),
    }


def _at_gauges(analysis: Analysis, withheld_mm: np.ndarray) -> dict[str, Any]:
    gauges, radar = analysis.gauges, analysis.pairs.radar
    radar_mm, analysis_mm = (
        radar.grid.sample(values, gauges.lon, gauges.lat)
        for values in (radar.rain_mm, analysis.estimate.rain_mm)
    )
    at_all = np.full(len(gauges), np.nan)
    at_all[analysis.paired] = withheld_mm
    return vars(gauges) | {"radar_mm": radar_mm, "analysis_mm": analysis_mm, "withheld_mm": at_all}


@transaction.atomic
def _publish(product: Product, uploads: set[int]) -> None:
    region = Region.objects.select_for_update(no_key=True).get(pk=product.region_id)
    latest = product.revisions().first()
    overtaken = latest is not None and latest.inputs_read > product.inputs_read
    repeated = (
        latest is not None and latest.is_current and latest.fingerprint == product.fingerprint
    )
    if overtaken or repeated or not planning.is_scheduled(region, product.period):
        return
    product.revisions().update(is_current=False)
    product.revision = latest.revision + 1 if latest else 1
    product.is_synthetic = Source.objects.filter(uploads__in=uploads, is_synthetic=True).exists()
    product.save()
    product.inputs.set(uploads)
