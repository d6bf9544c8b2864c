"""One volume's view of the rain: the lowest usable beam over each place, and the echo top."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from analysis.core.options import option
from analysis.core.polar import NO_ECHO, Volume
from analysis.core.registry import Family
from analysis.core.terrain import Terrain
from analysis.core.text import Message, _
from analysis.radar import clutter
from analysis.radar.attenuation import Corrected, SweepInVolume
from analysis.radar.blockage import blockage
from analysis.radar.clutter_map import ClutterMap
from analysis.radar.kernels import enter_sweep, raise_tops
from analysis.radar.lattice import Beam, Lattice

_STEEPEST_FOR_RAIN_DEG = 45


@dataclass(frozen=True)
class ScanContext:
    """`correct` gives a sweep's reflectivity, with or without a correction for attenuation."""

    volume: Volume
    correct: Callable[[SweepInVolume], Corrected]
    terrain: Terrain | None = None
    freezing_m: float | None = None
    z_offset_db: float = 0.0
    clutter_map: ClutterMap | None = None


@dataclass(frozen=True)
class Surface:
    """Values on a lattice. An echo top of 0 means that there is no such echo.

    `sweeps` has each beam that was looked at with its cleaned dBZ, and `sweep_used` the number of
    the one that a bin took. `freezing_m` is the height of 0 °C, if that is known.
    """

    lattice: Lattice
    dbz: np.ndarray
    beam_height_m: np.ndarray
    echo_top_km: np.ndarray | None
    sweeps: list[tuple[Beam, np.ndarray]]
    sweep_used: np.ndarray
    freezing_m: float | None = None
    notes: list[Message] = field(default_factory=list)


SURFACE = Family[ScanContext, Surface](
    "scan", package="analysis.radar", default="lowest-usable-beam"
)


@dataclass(frozen=True)
class Options:
    most_blockage: float = option(0.5, _("Most blockage of a usable beam"), minimum=0, maximum=0.9)
    highest_beam_km: float = option(8.0, _("Highest usable beam (km)"), minimum=0.5, maximum=20)
    clutter_step_db: float = option(
        6.0, _("Clutter stands out by (dB; 0 is off)"), minimum=0, maximum=40
    )
    least_rhohv: float = option(0.7, _("Least RHOHV of rain (0 is off)"), minimum=0, maximum=1)
    speckle_gates: int = option(4, _("Largest speckle (gates)"), minimum=0, maximum=30)
    most_dbz: float = option(58.0, _("Cap against hail (dBZ)"), minimum=40, maximum=100)
    echo_top_dbz: float = option(
        18.0, _("Reflectivity of the echo top (dBZ)"), minimum=-10, maximum=60
    )
    freezing_level_m: float = option(
        0.0, _("Freezing level (m; 0 for a sounding's)"), minimum=0, maximum=8000
    )


@SURFACE.register(
    "lowest-usable-beam",
    label=_("Lowest usable beam"),
    reference="Makihara (2000), MRI Technical Report 39, section 4.3.1",
    options=Options,
)
def lowest_usable_beam(scene: ScanContext, options: Options) -> Surface:
    """Take each bin from the lowest sweep that is not blocked, cluttered or blank there."""
    volume, lattice = scene.volume, Lattice.of(scene.volume)
    dbz, height_m = (np.full(lattice.shape, np.nan, "f4") for _layer in range(2))
    top_m = np.zeros(lattice.shape, "f4") if volume.has_echo_tops else None
    below_dbz = None if top_m is None else np.full(lattice.shape, NO_ECHO, "f4")
    used, sweeps = np.full(lattice.shape, -1, "i2"), list[tuple[Beam, np.ndarray]]()
    notes: list[Message] = []
    for sweep in volume.ppis:
        beam = Beam(sweep, lattice)
        usable_m = _usable_heights_m(beam, options)
        is_wanted = not sweeps or np.isfinite(usable_m[:, np.isnan(dbz).any(axis=0)]).any()
        if not is_wanted and top_m is None:
            continue
        corrected = scene.correct(SweepInVolume(volume, sweep, scene.freezing_m))
        notes += corrected.notes
        seen_dbz = _cleaned(beam, beam.lay(corrected.dbz), scene.clutter_map, options)
        if scene.z_offset_db:
            seen_dbz += scene.z_offset_db
        if top_m is not None:
            raise_tops(
                seen_dbz,
                beam.height_rows_m,
                beam.height_row,
                options.echo_top_dbz,
                below_dbz,
                top_m,
            )
        if is_wanted and (blocked := _blocked(beam, scene)) is not None:
            seen_dbz -= 10 * np.log10(
                np.where(blocked <= options.most_blockage, 1 - blocked, np.nan)
            )
        if is_wanted:
            enter_sweep(
                seen_dbz, usable_m, beam.height_row, np.float32(options.most_dbz), len(sweeps),
                dbz, height_m, used,
            )  # fmt: skip
        sweeps.append((beam, seen_dbz))
    top_km = None if top_m is None else np.where(np.isnan(dbz), np.float32("nan"), top_m / 1000)
    notes = list(dict.fromkeys(notes))
    return Surface(lattice, dbz, height_m, top_km, sweeps, used, scene.freezing_m, notes)


def _blocked(beam: Beam, scene: ScanContext) -> np.ndarray | None:
    """Return the greater of the shares that the terrain and the clutter map say are lost."""
    learned = scene.clutter_map.blockage_of(beam) if scene.clutter_map else None
    if not scene.terrain:
        return learned
    by_terrain = blockage(beam, scene.volume.beam_width_deg, scene.terrain)
    return by_terrain if learned is None else np.fmax(by_terrain, learned)


def _usable_heights_m(beam: Beam, options: Options) -> np.ndarray:
    """A beam is of no use where it is too high, or has run into the sea."""
    heights_m, floor_m = beam.height_rows_m, min(0, beam.lattice.site.height_m)
    usable = (heights_m >= floor_m) & (heights_m <= 1000 * options.highest_beam_km)
    return np.where(usable & (beam.sweep.fixed_deg <= _STEEPEST_FOR_RAIN_DEG), heights_m, np.nan)


def _cleaned(beam: Beam, dbz: np.ndarray, known: ClutterMap | None, options: Options) -> np.ndarray:
    flagged = np.zeros(dbz.shape, bool)
    if options.least_rhohv and "RHOHV" in beam.sweep.moments:
        flagged = np.isfinite(dbz) & (beam.lay(beam.sweep.moments["RHOHV"]) < options.least_rhohv)
    if known:
        flagged |= known.clutter_in(beam, dbz)
    if options.clutter_step_db:
        flagged |= clutter.spikes(dbz, options.clutter_step_db)
    if flagged.any():
        dbz = clutter.without_clutter(dbz, flagged)
    if options.speckle_gates:
        dbz[clutter.speckles(dbz, options.speckle_gates)] = NO_ECHO
    return dbz
