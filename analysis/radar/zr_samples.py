"""Hours of reflectivity above gauges, from which Z–R relations are identified."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import groupby

import numpy as np

from analysis.core.accumulation import LEAST_GRID_COMPLETENESS, gauge_totals
from analysis.core.errors import AnalysisError, InputError
from analysis.core.fields import Frame, Quantity, RainField
from analysis.core.gauges import GaugeTable
from analysis.core.grids import Grid
from analysis.core.periods import HOUR, Period, periods_over
from analysis.core.polar import Volume
from analysis.core.terrain import Terrain
from analysis.core.text import Message, _
from analysis.radar.gridding import footprint, grid_over
from analysis.radar.radars import Radar
from analysis.radar.relation import LONGEST_SCAN, Relation, parse_period, z_of
from analysis.radar.screening import Rulings, screened_table, unruled
from analysis.radar.settings import Settings

RainTypes = Sequence[tuple[str, Period]]
_Scan = tuple[datetime, np.ndarray, Grid, np.ndarray]  # Z above the gauges, and mm/h on a grid
_CHECKED_KM = 2.0


@dataclass(frozen=True)
class ReflectivitySeries:
    """Z in mm⁶/m³ as (scan, station) above a gauge table's stations, and the scans' times."""

    time_s: np.ndarray
    z: np.ndarray
    gauges: GaugeTable
    rain_types: RainTypes = ()
    notes: list[Message] = field(default_factory=list)


@dataclass(frozen=True)
class Samples:
    """One for each gauge and period. `z` is (sample, scan), with NaN for a scan that it lacks."""

    cell: np.ndarray
    rain_type: np.ndarray
    end_s: np.ndarray
    gauge_mm_h: np.ndarray
    z: np.ndarray

    def __len__(self) -> int:
        return self.cell.size

    def __getitem__(self, chosen: np.ndarray) -> "Samples":
        return Samples(**{name: column[chosen] for name, column in vars(self).items()})

    def of(self, cell: str, rain_type: str) -> "Samples":
        """Return those of one cell and rain type; an empty one stands for all."""
        own = self[self.cell == cell] if cell else self
        return own[own.rain_type == rain_type] if rain_type else own

    @property
    def mean_z(self) -> np.ndarray:
        return np.asarray(np.nanmean(self.z, axis=1))

    @property
    def variability(self) -> np.ndarray:
        """1 + cv², with cv the coefficient of variation of √Z within the period."""
        return np.asarray(self.mean_z / np.nanmean(np.sqrt(self.z), axis=1) ** 2)

    def radar_mm_h(self, relation: Relation) -> np.ndarray:
        """Return the mean of the scans' rates (Tomosugi's equation 7)."""
        return np.asarray(np.nanmean((self.z / relation.b) ** (1 / relation.beta), axis=1))


def above_volumes(
    radar: Radar,
    volumes: Iterable[Volume],
    gauges: GaugeTable,
    settings: Settings,
    terrain: Terrain | None = None,
    rulings: Rulings = unruled,
) -> ReflectivitySeries:
    """Sample a radar's `volumes`, corrected as they are for a composite."""
    grid, notes = grid_over([radar.reach], _CHECKED_KM), []
    window = 0, grid.shape[0], 0, grid.shape[1]
    lon, lat = gauges.stations.lon.to_numpy(), gauges.stations.lat.to_numpy()

    def scans() -> Iterator[_Scan]:
        for volume in volumes:
            try:
                surface = radar.surface(volume, settings, terrain)
            except InputError as error:
                notes.append(_("Left out: {cause}", cause=error.message))
                continue
            mm_h = footprint(surface.lattice, grid, window, 2).mean(
                Relation().rate_mm_h(surface.dbz)
            )
            yield volume.time, 10 ** (surface.lattice.at(surface.dbz, lon, lat) / 10), grid, mm_h

    return _series(scans(), gauges, rulings, notes)


