"""Networks and rain with a known answer, for the tests and the benchmark."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import ndimage

from analysis.core import beams
from analysis.core.fields import RainField
from analysis.core.gauges import GaugeTable, GaugeTotals
from analysis.core.periods import HOUR, MINUTE, Period
from analysis.core.polar import Site
from analysis.io import Facts, read
from analysis.merging.calibration import CALIBRATION
from analysis.merging.pipeline import analyse
from analysis.radar import history
from analysis.radar.chain import Chain
from analysis.radar.compositing import composite
from analysis.radar.gridding import grid_over, window_of
from analysis.radar.network import Coefficients, NetworkTotals, calibrated
from analysis.radar.overlaps import find_overlaps, mismatch_db
from analysis.radar.radars import Radar
from analysis.radar.settings import Settings, Stage
from analysis.radar.tiles import RadarWindow
from analysis.radar.zr import ZR
from analysis.radar.zr_samples import ReflectivitySeries
from tests.radar_samples import NOON

TRUTH = dict(
    enumerate(map(Coefficients, (1.3, 0.7, 1.0, 1.8, 0.55), (0.05, 0.08, 0.03, 0.1, 0.06)), 1)
)
SITES = {n: Site(129 + 1.6 * n, 33 + 0.6 * (n % 2), 150.0 * n) for n in TRUTH}
_REACH_M = 200_000
AMOUNT = "precipitation_amount"


def five_radars(seed, *, cell_km=2.5, noise=0.2, gauges=500):
    """An hour of five radars in a row, with gauges as dense as AMeDAS under the first two alone.

    Every cell of every radar, and every gauge, has its own noise.
    """
    random = np.random.default_rng(seed)
    grid = grid_over([(site, _REACH_M) for site in SITES.values()], cell_km)
    pattern = ndimage.gaussian_filter(random.standard_normal(grid.shape), 20 / cell_km)
    rain_mm = (4 * np.exp(0.8 * pattern / pattern.std()) - 1.5).clip(0)
    lon, lat = grid.centres()
    tiles, reached = [], {}
    for number, site in SITES.items():
        ground_m = beams.from_lonlat(site, lon, lat)[1]
        reached[number] = ground_m < _REACH_M
        height_m = np.where(reached[number], beams.height_m(ground_m, 0.4, site.height_m), np.nan)
        own = TRUTH[number]
        seen_mm = rain_mm / (own.a * (1 + own.x * (height_m / 1000) ** 2))
        seen_mm *= (1 + noise * random.standard_normal(grid.shape)).clip(0.05)
        top, bottom, left, right = window_of(site, _REACH_M, grid)
        window = slice(top, bottom), slice(left, right)
        layers = {"precipitation_amount": seen_mm[window], "beam_height": height_m[window]}
        tiles.append(RadarWindow(number, window, layers))
    under_two = (reached[1] | reached[2]) & ~(reached[3] | reached[4] | reached[5])
    cells = random.choice(np.flatnonzero(under_two), gauges, replace=False)
    read_mm = rain_mm.flat[cells] * (1 + noise * random.standard_normal(gauges))
    codes = cells.astype(str)
    totals = GaugeTotals(
        codes,
        codes,
        lon.flat[cells],
        lat.flat[cells],
        read_mm,
        np.ones(gauges),
        np.full(gauges, ""),
    )
    return NetworkTotals(grid, tiles, 1.0, totals)


def unlike_radars(seed, cell_km=2.5, gauges=800):
    """Return the true rain, and an hour of the five radars with errors that F cannot describe.

    Rain is even up to a height that grows with its rate, and then falls by 2 dB a km. Each radar
    reports R^0.9, and has errors of 25 % that are alike over 20 km. Gauges lie under all five.
    """
    random, exact = np.random.default_rng(seed), five_radars(seed, cell_km=cell_km)
    grid = exact.grid

    def smooth(km):
        pattern = ndimage.gaussian_filter(random.standard_normal(grid.shape), km / cell_km)
        return pattern / pattern.std()

    rain_mm, tiles = (4 * np.exp(0.7 * smooth(20) + 0.4 * smooth(4)) - 1.5).clip(0), []
    for tile in exact.tiles:
        own_mm = rain_mm[tile.window]
        loss_db = 2 * (tile.beam_km - 1 - 0.5 * np.log1p(own_mm)).clip(0)
        seen_mm = own_mm**0.9 * 10 ** (-loss_db / 10) * np.exp(0.25 * smooth(20)[tile.window])
        layers = {"precipitation_amount": seen_mm / TRUTH[tile.radar].a}
        tiles.append(replace(tile, layers={**tile.layers, **layers}))
    cells = random.choice(np.flatnonzero(np.isfinite(joined(tiles, grid)[AMOUNT])), gauges, False)
    read_mm, codes = rain_mm.flat[cells] * random.lognormal(0, 0.1, gauges), cells.astype(str)
    places = (axis.flat[cells] for axis in grid.centres())
    totals = GaugeTotals(codes, codes, *places, read_mm, np.ones(gauges), np.full(gauges, ""))
    return rain_mm, NetworkTotals(grid, tiles, 1.0, totals)


def joined(tiles, grid, rule="quality"):
    stage = Settings.parse({"compositing": rule}).compositing
    return composite(tiles, AMOUNT, grid.shape, float(np.mean(grid.cell_size_km)), stage)


def errors_by_order(seed, method="makihara", rule="quality"):
    """Return the MAE over the mean rain: of the raw composite, after the network calibration, after
    the local calibration of that composite, and after that of each radar before compositing."""
    rain_mm, evidence = unlike_radars(seed)
    grid, local, fits = evidence.grid, CALIBRATION.get(method), Settings.parse().network(evidence)
    tiles = [calibrated(tile, fits[tile.radar].coefficients) for tile in evidence.tiles]

    def analysed(layers):
        hour, seen = Period.ending(NOON, HOUR), np.ones(grid.shape)
        radar = RainField(grid, hour, layers[AMOUNT], seen, layers["beam_height"])
        return analyse(radar, evidence.gauges, local, local.options()).estimate.rain_mm

    each = [
        replace(tile, layers={**tile.layers, AMOUNT: analysed(tile.on(grid.shape))[tile.window]})
        for tile in tiles
    ]
    raw, network, his = (joined(own, grid, rule) for own in (evidence.tiles, tiles, each))
    found = raw[AMOUNT], network[AMOUNT], analysed(network), his[AMOUNT]
    seen = np.isfinite(raw[AMOUNT])
    return [float(np.abs(mm - rain_mm)[seen].sum() / rain_mm[seen].sum()) for mm in found]


def applied(hours):
    """Return the coefficients that are applied after consecutive hours' fits."""
    ends = [NOON + HOUR * number for number in range(len(hours))]
    past = {
        radar: [
            history.Past(end, fits[radar].coefficients, fits[radar].basis)
            for end, fits in zip(ends, hours, strict=True)
        ]
        for radar in hours[0]
    }
    return [history.applied(fits, ends[-1])[0] for fits in past.values()]


