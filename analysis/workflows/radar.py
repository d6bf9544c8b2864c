"""Composite radars, identify a Z–R relation, and fit the levels of a digitised product."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from datetime import UTC, datetime, timedelta
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from analysis.core.accumulation import LEAST_GRID_COMPLETENESS
from analysis.core.errors import InputError
from analysis.core.layers import AMOUNT, ECHO_TOP, RATE, UNCALIBRATED
from analysis.core.periods import EPOCH, Period, format_duration, iso, periods_over
from analysis.core.text import Message, _, listing
from analysis.io.clutter_maps import write_clutter_map
from analysis.io.contents import Grids
from analysis.io.grids.series import join_frames
from analysis.io.polar.contents import Volumes
from analysis.io.reading import Input
from analysis.io.writers import Step
from analysis.radar import zr_samples
from analysis.radar.chain import Chain, Composite
from analysis.radar.clutter_map import CLUTTER_MAP, thinned
from analysis.radar.compositing import COMPOSITING
from analysis.radar.levels import LEVELS, Archive
from analysis.radar.settings import Settings
from analysis.radar.tiles import over_period
from analysis.radar.zr import ZR
from analysis.workflows import network
from analysis.workflows.inputs import volumes_in
from analysis.workflows.run import GRID, NETCDF, Run

QUANTITIES = {"amount": AMOUNT.name, "rate": RATE.name, "echo-top": ECHO_TOP.name}


def composite(
    radar: list[Input],
    gauges: Sequence[Input] = (),
    *,
    out: Path | None = None,
    quantity: str | None = None,
    diagnostics: bool = False,
    **shared: Any,
) -> Run:
    """The method is the chain's last stage. The result has each radar's fit in each hour."""
    run = Run(locals(), out=GRID)
    stages, option = shared.get("chain", {}), run.given["option"]
    run.method = COMPOSITING.get(run.given["method"] or stages.get(COMPOSITING.name))
    run.method.parse_options(option)
    run.settings = Settings.parse({**stages, COMPOSITING.name: run.method.name, **option})
    chain = run.chain(radar, gauges)
    period_of, layers = _periods(chain, *run.period_choice()), _layers(chain, quantity, diagnostics)
    periods = sorted(set(period_of.values()))
    composites = (each for each in chain.composites(*layers) if each.period in period_of)
    groups = groupby(composites, lambda composite: period_of[composite.period])
    steps = (_step(*next(groups), chain, run) for _each in run.progress(periods, _("Compositing")))
    radars = {r.number: {"name": r.name, **asdict(r.reach[0])} for r in chain.radars}
    references = chain.settings.network.method.reference
    run.write_grid("out", chain.grid, periods, steps, radars=radars, references=references)
    return run.finish(list(_fits(chain)), chain.refusals)


def _layers(chain: Chain, quantity: str | None, diagnostics: bool) -> list[str]:
    if quantity and quantity not in QUANTITIES:
        known = listing(QUANTITIES)
        raise InputError(_("“{text}” is not one of: {known}.", text=quantity, known=known))
    has_tops = any(volume.has_echo_tops for radar in chain.radars for volume in radar.volumes)
    if quantity == "echo-top" and not has_tops:
        raise InputError(_("An echo top needs volumes of more than one elevation."))
    every = [name for name in QUANTITIES.values() if has_tops or name != ECHO_TOP.name]
    chosen = [QUANTITIES[quantity]] if quantity else every
    return chosen + [UNCALIBRATED.name] * diagnostics


def _periods(
    chain: Chain, length: timedelta | None, anchor: datetime | None
) -> dict[Period, Period]:
    """Return the period of the output that each step belongs to, if enough of it was seen."""
    length, anchor, step = length or chain.step, anchor or EPOCH, format_duration(chain.step)
    if length % chain.step or (anchor - EPOCH) % chain.step:
        raise InputError(_("The periods must be made of whole steps of {step}.", step=step))
    period_of = {each: next(periods_over(each, length, anchor)) for each in chain.periods}
    counts = Counter(period_of.values())
    fewest = LEAST_GRID_COMPLETENESS * (length / chain.step)
    if max(counts.values()) < fewest:
        span = str(Period.spanning(chain.periods))
        raise InputError(_("The scans cover {span}, which fills no such period.", span=span))
    return {each: period for each, period in period_of.items() if counts[period] >= fewest}


def _step(period: Period, composites: Iterable[Composite], chain: Chain, run: Run) -> Step:
    own: dict[Message, None] = {}

    def layers() -> Iterator[dict[str, np.ndarray]]:
        for composite in composites:
            own.update(dict.fromkeys(composite.notes))
            yield composite.layers

    count = period.length // chain.step
    joined = over_period(layers(), count) if count > 1 else next(layers())
    run.note(period.end, own)
    gauged = any(fit.gauges for hour in chain.fits.values() for fit in hour.values())
    sites = chain.gauges.stations[["lon", "lat"]].to_numpy() if chain.gauges and gauged else None
    return Step(joined, list(own), sites)


def _fits(chain: Chain) -> Iterator[dict[str, Any]]:
    for hour, fits in chain.fits.items():
        for radar, fit in fits.items():
            before_db, after_db = fit.mismatch_db or (None, None)
            yield {
                "end": iso(hour.end), "radar": chain.names[radar],
                "a": fit.coefficients.a, "x": fit.coefficients.x,
                "basis": fit.basis.value, "blocks": fit.blocks, "gauges": fit.gauges,
                "mismatch_before_db": before_db, "mismatch_after_db": after_db,
            }  # fmt: skip


def zr(
    radar: list[Input], gauges: list[Input], *, rain_type: Sequence[str] = (), **shared: Any
) -> Run:
    """The result has a row for each length of total, rain type and cell."""
    run = Run(locals())
    chosen, options = run.choose(ZR)
    zone = run.facts("gauge").answers.get("time_zone", UTC)
    rain_types = [zr_samples.parse_rain_type(text, zone) for text in rain_type]
    found = chosen.run(replace(_series(run, radar, gauges), rain_types=rain_types), options)
    return run.finish(found.rows, found.notes)


def _series(run: Run, paths: list[Input], tables: list[Input]) -> zr_samples.ReflectivitySeries:
    read, facts, gauges = run.radar_files(paths), run.facts("radar"), run.gauges(tables, ())
    if grids := [file for file in read if isinstance(file, Grids)]:
        return zr_samples.above_frames(join_frames(grids, facts), gauges)
    radar, *others = run.radars(volumes_in(read), facts)
    if others:
        names = listing(each.name for each in (radar, *others))
        raise InputError(_("Z–R is fitted to one radar at a time, not to {names}.", names=names))
    volumes = run.progress(radar.volumes, _("Sampling"))
    return zr_samples.above_volumes(radar, volumes, gauges, run.settings, run.terrain())


def clutter(radar: list[Input], *, out: Path | None = None, **shared: Any) -> Run:
    """The result is the map."""
    run = Run(locals(), out=NETCDF)
    (chosen, options), files = run.choose(CLUTTER_MAP), run.radar_files(radar, kinds=(Volumes,))
    one, *others = network.radars_of(volumes_in(files), run.facts("radar"))
    if others:
        names = listing(each.name for each in (one, *others))
        raise InputError(_("A clutter map is of one radar, not of {names}.", names=names))
    found = chosen.run(run.progress(thinned(list(one.volumes)), _("Sampling")), options)
    if out:
        write_clutter_map(out, found, run.provenance())
    return run.finish(found, found.notes)


def levels(
    radar: list[Input], gauges: Sequence[Input] = (), amounts: Sequence[Input] = (), **shared: Any
) -> Run:
    """The result is the fit."""
    run = Run(locals())
    (chosen, options), frames = run.choose(LEVELS), run.frames(radar)
    table = run.gauges(gauges, tuple(frame.period for frame in frames)) if gauges else None
    totals = run.grids(amounts, "amounts")[1] if amounts else []
    fit = chosen.run(Archive(frames, table, totals), options)
    return run.finish(fit, fit.notes)