def above_frames(
    frames: Iterable[Frame], gauges: GaugeTable, rulings: Rulings = unruled
) -> ReflectivitySeries:
    usual, notes = Relation(), list[Message]()

    def scans() -> Iterator[_Scan]:
        for frame in frames:
            if frame.period.length > LONGEST_SCAN:
                raise AnalysisError(
                    _("Z–R needs scans at most 15 minutes apart, not longer totals.")
                )
            if frame.quantity is not Quantity.REFLECTIVITY:
                notes[:] = [
                    _("The grids hold rain, which is taken to have come from Z = 200 R^1.6.")
                ]
            z = z_of(frame)
            above = frame.grid.sample(z, gauges.stations.lon, gauges.stations.lat)
            yield frame.period.end, above, frame.grid, (z / usual.b) ** (1 / usual.beta)

    return _series(scans(), gauges, rulings, notes)


def _series(
    scans: Iterable[_Scan], gauges: GaugeTable, rulings: Rulings, notes: list[Message]
) -> ReflectivitySeries:
    """Gather the scans' Z, and check the gauges against each hour's mean rate on the way."""
    times_s, z = [], []

    def hour_of(scan: _Scan) -> tuple[Period, Grid]:
        return next(periods_over(Period.ending(scan[0], timedelta(seconds=1)), HOUR)), scan[2]

    def totals() -> Iterator[RainField]:
        for (hour, grid), own in groupby(scans, hour_of):
            summed, count = np.zeros(grid.shape, "f4"), 0
            for time, above, _grid, mm_h in own:
                times_s.append(time.timestamp())
                z.append(above)
                summed, count = summed + mm_h, count + 1
            yield RainField(grid, hour, summed / count, np.array(1.0))

    gauges, left_out = screened_table(gauges, totals(), rulings)
    return ReflectivitySeries(np.array(times_s), np.array(z, "f8"), gauges, notes=notes + left_out)


def samples_of(series: ReflectivitySeries, hours: int, least_dbz: float) -> Samples:
    """Return the periods of `hours`, sliding by one, in which both gauge and radar had rain."""
    times_s, stations = series.time_s, series.gauges.stations
    gaps_s = np.diff(np.unique(times_s))
    fewest = max(
        2, LEAST_GRID_COMPLETENESS * 3600 * hours / (np.median(gaps_s) if gaps_s.size else 1)
    )
    column = {key: i for i, key in enumerate(zip(stations.code, stations.lon, strict=True))}
    rows = []
    for end_s in np.unique(np.ceil(times_s / 3600) * 3600):
        period = Period.ending(datetime.fromtimestamp(end_s, UTC), hours * HOUR)
        inside = series.z[(times_s > period.start.timestamp()) & (times_s <= end_s)]
        gauges = gauge_totals(series.gauges, period)
        gauges = gauges[gauges.accepted & (gauges.rain_mm > 0)]
        label = _rain_type(series.rain_types, period)
        for code, lon, rain_mm in zip(gauges.code, gauges.lon, gauges.rain_mm, strict=True):
            z = inside[:, column[code, lon]]
            z = z[np.isfinite(z)]
            if z.size >= fewest and z.mean() >= 10 ** (least_dbz / 10):
                rows.append((code, label, end_s, rain_mm / hours, z))
    z = np.full((len(rows), max((row[4].size for row in rows), default=1)), np.nan)
    for number, row in enumerate(rows):
        z[number, : row[4].size] = row[4]
    cell, rain_type, ends_s, gauge_mm_h = (np.array([row[i] for row in rows]) for i in range(4))
    return Samples(cell, rain_type, ends_s, gauge_mm_h, z)


def _rain_type(rain_types: RainTypes, period: Period) -> str:
    middle = period.start + period.length / 2
    return next((label for label, span in rain_types if span.start < middle <= span.end), "")


def parse_rain_type(text: str, zone: tzinfo = UTC) -> tuple[str, Period]:
    """Read `LABEL=START/END`. Times without a zone are in `zone`."""
    label, _equals, span = text.rpartition("=")
    try:
        if label.strip():
            return label.strip()[:40], parse_period(span, zone)
    except ValueError:
        pass
    raise InputError(
        _(
            "“{text}” is not a rain type such as front=2024-07-01T00:00/2024-07-01T09:00.",
            text=text[:100],
        )
    )
