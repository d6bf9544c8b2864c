"""Each method against its equations, worked by hand or by a plain loop."""

import numpy as np
import pyproj
import pytest

from analysis.core.earth import WGS84
from analysis.core.grids import AxisGrid
from analysis.merging import makihara, mean_field_bias
from analysis.merging.calibration import Pairs
from tests.samples import field, filled, totals


def pairs(radar, cells, gauge_mm):
    return Pairs(radar, totals(cells, gauge_mm, radar.grid), *np.transpose(cells))


def test_mean_field_bias_is_the_ratio_of_wet_sums():
    radar_mm = filled(1)
    radar_mm[0, :4] = [1, 2, 5, 0]
    given = pairs(field(radar_mm), [(0, col) for col in range(5)], [3, 3, 6, 9, 0])
    estimate = mean_field_bias.mean_field_bias(given, mean_field_bias.Options(min_pairs=3))
    assert estimate.rain_mm == pytest.approx(radar_mm * 12 / 8)


def test_mean_field_bias_is_limited_with_a_note():
    estimate = mean_field_bias.mean_field_bias(
        pairs(field(1), [(0, 0)] * 5, 60), mean_field_bias.Options()
    )
    assert (estimate.rain_mm == 10).all()
    assert "limited" in estimate.notes[1]


@pytest.mark.parametrize(
    ("gauge_mm", "own_mm", "others_mm", "count", "factor"),
    [
        (3, 2, 20, 9, 1.5),  # under γ = 2, so Cc itself
        (8, 2, 2, 9, 4),  # the neighbours agree with the cell: min(6, 12, 4)
        (10, 1, 10, 9, 1.5 * 10 / 9),  # a displaced echo: Cv δ
        (10, 1, 100, 9, 1),  # never pushed below 1
        (1, 10, 1, 9, 0.5 / 1.5),  # the mirror image: Cv / δ
    ],
)
def test_the_neighbour_rule_follows_equation_4_6_5(gauge_mm, own_mm, others_mm, count, factor):
    around_mm = np.array([[others_mm] * 4 + [own_mm] + [others_mm] * 4], float)
    found = makihara.neighbour_rule(
        np.array([gauge_mm]), around_mm, np.array([count]), makihara.Options()
    )
    assert found == pytest.approx([factor])


@pytest.mark.parametrize(("count", "factor"), [(1, 2), (4, 4), (20, 6)])
def test_the_neighbour_rule_is_stricter_with_few_gauges(count, factor):
    around_mm = np.array([[1, 1, 1, 1, 1, 1, 1, 1, 5.0]])  # Cs = 2, Cv δ = 10.4, Cc = 10
    found = makihara.neighbour_rule(
        np.array([10]), around_mm, np.array([count]), makihara.Options()
    )
    assert found == pytest.approx([factor])


def test_makihara_matches_a_plain_loop_over_equations_4_6_1_to_4_6_3():
    grid = AxisGrid(WGS84, 130 + np.arange(70) * 0.04, 33 + np.arange(40) * 0.04)
    random = np.random.default_rng(1)
    rain_mm = random.uniform(2, 9, grid.shape)
    cells = [(3, 4), (10, 30), (20, 12), (31, 33), (8, 9)]
    gauge_mm = np.array([rain_mm[cell] for cell in cells]) * [1.5, 0.7, 1.2, 1.6, 0.9]
    estimate = makihara.makihara(pairs(field(rain_mm, grid), cells, gauge_mm), makihara.Options())

    lon, lat = grid.centres()
    radar_mm = rain_mm + 0.3
    for scale_km, a in [(40, 2), (20, 1), (10, 0.5)]:
        logs, weights = 0, 0.1
        for cell, amount_mm in zip(cells, gauge_mm + 0.3, strict=True):
            site = np.full_like(lon, lon[cell]), np.full_like(lat, lat[cell])
            apart_km = pyproj.Geod(ellps="WGS84").inv(lon, lat, *site)[2] / 1000
            bell = (np.exp(-((apart_km / scale_km) ** 2)) - np.exp(-((70 / scale_km) ** 2))).clip(0)
            weight = bell / (1 + a * (radar_mm / radar_mm[cell] - 1) ** 2)
            weight *= 1 - 0.8 * 0.3 / max(amount_mm, radar_mm[cell])
            logs, weights = logs + weight * np.log(amount_mm / radar_mm[cell]), weights + weight
        radar_mm = radar_mm * np.exp(logs / weights)
    assert estimate.rain_mm == pytest.approx(radar_mm - 0.3, rel=1e-3)
    assert estimate.rain_mm[:, 55:] == pytest.approx(rain_mm[:, 55:], rel=1e-6)  # beyond 70 km


def test_makihara_gives_light_and_heavy_rain_their_own_factors():
    radar_mm = filled(2)
    radar_mm[:, 20:] = 20
    cells = [(row, col) for row in (5, 15, 25) for col in (17, 22)]
    estimate = makihara.makihara(pairs(field(radar_mm), cells, [3.5, 14] * 3), makihara.Options())
    assert estimate.rain_mm[10, 19] > 2 * 1.3
    assert estimate.rain_mm[10, 20] < 20 * 0.8
