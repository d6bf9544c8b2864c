"""Retrieve the graupel in a radar's stored scans, and put its columns on the regions' maps."""

import hashlib
import json
from dataclasses import asdict
from typing import Any

from django.contrib.gis.geos import Point
from django.db import transaction

from analysis import __version__
from analysis.core.earth import WGS84
from analysis.core.errors import AnalysisError
from analysis.core.grids import AxisGrid
from analysis.core.periods import Period
from analysis.core.polar import Mode, Volume
from analysis.core.text import Message
from analysis.particles import aloft
from analysis.particles.findings import plain
from analysis.particles.graupel import Retrieved, retrieve
from portal.common.geometry import SRID
from portal.common.text import stored
from portal.jobs.models import Job
from portal.jobs.running import on_row
from portal.observations import loading
from portal.observations.models import PolarScan, Source
from portal.particles.models import GraupelRadar, GraupelScan
from portal.products import publishing
from portal.products.details import GraupelDetails
from portal.products.models import Product, Region
from portal.radar.loading import relation_of
from portal.soundings import loading as soundings


@on_row(GraupelRadar, "radar")
def retrieve_period(radar: GraupelRadar, job: Job) -> None:
    """A scan that cannot be retrieved costs no other its place, but then fails the job."""
    period = job.span
    volumes = [v for v in loading.volumes(radar.source, period) if _has_echoes(v)]
    files = list(loading.polar_scans_during(radar.source, period))
    regions, failures = list(radar.regions.select_related("grid")), []
    _forget_others(radar, period, volumes, regions)
    for number, volume in enumerate(reversed(volumes)):
        try:
            _retrieve(radar, volume, [f for f in files if _is_part(f, volume)], regions, job)
        except AnalysisError as error:
            failures.append(error)
        job.report_progress(number / len(volumes))
    if failures:
        raise failures[0]


def _has_echoes(volume: Volume) -> bool:
    return any(s.reflectivity_name and s.mode is not Mode.POINTING for s in volume.sweeps)


def _mode(volume: Volume) -> str:
    return (Mode.PPI if volume.ppis else Mode.RHI).value


def _is_part(file: PolarScan, volume: Volume) -> bool:
    is_temperature = all(sweep["moments"] == ["TEMP"] for sweep in file.sweeps)
    is_inside = file.period.overlaps(volume.span)
    return file.sweeps[0]["mode"] == volume.sweeps[0].mode and (is_inside or is_temperature)


def _forget_others(
    radar: GraupelRadar, period: Period, volumes: list[Volume], regions: list[Region]
) -> None:
    """Drop results whose scans have gone, or have since been joined by more sweeps."""
    wanted = {(volume.time, _mode(volume)) for volume in volumes}
    for scan in radar.scans.filter(time__gt=period.start, time__lte=period.end):
        if (scan.time, scan.mode) not in wanted:
            scan.delete()
    products = Product.objects.current(Product.Kind.GRAUPEL).of_radars(radar.pk)
    spans = {volume.time.timestamp(): volume.span for volume in volumes if volume.ppis}
    for product in products.filter(end__gte=period.start, start__lte=period.end):
        time_s = GraupelDetails.of(product).time_s
        is_ours = period.start.timestamp() < time_s <= period.end.timestamp()
        is_wanted = product.method == radar.method and product.region in regions
        if is_ours and not (is_wanted and spans.get(time_s) == product.period):
            publishing.withdraw(product)


def _retrieve(
    radar: GraupelRadar, volume: Volume, files: list[PolarScan], regions: list[Region], job: Job
) -> None:
    site, source, options = volume.site, radar.source, radar.parsed_options()
    around = AxisGrid(WGS84, [site.lon - 0.1, site.lon + 0.1], [site.lat + 0.1, site.lat - 0.1])
    ascent = soundings.nearest(volume.time, around, synthetic=source.is_synthetic)
    relation = relation_of(source).at(volume.time)
    inputs = [[file.file for file in files], ascent and ascent.levels, str(relation)]
    identity = [__version__, radar.method, asdict(options), inputs, sorted(r.pk for r in regions)]
    fingerprint = hashlib.sha256(json.dumps(identity).encode()).hexdigest()
    if radar.scans.filter(time=volume.time, mode=_mode(volume), fingerprint=fingerprint).exists():
        return
    about = Product.Kind.GRAUPEL, radar.method, asdict(options), volume.span, job
    drafts = [publishing.draft(r, *about, part=str(radar.pk)) for r in regions if volume.ppis]
    found = retrieve(volume, radar.method, options, ascent.load() if ascent else None)
    total = aloft.totals(found, relation)
    notes = [*found.notes, *aloft.cautions(found, total)]
    for product in drafts:
        if publishing.is_new(product, inputs):
            product.details = vars(GraupelDetails(volume.time.timestamp())) | plain(total)
            publishing.attach(product, aloft.columns(found, product.grid.load()), notes=notes)
            publishing.publish(product, [file.upload_id for file in files])
    _save(radar, found, notes, totals=plain(total), fingerprint=fingerprint, upload=files[0].upload)


def _save(radar: GraupelRadar, found: Retrieved, notes: list[Message], **more: object) -> None:
    volume = found.volume
    fields = more | {
        "start": volume.span.start,
        "end": volume.span.end,
        "location": Point(volume.site.lon, volume.site.lat, srid=SRID),
        "height_m": volume.site.height_m,
        "method": radar.method,
        "options": asdict(radar.parsed_options()),
        "sweeps": [
            {
                "mode": g.sweep.mode.value,
                "fixed_deg": g.sweep.fixed_deg,
                "gates": int((g.basis > 0).sum()),
            }
            for g in found.sweeps
        ],
        "notes": stored(notes),
        "file": GraupelScan.save_gates(found.sweeps),
    }
    with transaction.atomic():
        Source.objects.select_for_update(no_key=True).get(pk=radar.pk)
        same: dict[str, Any] = {"radar": radar, "time": volume.time, "mode": _mode(volume)}
        GraupelScan.objects.update_or_create(fields, **same)
