"""A radar's lasting clutter and blockage, learned from its archive.

Clutter is a steady echo that is far more frequent than others at its range. Blockage is a loss of
accumulated rain against the neighbouring rays, which begins at some range and never recovers.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from analysis.core.errors import AnalysisError, InputError
from analysis.core.fields import seen_quantile
from analysis.core.options import option
from analysis.core.periods import DAY, Period
from analysis.core.polar import Site, Volume
from analysis.core.registry import Family
from analysis.core.text import Message, _
from analysis.radar.lattice import Beam, Lattice
from analysis.radar.relation import Relation

MOST_SCANS = 1000
_MOST_SWEEPS = 6
_SAME_SWEEP_DEG = 0.15
_RAIN_OVER_CLUTTER_DB = 10
_ABOVE_RING = 0.3  # by how much clutter is more frequent than the median echo at its range
_BLOCK_M, _FEWEST_BLOCKS = 5000, 4
_HEAVIEST_DBZ, _LEAST_SUM_MM_H, _MOST_LOSS_DB = 40, 3.0, 20.0
_SIGMAS, _RAIN_SIGMAS, _ALWAYS = 3, 4.5, 0.95


@dataclass(frozen=True, eq=False)
class ClutterMap:
    """Arrays are (elevation, ray, bin). `clutter_dbz` is the clutter's mean, and NaN without any;
    `blockage` is the lost share of the beam."""

    lattice: Lattice
    elevation_deg: np.ndarray
    clutter_dbz: np.ndarray
    blockage: np.ndarray
    notes: list[Message] = field(default_factory=list)

    def clutter_in(self, beam: Beam, dbz: np.ndarray) -> np.ndarray:
        """Return the echoes that do not stand well above the clutter that is known there."""
        usual_dbz = self._along(beam, self.clutter_dbz)
        if usual_dbz is None:
            return np.zeros(dbz.shape, bool)
        return np.asarray(np.isfinite(dbz) & (dbz < usual_dbz + _RAIN_OVER_CLUTTER_DB))

    def blockage_of(self, beam: Beam) -> np.ndarray | None:
        shares = self._along(beam, self.blockage)
        return None if shares is None else np.fmax.accumulate(np.nan_to_num(shares), axis=1)

    def _along(self, beam: Beam, values: np.ndarray) -> np.ndarray | None:
        off_deg, wanted = np.abs(self.elevation_deg - beam.sweep.fixed_deg), beam.lattice
        if off_deg.min() > _SAME_SWEEP_DEG or wanted.site.place != self.lattice.site.place:
            return None
        if wanted == self.lattice:
            return np.asarray(values[off_deg.argmin()])
        index = self.lattice.index(wanted.azimuth_deg[:, None], wanted.ground_m[None])
        return np.asarray(np.append(values[off_deg.argmin()], np.float32("nan"))[index])

    def rows(self) -> list[dict[str, Any]]:
        """Return for each elevation its bins of clutter, and its rays with any blockage."""
        return [
            {
                "elevation_deg": round(float(angle_deg), 2),
                "clutter_bins": int(np.isfinite(clutter_dbz).sum()),
                "blocked_rays": int((shares[:, -1] > 0).sum()),
                "most_blockage": round(float(shares.max()), 2),
            }
            for angle_deg, clutter_dbz, shares in zip(
                self.elevation_deg, self.clutter_dbz, self.blockage, strict=True
            )
        ]

    def to_arrays(self) -> dict[str, np.ndarray]:
        lattice = self.lattice
        about = vars(lattice.site) | {"offset": lattice.offset, "bin_m": lattice.bin_m}
        arrays = {
            name: getattr(self, name) for name in ("elevation_deg", "clutter_dbz", "blockage")
        }
        return arrays | {name: np.array(value, "f8") for name, value in about.items()}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self:
        site = Site(*(arrays[name].item() for name in ("lon", "lat", "height_m")))
        _sweeps, rays, bins = arrays["blockage"].shape
        lattice = Lattice(site, rays, arrays["offset"].item(), arrays["bin_m"].item(), bins)
        return cls(lattice, arrays["elevation_deg"], arrays["clutter_dbz"], arrays["blockage"])


CLUTTER_MAP = Family[Iterable[Volume], ClutterMap](
    "clutter-map", package="analysis.radar", default="archive"
)


@dataclass(frozen=True)
class Options:
    fewest_scans: int = option(12, _("Fewest scans at an elevation"), minimum=3, maximum=500)
    echo_dbz: float = option(10.0, _("Weakest echo (dBZ)"), minimum=-10, maximum=50)
    least_frequency: float = option(
        0.6, _("Share of the scans that have the clutter"), minimum=0.3, maximum=1
    )
    most_scatter_db: float = option(
        5.0, _("Most scatter of clutter in time (dB)"), minimum=0.5, maximum=30
    )
    least_loss_db: float = option(1.5, _("Least loss by blockage (dB)"), minimum=0.5, maximum=20)
    sector_deg: int = option(
        60, _("Sector that a ray is compared with (°)"), minimum=10, maximum=180
    )


def thinned(volumes: list[Volume]) -> list[Volume]:
    """Return at most `MOST_SCANS`, evenly spread. More would add work, and little evidence."""
    return volumes[:: -(-len(volumes) // MOST_SCANS) or 1]


class _Tally:
    """One elevation's sums. Rain is kept apart for even and odd hours, which must agree."""

    def __init__(self, lattice: Lattice) -> None:
        self.scans, self.hours = 0, set[int]()
        self.echoes, self.echo_dbz, self.squares = np.zeros((3, *lattice.shape), "f4")
        self.seen, self.rain_mm_h = np.zeros((2, 2, *lattice.shape), "f4")

    def add(self, dbz: np.ndarray, hour: int, least_dbz: float) -> None:
        self.scans += 1
        self.hours.add(hour)
        self.echoes += dbz >= least_dbz
        self.echo_dbz += (echo_dbz := np.where(dbz >= least_dbz, dbz, 0))
        self.squares += echo_dbz**2
        self.seen[hour % 2] += ~np.isnan(dbz)
        self.rain_mm_h[hour % 2] += np.nan_to_num(Relation().rate_mm_h(dbz.clip(max=_HEAVIEST_DBZ)))


