"""The analysis job: load one period's observations, call the method, store the product."""

import hashlib
import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from analysis.core.accumulation import covers, gauge_totals
from analysis.core.gauges import GaugeTotals
from analysis.core.layers import AMOUNT, FACTOR, GAUGE_SHARE, RADAR, SATELLITE_SHARE
from analysis.core.text import Message, _, listing
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import Analysis, analyse, withheld_at_gauges, withheld_radar_mm
from portal.common.text import stored
from portal.jobs.models import Job
from portal.jobs.running import on_row
from portal.observations import loading
from portal.products import planning, publishing, rulings
from portal.products.comparison import withheld_column
from portal.products.details import AnalysisDetails
from portal.products.filling import Filling, filling_of, unfilled_mm
from portal.products.models import Product, Region
from portal.products.radar_input import RadarInput, radar_input
from verification.continuous import PairSums

_MISFIT = _(
    "Gauge readings reach into this period, but do not fill it. "
    "Check the region's period and offset."
)


@on_row(Region, "region")
def analyse_period(region: Region, job: Job) -> None:
    asked, period = job.parameters, job.span
    if not planning.is_scheduled(region, period):
        return
    product = publishing.draft(
        region, Product.Kind.ANALYSIS, asked["method"], asked["options"], period, job
    )
    radar = radar_input(region, period)
    table, gauge_uploads = loading.gauge_table(list(region.sources.all()), period)
    gauges, trusted = rulings.apply(region, period, gauge_totals(table, period))
    notes = [_MISFIT] if gauge_uploads and not len(gauges) else []
    if not (gauges.accepted.any() or (radar.frames and covers(radar.frames, period))):
        for earlier in product.revisions().filter(is_current=True):
            publishing.withdraw(earlier)
        return
    if trusted.any():
        codes = listing(gauges.code[trusted])
        notes.append(_("Gauges accepted by an analyst, unchecked: {codes}.", codes=codes))
    is_own = product.method == region.method
    filling = filling_of(region, period) if is_own else None
    inputs = [product.version, product.options, stored(notes), radar.identity, _values(gauges)]
    inputs += ["gauge_fill"] * region.gauge_fill
    basis = hashlib.sha256(json.dumps(inputs, sort_keys=True, default=str).encode()).hexdigest()
    if publishing.is_new(product, basis, filling and filling.identity):
        # A new filling alone must not cost a new calibration.
        same = product.revisions().filter(is_current=True, details__basis=basis).first()
        made = _reused(same) if same else _compute(product, radar, gauges, trusted, notes, job)
        AnalysisDetails(basis, len(made.notes)).give_to(product)
        _attach(product, made, filling)
        uploads = gauge_uploads | radar.uploads | (filling.uploads if filling else set())
        publishing.publish(product, uploads, lambda now: planning.is_scheduled(now, period))


@dataclass(frozen=True)
class _Made:
    layers: dict[str, np.ndarray]
    gauges: dict[str, Any]
    notes: list[Message]
    sums: dict[str, Any]


def _reused(earlier: Product) -> _Made:
    own = (name for name in earlier.layers if name not in (FACTOR.name, SATELLITE_SHARE.name))
    layers = {name: earlier.layer(name) for name in own} | {AMOUNT.name: unfilled_mm(earlier)}
    notes = list(map(Message.from_json, earlier.notes[: AnalysisDetails.of(earlier).own_notes]))
    return _Made(layers, earlier.gauges(), notes, earlier.sums)


def _attach(product: Product, made: _Made, filling: Filling | None) -> None:
    layers, notes = made.layers, made.notes
    if filling:
        rain_mm, share = filling.apply(layers[AMOUNT.name])
        layers = layers | {AMOUNT.name: rain_mm, SATELLITE_SHARE.name: share}
        notes = notes + filling.notes if (share > 0).any() else notes
    publishing.attach(product, layers, {"gauges": made.gauges}, notes)
    # The factor is not stored: it follows from the others, also for a total over many products.
    product.layers.append(FACTOR.name)
    product.sums = made.sums


def _values(gauges: GaugeTotals) -> dict[str, list[Any]]:
    totals = {name: column.tolist() for name, column in vars(gauges).items()}
    return totals | {"rain_mm": gauges.rain_mm.round(6).tolist()}


def _compute(
    product: Product,
    radar: RadarInput,
    gauges: GaugeTotals,
    trusted: np.ndarray,
    notes: list[Message],
    job: Job,
) -> _Made:
    method = CALIBRATION.get(product.method)
    options = method.parse_options(product.options)
    total = radar.total(product.period, product.grid.load())
    job.report_progress(0.2)
    fills = product.region.fills_from_gauges
    analysis = analyse(total, gauges, method, options, trusted, gauge_fill=fills)
    job.report_progress(0.5)
    pairs = analysis.pairs
    withheld = withheld_at_gauges(analysis, method, options)
    job.report_progress(0.9)
    layers = analysis.layers(diagnostics=False) | {RADAR.name: total.rain_mm}
    if analysis.gauge_share is not None and not (analysis.gauge_share > 0).any():
        del layers[GAUGE_SHARE.name]
    sums = {
        "analysis": asdict(
            PairSums.of(withheld[AMOUNT.name][analysis.paired], pairs.gauges.rain_mm)
        ),
        "radar": asdict(PairSums.of(withheld_radar_mm(pairs), pairs.gauges.rain_mm)),
    }
    return _Made(
        layers | radar.layers(product.period),
        _at_gauges(analysis, withheld),
        analysis.notes + notes + radar.notes(product.period),
        sums,
    )


def _at_gauges(analysis: Analysis, withheld: dict[str, np.ndarray]) -> dict[str, Any]:
    gauges, radar = analysis.gauges, analysis.pairs.radar
    radar_mm, analysis_mm = (
        radar.grid.sample(values, gauges.lon, gauges.lat)
        for values in (radar.rain_mm, analysis.estimate.rain_mm)
    )
    table = vars(gauges) | {"radar_mm": radar_mm, "analysis_mm": analysis_mm}
    return table | {withheld_column(layer): values for layer, values in withheld.items()}
