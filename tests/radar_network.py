"""Five radars in a row over known rain, with gauges under the first two alone."""

import numpy as np
from scipy import ndimage

from analysis.core import beams
from analysis.core.gauges import GaugeTotals
from analysis.core.polar import Site
from analysis.radar.gridding import grid_over, window_of
from analysis.radar.network import Coefficients, Evidence
from analysis.radar.tiles import Tile

TRUTH = dict(
    enumerate(map(Coefficients, (1.3, 0.7, 1.0, 1.8, 0.55), (0.05, 0.08, 0.03, 0.1, 0.06)), 1)
)
SITES = {n: Site(129 + 1.6 * n, 33 + 0.6 * (n % 2), 150.0 * n) for n in TRUTH}
_REACH_M = 200_000


def five_radars(seed, *, cell_km=5.0, noise=0.2, gauges=60):
    """Every cell of every radar, and every gauge, has its own noise. Cells are the paper's 5 km."""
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
        tiles.append(Tile(number, window, layers))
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
    return Evidence(grid, tiles, 1.0, totals)
