"""Set up the radar chain for a workflow's polar scans."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from analysis.core.earth import parse_bounds
from analysis.core.errors import InputError
from analysis.core.fields import Frame, Quantity
from analysis.core.grids import Grid
from analysis.core.layers import AMOUNT, BEAM_HEIGHT, RADAR_USED
from analysis.core.periods import MINUTE, iso
from analysis.core.polar import Volume
from analysis.core.text import Message, _, dated, listing
from analysis.core.volume_joining import join_volumes
from analysis.io import Facts
from analysis.io.clutter_maps import read_clutter_map
from analysis.io.contents import Grids
from analysis.io.reading import Input
from analysis.io.spool import Spool
from analysis.radar.chain import Chain
from analysis.radar.gridding import grid_in, grid_over
from analysis.radar.radars import STEPS_MIN, Radar, usual_step


def radars_of(parts: Sequence[Volume], facts: Facts) -> list[Radar]:
    """Tell the radars apart by their sites, and number them in the order of their names."""
    at_site: dict[object, list[Volume]] = {}
    for part in parts:
        at_site.setdefault(part.site.place, []).append(part)
    named = []
    for own in at_site.values():
        names = sorted({part.name for part in own} - {""})
        site = own[0].site
        if names[1:] and facts.answers.get("site", (0, 0))[:2] == (site.lon, site.lat):
            raise InputError(
                _(
                    "The radars {names} cannot share one site. Give each its own, as in "
                    "--site {name}=130.4,33.4,980.",
                    names=listing(names),
                    name=names[0],
                )
            )
        if volumes := [volume for volume in join_volumes(own) if volume.ppis]:
            named.append((names[0] if names else f"{site.lon:.2f},{site.lat:.2f}", volumes))
    if not named:
        raise InputError(_("No file holds a PPI of reflectivity, which a map of rain needs."))
    named.sort(key=lambda radar: radar[0])
    return [
        Radar.with_facts(number, *radar, facts.answers) for number, radar in enumerate(named, 1)
    ]


def with_clutter_maps(radars: Sequence[Radar], paths: Sequence[Input]) -> list[Radar]:
    """Give each map to the radar at its site."""
    at_site = {radar.reach[0].place: radar for radar in radars}
    for path in paths:
        found = read_clutter_map(path)
        if (place := found.lattice.site.place) not in at_site:
            raise InputError(
                _("{file}: The clutter map is of none of these radars.", file=path.name)
            )
        at_site[place] = replace(at_site[place], clutter_map=found)
    return list(at_site.values())


def grid_of(radars: Sequence[Radar], given: Mapping[str, Any]) -> Grid:
    cell_km, bounds = given.get("cell_km", 1.0), given.get("bounds")
    if not 0.05 <= cell_km <= 50:
        raise InputError(_("A cell must be from 0.05 to 50 km."))
    if not bounds:
        return grid_over([radar.reach for radar in radars], cell_km)
    return grid_in(parse_bounds(bounds), cell_km)


def step_of(radars: Sequence[Radar], facts: Facts) -> timedelta:
    step = facts.answers.get("step") or usual_step([[v.time for v in r.volumes] for r in radars])
    if step / MINUTE not in STEPS_MIN:
        raise InputError(
            _("A composite's step is one of {steps} minutes.", steps=listing(STEPS_MIN))
        )
    return step


def as_grids(chain: Chain) -> Grids:
    """Run the chain, and keep its composites on disk, since they may be read in any order."""
    spool = Spool()
    frames: list[Frame] = []
    grids = Grids(frames, format="composite", layers={BEAM_HEIGHT.name: [], RADAR_USED.name: []})
    notes: dict[Message, list[str]] = {}
    for composite in chain.composites(AMOUNT.name):
        load = spool.keep(composite.layers[AMOUNT.name])
        frames.append(Frame(chain.grid, composite.period, Quantity.AMOUNT, load))
        for name, loaders in grids.layers.items():
            loaders.append(spool.keep(composite.layers[name]))
        for note in composite.notes:
            notes.setdefault(note, []).append(iso(composite.period.end))
    grids.warnings = [*chain.refusals, *dated(notes)]
    if chain.gauges and any(fit.gauges for hour in chain.fits.values() for fit in hour.values()):
        grids.calibrated_at = chain.gauges.stations[["lon", "lat"]].to_numpy()
    return grids
