"""What the three jobs of the chain do with one hour."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import asdict
from functools import partial

from django.db import transaction
from django.db.models import QuerySet

from analysis.core.accumulation import gauge_totals
from analysis.core.periods import Period, periods_over
from analysis.core.text import Message
from analysis.core.volume_joining import join_volumes
from analysis.radar import history
from analysis.radar.chain import fit_hour, make_composite
from analysis.radar.network import GainSource
from analysis.radar.radars import Steps
from analysis.radar.relation import Relation
from analysis.radar.tiles import RadarWindow
from portal.common.arrays import open_arrays
from portal.jobs import planner
from portal.jobs.graph import Topic
from portal.jobs.models import Job
from portal.jobs.running import on_row
from portal.observations import loading
from portal.observations.models import Source
from portal.products import publishing, rulings
from portal.products.details import CompositeDetails, RadarDetails
from portal.products.models import Product, ProductQuerySet
from portal.radar import planning
from portal.radar.loading import adopted_facts, clutter_study, radar_of, soundings_for
from portal.radar.models import Network, RadarFit


@on_row(Network, "region")
def total_radar(network: Network, job: Job) -> None:
    """Store one radar's rain in each step of an hour, before any calibration."""
    source, hour = Source.objects.get(pk=job.parameters["source"]), job.span
    region, settings, reach = network.region, network.chain, planning.bridged(network)
    options = settings.described("attenuation", "scan", "profile", "rain", "totals")
    options |= {"zr": str(Relation())} | adopted_facts(source)
    about = region, Product.Kind.RADAR, settings.totals.method.name, options
    drafts = {
        step: publishing.draft(*about, step, job, part=str(source.pk))
        for step in periods_over(hour, network.step)
    }
    around = Period(hour.start - reach, hour.end + reach)
    is_member = region.sources.filter(pk=source.pk).exists()
    scans = list(loading.polar_scans_during(source, around)) if is_member else []
    volumes = [v for v in join_volumes(scan.volume() for scan in scans) if v.ppis]
    heights = loading.terrain_grid(region.sources.all())
    clutter, ascents = clutter_study(source), soundings_for(network, source, hour)
    radar = radar_of(source, volumes, clutter, ascents)
    steps = Steps(radar, region.grid.load(), settings, heights.terrain() if heights else None)
    used = {
        step: [s for s in scans if any(s.period.overlaps(volume.span) for volume in near)]
        for step in drafts
        if (near := steps.volumes_for(step))
    }
    changed = [
        step
        for step, own in used.items()
        if publishing.is_new(
            drafts[step],
            [(s.file, s.site, s.sweeps) for s in own],
            steps.window,
            [each.file for each in (heights, clutter) if each],
            [ascent.levels for ascent in ascents],
        )
    ]
    for number, (step, tile) in enumerate(steps.tiles(changed)):
        product = drafts[step]
        RadarDetails(source.name, steps.window).give_to(product)
        publishing.attach(product, tile.on(steps.grid.shape), notes=[*tile.notes, *steps.refusals])
        uploads = [each.upload_id for each in (*used[step], heights, *ascents) if each]
        publishing.publish(product, uploads)
        job.report_progress(number / len(changed))
    own = _current(network, Product.Kind.RADAR, hour).of_radars(source.pk)
    _withdraw_others(own, [drafts[step] for step in used], job)
    if used or _current(network, Product.Kind.COMPOSITE, hour).exists():
        planner.follow(Topic.RADAR_TOTALS, hour, region=region)


@on_row(Network, "region")
def fit_network(network: Network, job: Job) -> None:
    hour = job.span
    totals = {(p.radar_id, p.period): p for p in _totals(network, hour)}
    steps = defaultdict(set)
    for radar, step in totals:
        steps[radar].add(step)
    table = loading.gauge_table(list(network.region.sources.all()), hour)[0]
    fits, share = fit_hour(
        hour, steps, lambda radar, step: _tile(totals[radar, step]), gauge_totals(table, hour),
        histories(network, hour), network.region.grid.load(), network.chain,
        partial(rulings.apply, network.region),
    )  # fmt: skip
    rows = [
        RadarFit(
            network=network, source_id=radar, end=hour.end, **asdict(fit.coefficients),
            basis=fit.basis.value, share=share, blocks=fit.blocks, gauges=fit.gauges,
            mismatch_before_db=fit.mismatch_db and fit.mismatch_db[0],
            mismatch_after_db=fit.mismatch_db and fit.mismatch_db[1],
        )
        for radar, fit in fits.items()
    ]  # fmt: skip
    with transaction.atomic():
        Network.objects.select_for_update(no_key=True).get(pk=network.pk)
        network.fits.filter(end=hour.end).delete()
        RadarFit.objects.bulk_create(rows)
        planner.follow(Topic.GAINS, hour, region=network.region)