@CLUTTER_MAP.register(
    "archive",
    label=_("Lasting clutter and blockage"),
    reference="Our own: the frequency of echoes, and accumulated rain against neighbouring rays",
    options=Options,
)
def learn(volumes: Iterable[Volume], options: Options) -> ClutterMap:
    """Learn the six lowest elevations from one radar's volumes."""
    tallies: dict[float, _Tally] = {}
    lattice, spans, notes = None, [], []
    for volume in volumes:
        lattice = lattice or Lattice.of(volume)
        try:
            laid = [
                (s.fixed_deg, Beam(s, lattice).lay(s.reflectivity()))
                for s in volume.ppis[:_MOST_SWEEPS]
            ]
        except InputError as error:
            notes.append(_("Left out: {cause}", cause=error.message))
            continue
        spans.append(volume.span)
        for angle_deg, dbz in laid:
            same = next((a for a in tallies if abs(a - angle_deg) <= _SAME_SWEEP_DEG), angle_deg)
            tallies[same] = tallies.get(same) or _Tally(lattice)
            tallies[same].add(dbz, int(volume.time.timestamp() // 3600), options.echo_dbz)
    kept = {
        angle: tallies[angle]
        for angle in sorted(tallies)
        if tallies[angle].scans >= options.fewest_scans
    }
    if not (lattice and kept):
        raise AnalysisError(
            _("A clutter map needs {least} scans at one elevation.", least=options.fewest_scans)
        )
    if Period.spanning(spans).length < DAY:
        notes.append(
            _("The scans cover under a day, so rain that stood still may pass for clutter.")
        )
    clutter_dbz = np.array([_clutter_dbz(tally, options) for tally in kept.values()])
    blockage = [
        _blockage(tally, np.isnan(own), lattice, options)
        for tally, own in zip(kept.values(), clutter_dbz, strict=True)
    ]
    return ClutterMap(lattice, np.array(list(kept)), clutter_dbz, np.array(blockage, "f4"), notes)


def _clutter_dbz(tally: _Tally, options: Options) -> np.ndarray:
    frequency = tally.echoes / tally.seen.sum(axis=0).clip(options.fewest_scans)
    of_rain = np.median(frequency, axis=0)
    by_chance = _RAIN_SIGMAS * np.sqrt(of_rain * (1 - of_rain) / len(tally.hours))
    least = np.maximum(options.least_frequency, (of_rain + by_chance).clip(max=_ALWAYS))
    least = np.maximum(least, of_rain + _ABOVE_RING)
    mean_dbz, mean_square = (
        each / tally.echoes.clip(1) for each in (tally.echo_dbz, tally.squares)
    )
    is_steady = mean_square - mean_dbz**2 <= options.most_scatter_db**2
    return np.where((frequency >= least) & is_steady, mean_dbz, np.float32("nan"))


def _blockage(
    tally: _Tally, is_clean: np.ndarray, lattice: Lattice, options: Options
) -> np.ndarray:
    """Fit each ray one step of loss, and keep it if both halves of the archive show it."""
    block = (lattice.ground_m // _BLOCK_M).astype(int)
    starts = np.flatnonzero(np.diff(block, prepend=-1))
    rain_mm_h, seen = (
        np.add.reduceat(each * is_clean, starts, axis=2) for each in (tally.rain_mm_h, tally.seen)
    )
    sums_mm_h = rain_mm_h / np.where(seen > 0, seen, np.nan) * tally.scans / 2
    side = round(options.sector_deg * lattice.rays / 720)
    whole, *halves = (_loss_db(each, side) for each in (sums_mm_h.mean(axis=0), *sums_mm_h))
    mean_db, count = _mean_beyond(whole)
    onset = np.where(count >= _FEWEST_BLOCKS, mean_db * np.sqrt(count), -np.inf).argmax(axis=1)
    beyond = np.arange(starts.size) >= onset[:, None]
    depth_db = seen_quantile(np.where(beyond, whole, np.nan), 0.5)
    is_blocked = (count[:, 0] >= _FEWEST_BLOCKS) & (depth_db >= options.least_loss_db)
    for half in halves:
        scatter_db = 1.48 * seen_quantile(np.abs(_mean_beyond(half)[0]).T, 0.5)[onset]
        least_db = np.maximum(depth_db / 2, _SIGMAS * scatter_db)
        is_blocked &= seen_quantile(np.where(beyond, half, np.nan), 0.25) >= least_db
    lost = np.where(is_blocked, 1 - 10 ** (-depth_db / 10), 0)
    return np.asarray((lost[:, None] * beyond)[:, np.searchsorted(block[starts], block)])


def _mean_beyond(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the mean and the count of each ray's known values, from each block outwards."""
    total, count = (
        each[:, ::-1].cumsum(axis=1)[:, ::-1]
        for each in (np.nan_to_num(values), np.isfinite(values))
    )
    return total / np.where(count > 0, count, np.nan), count


def _loss_db(sums_mm_h: np.ndarray, side: int) -> np.ndarray:
    """Return each block's reflectivity under the median of the rays to either `side` of it."""
    around = np.stack([np.roll(sums_mm_h, by, axis=0) for by in range(-side, side + 1)], axis=-1)
    usual_mm_h = seen_quantile(around, 0.5)
    ratio = np.where(usual_mm_h >= _LEAST_SUM_MM_H, usual_mm_h, np.nan) / sums_mm_h.clip(1e-6)
    return np.asarray((10 * Relation().beta * np.log10(ratio)).clip(-_MOST_LOSS_DB, _MOST_LOSS_DB))