def real_networks(data):
    def radar(number, paths, site=None):
        return Radar(
            number, "", [read(p, Facts.parse(site=site)).volumes[0] for p in sorted(paths)]
        )

    dx, belgium = data / "polar/dx_fbg_tur_20080602", data / "polar/belgium_three"
    return {
        dx.name: [
            radar(1, dx.glob("*fbg*"), "8.005,47.8744,1517"),
            radar(2, dx.glob("*tur*"), "9.7839,48.5861,768"),
        ],
        belgium.name: [radar(i, [path]) for i, path in enumerate(sorted(belgium.iterdir()), 1)],
    }


def hourly_evidence(radars, **chain):
    """Run the chain, and return what it gave to the calibration and got back in each hour."""
    usual, hours = Settings.parse(chain), []

    def recording(evidence, _options):
        hours.append((evidence, usual.network(evidence)))
        return hours[-1][1]

    settings = replace(usual, network=Stage(replace(usual.network.method, run=recording), None))
    grid = grid_over([radar.reach for radar in radars])
    list(Chain(radars, grid, 5 * MINUTE, settings).composites("precipitation_amount"))
    return hours


def gain_responses(radars, louder):
    """Return what 3 dB more in one radar multiplies its A by, against each other one, each hour."""

    def raised(volume):
        sweeps = (replace(s, moments={"DBZH": s.reflectivity() + 3}) for s in volume.sweeps)
        return replace(volume, sweeps=tuple(sweeps))

    changed = [replace(r, volumes=[*map(raised, r.volumes)]) if r is louder else r for r in radars]
    ratios = []
    for (_a, before), (_b, after) in zip(*map(hourly_evidence, (radars, changed)), strict=True):
        change = {
            radar: after[radar].coefficients.a / before[radar].coefficients.a for radar in before
        }
        ratios += [
            change[louder.number] / change[radar] for radar in change if radar != louder.number
        ]
    return ratios