@on_row(Network, "region")
def composite_hour(network: Network, job: Job) -> None:
    region, settings, hour = network.region, network.chain, job.span
    options, method = settings.described("network", "compositing"), settings.compositing.method.name
    drafts = {
        step: publishing.draft(region, Product.Kind.COMPOSITE, method, options, step, job)
        for step in periods_over(hour, network.step)
    }
    names = {radar.pk: radar.name for radar in network.radars()}
    past = histories(network, hour) if settings.network.method.name != "none" else {}
    applied = {radar: history.applied(past.get(radar, []), hour.end) for radar in names}
    # Rounded, so that a fit which has hardly changed makes no revision.
    radars = [
        {
            "source": pk,
            "name": names[pk],
            "a": round(own.a, 3),
            "x": round(own.x, 4),
            "basis": basis.value,
            "withheld": [round(ratio, 3) for ratio in own.withheld],
        }
        for pk, (own, basis) in applied.items()
    ]
    by_step = defaultdict(list)
    for total in _totals(network, hour):
        by_step[total.period].append(total)
    for number, (step, totals) in enumerate(by_step.items()):
        product = drafts[step]
        if publishing.is_new(product, [total.fingerprint for total in totals], radars):
            made = make_composite(
                step, [*map(_tile, totals)], applied, names, region.grid.load(), settings
            )
            gauged = any(fit.basis is GainSource.GAUGES for fits in past.values() for fit in fits)
            CompositeDetails(radars, gauged).give_to(product)
            publishing.attach(product, made.layers, notes=made.notes)
            uploads = Product.inputs.through.objects.filter(product__in=totals)
            publishing.publish(product, uploads.values_list("upload", flat=True))
            job.report_progress(number / len(by_step))
    wanted = [drafts[step] for step in by_step]
    _withdraw_others(_current(network, Product.Kind.COMPOSITE, hour), wanted, job)
    planner.follow(Topic.COMPOSITED_HOUR, hour, region=region)


def histories(network: Network, hour: Period) -> dict[int, list[history.Past]]:
    """Return each radar's fits for an hour and the 240 before it."""
    found = defaultdict(list)
    for fit in network.fits.filter(end__range=(hour.end - history.REMEMBERED, hour.end)).order_by(
        "end"
    ):
        found[fit.source_id].append(fit.past)
    return found


def _current(network: Network, kind: str, hour: Period) -> ProductQuerySet:
    return network.region.products.current(kind).filter(end__gt=hour.start, end__lte=hour.end)


def _totals(network: Network, hour: Period) -> list[Product]:
    """Leave out those that a change of the settings or sources is about to replace."""
    totals = _current(network, Product.Kind.RADAR, hour).of_radars(
        *(r.pk for r in network.radars())
    )
    totals = totals.filter(method=network.chain.totals.method.name)
    return [p for p in totals.order_by("end", "part") if p.period.length == network.step]


def _tile(total: Product) -> RadarWindow:
    top, bottom, left, right = RadarDetails.of(total).window
    window = slice(top, bottom), slice(left, right)
    with open_arrays(total.file) as arrays:
        layers = {name: arrays.layer(name, window) for name in total.layers}
    return RadarWindow(
        total.radar_id, window, layers, [Message.from_json(note) for note in total.notes]
    )


def _withdraw_others(current: QuerySet[Product], wanted: Iterable[Product], job: Job) -> None:
    """What a job that began later has made is left alone, since that job knew more."""
    kept = {(product.period, product.method) for product in wanted}
    for product in current.filter(inputs_read__lte=job.started):
        if (product.period, product.method) not in kept:
            publishing.withdraw(product)
