"""Issue a forecast as three hourly products.

Beside its listed layers each file keeps the rates of its 10-minute steps, which `details` names.
The first also keeps the rate at the issue, and the frames that no analysis covers yet.
"""

from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np
from django.db import transaction
from django.utils import timezone

from analysis.core.errors import InputError
from analysis.core.layers import RATE
from analysis.core.periods import HOUR, MINUTE, Period, iso, time_text
from analysis.core.text import Message, _
from analysis.nowcast.history import LOOK_BACK, frame_periods, recent_rain
from analysis.nowcast.pipeline import LONGEST_LEAD, STEP, Forecast, nowcast
from analysis.nowcast.situation import NOWCAST, Situation
from portal.jobs.models import Job
from portal.observations import loading
from portal.observations.clock import horizon
from portal.products import publishing
from portal.products.details import ForecastDetails
from portal.products.models import Product
from portal.soundings import loading as soundings
from portal.watch.inputs import Observed, air_of
from portal.watch.models import Watch

AT_ISSUE = "rate_at_issue"
_UNCALIBRATED = _("No gauges have calibrated the radar in the last six hours.")


def issue_time(watch: Watch, until: datetime) -> datetime:
    """Return the end of the last frame by `until`, or refuse a time without any."""
    frames = Observed(watch, Period.ending(min(until, horizon()), LOOK_BACK)).frames
    if not frames:
        raise InputError(
            _("There are no frames in the three hours up to {time}.", time=time_text(until))
        )
    return frame_periods(frames, watch.region.grid.load())[-1].end


def issue(watch: Watch, until: datetime, job: Job) -> None:
    """Forecast from the last frame that ends by `until`, using nothing that came after it."""
    region, method = watch.region, NOWCAST.get(watch.method)
    options, grid = method.parse_options(watch.options), region.grid.load()
    started = timezone.now()
    issued = issue_time(watch, until)
    observed = Observed(watch, Period.ending(issued, LOOK_BACK + region.period_length))
    ascent = soundings.nearest(issued, grid, synthetic=observed.is_synthetic)
    air = air_of(watch, ascent)
    ground = loading.terrain_grid(region.sources.all())
    drafts = [
        publishing.draft(
            region, Product.Kind.FORECAST, method.name, asdict(options),
            Period.ending(issued + lead * MINUTE, HOUR), job,
            lead_minutes=lead, inputs_read=started,
        )
        for lead in range(60, LONGEST_LEAD // MINUTE + 1, 60)
    ]  # fmt: skip
    analyses = [p and (p.file, p.end) for p in (observed.calibrating, observed.analysis)]
    identity = (
        observed.input.identity,
        analyses,
        asdict(air),
        ground and ground.file,
        watch.thresholds_mm,
    )
    if not [draft for draft in drafts if publishing.is_new(draft, *identity)]:
        return
    terrain_m = ground.terrain().on(grid) if ground else None
    situation = Situation(recent_rain(observed.frames, grid), air, terrain_m)
    forecast = nowcast(situation, method, options, observed.calibration)
    del situation  # the uncalibrated frames
    for number, draft in enumerate(drafts, 1):
        _attach(draft, forecast, observed)
        job.report_progress(number / len(drafts))
    uploads = observed.uploads | {used.upload_id for used in (ascent, ground) if used}
    with transaction.atomic():
        for draft in drafts:
            publishing.publish(draft, uploads)


def _attach(product: Product, forecast: Forecast, observed: Observed) -> None:
    frames = [
        replace(frame, load=cache(frame.load))
        for frame in forecast.frames(LONGEST_LEAD, STEP)
        if frame.period.overlaps(product.period)
    ]
    listed = forecast.totals(frames, product.period, observed.watch.thresholds_mm)
    listed[RATE.name] = frames[-1].load()
    rates = {frame.period: frame.load() for frame in frames}
    kept = {}
    if product.start == forecast.issued:
        rates = {period: observed.rate_mm_h(period) for period in _unanalysed(observed)} | rates
        kept[AT_ISSUE] = forecast.recent.rates_mm_h[-1]
    steps = list(_steps(rates))
    kept |= {step["layer"]: rate for step, rate in zip(steps, rates.values(), strict=True)}
    publishing.attach(product, listed | kept, notes=_notes(forecast, observed))
    product.layers = list(listed)
    minutes = forecast.recent.last.length / MINUTE
    ForecastDetails(iso(forecast.issued), minutes, forecast.motions_km_h(), steps).give_to(product)


def _steps(rates: dict[Period, np.ndarray]) -> Iterator[dict[str, Any]]:
    for number, (period, rate_mm_h) in enumerate(rates.items()):
        yield {
            "start": iso(period.start),
            "end": iso(period.end),
            "layer": f"step_{number}",
            "max_mm_h": round(float(np.fmax.reduce(rate_mm_h, axis=None, initial=0)), 1),
        }


def _unanalysed(observed: Observed) -> list[Period]:
    """Return the time since the last analysis: its last hour in steps, and the rest as one."""
    own = frame_periods(observed.frames, observed.watch.region.grid.load())
    since = max(own[0].start, observed.analysis.end if observed.analysis else own[0].start)
    step, end = max(STEP // own[-1].length, 1) * own[-1].length, observed.span.end
    periods = []
    while end > since:
        is_recent = observed.span.end - end < HOUR
        start = max(end - step, min(since, end - own[-1].length)) if is_recent else since
        periods.append(Period(start, end))
        end = start
    return periods[::-1]


def _notes(forecast: Forecast, observed: Observed) -> list[Message]:
    is_raw = observed.watch.basis == Watch.Basis.RADAR and observed.calibration is None
    return forecast.notes + [_UNCALIBRATED] * (is_raw and not observed.watch.region.is_as_published)