def withheld_mismatch_db(radars, side_cells=30, **chain):
    """Fit on the white squares of a chessboard and compare on the black, and the other way round.

    The blocks compared are all those in which both radars measured 0.5 mm/h.
    """
    squares = []
    for evidence, _fits in hourly_evidence(radars, **chain):
        black = (np.indices(evidence.grid.shape) // side_cells).sum(axis=0) % 2 == 1
        for hidden in (black, ~black):
            fits = Settings.parse().network(replace(_without(evidence, hidden), history={}))
            fitted = {radar: fit.coefficients for radar, fit in fits.items()}
            for overlap in find_overlaps(_without(evidence, ~hidden), 5):
                wet = overlap.where((overlap.rain_mm_h >= 0.5).all(axis=0))
                squares += (
                    [(len(wet), *(mismatch_db([wet], f) ** 2 for f in ({}, fitted)))]
                    if len(wet)
                    else []
                )
    counts, *before_and_after = np.array(squares).T
    return np.sqrt(np.average(before_and_after, axis=1, weights=counts))


def _without(evidence, hidden):
    tiles = [
        replace(
            tile,
            layers={
                name: np.where(hidden[tile.window], np.nan, v) for name, v in tile.layers.items()
            },
        )
        for tile in evidence.tiles
    ]
    return replace(evidence, tiles=tiles)


def fluctuating_rain(seed, b=300.0, beta=1.5, hours=20, stations=12):
    """Five-minute rain, steady in some hours and showery in others, under a true relation.

    Each scan has 1 dB of noise, and each gauge total 10 %.
    """
    random = np.random.default_rng(seed)
    level = random.normal(1.3, 0.9, (hours, 1, stations))
    unrest = random.uniform(0.1, 1.6, level.shape)
    rate_mm_h = np.exp(level + unrest * random.standard_normal((hours, 12, stations)))
    z = b * rate_mm_h**beta * 10 ** (random.normal(0, 0.1, rate_mm_h.shape))
    hour, station = np.indices((hours, stations)).reshape(2, -1)
    start_s = int(NOON.timestamp()) + 3600 * hour
    rain_mm = rate_mm_h.mean(axis=1).ravel() * random.lognormal(0, 0.1, hour.size)
    readings = {
        "station": station,
        "start_s": start_s,
        "end_s": start_s + 3600,
        "rain_mm": rain_mm,
        "flag": "",
    }
    sites = {
        "code": [f"G{i}" for i in range(stations)],
        "name": "",
        "lon": 130.0,
        "lat": 33.0,
        "elevation_m": 0.0,
    }
    gauges = GaugeTable(pd.DataFrame(sites), pd.DataFrame(readings))
    return ReflectivitySeries(
        NOON.timestamp() + 300.0 * np.arange(1, 12 * hours + 1), z.reshape(-1, stations), gauges
    )


def z_r_errors(seed):
    """Return the relative error of B and the error of β, with the variability term and without."""
    row = ZR.get().run(fluctuating_rain(seed), ZR.get().parse_options({})).rows[0]
    return [(fit.b / 300 - 1, fit.beta - 1.5) for fit in (row.fit, row.plain)]
