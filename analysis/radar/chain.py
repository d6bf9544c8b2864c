"""The network's part of the chain, the same for the command line and the portal."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta

import numpy as np

from analysis.core.accumulation import LEAST_GRID_COMPLETENESS, gauge_totals
from analysis.core.fields import RainField
from analysis.core.gauges import FOLDS, GaugeTable, GaugeTotals
from analysis.core.grids import Grid
from analysis.core.layers import AMOUNT, BEAM_HEIGHT, ECHO_TOP, RADAR_USED, RATE, UNCALIBRATED
from analysis.core.periods import HOUR, Period, periods_over
from analysis.core.terrain import Terrain
from analysis.core.text import Message, _, listing
from analysis.radar import history
from analysis.radar.compositing import COMPOSITING, composite
from analysis.radar.network import Coefficients, Fit, GainSource, NetworkTotals, calibrated
from analysis.radar.radars import Radar, Steps
from analysis.radar.screening import Rulings, screened, unruled
from analysis.radar.settings import Settings
from analysis.radar.tiles import RadarWindow, summed

Applied = Mapping[int, tuple[Coefficients, GainSource]]
Withheld = Mapping[int, Sequence[float]]  # by radar, as `Coefficients.withheld`
Histories = Mapping[int, Sequence[history.Past]]


@dataclass(frozen=True)
class Composite:
    period: Period
    layers: dict[str, np.ndarray]
    notes: list[Message]


def steps_to_compare(steps: Mapping[int, set[Period]]) -> tuple[list[int], list[Period]]:
    """Return the radars that saw most of what was seen of an hour, and the steps they all have."""
    most = max(map(len, steps.values()), default=0)
    radars = [r for r, own in steps.items() if own and len(own) >= LEAST_GRID_COMPLETENESS * most]
    return radars, sorted(set.intersection(*(steps[r] for r in radars))) if radars else []


def fit_hour(
    hour: Period,
    steps: Mapping[int, set[Period]],
    tile: Callable[[int, Period], RadarWindow],
    gauges: GaugeTotals | None,
    histories: Histories,
    grid: Grid,
    settings: Settings,
    rulings: Rulings = unruled,
) -> tuple[dict[int, Fit], float]:
    """Return the radars' fits, and the share of the hour that they rest on.

    Gauges cannot be compared with a small part of an hour, so that is fitted only to the overlaps,
    and only while some radar has no history to go by.
    """
    radars, common = steps_to_compare(steps)
    share = sum(step.hours for step in common)
    past = {r: mean for r in radars if (mean := history.remembered(histories.get(r, []), hour.end))}
    is_whole = share >= LEAST_GRID_COMPLETENESS - 1e-6
    if not common or (not is_whole and len(past) == len(radars)):
        return {}, share
    totals = [summed([tile(radar, step) for step in common]) for radar in radars]
    if gauges is not None and is_whole:
        usual = [calibrated(total, past.get(total.radar, Coefficients())) for total in totals]
        cell_km = float(np.mean(grid.cell_size_km))
        rain_mm = composite(usual, AMOUNT.name, grid.shape, cell_km, settings.compositing)[
            AMOUNT.name
        ]
        gauges = screened(RainField(grid, hour, rain_mm / share, np.array(share)), gauges, rulings)
        gauges = replace(gauges, rain_mm=gauges.rain_mm * share)
    return settings.network(
        NetworkTotals(grid, totals, share, gauges if is_whole else None, past)
    ), share


def make_composite(
    period: Period,
    tiles: Sequence[RadarWindow],
    applied: Applied,
    names: Mapping[int, str],
    grid: Grid,
    settings: Settings,
    quantities: Sequence[str] = (AMOUNT.name, UNCALIBRATED.name, RATE.name, ECHO_TOP.name),
) -> Composite:
    """Calibrate and join the radars. The beam height and radar used are the first quantity's.

    `names` has every radar that is expected, so that one which is missing is noted.
    """
    tiles = [calibrated(tile, applied[tile.radar][0]) for tile in tiles]
    cell_km, usual = float(np.mean(grid.cell_size_km)), settings.compositing
    layers: dict[str, np.ndarray] = {}
    for name in quantities:
        by_maximum = name == ECHO_TOP.name and layers and usual.options.highest_tops
        rule = replace(usual, method=COMPOSITING.get("maximum")) if by_maximum else usual
        made = composite(tiles, name, grid.shape, cell_km, rule)
        layers |= {name: made[name]} if layers else made
        del made  # a national grid's spare layers are large
    notes = [note for tile in tiles for note in tile.notes]
    notes += _notes({tile.radar for tile in tiles}, applied, names, settings)
    return Composite(period, layers, list(dict.fromkeys(notes)))


def with_provenance(
    total: RainField, layers: Mapping[str, np.ndarray], withheld: Sequence[Withheld]
) -> RainField:
    """Give a total of composites their beam heights, and their gains without each fold.

    `withheld` has each composite's ratios. A cell takes those of the radar that counted most.
    """
    if RADAR_USED.name not in layers:
        return total
    radars = {radar for step in withheld for radar, own in step.items() if own}
    ratios = {
        radar: np.mean([step.get(radar) or (1.0,) * FOLDS for step in withheld], axis=0)
        for radar in radars
    }

    def without_fold(fold: int) -> np.ndarray:
        factor = np.ones(total.grid.shape, "f4")
        for radar, own in ratios.items():
            factor[layers[RADAR_USED.name] == radar] = own[fold]
        return factor

    heights_m = layers[BEAM_HEIGHT.name]
    return replace(total, beam_height_m=heights_m, without_fold=without_fold if radars else None)


def _notes(
    present: set[int], applied: Applied, names: Mapping[int, str], settings: Settings
) -> Iterator[Message]:
    if absent := [name for radar, name in names.items() if radar not in present]:
        yield _(
            "No scans from {radars}. Other radars fill in where they can; the rest is unseen.",
            radars=listing(absent),
        )
    if settings.network.method.name == "none":
        return
    resting_on = {
        basis: listing(names[radar] for radar in sorted(present) if applied[radar][1] is basis)
        for basis in GainSource
    }
    if radars := resting_on[GainSource.OVERLAPS]:
        yield _("Calibrated to other radars only, for want of wet gauges: {radars}.", radars=radars)
    if radars := resting_on[GainSource.HISTORY]:
        yield _("Calibrated by the last 240 hours, for want of rain: {radars}.", radars=radars)
    if radars := resting_on[GainSource.NONE]:
        yield _("Not calibrated, with no rain at gauges or in overlaps: {radars}.", radars=radars)


@dataclass
class Chain:
    """The whole chain in one process, an hour at a time. `fits` grows as it goes."""

    radars: Sequence[Radar]
    grid: Grid
    step: timedelta
    settings: Settings = field(default_factory=Settings.parse)
    gauges: GaugeTable | None = None
    terrain: Terrain | None = None

    def __post_init__(self) -> None:
        self.fits: dict[Period, dict[int, Fit]] = {}
        self.withheld: dict[Period, Withheld] = {}
        self.histories: dict[int, list[history.Past]] = {r.number: [] for r in self.radars}
        self.names = {radar.number: radar.name for radar in self.radars}
        self._steps = [
            Steps(radar, self.grid, self.settings, self.terrain) for radar in self.radars
        ]
        moments = {
            Period.ending(v.time, timedelta(seconds=1)) for r in self.radars for v in r.volumes
        }
        around = (Period(moment.start - HOUR, moment.end) for moment in moments)
        near = sorted({step for span in around for step in periods_over(span, self.step)})
        self.periods = [step for step in near if any(s.volumes_for(step) for s in self._steps)]

    @property
    def refusals(self) -> list[Message]:
        return [refusal for steps in self._steps for refusal in steps.refusals]

    def composites(self, *quantities: str) -> Iterator[Composite]:
        """Yield the composite of each of `periods`."""
        hours: dict[Period, list[Period]] = {}
        for step in self.periods:
            hours.setdefault(next(periods_over(step, HOUR)), []).append(step)
        for hour, steps in hours.items():
            yield from self._hour(hour, steps, quantities)

    def _hour(
        self, hour: Period, steps: list[Period], quantities: Sequence[str]
    ) -> Iterator[Composite]:
        tiles = {each.radar.number: dict(each.tiles(steps)) for each in self._steps}
        self.fits[hour], share = fit_hour(
            hour,
            {radar: set(own) for radar, own in tiles.items()},
            lambda radar, step: tiles[radar][step],
            gauge_totals(self.gauges, hour) if self.gauges else None,
            self.histories,
            self.grid,
            self.settings,
        )
        for radar, fit in self.fits[hour].items():
            self.histories[radar].append(history.Past(hour.end, fit.coefficients, fit.basis, share))
        applied = {radar: history.applied(fits, hour.end) for radar, fits in self.histories.items()}
        self.withheld[hour] = {radar: own.withheld for radar, (own, _basis) in applied.items()}
        for step in steps:
            present = [own.pop(step) for own in tiles.values() if step in own]
            yield make_composite(
                step, present, applied, self.names, self.grid, self.settings, quantities
            )
